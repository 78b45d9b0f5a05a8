"""Repeat the paper's two tables on seven convex shapes, and print our figures beside its claims.

As there: 50 rows, one point for each step, 1000 ppm of noise and a tolerance of 4000 ppm. The
default answer, which is the fit's, is held to the same claims.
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


def transit(name, seed=0):
    """Return the light curve of one of the bodies."""
    time, seed = np.arange(-90, 91) * PIXEL, seed + list(BODIES).index(name)
    return astrocod.simulate(star=STAR, speed=1, time=time, noise=NOISE, seed=seed, **BODIES[name])


def problem_of(series):
    event, star = isolate_event(to_curve(series)), stellar_frame(Disc.measure(STAR), ROWS)
    return Problem(event, Blocked.of(event), star, PIXEL, TOLERANCE)


def given_parameters(series):
    """Return the correlations of LP1 and LP2 with the truth, given P and the speed."""
    truth, curve, problem = series.meta["truth"], to_curve(series), problem_of(series)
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


def blind(series, **options):
    """Return the correlation and the errors in b and speed, given only the star."""
    truth = series.meta["truth"]
    result = astrocod.reconstruct(series, STAR, workers=1, **options)
    speed, b = errors(result, truth)
    return correlation(np.array(truth["outline"]), result.opacity, result.extent, 3.04), b, speed


def judged(corr, b, speed):
    """Return each of a blind answer's figures as text, and whether it meets the paper's claim."""
    return [
        (f"{corr:.2f}", corr >= 0.87),
        (f"{b:+.2f}", abs(b) <= 0.1),
        (f"{speed:+.1%}", abs(speed) <= 0.03),
    ]


def show(name, cells):
    print(f"{name:15}" + "".join(f"{cell:>9}" for cell in cells), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed = parser.parse_args().seed
    print(f"{'':15}{'P and A_R given':>18}{'COD, blind':>27}{'default answer, blind':>27}")
    show("", ["LP1", "LP2", *2 * ["corr", "b error", "speed"]])
    show("paper claims", ["> 0.8", "> 0.8", *2 * [">= 0.87", "0.1", "3%"]])
    passes = []
    for name in BODIES:
        series = transit(name, seed)
        row = [(f"{corr:.2f}", corr > 0.8) for corr in given_parameters(series)]
        row += judged(*blind(series, resolution=ROWS, tolerance=TOLERANCE, refine=False))
        row += judged(*blind(series, cod=False))  # COD plays no part in the default answer
        passes.append([met for _, met in row])
        show(name, [text + (" " if met else "*") for text, met in row])
    show("claims met", [f"{count} of 7" for count in np.sum(passes, axis=0)])
    cod, fit = np.array(passes)[:, 2:].reshape(-1, 2, 3).all(axis=2).sum(axis=0)
    print(f"* misses the paper's claim. COD meets all three on {cod}, and the default on {fit}.")


if __name__ == "__main__":
    main()
