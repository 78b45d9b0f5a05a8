"""Time `reconstruct` against the paper's search done literally, on the shapes of paper_tables.py.

That has 50 rows, every Nx from 12 to 1.1 times the true one, and 26 values of P_y. At each point it
solves LP1 twice and LP2 once, from cold, with SciPy's HiGHS, and moves on as soon as LP1 proves
infeasible. It is timed on a random sample of points and scaled up. Times are CPU seconds.
"""

import argparse
import time
from dataclasses import replace

import numpy as np
from paper_tables import BODIES, PIXEL, ROWS, TOLERANCE, problem_of, transit
from silhouettes import STAR

import astrocod
from astrocod.cod.images import geometric_median
from astrocod.cod.problem import constrained
from astrocod.options import PAPER_CONSTRAINTS
from astrocod.registry import resolve

HEIGHTS = np.linspace(0, 1, 26)
TIME_LIMIT = 20.0  # seconds a solve; stopping there can only understate the literal search's time
COD = {"resolution": ROWS, "tolerance": TOLERANCE, "refine": False}


def literal_point(problem, columns, height):
    """Do the work of one grid point, on the paper's Nx by Ny frame."""
    highs, crossing = resolve("backend", "highs"), problem.crossing(columns + ROWS)
    extra = crossing.ceiling.shape[1] - columns
    steps = crossing.design.steps - (extra - extra // 2)
    seen = (steps >= 0) & (steps < columns + crossing.design.star.shape[1] - 1)
    crossing = replace(
        crossing,
        extent=(-columns * PIXEL / 2, columns * PIXEL / 2, -1, 1),
        ceiling=np.ones((ROWS, columns)),
        design=replace(crossing.design, columns=columns, steps=steps[seen]),
        **{name: getattr(crossing, name)[seen] for name in ("time", "blocked", "margin")},
    )
    x = 0.0
    for _ in range(2):
        frame, lp1 = crossing.frame((x, height)), crossing.lp1((x, height))
        if (solution := highs.solve(lp1, TIME_LIMIT)).x is None:
            return
        x = geometric_median(solution.x.reshape(frame.shape), frame)[0]
    sets = [resolve("constraint", name).rows(frame) for name in PAPER_CONSTRAINTS]
    highs.solve(constrained(lp1, sets), TIME_LIMIT)


def literal(series, samples, rng):
    """Return the literal search's time, from one random point in each stretch of Nx."""
    problem = problem_of(series)
    true = series.meta["truth"]["speed"] / problem.speed(1) - ROWS
    columns, total = np.arange(12, int(1.1 * true) + 1), 0.0
    for stretch in np.array_split(columns, min(samples, columns.size)):
        spent = seconds(literal_point, problem, int(rng.choice(stretch)), rng.choice(HEIGHTS))
        total += spent * stretch.size * HEIGHTS.size
    return total


def seconds(job, *arguments, **options):
    start = time.process_time()
    job(*arguments, **options)
    return time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=12, help="literal points timed for a shape")
    samples, rng, rows = parser.parse_args().samples, np.random.default_rng(0), []
    astrocod.reconstruct(transit("circle"), STAR, workers=1)  # loads the compiled code
    print(f"{'':16}{'literal':>10}{'COD':>10}{'default':>10}")
    for name in BODIES:
        series = transit(name)
        ours = [seconds(astrocod.reconstruct, series, STAR, workers=1, **how) for how in (COD, {})]
        rows.append([literal(series, samples, rng), *ours])
        print(f"{name:16}{rows[-1][0]:10.0f}{ours[0]:10.1f}{ours[1]:10.1f}", flush=True)
    slow, *ours = np.transpose(rows)
    for label, ratio in zip(("COD", "The default"), slow / ours, strict=True):
        print(f"{label} is {np.median(ratio):.0f} times as fast; {ratio.min():.0f} at the least.")


if __name__ == "__main__":
    main()
