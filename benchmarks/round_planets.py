"""Count the round planets that come back as anything but a circle.

With --real, every whole single transit in that folder's files comes first. Simulated ones make up
the number: each has red noise and a curved trend, and errors understated up to fivefold.
"""

import argparse
from pathlib import Path

import numpy as np
from cases import log_uniform
from running import FIT_ALONE, add_options, each_row

import astrocod

# Quadratic limb darkening, where a published fit gives it.
FILES = {
    "tres2*": (0.515, 0.144),
    "wasp107*": (0.234, 0.282),
    "wasp126*": None,
    "wasp189*": None,
    "hatp11*": (0.652, 0.038),
    "wd1856*": (0.0477, 0.5159),
}


def real_transits(folder):
    for pattern, law in FILES.items():
        dips = astrocod.find_dips(astrocod.read(path := next(folder.glob(pattern))))
        whole = dips[dips["complete"] & (dips["depth"] > dips["depth"][0] / 2)]
        yield from ((path, law, tuple(window)) for window in whole["window"])


def simulated(seed):
    rng = np.random.default_rng([seed, 12])
    star = astrocod.QuadraticLimbDarkening(rng.uniform(0.2, 0.6), rng.uniform(0.1, 0.3))
    size = log_uniform(rng, 0.04, 0.18)
    noise, speed = size**2 / log_uniform(rng, 4, 100), log_uniform(rng, 5, 30)
    series = astrocod.simulate(
        "circle",
        star,
        size=size,
        impact_parameter=rng.uniform(0, 0.9),
        speed=speed,
        points=int(rng.integers(120, 600)),
        noise=noise,
        correlated_noise=noise * rng.uniform(0, 1),
        correlation_time=rng.uniform(0.05, 0.5) / speed,
        seed=seed,
    )
    trend = np.polyval([*rng.normal(0, [1, 2]), 0], np.linspace(-1, 1, len(series)))
    series["flux"] *= 1 + noise * trend
    series["flux_err"] /= rng.uniform(1, 5)
    return series, star


def run(case):
    if isinstance(case, int):
        (series, star), name, window = simulated(case), case, None
    else:
        path, law, window = case
        series, star = astrocod.read(path), law and astrocod.QuadraticLimbDarkening(*law)
        name = f"{path.name[:8]} {np.mean(window):.2f}"
    row = {"case": name, "real": window is not None}
    try:
        result = astrocod.reconstruct(series, star, window=window, **FIT_ALONE)
    except astrocod.AstrocodError as error:
        return row | {"found": repr(error), "odds": 0.0, "adequate": False}
    return row | {
        "found": result.family,
        "odds": result.noncircularity,
        "adequate": result.adequate,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real", type=Path, help="the folder of public light curves")
    add_options(parser, 100)
    args = parser.parse_args()
    real = list(real_transits(args.real)) if args.real else []
    rows = each_row(
        run, [*real, *range(args.first, args.first + args.cases - len(real))], args.jobs
    )
    for label, part in ("real", rows[: len(real)]), ("all", rows):
        print(
            f"{label}: of {len(part)}, {sum(row['found'] == 'circle' for row in part)} lead with a "
            f"circle, {sum(row['odds'] > 2 for row in part)} are significantly something else, "
            f"and {sum(row['adequate'] for row in part)} are adequate"
        )
