"""Run the command on public light curves, and print what it makes of each.

usage: python benchmarks/real.py FOLDER [--match TEXT] [--seeds N ...] [--jobs N] [--figures DIR]

docs/validation.rst names the files and their sources. Each run is given only what the file cannot
say: magnitudes or flux, the band, the star, the window, the period and any contamination.
With several seeds, it also says whether each one's speed lies in every other's 90% interval.
"""

import argparse
import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from astrocod._parallel import usable_cores

VVV = "--magnitudes --limb-darkening 0.6 0.15 --stellar-radius 30"
EPS_AUR = "epsaur_V* epsaur_H* --magnitudes --wavelength 550 --wavelength 1630"
RUNS = {
    "cpd-54-810": "cpd-54_810* --magnitudes --limb-darkening 0.285 0.131 --contamination 0.261 "
    "--window 1495.3 1497.2",
    "wasp-107": "wasp107_jwst* --limb-darkening 0.234 0.282",
    "tres-2": "tres2* --limb-darkening 0.515 0.144 --window 125.12 125.35",
    "hd-209458": "hd209458* --period 3.52474859 --epoch 2452826.6285",
    "wd-1856": "wd1856* --limb-darkening 0.0477 0.5159",
    "hat-p-11": "hatp11* --limb-darkening 0.652 0.038",
    "wasp-189": "wasp189_tess*",
    "wasp-126": "wasp126*",
    "vvv-wit-08": f"vvv*I.dat {VVV}",
    "vvv-two-bands": f"vvv*I.dat vvv*V.dat {VVV}",
    "vvv-paper": f"vvv*I.dat {VVV} --mirror --no-refine",
    "vvv-paper-blended": f"vvv*I.dat {VVV} --mirror --no-refine --contamination 0.04",
    "j1407": "j1407_super* --star linear:u=0.8",
    "beta-pic": "betapic* --star linear:u=0.275",
    "kic-3542116-d992": "kic3542116_d0992*",
    "kic-3542116-d1176": "kic3542116_d1176*",
    "epic-204376071": "epic204376071_k2_d3168* --star linear:u=0.6",
    "epic-204376071-disc": "epic204376071_k2_d3168* --star linear:u=0.6 --occulter disc",
    "v928-tau": "v928* --flux Deblended_Flux --star linear:u=0.722 --exposure-time 1765",
    "eps-aur": EPS_AUR,
    "eps-aur-pooled": f"{EPS_AUR} --instrument none",
    "kic-12557548": "kic12557548_kepler_folded* --time col2 --flux col3 --window -0.4 0.4",
    "kepler-51": "kepler51* --limb-darkening 0.6 0.2",
    "boyajian-1519": "boyajian_q16*",
    "boyajian-dip5": "boyajian_dip5*",
    "boyajian-792": "boyajian_kepler_all* --window 785 800",
    "boyajian-1540": "boyajian_kepler_all* --window 1533 1548 --no-isolate",
    "rz-psc": "rzpsc*",
    "epic-204757338": "epic204757338*",
    "tic-77951245": "tic77951245*",
    "no-event-k2": "no_event_ktwo*",
    "no-event-ztf-r": "no_event_ztf* --band zr",
    "asassn-21qj-g": "asassn21qj_asassn* --band g",
    "betelgeuse-v": "betelgeuse* --band V",
}


def run(name, folder, figures, seed):
    words = [next(folder.glob(word)).name if "*" in word else word for word in RUNS[name].split()]
    command = [sys.executable, "-m", "astrocod", "reconstruct", *words, "--json", "--workers", "1"]
    command += ["--seed", str(seed), *["--no-cod"] * ("--no-refine" not in words)]
    if figures:
        command += ["--plot", figures.resolve() / f"{name}-{seed}.png", "--overwrite"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    return json.loads(done.stdout) if done.returncode == 0 else done.stderr.strip()


def agreement(results):
    if not all(isinstance(each, dict) and each["adequate"] for each in results):
        return "not every seed is adequate"
    lows, highs = zip(*(each["intervals"]["speed"] for each in results), strict=True)
    agree = all(max(lows) <= each["speed"] <= min(highs) for each in results)
    converged = sum(bool(each["converged"]) for each in results)
    return f"the speeds {'agree' if agree else 'DISAGREE'}; {converged} of {len(results)} converged"


def describe(result):
    if isinstance(result, str):
        return result
    if not result["adequate"]:
        return f"not adequate; least speed {result['min_speed']:.3g}. {result['inadequacy']}"

    def measure(name):
        low, high = result["intervals"][name]
        return f"{name} {result[name]:.4g} ({low:.4g} to {high:.4g})"

    def shape(body):
        ellipse = "{semi_major:.2f} x {semi_minor:.2f} at {tilt:.0f} deg".format(**body["ellipse"])
        weight = f" {body['weight']:.0%}" if body["weight"] else ""
        own = ", ".join(f"{name} {value:.3g}" for name, value in body["parameters"].items())
        return f"{body['family'] or 'frame'}{weight}, {ellipse}, speed {body['speed']:.3g}; {own}"

    measures = ["equivalent_radius", "impact_parameter", "speed"] + ["velocity"] * bool(
        result["velocity"]
    )
    kinds = ", ".join(
        f"{kind} {share:.0%}" for kind, share in result["kinds"].items() if share > 0.02
    )
    figures = {
        key: result[key]
        for key in ("adequate", "converged", "noncircularity", "min_speed", "colour")
    }
    figures["misfit"] = result["goodness"] and result["goodness"]["misfit"]
    lines = [shape(result), "; ".join(map(measure, measures)), f"{kinds}; {figures}"]
    lines += [f"or {shape(body)}" for body in result["alternatives"][:3]]
    lines += [f"with {each}" for each in result["systematics"] or ()]
    return "\n    ".join(lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--match", default="", help="a regular expression for the runs' names")
    parser.add_argument("--figures", type=Path, help="a folder for each run's figure")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--jobs", type=int, default=usable_cores())
    args = parser.parse_args()
    names = [name for name in RUNS if re.search(args.match, name)]
    with ThreadPoolExecutor(args.jobs) as pool:
        runs = {
            name: [pool.submit(run, name, args.folder, args.figures, seed) for seed in args.seeds]
            for name in names
        }
        for name, own in runs.items():
            for seed, each in zip(args.seeds, own, strict=True):
                print(f"{name}, seed {seed}: {describe(each.result())}", flush=True)
            if len(own) > 1:
                print(f"{name}: {agreement([each.result() for each in own])}", flush=True)
