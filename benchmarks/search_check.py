"""Check the fast search against the exhaustive one, on random bodies.

A case agrees if the fast peak is as high, or is the same peak within one step of the grid. The
exhaustive search costs about the fifth power of the resolution, hence the low default.
"""

import argparse
import time

import numpy as np
from silhouettes import STAR, random_transit

import astrocod


def peak(series, search, rows):
    """Return the peak's similarity, its place on the grid and the CPU seconds taken."""
    start = time.process_time()
    cod = astrocod.reconstruct(series, STAR, resolution=rows, search=search, refine=False).cod
    place = np.rint([cod.aspect_ratio * rows, cod.auxiliary_point[1] * rows / 2])
    return np.nanmax(cod.similarity), place, time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=10)
    parser.add_argument("--resolution", type=int, default=24)
    args = parser.parse_args()
    agreed = 0
    print("case  similarity: fast, all   steps apart   CPU s: fast, all")
    for seed in range(args.cases):
        series = random_transit(seed)
        (fast, here, quick), (best, there, slow) = (
            peak(series, search, args.resolution) for search in ("fast", "exhaustive")
        )
        apart = abs(here - there).max()
        agrees = fast >= best - 1e-6 or apart <= 1
        agreed += agrees
        print(
            f"{seed:4} {fast:17.2f} {best:5.2f} {apart:12.0f} {quick:13.1f} {slow:5.1f}"
            + ("" if agrees else "  miss"),
            flush=True,
        )
    print(f"{agreed} of {args.cases} agree at {args.resolution} rows (the target is 9 in 10)")


if __name__ == "__main__":
    main()
