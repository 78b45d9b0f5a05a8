"""The complete algorithm: the search for the speed and auxiliary point where LP1 and LP2 agree."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from .._parallel import Runner
from ..disc import Disc
from ..errors import InfeasibleError, InputError
from ..events.event import Event
from ..events.exposure import check_exposure
from ..interfaces import Backend, ConstraintSet, Frame
from .answer import answer
from .design import pixel_size, stellar_frame
from .fit import CodFit
from .grid import ALIKE, POOR_SIMILARITY, Grid, Trial, opacity_ceiling
from .problem import Problem
from .scan import MAX_PATH, coarse_scan, exhaustive_scan, fast_scan, slowest_steps
from .solver import Solver
from .steps import NOISE_SIGMAS, Blocked
from .survey import Survey

MIN_RESOLUTION, PAPER_RESOLUTION, MAX_RESOLUTION = 8, 50, 150
LOOSENING = (1, 3, 9)  # the factors tried in turn on a default tolerance
_TIGHTENING_STEP, _TIGHTEST = 0.05, 0.01  # the precision of that factor, and its least value
_LEAST_PATH = 0.01  # stellar radii between the contacts; less is a mistake of units
_MOST_STEPS = 120  # at the slowest speed, if the resolution is ours to choose; it bounds the time
_COARSE_ROWS = (16, 26)  # for the fast search's first pass: fewer hide peaks, more cost time
_ROUGH_STEPS = 32  # at the slowest speed, for a dip far from any convex body's, where LP2 is slow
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
) -> CodFit:
    """Reconstruct an event by the method of Nachmani, Mazeh & Sochen (2022, MNRAS 511, 5301).

    The options are those of `reconstruct`.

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
    opacity = opacity_ceiling(constraints, Frame((16, 16), (-1, 1, -1, 1), (0, 0)))

    @cache
    def grid_at(rows: int, exact_tolerance: bool) -> Grid:
        star, pixel = stellar_frame(disc, rows), pixel_size(disc, rows)
        problem = Problem(event, blocked, star, pixel, tolerance, opacity=opacity)
        if tolerance is not None and not exact_tolerance:  # a coarse pass allows for its pixels
            problem = replace(problem, tolerance=float(np.hypot(tolerance, problem.grid_error)))
        return Grid(problem, constraints, Solver(backend), disc.symmetric, peak_rule == "central")

    rows = resolution or _resolution(lambda rows: grid_at(rows, False), speed)
    grids = [grid_at(level, level == rows) for level in _levels(rows)]
    _check_visible(grids[-1])

    ours, first = resolution is None and tolerance is None, peak_rule == "first"
    inadequacy = None
    for factor in LOOSENING if tolerance is None else (1,):
        if exhaustive:
            survey = exhaustive_scan([grid.scaled(factor) for grid in grids], runner, speed, first)
        else:
            coarse = coarse_scan(grids[0].scaled(factor), runner, speed, first)
            if ours and inadequacy is None and (rough := _rough_resolution(coarse)):
                grids, inadequacy = 2 * [grid_at(rough, True)], _NOT_COMPACT
                coarse = coarse_scan(grids[0].scaled(factor), runner, speed, first)
            finer = [grid.scaled(factor) for grid in grids[1:]]
            survey = fast_scan(coarse, finer, runner, speed, may_stop=ours)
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


def _resolution(grid_at: Callable[[int], Grid], speed: float | None) -> int:
    """Return the most rows, up to the paper's, at which each step has data that see the dip.

    A long body gets fewer, as the cost climbs steeply with the number of steps.
    """
    probe = grid_at(_COARSE_ROWS[0])
    event, blocked = probe.problem.event, probe.problem.blocked
    error = blocked.error[(blocked.time > event.start) & (blocked.time < event.end)]
    clear = (error**-2).sum() * (event.depth / (2 * NOISE_SIGMAS)) ** 2
    steps_per_row = 1 + np.sqrt(np.clip(event.depth, 0, 1))  # as for a central circle
    rows = min(error.size, clear) / steps_per_row
    if speed is not None:  # with no search to pay for, the frame can be longer
        rows = min(rows, 2 * _MOST_STEPS * probe.problem.rows * probe.problem.speed(1) / speed)
        return _even(rows)
    # Finer pixels leave less tolerance, so the first pass can need far more steps than the probe.
    for _ in range(2):
        if (slowest := slowest_steps(probe)[0]) is not None:
            rows = min(rows, _MOST_STEPS * probe.problem.rows / slowest)
        probe = grid_at(_levels(_even(rows))[0])
    return _even(rows)


def _rough_resolution(coarse: Survey) -> int | None:
    """Return fewer rows than the first pass has, if its frames are long and far from convex."""
    rows, slowest = coarse.grid.problem.rows, min((p.steps for p in coarse.trials), default=1)
    rough = _even(rows * _ROUGH_STEPS / slowest)
    if rough >= rows or any(trial.predicted > ALIKE for trial in coarse.trials.values()):
        return None
    best = coarse.grid.lp2_trial(coarse.promising()[0], exact=False)
    return None if best.similarity > POOR_SIMILARITY else rough


def _even(rows: float) -> int:
    return int(np.clip(rows // 2 * 2, MIN_RESOLUTION, PAPER_RESOLUTION))


def _levels(rows: int) -> list[int]:
    """Return the resolutions of the fast search's passes, each about half the next."""
    levels = [rows]
    while len(levels) < 2 or levels[0] > _COARSE_ROWS[1]:
        levels.insert(0, min(max(levels[0] // 4 * 2, _COARSE_ROWS[0]), rows))
    return levels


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
