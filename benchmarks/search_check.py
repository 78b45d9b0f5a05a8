"""Check the fast search against the exhaustive one, on random bodies.

A case agrees if the fast peak is as high, or is the same peak within one step of the grid. An
exhaustive search takes minutes of CPU at 32 rows, and over half an hour at 50.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np
from silhouettes import STAR, random_transit

import astrocod
from astrocod.cod.peaks import CENTRAL_PULL


def peak(series, search, rows, workers):
    """Return the peak's score, its place on the grid and the CPU seconds taken."""
    start = time.process_time()
    options = {"resolution": rows, "search": search, "workers": workers}
    cod = astrocod.reconstruct(series, STAR, refine=False, **options).cod
    place = np.rint([cod.aspect_ratio * rows, cod.auxiliary_point[1] * rows / 2])
    score = np.nanmax(cod.similarity - CENTRAL_PULL * abs(cod.grid_y[:, None]))
    return float(score), place.tolist(), time.process_time() - start


def exhaustive_peak(series, seed, args):
    kept = args.keep and args.keep / f"exhaustive-{args.resolution}-{seed}.json"
    if kept and kept.exists():
        return json.loads(kept.read_text())
    found = peak(series, "exhaustive", args.resolution, args.workers)
    if kept:
        kept.write_text(json.dumps(found))
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(10))
    parser.add_argument("--resolution", type=int, default=32)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the exhaustive peaks")
    args = parser.parse_args()
    agreed = 0
    print("case       score: fast, all   steps apart   CPU s: fast, all")
    for seed in args.seeds:
        series = random_transit(seed)
        fast, here, quick = peak(series, "fast", args.resolution, args.workers)
        best, there, slow = exhaustive_peak(series, seed, args)
        apart = abs(np.subtract(here, there)).max()
        agrees = fast >= best - 1e-6 or apart <= 1
        agreed += agrees
        print(
            f"{seed:4} {fast:17.2f} {best:5.2f} {apart:12.0f} {quick:13.1f} {slow:5.0f}"
            + ("" if agrees else "  miss"),
            flush=True,
        )
    print(f"{agreed} of {len(args.seeds)} agree at {args.resolution} rows (the target is 9 in 10)")


if __name__ == "__main__":
    main()
