"""Check the fast search against the exhaustive one, on random bodies.

A case agrees if the fast peak scores as high, or is the same peak within one step of the grid. An
exhaustive search takes about ten CPU seconds at 20 rows, and far longer at more.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from silhouettes import STAR, random_transit

import astrocod
from astrocod.cod.grid import limb_penalty


def search(series, kind, rows):
    """Return the result and the CPU seconds taken."""
    start = time.process_time()
    result = astrocod.reconstruct(series, STAR, resolution=rows, search=kind, refine=False)
    return result, time.process_time() - start


def exhaustive(series, rows, kept):
    if kept and kept.exists():
        return astrocod.Reconstruction.read(kept), np.nan
    result, seconds = search(series, "exhaustive", rows)
    if kept:
        result.write(kept)
    return result, seconds


def peak(cod, rows):
    """Return the highest score under the default rule, and its place in steps of the grid."""
    scores = cod.similarity - [[limb_penalty(y)] for y in cod.grid_y]
    return np.nanmax(scores), np.rint([cod.aspect_ratio * rows, cod.auxiliary_point[1] * rows / 2])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(200, 240))
    parser.add_argument("--resolution", type=int, default=30)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep exhaustive results")
    args = parser.parse_args()
    agreed, rows = 0, args.resolution
    print("case       score: fast, all   steps apart   CPU s: fast, all")
    for seed in args.seeds:
        series = random_transit(seed)
        some, quick = search(series, "fast", rows)
        whole, slow = exhaustive(series, rows, args.keep and args.keep / f"{rows}-{seed}.fits")
        (fast, here), (best, there) = peak(some.cod, rows), peak(whole.cod, rows)
        apart = abs(here - there).max()
        agrees = fast >= best - 1e-6 or apart <= 1
        agreed += agrees
        print(
            f"{seed:4} {fast:17.2f} {best:5.2f} {apart:12.0f} {quick:13.1f} {slow:5.0f}"
            + ("" if agrees else "  miss"),
            flush=True,
        )
    print(f"{agreed} of {len(args.seeds)} agree at {rows} rows")


if __name__ == "__main__":
    main()
