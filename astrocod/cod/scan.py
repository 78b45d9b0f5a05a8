"""The two ways to cover the search grid: all of it, or only where LP1 promises a peak."""

from collections.abc import Sequence

import numpy as np

from .._parallel import Runner
from .climb import climb, confirm
from .grid import ALIKE, Grid, Point, Trial
from .peaks import apart, first_peak_limit
from .survey import BATCH, SEEDS, Survey, hopeful

MAX_PATH = 24.0  # stellar radii travelled between the contacts; enough for a radius of 10
# The fastest speed searched, over the slowest at which LP1 is feasible. Faster frames cost more,
# and hold mostly stretched versions of the body.
SPEED_RANGE = 1.65
_MOST_EXTRA_PATH = 4.5  # stellar radii; the range is cut here for long bodies, which are costly

# The search goes at least to this path, in star's widths, since a small body is feasible far slower
# along the limb than through the centre.
_LEAST_RANGE = 1.3

# The rest were set on simulated bodies, and are checked on others by benchmarks/search_check.py.
_RUNG = 12  # the slowest feasible speed is found to one part in this many
_STRIDE = 3  # rungs passed over at a time, on the way up
_SLOW = 1.15  # times the slowest feasible speed; compact bodies peak below this
_SPACING = (50, 16)  # speeds are screened to one part in this many, below and above that
_HEIGHT_STRIDE = 4  # pixels of P_y between the first pass's points, staggered from speed to speed
# Steps added in turn to a coarse peak's, on a finer grid. A coarse step spans two fine ones. Finer
# pixels also leave less tolerance, so the slowest feasible speed can be higher.
_EXTRA_STEPS = ((0, 2), (4,), (8,))
_REGIONS = 8  # where LP2 is tried in the first pass
_STEP_GAIN = (
    0.4  # in predicted score; a first-pass region further behind is not worth a closer look
)
_OUT_OF_REACH = 0.9  # a region predicted so far below the best score is not tried


def exhaustive_scan(
    grids: Sequence[Grid], runner: Runner, speed: float | None, first: bool
) -> Survey:
    """Solve both programs in full at every point of the last grid, or for the given speed.

    The first grid sets the range of speeds, so that it is the fast search's too.
    """
    probe, grid = Survey(grids[0]), grids[-1]
    steps = _steps(grid, speed)
    if steps is None:
        _speeds(probe, every=False)
    survey = probe.finer(grid, coarse=None)

    def column(steps: float) -> list[Trial]:
        return [grid.lp2_trial(trial) for trial in _column(grid, steps, grid.heights, settle=True)]

    speeds = _speeds(survey, every=True) if steps is None else [steps]
    for steps, trials in zip(speeds, runner.map(column, speeds, "COD: every point"), strict=True):
        survey.add(trials)
        if not trials:
            survey.ruled_out.add(steps)
    if first:
        _stop_at_first_peak(survey, "similarity")
    return survey


def coarse_scan(grid: Grid, runner: Runner, speed: float | None, first: bool) -> Survey:
    """Solve LP1 over the whole range, on a staggered lattice of speeds and P_y."""
    survey, steps = Survey(grid), _steps(grid, speed)
    speeds = _speeds(survey, every=False) if steps is None else [steps]
    last: list[Trial] = []  # each speed gives the next a warm start, so they take turns
    for number, each in enumerate(runner.bar("COD: screening", len(speeds), speeds)):
        lowest = 1 + number % 2 * _HEIGHT_STRIDE // 2
        heights = grid.heights[lowest::_HEIGHT_STRIDE] if steps is None else grid.heights
        survey.add(last := _column(grid, each, heights, False, last))
        if not last:
            survey.ruled_out.add(each)
    if first:
        _stop_at_first_peak(survey, "predicted")
    return survey


def fast_scan(
    coarse: Survey, grids: Sequence[Grid], runner: Runner, speed: float | None, may_stop: bool
) -> Survey:
    """Follow the best regions of a `coarse_scan` through finer grids, and solve LP2 on the last.

    With ``may_stop``, a dip whose two frames are nowhere `ALIKE` is finished on the first grid.
    """
    fixed = speed is not None
    regions = apart(coarse.promising(), coarse.grid, _REGIONS)
    close = [t for t in regions if t.predicted_score > regions[0].predicted_score - _STEP_GAIN]
    _spread(coarse, close, runner, fixed)
    survey, seeds = coarse, _seeds(coarse, runner)
    if not seeds:
        return Survey(grids[-1], coarse=coarse)
    if may_stop and coarse.solved()[0].similarity < ALIKE:
        grids, seeds = [coarse.grid], seeds[:1]
    for grid in grids:
        survey = _follow(
            coarse.finer(grid, coarse), survey.grid, seeds, runner, _steps(grid, speed)
        )
        seeds = apart(survey.promising(), grid, SEEDS)
    climb(survey, runner, fixed)
    confirm(survey, runner)
    return survey


