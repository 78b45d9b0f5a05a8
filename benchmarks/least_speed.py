"""Is the least speed at or below the truth, and how close does it come, on fresh occulters?

Each case is of one of the six kinds, and has one of five conditions. Half of those in each
condition have correlated noise, and a third have a gap.
"""

import argparse
import time

import numpy as np
from cases import OCCULTERS, occulter_case

import astrocod
from astrocod.cod.least_speed import least_speed
from astrocod.disc import Disc
from astrocod.events.isolate import isolate_event
from astrocod.io.clean import to_curve
from astrocod.registry import resolve

CONDITIONS = ("plain", "understated errors", "long exposures", "fast rotator", "bad points")


def conditioned_case(seed, condition):
    rng, star = np.random.default_rng([seed, 3]), None
    if condition == "fast rotator":
        star = astrocod.GravityDarkenedStar(
            rotation=rng.uniform(0.3, 0.7),
            inclination=rng.uniform(30, 90),
            obliquity=rng.uniform(0, 360),
            polar_temperature=8500,
            band="TESS",
            u1=0.25,
            u2=0.25,
        )
    series, star, traits = occulter_case(seed, star=star, exposed=condition == "long exposures")
    if condition == "understated errors":
        series["flux_err"] /= rng.uniform(1.5, 4)
    if condition == "bad points":
        bad = rng.choice(len(series), 3, replace=False)
        series["flux"][bad] += rng.normal(0, 15, 3) * series["flux_err"][bad]
    return series, star, traits


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=300)
    parser.add_argument("--first", type=int, default=9000, help="the first seed")
    parser.add_argument("--backend", default="glop")
    args = parser.parse_args()
    backend, groups = resolve("backend", args.backend), {}
    for seed in range(args.first, args.first + args.cases):
        condition = CONDITIONS[seed % len(CONDITIONS)]
        series, star, traits = conditioned_case(seed, condition)
        try:
            event, disc = isolate_event(to_curve(series)), Disc.measure(star)
        except astrocod.AstrocodError as error:
            print(f"seed {seed} gives no event: {error}")
            continue
        start = time.process_time()
        ratio = least_speed(event, disc, backend) / series.meta["truth"]["speed"]
        for group in traits["kind"], condition, "all":
            groups.setdefault(group, []).append((ratio, time.process_time() - start))
        if ratio > 1:
            print(f"seed {seed} ({traits['family']}, {condition}): {ratio:.2f} of the truth")
    print(f"{'':20}cases  at or below  median  highest  CPU s: median, most")
    for name in filter(groups.__contains__, (*OCCULTERS, *CONDITIONS, "all")):
        ratio, seconds = np.transpose(groups[name])
        print(
            f"{name:20}{ratio.size:5}{np.mean(ratio <= 1):13.1%}{np.median(ratio):8.3f}"
            f"{ratio.max():9.2f}{np.median(seconds):15.2f}{seconds.max():6.2f}"
        )


if __name__ == "__main__":
    main()
