"""The two ways to cover the search grid: all of it, or only where LP1 promises a peak."""

from collections.abc import Sequence

import numpy as np

from .._parallel import Runner
from .climb import climb, confirm
from .grid import POOR_SIMILARITY, Grid, Point, Trial
from .peaks import apart, first_peak_limit
from .survey import SEEDS, Survey, hopeful

MAX_PATH = 24.0  # stellar radii travelled between the contacts; enough for a radius of 10
SPEED_RANGE = 1.65  # the fastest speed searched, over the slowest at which LP1 is feasible
_MOST_EXTRA_PATH = 4.5  # stellar radii; the range is cut here for long bodies, which are costly

_SLOW = 1.15  # times the slowest feasible speed; compact bodies peak below this
_REGIONS = 8  # where LP2 is tried in the first pass
_OUT_OF_REACH = 0.9  # a region predicted so far below the best score is not tried
_SKETCHES = 60  # the most LP1 frames spent on spreading at each resolution


def exhaustive_scan(
    grids: Sequence[Grid], runner: Runner, steps: float | None, first: bool
) -> Survey:
    """Solve both programs in full at every point of the last grid, or for the given steps.

    The first grid sets the range of speeds, so that it is the fast search's too.
    """
    probe, grid = Survey(grids[0]), grids[-1]
    if steps is None:
        _speeds(probe, every=False)
    survey = probe.finer(grid, coarse=None)

    def column(steps: float) -> list[Trial]:
        return [grid.complete(trial) for trial in _column(grid, steps, grid.heights, settle=True)]

    speeds = _speeds(survey, every=True) if steps is None else [steps]
    for steps, trials in zip(speeds, runner.map(column, speeds, "COD: every point"), strict=True):
        survey.add(trials)
        if not trials:
            survey.ruled_out.add(steps)
    if first:
        _stop_at_first_peak(survey, "similarity")
    return survey


def fast_scan(
    grids: Sequence[Grid], runner: Runner, steps: float | None, first: bool, may_stop: bool
) -> Survey:
    """Screen the first grid with LP1, follow its best regions to the last, and solve LP2 there.

    With ``may_stop``, a dip for which LP1 and LP2 nowhere agree is finished on the first grid.
    """
    rows = grids[-1].problem.rows
    fixed = [None if steps is None else steps * (grid.problem.rows / rows) for grid in grids]
    coarse = _screen(grids[0], runner, fixed[0])
    if first:
        _stop_at_first_peak(coarse, "predicted")
    _spread(coarse, apart(coarse.promising(), coarse.grid, _REGIONS), runner, steps is not None)
    survey, seeds = coarse, _seeds(coarse, runner)
    if not seeds:
        return Survey(grids[-1], coarse=coarse)
    if may_stop and coarse.solved()[0].similarity < POOR_SIMILARITY:
        grids, fixed, seeds = [grids[0]] * 2, fixed[:1] * 2, seeds[:1]
    for grid, steps in zip(grids[1:], fixed[1:], strict=True):
        survey = _follow(coarse.finer(grid, coarse), survey.grid, seeds, runner, steps)
        seeds = apart(survey.promising(), grid, SEEDS)
    climb(survey, runner, steps is not None)
    confirm(survey, runner)
    return survey


def slowest_steps(grid: Grid, every: bool = False) -> tuple[int | None, list[int]]:
    """Return the first steps at which LP1 is feasible, if any, and those that failed before."""
    steps, failed = 2, [1]
    while grid.sketch(Point(steps, 0), settle=False) is None:
        failed.append(steps)
        steps += 1 if every else 1 + steps // 12
        if steps * grid.problem.pixel > MAX_PATH:
            return None, failed
    return steps, failed


def _speeds(survey: Survey, every: bool) -> list[float]:
    """Return the steps to search, from the slowest speed at which LP1 is feasible."""
    grid, (steps, failed) = survey.grid, slowest_steps(survey.grid, every)
    survey.ruled_out.update(failed)
    if steps is None:
        return []
    # A small body is feasible far slower at the limb than on a path through the centre.
    speeds, last = [failed[-1] + 1], max(SPEED_RANGE * steps, 1.3 * grid.problem.star.shape[1])
    last = min(last, steps + _MOST_EXTRA_PATH / grid.problem.pixel)
    if _SLOW * steps < survey.fastest < np.inf:
        last = survey.fastest
    while speeds[-1] < last:
        # Peaks are narrowest near the slowest speed, where the body is most compact.
        stride = 0 if every else speeds[-1] // (50 if speeds[-1] < _SLOW * steps else 16)
        speeds.append(speeds[-1] + 1 + stride)
    survey.fastest = speeds[-1]
    return [*speeds]