def slowest_steps(grid: Grid, every: bool = False) -> tuple[int | None, list[int]]:
    """Return the first steps at which LP1 is feasible, if any, and the slower ones ruled out."""
    ladder = [1, 2]
    while ladder[-1] * grid.problem.pixel < MAX_PATH:
        ladder.append(ladder[-1] + 1 + (0 if every else ladder[-1] // _RUNG))

    def feasible(rung: int) -> bool:
        return grid.feasible(ladder[rung])

    stride = 1 if every else _STRIDE
    rungs = range(1, len(ladder))
    above = next(filter(feasible, rungs[::-stride][::-1]), None)
    if above is None:
        return None, ladder
    first = next(filter(feasible, range(max(above - stride + 1, 1), above)), above)
    return ladder[first], ladder[:first]


def _steps(grid: Grid, speed: float | None) -> float | None:
    return None if speed is None else speed / grid.problem.speed(1)


def _speeds(survey: Survey, every: bool) -> list[float]:
    """Return the steps to search, from the slowest speed at which LP1 is feasible."""
    grid, (steps, failed) = survey.grid, slowest_steps(survey.grid, every)
    survey.ruled_out.update(failed)
    if steps is None:
        return []
    speeds, last = (
        [failed[-1] + 1],
        max(SPEED_RANGE * steps, _LEAST_RANGE * grid.problem.star.shape[1]),
    )
    last = min(last, steps + _MOST_EXTRA_PATH / grid.problem.pixel)
    if _SLOW * steps < survey.fastest < np.inf:
        last = survey.fastest
    while speeds[-1] < last:
        # Peaks are narrowest near the slowest speed, where the body is most compact.
        stride = 0 if every else speeds[-1] // _SPACING[speeds[-1] >= _SLOW * steps]
        speeds.append(speeds[-1] + 1 + stride)
    survey.fastest = speeds[-1]
    return [*speeds]


def _column(
    grid: Grid, steps: float, heights: Sequence[int], settle: bool, near: Sequence[Trial] = ()
) -> list[Trial]:
    """Return LP1's frames at one speed; none if it is infeasible, which P cannot change."""
    trials: list[Trial] = []
    for height in heights:
        known = [*trials[-1:], *near]
        nearest = min(known, key=lambda trial: abs(trial.point.height - height), default=None)
        trial = grid.lp1_trial(Point(steps, height), nearest, settle)
        if trial is None:
            break
        trials.append(trial)
    return trials


def _stop_at_first_peak(survey: Survey, score: str) -> None:
    limit = first_peak_limit(survey.trials.values(), survey.grid, score)
    survey.fastest = min(survey.fastest, limit)
    survey.trials = {point: t for point, t in survey.trials.items() if point.steps <= limit}


def _seeds(survey: Survey, runner: Runner) -> list[Trial]:
    """Try LP2 in the most promising regions, and return the best; none if it is never feasible."""
    regions = hopeful(apart(survey.promising(), survey.grid, _REGIONS))
    survey.estimate_lp2(regions[:BATCH], runner)
    bar = max((min(t.score, t.predicted_score) for t in survey.solved()), default=-np.inf)
    survey.estimate_lp2(
        [t for t in regions[BATCH:] if t.predicted_score > bar - _OUT_OF_REACH], runner
    )
    if not survey.solved():
        survey.add(runner.map(survey.grid.lp2_trial, regions[:SEEDS], "COD: LP2 in full"))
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
        for extras in _EXTRA_STEPS:
            points = [
                Point(steps or min(start + extra, survey.fastest), height) for extra in extras
            ]
            survey.solve_lp1(dict.fromkeys(points, seed), runner)
            if points[-1].steps not in survey.ruled_out:
                break
    _spread(survey, apart(survey.promising(), grid, SEEDS), runner, steps is not None)
    return survey


def _spread(survey: Survey, starts: Sequence[Trial], runner: Runner, fixed: bool) -> None:
    """Solve LP1 at the neighbours of some trials."""
    survey.solve_lp1({p: t for t in starts for p in survey.around(t.point, fixed)}, runner)
