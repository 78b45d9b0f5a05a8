"""Run the command on public light curves, and print what it makes of each.

usage: python benchmarks/real.py FOLDER [--match TEXT] [--figures DIR]

docs/validation.rst names the files and their sources. Each run is given only what the file cannot
say: magnitudes or flux, the band, the star, the window, the period and any contamination.
"""

import argparse
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from astrocod._parallel import usable_cores

VVV = "--magnitudes --limb-darkening 0.6 0.15 --stellar-radius 30"
RUNS = {
    "cpd-54-810": "cpd-54_810* --magnitudes --limb-darkening 0.285 0.131 --contamination 0.261 "
    "--window 1495.3 1497.2",
    "wasp-107": "wasp107* --limb-darkening 0.234 0.282",
    "tres-2": "tres2* --limb-darkening 0.515 0.144 --window 125.12 125.35",
    "hd-209458": "hd209458* --period 3.52474859 --epoch 2452826.6285",
    "wd-1856": "wd1856* --limb-darkening 0.0477 0.5159",
    "vvv-wit-08": f"vvv*I.dat {VVV}",
    "vvv-two-bands": f"vvv*I.dat vvv*V.dat {VVV}",
    "vvv-v-alone": f"vvv*V.dat {VVV}",
    "vvv-paper": f"vvv*I.dat {VVV} --mirror --no-refine",
    "vvv-paper-blended": f"vvv*I.dat {VVV} --mirror --no-refine --contamination 0.04",
    "phobos": "phobos*.gif --frame-times phobos_frame_ticks.csv",
    "wasp-189": "wasp189*",
    "wasp-126": "wasp126*",
    "v928-tau": "v928* --flux Deblended_Flux --star linear:u=0.722",
    "epic-204376071": "epic204376071*",
    "epic-204757338": "epic204757338*",
    "boyajian-q16": "boyajian_q16*",
    "boyajian-dip5": "boyajian_dip5*",
    "j1407": "j1407*",
    "beta-pic": "betapic* --magnitudes",
    "tic-77951245": "tic77951245*",
    "no-event-k2": "no_event_ktwo*",
    "no-event-ztf": "no_event_ztf*",
    "no-event-ztf-r": "no_event_ztf* --band zr",
    "asassn-21qj": "asassn21qj*",
    "asassn-21qj-g": "asassn21qj* --band g",
    "betelgeuse": "betelgeuse*",
    "betelgeuse-v": "betelgeuse* --band V",
}


def run(name, folder, figures):
    words = [next(folder.glob(word)).name if "*" in word else word for word in RUNS[name].split()]
    command = [sys.executable, "-m", "astrocod", "reconstruct", *words, "--json", "--workers", "1"]
    if figures:
        command += ["--plot", figures.resolve() / f"{name}.png", "--overwrite"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    return describe(json.loads(done.stdout)) if done.returncode == 0 else done.stderr.strip()


def describe(result):
    def measure(name):
        low, high = result["intervals"][name]
        return f"{name} {result[name]:.4g} ({low:.4g} to {high:.4g})"

    def shape(body):
        ellipse = "{semi_major:.2f} x {semi_minor:.2f} at {tilt:.0f} deg".format(**body["ellipse"])
        weight = f" {body['weight']:.0%}" if body["weight"] else ""
        return f"{body['family'] or 'frame'}{weight}, {ellipse}, b {body['impact_parameter']:.2f}"

    lines = [shape(result), *map(measure, ("equivalent_radius", "impact_parameter", "speed"))]
    lines += [measure("velocity")] if result["velocity"] else []
    lines += [
        f"{key} {result[key]}" for key in ("noncircularity", "inadequacy", "colour") if result[key]
    ]
    lines += [f"or {shape(body)}" for body in result["alternatives"][:3]]
    return "\n    ".join(lines if result["cod"] else [*lines, "no answer from COD"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--match", default="", help="only runs whose name holds this text")
    parser.add_argument("--figures", type=Path, help="a folder for each run's figure")
    args = parser.parse_args()
    names = [name for name in RUNS if args.match in name]
    with ThreadPoolExecutor(usable_cores()) as pool:
        outcomes = pool.map(lambda name: run(name, args.folder, args.figures), names)
        for name, outcome in zip(names, outcomes, strict=True):
            print(f"{name}: {outcome}", flush=True)
