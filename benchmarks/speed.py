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
from itertools import product
from pathlib import Path

import numpy as np

RUNS = {"default": {}, "refine=False": {"refine": False}}


def serve():
    """Answer each line of input, a file with its star and options, with its times and memory."""
    import astrocod

    for line in sys.stdin:
        path, law, options = json.loads(line)
        series, star = astrocod.read(path), astrocod.QuadraticLimbDarkening(*law)
        start, spent = time.perf_counter(), time.process_time()
        try:
            astrocod.reconstruct(series, star, **options)
        except astrocod.InfeasibleError:  # a refusal takes time too
            print(f"{Path(path).stem} is refused by {astrocod.__file__}", file=sys.stderr)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(
            time.perf_counter() - start,
            time.process_time() - spent,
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
        """Return the time on the clock, and the CPU time."""
        print(json.dumps([str(path), law, options]), file=self.process.stdin, flush=True)
        *seconds, self.gigabytes = map(float, self.process.stdout.readline().split())
        return np.array(seconds)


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
            print(f"{label}: the first run takes {(first - again)[0]:.0f} s longer", flush=True)

    rows = []  # by case, run, version, and then the clock or the CPU
    for case in listed:
        runs = (RUNS[run] for run in args.runs)
        rows.append([[v.seconds(*case, run) for v in (new, old) if v] for run in runs])
        print(case[0].stem, *np.round(rows[-1], 2).tolist(), flush=True)
    folders = np.array([case[0].parent.name for case in listed])
    for folder, (place, run) in product(np.unique(folders), enumerate(args.runs)):
        own = np.array(rows)[folders == folder, place]
        for name, times in zip(("clock", "CPU"), own.T, strict=True):
            medians = np.median(times, axis=1)
            ratio = f", {medians[0] / medians[1]:.2f} of the release's" if old else ""
            print(f"{folder}, {run}, {name}: median {medians[0]:.2f} s{ratio}", end="")
            print(f"; longest {times[0].max():.1f} s")
    print(f"peak memory {new.gigabytes:.2f} GB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--release", type=Path, help="the folder of an earlier version")
    parser.add_argument("--every", type=int, default=1, help="take one case in so many")
    parser.add_argument("--runs", nargs="+", choices=RUNS, default=list(RUNS))
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        serve() if args.serve else compare(args, Path(name))
