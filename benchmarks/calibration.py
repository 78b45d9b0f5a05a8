"""Reconstruct fresh transits of every kind, and say how often the answer is right.

With --real, a third of the cases take their noise from the Kepler and TESS files in that folder.
Half are given limb darkening that is wrong by N(0, 0.1) in each coefficient, and said to be so.
A leading picture is wrong if it is called adequate and is of another kind than the truth. It is
unlike the truth if their overlap is under a half, and the truth is unshown if every picture is.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from cases import OCCULTERS, misstated, occulter_case
from real_noise import real_noise
from running import FIT_ALONE, add_options, each_row
from scores import correlation, overlap, true_picture

import astrocod

MEASURES = {"speed": "speed", "b": "impact_parameter", "radius": "equivalent_radius"}
SHARES = (*MEASURES, "adequate", "converged", "named", "wrong", "unlike", "unshown")
MEDIANS = ("width", "overlap", "shown", "correlation")


def run(folder, kind, seed):
    real = folder is not None and seed // len(OCCULTERS) % 3 == 0
    noise = partial(real_noise, folder) if real else None
    series, star, traits = occulter_case(seed, kind, real_noise=noise)
    exact = seed // len(OCCULTERS) % 2 == 0
    star = star if exact else misstated(star, np.random.default_rng([seed, 1]))
    row = {"seed": seed, "kind": traits["kind"], "truth": traits["family"]}
    row |= {"real": real, "exact": exact}
    try:
        result = astrocod.reconstruct(series, star, **FIT_ALONE)
    except astrocod.AstrocodError as error:  # a miss in every count
        missed = {"found": repr(error), "unlike": True, "unshown": True}
        return row | dict.fromkeys((*SHARES, *MEDIANS, "odds"), 0.0) | missed
    truth, picture = series.meta["truth"], true_picture(series)
    for short, name in MEASURES.items():
        low, high = np.asarray(result.interval(name))
        row[short] = bool(low <= abs(truth[name]) <= high)
    overlaps = [overlap(picture, (s.opacity, s.extent)) for s in (result, *result.alternatives)]
    likeliest = max(result.kinds, key=result.kinds.get)
    return row | {
        "found": result.family,
        "adequate": result.adequate,
        "converged": result.converged,
        "named": likeliest == traits["kind"],
        "odds": result.kinds[likeliest],
        "wrong": result.adequate and result.kind != traits["kind"],
        "unlike": bool(overlaps[0] < 0.5),
        "unshown": bool(max(overlaps) < 0.5),
        "width": float(np.ptp(result.interval("speed").value) / truth["speed"]),
        "overlap": overlaps[0],
        "shown": max(overlaps),
        "correlation": correlation(picture, (result.opacity, result.extent)),
    }


def summarise(label, rows):
    if rows:
        shares = (f"{name} {np.mean([row[name] for row in rows]):.0%}" for name in SHARES)
        medians = (f"{name} {np.median([row[name] for row in rows]):.3f}" for name in MEDIANS)
        print(f"{label:14}{len(rows):4}", *shares, *medians, sep="  ")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real", type=Path, help="the folder of public light curves")
    parser.add_argument("--kind", choices=OCCULTERS, help="simulate this kind alone")
    add_options(parser, 300)
    args = parser.parse_args()
    seeds = range(args.first, args.first + args.cases)
    rows = each_row(partial(run, args.real, args.kind), seeds, args.jobs)
    print("Shares of cases, with 90% intervals that hold first, and then medians:")
    summarise("all", rows)
    for kind in OCCULTERS:
        summarise(kind, [row for row in rows if row["kind"] == kind])
    summarise("exact star", [row for row in rows if row["exact"]])
    summarise("star is off", [row for row in rows if not row["exact"]])
    summarise("real noise", [row for row in rows if row["real"]])
    summarise("kind at 90%", [row for row in rows if row["odds"] >= 0.9])
