"""Hold the default sampler against itself at other seeds, or against nested sampling.

Two answers agree if no probability differs by over 0.2, and neither end of the 90% speed interval
by over a quarter of its width. Between seeds, that goes for families as well as kinds, and log odds
against a circle that are under 3 must agree to 0.5.
"""

import argparse
import time

import numpy as np
from cases import occulter_case
from running import FIT_ALONE, add_options, each_row

import astrocod


def timed(series, star, **options):
    start = time.process_time()
    return astrocod.reconstruct(series, star, **FIT_ALONE, **options), time.process_time() - start


def differences(results, member):
    """Return the greatest spread of a probability, and that of an interval's end in its widths."""
    tables = [getattr(result, member) for result in results]
    ends = np.array([result.interval("speed").value for result in results])
    return {
        "probability": float(max(np.ptp([each[name] for each in tables]) for name in tables[0])),
        "ends": float(np.ptp(ends, axis=0).max() / np.diff(ends).mean()),
    }


def seeds(seed):
    series, star, traits = occulter_case(seed)
    results = [timed(series, star, seed=each)[0] for each in range(3)]
    row, odds = differences(results, "families"), [result.noncircularity for result in results]
    row["odds"] = float(np.ptp(odds) * (min(odds) < 3))
    agree = row["probability"] <= 0.2 and row["ends"] <= 0.25 and row["odds"] <= 0.5
    return {"seed": seed, "kind": traits["kind"], **row, "agree": agree}


def nested(seed):
    series, star, traits = occulter_case(seed)
    timed(series, star, occulter="comet")  # loads the kernels
    results, seconds = zip(
        *(timed(series, star, sampler=s) for s in ("fast", "nested")), strict=True
    )
    row = differences(results, "kinds") | {"seconds": seconds[1], "ratio": seconds[1] / seconds[0]}
    agree = row["probability"] <= 0.2 and row["ends"] <= 0.25
    converged = [result.converged for result in results]
    return {"seed": seed, "kind": traits["kind"], **row, "converged": converged, "agree": agree}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("against", choices=("seeds", "nested"))
    add_options(parser, 24)
    args = parser.parse_args()
    job = seeds if args.against == "seeds" else nested
    rows = each_row(job, range(args.first, args.first + args.cases), args.jobs)
    print(f"{sum(row['agree'] for row in rows)} of {len(rows)} agree")
    if job is nested:
        print(f"nested takes {np.median([row['ratio'] for row in rows]):.0f} times the CPU time")
