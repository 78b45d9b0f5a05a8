"""The complete algorithm: the search for the speed and auxiliary point where LP1 and LP2 agree."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from .._parallel import Runner
from ..disc import Disc
from ..errors import InfeasibleError, InputError
from ..events.event import Event
from ..events.exposure import check_exposure
from ..interfaces import Backend, ConstraintSet
from .answer import answer
from .constraints import Constraints
from .design import pixel_size, stellar_frames
from .fit import CodFit
from .grid import ALIKE, Grid, Trial
from .problem import Problem
from .resolution import (
    MAX_RESOLUTION,
    MIN_RESOLUTION,
    PAPER_RESOLUTION,
    coarse_rows,
    default_rows,
    promising,
    rough_rows,
)
from .scan import MAX_PATH, exhaustive_scan, fast_scan
from .solver import Solver
from .steps import Blocked
from .survey import Survey

LOOSENING = (1, 3, 9)  # the factors tried in turn on a default tolerance
_TIGHTENING_STEP, _TIGHTEST = 0.05, 0.01  # the precision of that factor, and its least value
_LEAST_PATH = 0.01  # stellar radii between the contacts; less is a mistake of units
_NOT_COMPACT = (
    "COD's most compact frame is far from convex at every speed, so its shape is not to be "
    "trusted. The dip may not come from one opaque, convex body."
)


def solve_cod(
    event: Event,
    disc: Disc,
    *,
    constraints: Sequence[ConstraintSet],
    backend: Backend,
    runner: Runner,
    speed: float | None = None,
    resolution: int | None = None,
    tolerance: float | None = None,
    tighten: bool = False,
    exhaustive: bool = False,
    peak_rule: str = "central",
    recheck: bool = False,
) -> CodFit:
    """Reconstruct an event by the method of Nachmani, Mazeh & Sochen (2022, MNRAS 511, 5301).

    The options are those of `reconstruct`. The back end solves what `relaxations` cannot, and with
    ``recheck`` it also solves LP2 again at the peak, which gives the answer.

    Raises
    ------
    InfeasibleError
        If no frame was found that meets the tolerance and the constraints.
    SolverError
        If the back end failed twice on one program.
    """
    check_exposure(event)
    _check_options(event, speed, resolution, tolerance)
    blocked, notes = Blocked.of(event), []
    sets = Constraints(constraints)
    star_at = stellar_frames(disc)
    opacity = sets.opacity_ceiling()

    @cache
    def grid_at(rows: int, exact_tolerance: bool) -> Grid:
        star, pixel = star_at(rows), pixel_size(disc, rows)
        problem = Problem(event, blocked, star, pixel, tolerance, opacity=opacity)
        if tolerance is not None and not exact_tolerance:  # a coarse pass allows for its pixels
            problem = replace(problem, tolerance=float(np.hypot(tolerance, problem.grid_error)))
        return Grid(problem, sets, Solver(backend), disc.symmetric, peak_rule == "central")

    rows = resolution or default_rows(lambda rows: grid_at(rows, False), speed)
    _check_visible(grid_at(rows, True))

    ours, first = resolution is None and tolerance is None, peak_rule == "first"
    inadequacy = None
    for factor in LOOSENING if tolerance is None else (1,):
        grid = grid_at(rows, True).scaled(factor)
        if exhaustive:
            survey = exhaustive_scan(grid, runner, speed, first)
        elif ours and inadequacy is None:
            look = Survey(grid_at(coarse_rows(rows), True).scaled(factor))
            if promising(look, speed):
                survey = fast_scan(Survey(grid), runner, speed, first)
            elif rough := rough_rows(look):
                rows, inadequacy = rough, _NOT_COMPACT
                survey = fast_scan(Survey(grid_at(rows, True).scaled(factor)), runner, speed, first)
            else:
                survey = fast_scan(look, runner, speed, first)
                if coarse_rows(rows) < rows and any(
                    t.similarity > ALIKE for t in look.solved()[:1]
                ):
                    survey = fast_scan(Survey(grid), runner, speed, first)
        else:
            survey = fast_scan(Survey(grid), runner, speed, first)
        if survey.solved():
            break
    else:
        raise InfeasibleError(_advice(speed, tolerance, exhaustive))
    if resolution is None and survey.grid.problem.rows < PAPER_RESOLUTION:
        notes.append(
            f"COD's frame has {survey.grid.problem.rows} rows, not {PAPER_RESOLUTION}: the dip's "
            "points, noise and shape allow no more."
        )
    if factor > 1:
        inadequacy = (
            f"COD found no frame within the tolerance that the noise sets, so it was loosened "
            f"{factor} times. The body may not be opaque and convex, or the star not as given."
        )
    notes += [inadequacy] if inadequacy else []

    best, grid = survey.solved()[0], survey.grid
    if tighten:
        best, grid = _tightened(best, grid)
        notes.append(
            f"COD's tolerance was tightened to {grid.problem.factor / factor:.2f} of its value, "
            "the last feasible one at the peak of the similarity map."
        )
    if recheck and (best := grid.by_backend(best)).lp2 is None:
        raise InfeasibleError(_advice(speed, tolerance, exhaustive))
    fit = answer(best, grid, survey, speed is not None, notes)
    return replace(fit, inadequacy=inadequacy or fit.inadequacy)


def _check_options(
    event: Event, speed: float | None, resolution: int | None, tolerance: float | None
) -> None:
    if resolution is not None and not MIN_RESOLUTION <= resolution <= MAX_RESOLUTION:
        raise InputError(
            f"resolution must be from {MIN_RESOLUTION} to {MAX_RESOLUTION} rows; got {resolution}. "
            "Leave it out to have it chosen from the data."
        )
    if tolerance is not None and tolerance >= event.depth:
        raise InputError(
            f"tolerance={tolerance:g} is no less than the dip's depth, {event.depth:.2g}, so an "
            "empty frame would fit. It is a share of the star's light: write 4000 ppm as 0.004."
        )
    if speed is not None and not _LEAST_PATH <= speed * event.duration <= MAX_PATH:
        raise InfeasibleError(
            f"At speed={speed:g} stellar radii per day the body moves {speed * event.duration:.3g} "
            f"stellar radii during the dip, and COD's frame allows {_LEAST_PATH:g} to "
            f"{MAX_PATH:g}. Check the speed's unit, or leave it out."
        )


def _check_visible(grid: Grid) -> None:
    central = grid.crossing(grid.problem.rows)
    if central.blocked.size and (central.blocked <= central.margin).all():
        raise InfeasibleError(
            f"At {grid.problem.rows} rows no step of COD's frame sees the dip beyond its "
            "tolerance, so an empty frame fits. Try a lower resolution, a smaller tolerance, or "
            "folding several events."
        )


def _tightened(best: Trial, grid: Grid) -> tuple[Trial, Grid]:
    """Bisect for the smallest factor on the tolerances that leaves LP2 feasible at one point."""
    low, high, given = 0.0, 1.0, grid
    while high - low > _TIGHTENING_STEP * high and high > _TIGHTEST:
        factor = (low + high) / 2
        tighter = given.scaled(factor)
        trial = tighter.lp1_trial(best.point, best)
        if trial is not None and (trial := tighter.lp2_trial(trial)).lp2 is not None:
            best, grid, high = trial, tighter, factor
        else:
            low = factor
    return best, grid


def _advice(speed: float | None, tolerance: float | None, exhaustive: bool) -> str:
    limit = (
        f"{LOOSENING[-1]} times the tolerance that the noise sets"
        if tolerance is None
        else f"tolerance={tolerance:g}"
    )
    cures = [
        "a larger tolerance" + ("" if tolerance is None else " or none"),
        *([] if speed is None else ["another speed or none"]),
        "a window that holds one dip",
        "fewer constraints",
        *([] if exhaustive else ["search='exhaustive'"]),
    ]
    return (
        f"COD found no frame that meets the constraints and gives this light curve within {limit}. "
        f"The dip may not come from one opaque, convex body. Try {', '.join(cures[:-1])}, or "
        f"{cures[-1]}, and check the star and the contamination."
    )
