"""How many rows a dip deserves, when the user does not say."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from .grid import ALIKE, POOR_SIMILARITY, Grid, Trial
from .scan import lattice, slowest_steps
from .steps import NOISE_SIGMAS
from .survey import Survey

MIN_RESOLUTION, PAPER_RESOLUTION, MAX_RESOLUTION = 8, 50, 150
_MOST_STEPS = 120  # at the slowest speed, if the resolution is ours to choose; it bounds the time
_PROBE_ROWS = 16  # the least for a first look at a dip; fewer hide its shape
_ROUNDS = 6  # of cuts, after which an estimate of LP2 seldom falls much further
_ROUGH_STEPS = 32  # at the slowest speed, for a dip far from any convex body's, where LP2 is slow


def default_rows(grid_at: Callable[[int], Grid], speed: float | None) -> int:
    """Return the most rows, up to the paper's, at which each step has data that see the dip.

    A long body gets fewer, as the cost climbs steeply with the number of steps.
    """
    probe = grid_at(_PROBE_ROWS)
    event, blocked = probe.problem.event, probe.problem.blocked
    error = blocked.error[(blocked.time > event.start) & (blocked.time < event.end)]
    clear = (error**-2).sum() * (event.depth / (2 * NOISE_SIGMAS)) ** 2
    steps_per_row = 1 + np.sqrt(np.clip(event.depth, 0, 1))  # as for a central circle
    rows = min(error.size, clear) / steps_per_row
    if speed is not None:  # with no search to pay for, the frame can be longer
        rows = min(rows, 2 * _MOST_STEPS * probe.problem.rows * probe.problem.speed(1) / speed)
        return _even(rows)
    # Finer pixels leave less tolerance, so a first look can need far more steps than the probe.
    for _ in range(2):
        if (slowest := slowest_steps(probe)[0]) is not None:
            rows = min(rows, _MOST_STEPS * probe.problem.rows / slowest)
        probe = grid_at(coarse_rows(_even(rows)))
    return _even(rows)


def rough_rows(coarse: Survey) -> int | None:
    """Return fewer rows than a first look has, if its frames are long and far from convex."""
    rows, slowest = coarse.grid.problem.rows, min((p.steps for p in coarse.trials), default=1)
    rough = _even(rows * _ROUGH_STEPS / slowest)
    if rough >= rows or not coarse.trials:
        return None
    best = _estimate(coarse.promising()[0], coarse.grid)
    return None if best.similarity > POOR_SIMILARITY else rough


def promising(coarse: Survey, speed: float | None) -> bool:
    """Return whether LP1 and LP2 are alike anywhere on a lattice, visiting no more than it must."""
    return any(
        trial.predicted_score > ALIKE and _estimate(trial, coarse.grid).similarity > ALIKE
        for trial in lattice(coarse, speed)
    )


def _estimate(trial: Trial, grid: Grid) -> Trial:
    return list(islice(grid.lp2_estimates(trial), _ROUNDS))[-1]


def _even(rows: float) -> int:
    return int(np.clip(rows // 2 * 2, MIN_RESOLUTION, PAPER_RESOLUTION))


def coarse_rows(rows: int) -> int:
    """Return the rows of a first look at a dip."""
    return min(max(rows // 4 * 2, _PROBE_ROWS), rows)