def _column(grid: Grid, steps: float, heights: Sequence[int], settle: bool) -> list[Trial]:
    """Return LP1's frames at one speed; none if it is infeasible, which P cannot change."""
    trials: list[Trial] = []
    for height in heights:
        trial = grid.sketch(Point(steps, height), settle=settle)
        if trial is None:
            break
        trials.append(trial)
    return trials


def _screen(grid: Grid, runner: Runner, steps: float | None) -> Survey:
    """Solve LP1 over the whole range, on every fourth P_y in a staggered pattern."""
    survey = Survey(grid)
    speeds = _speeds(survey, every=False) if steps is None else [steps]

    def column(number: int) -> list[Trial]:
        heights = grid.heights[1 + 2 * (number % 2) :: 4] if steps is None else grid.heights
        return _column(grid, speeds[number], heights, settle=False)

    columns = runner.map(column, range(len(speeds)), "COD: screening")
    survey.add(trial for trials in columns for trial in trials)
    survey.ruled_out |= {steps for steps, trials in zip(speeds, columns, strict=True) if not trials}
    return survey


def _stop_at_first_peak(survey: Survey, score: str) -> None:
    limit = first_peak_limit(survey.trials.values(), survey.grid, score)
    survey.fastest = min(survey.fastest, limit)
    survey.trials = {point: t for point, t in survey.trials.items() if point.steps <= limit}


def _seeds(survey: Survey, runner: Runner) -> list[Trial]:
    """Try LP2 in the most promising regions, and return the best; none if it is never feasible."""
    regions = hopeful(apart(survey.promising(), survey.grid, _REGIONS))
    survey.estimate(regions[:2], runner)
    bar = max((min(t.score, t.predicted_score) for t in survey.solved()), default=-np.inf)
    survey.estimate([t for t in regions[2:] if t.predicted_score > bar - _OUT_OF_REACH], runner)
    if not survey.solved():
        survey.add(runner.map(survey.grid.complete, regions[:SEEDS], "COD: LP2 in full"))
    # Each score is a noisy guide to the similarity on finer pixels.
    seeds = sorted(survey.solved(), key=lambda t: -(t.score + t.predicted_score))
    # A compact body's peak is slow and narrow, and coarse pixels can all but hide it.
    slow = _SLOW * min((point.steps for point in survey.trials), default=0)
    compact = [trial for trial in survey.promising() if trial.point.steps <= slow][:1]
    if seeds and all(seed.point.steps > slow for seed in seeds[:SEEDS]):
        return seeds[: SEEDS - 1] + compact
    return seeds[:SEEDS]


def _follow(
    survey: Survey, last: Grid, seeds: Sequence[Trial], runner: Runner, steps: float | None
) -> Survey:
    """Carry seeds to a finer grid, and spread from the most promising points there."""
    grid = survey.grid
    zoom = grid.problem.rows / last.problem.rows
    for seed in seeds:
        height = int(np.clip(round(seed.point.height * zoom), grid.heights[0], grid.heights[-1]))
        start = round(seed.point.steps * zoom)
        # A coarse step spans two fine ones. Finer pixels also leave less tolerance, so the slowest
        # feasible speed can be higher.
        for extras in (0, 2), (4,), (8,):
            points = [
                Point(steps or min(start + extra, survey.fastest), height) for extra in extras
            ]
            survey.sketch(dict.fromkeys(points), runner)
            if points[-1].steps not in survey.ruled_out:
                break
    _spread(survey, survey.promising(), runner, steps is not None)
    return survey


def _spread(survey: Survey, starts: Sequence[Trial], runner: Runner, fixed: bool) -> None:
    """Solve LP1 round the starts, and then round whichever points are the most promising."""
    spent: set[Point] = set()
    budget = len(survey.trials) + _SKETCHES
    while starts and len(survey.trials) < budget:
        spent.update(trial.point for trial in starts)
        survey.sketch({p: t for t in starts for p in survey.around(t.point, fixed)}, runner)
        starts = [trial for trial in _leaders(survey) if trial.point not in spent][:SEEDS]


def _leaders(survey: Survey) -> list[Trial]:
    """Return the most promising trial of each leading region, then the four best of all."""
    trials = survey.promising()
    return list({t.point: t for t in apart(trials, survey.grid, SEEDS) + trials[:4]}.values())
