"""How often do the 90% intervals hold the truth, on fresh simulated transits?

usage: python benchmarks/calibration.py [--cases N] [--first SEED] [--json FILE]
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from cases import case

import astrocod
from astrocod._parallel import usable_cores

NAMES = ("speed", "impact_parameter", "equivalent_radius", "width")


def run(seed):
    series, star, traits = case(seed)
    truth = series.meta["truth"]
    try:
        result = astrocod.reconstruct(series, star=star, workers=1, progress=False)
    except astrocod.AstrocodError as error:
        return {"seed": seed, **traits, "error": str(error)}
    row = {"seed": seed, **traits, "adequate": result.adequate}
    row["noncircular"] = result.noncircularity > 2
    for name in NAMES:
        low, high = (getattr(end, "value", end) for end in result.interval(name, 0.9))
        row[name] = bool(low <= truth[name] <= high)
        row[f"{name} width"] = float(high - low) / (
            1 if name == "impact_parameter" else truth[name]
        )
    return row


def report(rows):
    done = [row for row in rows if "error" not in row]
    groups = {
        "all": done,
        "white noise": [row for row in done if not row["correlated"]],
        "correlated noise": [row for row in done if row["correlated"]],
        "inside the families": [row for row in done if not row["outsider"]],
        "outside the families": [row for row in done if row["outsider"]],
    }
    print(f"{'coverage (median width)':24} cases", *(f"{name:>18}" for name in NAMES))
    for label, group in groups.items():
        cells = [
            f"{np.mean([row[name] for row in group]):.0%} "
            f"({np.median([row[f'{name} width'] for row in group]):.3f})"
            for name in NAMES
        ]
        print(f"{label:24} {len(group):5}", *(f"{cell:>18}" for cell in cells))
    circles = [row for row in done if row["kind"] == "circle"]
    print(
        f"circles called non-circular: {sum(r['noncircular'] for r in circles)} of {len(circles)}"
    )
    print(f"called inadequate: {sum(not row['adequate'] for row in done)} of {len(done)}")
    for row in rows:
        if "error" in row:
            print(f"no result for seed {row['seed']}: {row['error']}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=220)
    parser.add_argument("--first", type=int, default=10_000, help="seeds below 1000 set the priors")
    parser.add_argument("--json", type=Path, help="keep each case's row here")
    args = parser.parse_args()
    with ProcessPoolExecutor(usable_cores()) as pool:
        rows = list(pool.map(run, range(args.first, args.first + args.cases)))
    if args.json:
        args.json.write_text(json.dumps(rows))
    report(rows)
