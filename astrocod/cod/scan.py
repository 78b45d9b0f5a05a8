"""The range of speeds, and two ways to cover the grid: all of it, or a lattice and its peaks."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from .._parallel import Runner
from .climb import SLOW, climb
from .grid import Grid, Point, Trial
from .peaks import first_peak_limit
from .survey import Survey

MAX_PATH = 24.0  # stellar radii travelled between the contacts; enough for a radius of 10
# The fastest speed searched, over the slowest at which LP1 is feasible. Faster frames cost more,
# and hold mostly stretched versions of the body.
SPEED_RANGE = 1.65
_MOST_EXTRA_PATH = 4.5  # stellar radii; the range is cut here for long bodies, which are costly

# The search goes at least to this path, in star's widths, since a small body is feasible far slower
# along the limb than through the centre.
_LEAST_RANGE = 1.3

_RUNG = 12  # the slowest feasible speed is bracketed to one part in this many
_STRIDE = 3  # rungs passed over at a time, on the way up
_SPACING = (50, 20)  # the lattice has speeds to one part in this many, below and above SLOW
_LATTICE_ROWS = 8  # values of P_y across the star at each, staggered from speed to speed
_LEAST_STRIDE = 4  # pixels between them


def exhaustive_scan(grid: Grid, runner: Runner, speed: float | None, first: bool) -> Survey:
    """Solve both programs in full at every point of the grid, or of the given speed."""
    survey = Survey(grid, exhaustive=True)
    speeds = speeds_to_search(survey, speed)

    def column(steps: float) -> list[Trial]:
        return [grid.lp2_trial(trial) for trial in lp1_column(grid, steps)]

    for steps, trials in zip(speeds, runner.map(column, speeds, "COD: every point"), strict=True):
        survey.add(trials)
        if not trials:
            survey.ruled_out.add(steps)
    if first:
        _stop_at_first_peak(survey, "similarity")
    return survey


def fast_scan(survey: Survey, runner: Runner, speed: float | None, first: bool) -> Survey:
    """Solve LP1 on a lattice over the whole range, and `climb` from there."""
    for _ in runner.bar("COD: screening", None, lattice(survey, speed)):
        pass
    if first:
        _stop_at_first_peak(survey, "predicted")
    climb(survey, fixed=speed is not None)
    return survey


def lattice(survey: Survey, speed: float | None) -> Iterator[Trial]:
    """Visit a staggered lattice of speeds and P_y, from the slowest on, and yield its trials."""
    grid, speeds = survey.grid, speeds_to_search(survey, speed)
    stride = 1 if speed is not None else max(grid.problem.rows // _LATTICE_ROWS, _LEAST_STRIDE)
    index, number, near = 0, 0, None
    while index < len(speeds):
        steps = speeds[index]
        heights = grid.heights[(1 + number * (stride // 2)) % stride :: stride]
        for height in heights[:: -1 if number % 2 else 1]:  # so that each point is near the last
            survey.visit(Point(steps, height), near)
            if trial := survey.trials.get(Point(steps, height)):
                yield (near := trial)
        index += 1 + int(steps // _SPACING[int(steps > SLOW * speeds[0])])
        number += 1


def lp1_column(grid: Grid, steps: float) -> list[Trial]:
    """Return LP1's frames at one speed; none if it is infeasible, which P cannot change."""
    trials: list[Trial] = []
    for height in grid.heights:
        if (trial := grid.lp1_trial(Point(steps, height), trials[-1] if trials else None)) is None:
            break
        trials.append(trial)
    return trials


def slowest_steps(grid: Grid) -> tuple[int | None, list[int]]:
    """Return the first steps at which LP1 is feasible, if any, and the slower ones ruled out."""
    ladder = [1, 2]
    while ladder[-1] * grid.problem.pixel < MAX_PATH:
        ladder.append(ladder[-1] + 1 + ladder[-1] // _RUNG)

    def feasible(rung: int) -> bool:
        return grid.feasible(ladder[rung])

    # Most bodies are first feasible at a path near the star's width.
    rungs = range(1, len(ladder))[::-_STRIDE][::-1]
    start = bisect_left([ladder[rung] for rung in rungs], grid.problem.star.shape[1])
    above = next(filter(feasible, rungs[start:]), None)
    if above is None and (above := next(filter(feasible, rungs[:start]), None)) is None:
        return None, ladder
    while above > _STRIDE and feasible(above - _STRIDE):
        above -= _STRIDE
    first = next(filter(feasible, range(max(above - _STRIDE + 1, 1), above)), above)
    return ladder[first], ladder[:first]


def speeds_to_search(survey: Survey, speed: float | None) -> list[float]:
    """Return the steps in the range of speeds, and note its ends in the survey."""
    problem = survey.grid.problem
    if speed is not None:
        return [speed / problem.speed(1)]
    steps, failed = slowest_steps(survey.grid)
    survey.ruled_out.update(range(1, failed[-1] + 1))
    if steps is None:
        return []
    middle = (failed[-1] + 1 + steps) / 2
    last = max(SPEED_RANGE * middle, _LEAST_RANGE * problem.star.shape[1])
    survey.fastest = int(np.ceil(min(last, middle + _MOST_EXTRA_PATH / problem.pixel)))
    return list(range(failed[-1] + 1, survey.fastest + 1))


def _stop_at_first_peak(survey: Survey, score: str) -> None:
    limit = first_peak_limit(survey.trials.values(), survey.grid, score)
    survey.fastest = min(survey.fastest, limit)
    survey.trials = {point: t for point, t in survey.trials.items() if point.steps <= limit}
