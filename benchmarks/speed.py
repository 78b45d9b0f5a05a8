"""Time `reconstruct`, side by side with an earlier release if one is given.

Each version runs in a process of its own, and they take turns at every case, on all the cores.
Unpack the release with `git archive COMMIT | tar -x -C FOLDER`. Cases are simulated, unless folders
are given that hold NAME.csv files of JD, flux and error, and a truth.json with each one's "u".
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

RUNS = {
    "default": {},
    "refine=False": {"refine": False},
    "solid, cod=False": {"occulter": "solid", "cod": False},
}
RELEASED = {"default": "default", "refine=False": "refine=False", "solid, cod=False": "default"}


def serve():
    """Answer each line of input, a file with its star and options, with the time and memory."""
    import astrocod

    for line in sys.stdin:
        path, law, options = json.loads(line)
        series, star = astrocod.read(path), astrocod.QuadraticLimbDarkening(*law)
        start = time.perf_counter()
        try:
            astrocod.reconstruct(series, star, **options)
        except astrocod.InfeasibleError:  # a refusal takes time too
            print(f"{Path(path).stem} is refused by {astrocod.__file__}", file=sys.stderr)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(
            time.perf_counter() - start,
            peak / (1e9 if sys.platform == "darwin" else 1e6),
            flush=True,
        )


class Version:
    """A process that runs one checkout, with nothing compiled at first."""

    def __init__(self, root, cache):
        variables = os.environ | {"PYTHONPATH": str(root), "NUMBA_CACHE_DIR": str(cache)}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.process = subprocess.Popen(
            [sys.executable, __file__, "--serve"], env=variables, **pipes
        )

    def seconds(self, path, law, options):
        print(json.dumps([str(path), law, options]), file=self.process.stdin, flush=True)
        seconds, self.gigabytes = map(float, self.process.stdout.readline().split())
        return seconds


def cases(folders, scratch):
    for folder in folders:
        truths = json.loads((folder / "truth.json").read_text())
        yield from ((folder / f"{name}.csv", truth["u"]) for name, truth in truths.items())
    if not folders:
        from cases import occulter_case

        for seed in range(10_000, 10_024):
            series, star, _ = occulter_case(seed)
            series.write(path := scratch / f"{seed}.ecsv")
            yield path, [star.u1, star.u2]


def compare(args, scratch):
    listed = list(cases(args.folders, scratch))[:: args.every]
    new = Version(Path(__file__).parents[1], scratch / "new")
    old = Version(args.release, scratch / "old") if args.release else None
    for label, version in ("this", new), ("the release", old):
        if version:
            first, again = (version.seconds(*listed[0], {}) for _ in range(2))
            print(f"{label}: the first run takes {first - again:.0f} s longer", flush=True)

    ours, theirs = [], []
    for case in listed:
        ours.append([new.seconds(*case, options) for options in RUNS.values()])
        before = {run: old.seconds(*case, RUNS[run]) for run in set(RELEASED.values()) if old}
        theirs.append([before.get(RELEASED[run], np.nan) for run in RUNS])
        print(case[0].stem, np.round(ours[-1], 2), np.round(theirs[-1], 2), flush=True)
    for run, own, other in zip(RUNS, np.transpose(ours), np.transpose(theirs), strict=True):
        print(
            f"{run}: median {np.median(own):.2f} s, longest {own.max():.1f} s; the release "
            f"{np.median(other):.2f} s; median ratio {np.median(own / other):.2f}"
        )
    print(f"peak memory {new.gigabytes:.2f} GB")
    if args.j1407:
        print(f"J1407: {new.seconds(args.j1407, [0.8, 0], {}):.1f} s, {new.gigabytes:.2f} GB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--release", type=Path, help="the folder of an earlier version")
    parser.add_argument("--every", type=int, default=1, help="take one case in so many")
    parser.add_argument("--j1407", type=Path, help="that light curve, to time it too")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        serve() if args.serve else compare(args, Path(name))
