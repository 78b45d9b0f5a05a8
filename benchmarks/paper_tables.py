"""Repeat the paper's two tables on seven convex shapes, and print our figures beside its claims.

As there: 50 rows, one point for each step, 1000 ppm of noise and a tolerance of 4000 ppm.
"""

import argparse

import numpy as np
from silhouettes import STAR, correlation, errors

import astrocod
from astrocod.cod.design import stellar_frame
from astrocod.cod.images import cropped, filled_columns, geometric_median
from astrocod.cod.problem import Problem, constrained
from astrocod.cod.solver import Solver
from astrocod.cod.steps import Blocked
from astrocod.disc import Disc
from astrocod.events.isolate import isolate_event
from astrocod.geometry import rasterise
from astrocod.io.clean import to_curve
from astrocod.options import PAPER_CONSTRAINTS
from astrocod.registry import resolve

ROWS, PIXEL, NOISE, TOLERANCE = 50, 0.04, 1e-3, 4e-3
BODIES = {
    "circle": {"body": "circle", "size": 0.6, "impact_parameter": 0.3},
    "long ellipse": {"body": "ellipse", "size": 0.8, "axis_ratio": 0.5, "impact_parameter": 0.3},
    "tilted ellipse": {"body": "ellipse", "size": 0.6, "tilt": 35, "impact_parameter": 0.3},
    "triangle": {"body": "triangle", "size": 0.5, "impact_parameter": 0.3},
    "rectangle": {"body": "rectangle", "size": 0.65, "impact_parameter": 0.4},
    "hexagon": {"body": "hexagon", "size": 0.7, "impact_parameter": 0.2},
    "rock": {"body": "rock", "size": 0.6, "impact_parameter": 0.25},
}


def given_parameters(series):
    """Return the correlations of LP1 and LP2 with the truth, given P and the speed."""
    truth, curve = series.meta["truth"], to_curve(series)
    event = isolate_event(curve)
    star = stellar_frame(Disc.measure(STAR), ROWS)
    problem = Problem(event, Blocked.of(event), star, PIXEL, TOLERANCE)
    crossing = problem.crossing(truth["speed"] / problem.speed(1))
    since = problem.epoch - curve.clock.to_days(series.time[len(series) // 2])
    outline = np.add(truth["outline"], [truth["speed"] * since, 0])
    blank = crossing.frame((0, 0))
    point = geometric_median(rasterise(outline, blank.shape, blank.extent), blank)
    lp1 = crossing.lp1(point)
    sets = [resolve("constraint", name).rows(crossing.frame(point)) for name in PAPER_CONSTRAINTS]
    for program in lp1, constrained(lp1, sets):
        x = Solver(resolve("backend", "glop")).solve(program).x
        if x is None:
            yield np.nan
            continue
        image = x[: blank.size].reshape(blank.shape)
        columns = filled_columns(image)
        yield correlation(outline, image[:, columns], cropped(blank.extent, columns, PIXEL), 4.0)


def blind(series):
    """Return the correlation and the errors in b and speed, given only the star."""
    truth = series.meta["truth"]
    result = astrocod.reconstruct(series, STAR, resolution=ROWS, tolerance=TOLERANCE, refine=False)
    speed, b = errors(result, truth)
    return correlation(np.array(truth["outline"]), result.opacity, result.extent, 3.04), b, speed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed = parser.parse_args().seed
    print(f"{'':16}{'P and A_R given':>20}{'blind':>30}")
    print(f"{'':16}{'LP1':>10}{'LP2':>10}{'corr':>10}{'b error':>10}{'speed':>10}")
    print(f"{'paper claims':16}{'> 0.8':>10}{'> 0.8':>10}{'>= 0.87':>10}{'0.1':>10}{'3%':>10}")
    passes = []
    for number, (name, body) in enumerate(BODIES.items()):
        time = np.arange(-90, 91) * PIXEL
        series = astrocod.simulate(
            star=STAR, speed=1, time=time, noise=NOISE, seed=seed + number, **body
        )
        (lp1, lp2), (corr, b, speed) = given_parameters(series), blind(series)
        passes.append([lp1 > 0.8, lp2 > 0.8, corr >= 0.87, abs(b) <= 0.1, abs(speed) <= 0.03])
        cells = f"{lp1:.2f}", f"{lp2:.2f}", f"{corr:.2f}", f"{b:+.2f}", f"{speed:+.1%}"
        marked = (cell + (" " if met else "*") for cell, met in zip(cells, passes[-1], strict=True))
        print(f"{name:17}" + "".join(f"{cell:>10}" for cell in marked), flush=True)
    print(f"{'claims met':16}" + "".join(f"{f'{n} of 7':>10}" for n in np.sum(passes, axis=0)))
    print("* misses the paper's claim")


if __name__ == "__main__":
    main()
