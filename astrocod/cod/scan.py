"""The two ways to cover the search grid: all of it, or only where LP1 promises a peak."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._arrays import Floats
from .._parallel import Runner
from .grid import Grid, Point, Trial
from .peaks import apart, first_peak_limit, ranked

MAX_PATH = 24.0  # stellar radii travelled between the contacts; enough for a radius of 10
SPEED_RANGE = 1.65  # the fastest speed searched, over the slowest at which LP1 is feasible
POOR_SIMILARITY = 1.0  # a correlation of 0.9; below it, LP1's frame is in pieces
_MOST_EXTRA_PATH = 4.5  # stellar radii; the range is cut here for long bodies, which are costly

_SLOW = 1.15  # times the slowest feasible speed; compact bodies peak below this
_REGIONS = 8  # where LP2 is tried in the first pass
_SEEDS = 3  # regions followed from one resolution to the next
_SKETCHES = 60  # the most LP1 frames spent on climbing at each resolution
_ESTIMATES = 6  # LP2 frames at the last one, before climbing
_SURPRISE = 0.5  # the most by which a similarity is expected to beat its prediction


@dataclass
class Survey:
    """What a search found on one grid.

    Attributes
    ----------
    trials
        The points visited.
    ruled_out
        The steps at which LP1 is infeasible, as it then is for every P.
    coarse
        The first pass of a fast search.
    """

    grid: Grid
    trials: dict[Point, Trial] = field(default_factory=dict)
    ruled_out: set[float] = field(default_factory=set)
    coarse: "Survey | None" = None

    def add(self, trials: Iterable[Trial | None]) -> None:
        """Record the trials that exist."""
        self.trials.update({trial.point: trial for trial in trials if trial is not None})

    def promising(self) -> list[Trial]:
        """Return the trials in order of predicted similarity.

        The prediction can be too hopeful over a whole region. So it is moved half way towards
        what LP2 gave at the nearest point of the first pass.
        """
        trials = list(self.trials.values())
        expected = np.array([trial.predicted for trial in trials])
        if trials and self.coarse is not None and (known := self.coarse.solved()):
            offsets = self._places(trials)[:, None] - self.coarse._places(known)
            nearest = np.linalg.norm(offsets, axis=-1).argmin(axis=1)
            expected += np.array([min(t.similarity - t.predicted, 0) for t in known])[nearest] / 2
        order = np.lexsort(np.array([[trial.spread for trial in trials], -expected.round(1)]))
        return [trials[index] for index in order]

    def _places(self, trials: Sequence[Trial]) -> Floats:
        """Return coordinates that every resolution shares, in which regions are about round."""
        steps, height = np.array([trial.point for trial in trials]).T * self.grid.problem.pixel
        return np.column_stack([3 * np.log(steps), height])

    def solved(self) -> list[Trial]:
        """Return the trials that have an LP2 frame, best first."""
        return ranked(self.trials.values())


def exhaustive_scan(grid: Grid, runner: Runner, steps: float | None, first: bool) -> Survey:
    """Solve both programs in full at every grid point, or at every P_y for the given steps."""
    survey = Survey(grid)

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
        survey = _follow(Survey(grid, coarse=coarse), survey.grid, seeds, runner, steps)
        seeds = apart(survey.promising(), grid, _SEEDS)
    _climb(survey, runner, steps is not None)
    _confirm(survey, runner)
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
    while speeds[-1] < min(last, steps + _MOST_EXTRA_PATH / grid.problem.pixel):
        # Peaks are narrowest near the slowest speed, where the body is most compact.
        stride = 0 if every else speeds[-1] // (50 if speeds[-1] < _SLOW * steps else 16)
        speeds.append(speeds[-1] + 1 + stride)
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
    survey.trials = {point: t for point, t in survey.trials.items() if point.steps <= limit}


def _seeds(survey: Survey, runner: Runner) -> list[Trial]:
    """Try LP2 in the most promising regions, and return the best; none if it is never feasible."""
    regions = _hopeful(apart(survey.promising(), survey.grid, _REGIONS))
    survey.add(runner.map(lambda t: survey.grid.complete(t, exact=False), regions, "COD: LP2"))
    if not survey.solved():
        survey.add(runner.map(survey.grid.complete, regions[:_SEEDS], "COD: LP2 in full"))
    # Each score is a noisy guide to the similarity on finer pixels.
    seeds = sorted(survey.solved(), key=lambda t: -(t.similarity + t.predicted))
    # A compact body's peak is slow and narrow, and coarse pixels can all but hide it.
    slow = _SLOW * min((point.steps for point in survey.trials), default=0)
    compact = [trial for trial in survey.promising() if trial.point.steps <= slow][:1]
    if seeds and all(seed.point.steps > slow for seed in seeds[:_SEEDS]):
        return seeds[: _SEEDS - 1] + compact
    return seeds[:_SEEDS]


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
            points = [Point(steps or start + extra, height) for extra in extras]
            _sketch(survey, dict.fromkeys(points), runner)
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
        _sketch(
            survey, {p: t for t in starts for p in _around(t.point, survey.grid, fixed)}, runner
        )
        starts = [trial for trial in _leaders(survey, 4) if trial.point not in spent][:_SEEDS]


def _leaders(survey: Survey, count: int) -> list[Trial]:
    """Return the most promising trial of each leading region, then the ``count`` best of all."""
    trials = survey.promising()
    return list({t.point: t for t in apart(trials, survey.grid, _SEEDS) + trials[:count]}.values())


def _hopeful(trials: list[Trial]) -> list[Trial]:
    """Drop all but the first two of the trials if they are hopeless, as LP2 is slowest there."""
    return trials[:2] + [trial for trial in trials[2:] if trial.predicted > POOR_SIMILARITY]


def _around(point: Point, grid: Grid, fixed: bool) -> list[Point]:
    moves = [(0, -1), (0, 1)] if fixed else [(0, -1), (0, 1), (-1, 0), (1, 0)]
    points = [Point(point.steps + along, point.height + up) for along, up in moves]
    return [p for p in points if p.height in grid.heights and (fixed or p.steps >= 2)]


def _sketch(survey: Survey, near: dict[Point, Trial] | dict[Point, None], runner: Runner) -> None:
    """Solve LP1 at the points that are new, each with the help of a trial near it."""
    new = [p for p in near if p not in survey.trials and p.steps not in survey.ruled_out]
    trials = runner.map(lambda point: survey.grid.sketch(point, near[point]), new, "COD: LP1")
    survey.add(trials)
    survey.ruled_out |= {p.steps for p, trial in zip(new, trials, strict=True) if trial is None}


def _climb(survey: Survey, runner: Runner, fixed: bool) -> None:
    """Estimate LP2 at the most promising points, then round the best until it stays the best."""
    tried: set[Point] = set()
    queue = _hopeful(_leaders(survey, _ESTIMATES))
    while queue:
        queue.sort(key=lambda trial: -trial.predicted)
        batch, queue = queue[:2], queue[2:]
        tried.update(trial.point for trial in batch)
        survey.add(runner.map(lambda t: survey.grid.complete(t, exact=False), batch, "COD: LP2"))
        if not (solved := survey.solved()):
            continue
        # A small body's similarity can saturate, far above any prediction.
        bar = max(min(solved[0].similarity, solved[0].predicted) - _SURPRISE, POOR_SIMILARITY)
        queue = [trial for trial in queue if trial.predicted > bar]
        if not queue:
            around = dict.fromkeys(_around(solved[0].point, survey.grid, fixed), solved[0])
            _sketch(survey, around, runner)
            new = [survey.trials[p] for p in around if p in survey.trials and p not in tried]
            queue = [trial for trial in new if trial.predicted > bar]


def _confirm(survey: Survey, runner: Runner) -> None:
    """Solve LP2 in full at the best point, until the best point is one so solved."""
    if not survey.solved():
        regions = _hopeful(apart(survey.promising(), survey.grid, _SEEDS))
        survey.add(runner.map(survey.grid.complete, regions, "COD: LP2 in full"))
    while (solved := survey.solved()) and not solved[0].exact:
        survey.add([survey.grid.complete(solved[0])])
