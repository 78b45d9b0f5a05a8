"""Check the fast search against the exhaustive one's peak, on random bodies.

At 50 rows `search="exhaustive"` takes many CPU minutes, nearly all on points far below the peak.
So the reference here solves LP1 at every point, and LP2 wherever a proved bound leaves room to beat
the best score. It gives up on a point only if five rounds of cuts leave it 0.5 below that score.
With --whole, the reference is `search="exhaustive"` itself.
"""

import argparse
import time

import numpy as np
from silhouettes import STAR, random_transit

from astrocod._parallel import Runner
from astrocod.cod.constraints import Constraints
from astrocod.cod.design import stellar_frame
from astrocod.cod.grid import Grid, limb_penalty
from astrocod.cod.problem import Problem
from astrocod.cod.scan import lp1_column, speeds_to_search
from astrocod.cod.search import solve_cod
from astrocod.cod.solver import Solver
from astrocod.cod.steps import Blocked
from astrocod.cod.survey import Survey
from astrocod.disc import Disc
from astrocod.events.isolate import isolate_event
from astrocod.io.clean import to_curve
from astrocod.options import PAPER_CONSTRAINTS
from astrocod.registry import resolve

DISC, GLOP = Disc.measure(STAR), resolve("backend", "glop")
SETS = [resolve("constraint", name) for name in PAPER_CONSTRAINTS]
ROUNDS, HOPELESS = 5, 0.5


def search(event, rows, exhaustive=False):
    """Return the peak's score, and its place in steps of the grid."""
    options = {"constraints": SETS, "backend": GLOP, "runner": Runner(), "exhaustive": exhaustive}
    cod = solve_cod(event, DISC, resolution=rows, **options)
    scores = cod.similarity - [[limb_penalty(y)] for y in cod.grid_y]
    place = (cod.aspect_ratio + 1) * rows, cod.auxiliary_point[1] * rows / 2
    return np.nanmax(scores), np.rint(place)


def reference(event, rows, limit):
    """Return the same for every point of the grid; NaN if that takes over ``limit`` seconds."""
    deadline = time.process_time() + limit
    problem = Problem(event, Blocked.of(event), stellar_frame(DISC, rows), 2 / rows)
    grid = Grid(problem, Constraints(SETS), Solver(GLOP), symmetric=True, central=True)
    trials = [t for steps in speeds_to_search(Survey(grid), None) for t in lp1_column(grid, steps)]
    best, place = -np.inf, None
    # The order changes only the time. A first look at each keeps a poor point from going first.
    hopeful = sorted(trials, key=lambda trial: -trial.predicted_score)
    hopeful[:100] = sorted(hopeful[:100], key=lambda trial: -solved(grid, trial, np.inf).score)
    for trial in hopeful:
        if time.process_time() > deadline:
            return np.nan, np.nan
        if trial.ceiling > best and (last := solved(grid, trial, best)).score > best:
            best, place = last.score, np.array(trial.point)
    return best, place


def solved(grid, trial, best):
    for estimate in grid.lp2_estimates(trial, banded=False):
        if estimate.effort >= ROUNDS and estimate.score < best - HOPELESS:
            break
    return estimate


def timed(job, *arguments):
    start = time.process_time()
    return *job(*arguments), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(2000, 2020))
    parser.add_argument("--resolution", type=int, default=50)
    parser.add_argument("--whole", action="store_true")
    parser.add_argument("--limit", type=float, default=60, help="CPU seconds; then it is a miss")
    args = parser.parse_args()
    rows, outcomes = args.resolution, []
    search(isolate_event(to_curve(random_transit(0))), 8)  # loads the compiled code
    print("case       score: fast, all   steps apart   CPU s: fast, all")
    for seed in args.seeds:
        event = isolate_event(to_curve(random_transit(seed)))
        fast, here, quick = timed(search, event, rows)
        job = (search, event, rows, True) if args.whole else (reference, event, rows, args.limit)
        best, there, slow = timed(*job)
        outcomes.append((agrees := fast >= best - 1e-6, quick, slow))
        print(
            f"{seed:4} {fast:17.3f} {best:5.3f} {abs(here - there).max():11.0f} {quick:13.1f} "
            f"{slow:5.0f}{'' if agrees else '  miss'}",
            flush=True,
        )
    agreed, quick, slow = np.transpose(outcomes)
    print(f"The fast peak scores as high in {agreed.sum():.0f} of {agreed.size}, at {rows} rows.")
    print(f"Median CPU seconds: {np.median(quick):.2f}, against {np.median(slow):.0f}.")


if __name__ == "__main__":
    main()
