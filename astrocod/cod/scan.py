"""The two ways to cover the search grid: all of it, or only where LP1 promises a peak."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._arrays import Floats
from .._parallel import Runner
from .grid import GREATEST_SIMILARITY, Grid, Point, Trial
from .peaks import apart, distinct_trials, first_peak_limit, ranked

MAX_PATH = 24.0  # stellar radii travelled between the contacts; enough for a radius of 10
SPEED_RANGE = 1.65  # the fastest speed searched, over the slowest at which LP1 is feasible
POOR_SIMILARITY = 1.0  # a correlation of 0.9; below it, LP1's frame is in pieces
_MOST_EXTRA_PATH = 4.5  # stellar radii; the range is cut here for long bodies, which are costly

_SLOW = 1.15  # times the slowest feasible speed; compact bodies peak below this
_REGIONS = 8  # where LP2 is tried in the first pass
_SEEDS = 3  # regions followed from one resolution to the next
_SKETCHES = 30  # the most LP1 frames spent on spreading at each resolution
_CLIMB = 60, 24  # the most LP1 frames and LP2 estimates spent on the peaks at the last one
_NEAR, _FAR = 0.1, 0.002  # how a solved point's say falls with distance, and where it ends
_CLOSE = 0.1  # in similarity: a point expected so near the best may well beat it
_TIE = 0.06  # similarities closer than this are within an estimate's error
_SURPRISE = 0.2  # the most by which a similarity is expected to beat its prediction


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
    fastest
        The most steps in the range searched.
    """

    grid: Grid
    trials: dict[Point, Trial] = field(default_factory=dict)
    ruled_out: set[float] = field(default_factory=set)
    coarse: "Survey | None" = None
    fastest: float = np.inf

    def add(self, trials: Iterable[Trial | None]) -> None:
        """Record the trials that exist."""
        self.trials.update({trial.point: trial for trial in trials if trial is not None})

    def finer(self, grid: Grid, coarse: "Survey | None") -> "Survey":
        """Return an empty survey of the same speeds on another grid."""
        fastest = np.ceil(self.fastest * grid.problem.rows / self.grid.problem.rows)
        return Survey(grid, coarse=coarse, fastest=float(fastest))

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

    def around(self, point: Point, fixed: bool, corners: bool = False) -> list[Point]:
        """Return a point's neighbours within the range searched; at one speed if that is fixed."""
        moves = [(0, -1), (0, 1), *[(-1, 0), (1, 0)] * (not fixed)]
        moves += [(-1, -1), (-1, 1), (1, -1), (1, 1)] * (corners and not fixed)
        points = [Point(point.steps + along, point.height + up) for along, up in moves]
        heights = self.grid.heights
        return [
            p for p in points if p.height in heights and (fixed or 2 <= p.steps <= self.fastest)
        ]

    def expected(self) -> dict[Point, float]:
        """Return each trial's prediction, corrected by the solved points near it.

        Far from any of them, the prediction is raised by the most that it may be too low.
        """
        trials, known = list(self.trials.values()), self.solved()
        predicted = np.array([trial.predicted for trial in trials])
        if known:
            offsets = self._places(trials)[:, None] - self._places(known)
            weight = (_NEAR / (_NEAR + np.linalg.norm(offsets, axis=-1))) ** 4
            errors = np.array([trial.similarity - trial.predicted for trial in known])
            predicted += (weight @ errors + _FAR * _SURPRISE) / (weight.sum(axis=1) + _FAR)
        return dict(zip(self.trials, predicted.tolist(), strict=True))

    def solved(self) -> list[Trial]:
        """Return the trials that have an LP2 frame, best first."""
        return ranked(self.trials.values())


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
            points = [
                Point(steps or min(start + extra, survey.fastest), height) for extra in extras
            ]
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
        _sketch(survey, {p: t for t in starts for p in survey.around(t.point, fixed)}, runner)
        starts = [trial for trial in _leaders(survey, 4) if trial.point not in spent][:_SEEDS]


def _leaders(survey: Survey, count: int) -> list[Trial]:
    """Return the most promising trial of each leading region, then the ``count`` best of all."""
    trials = survey.promising()
    return list({t.point: t for t in apart(trials, survey.grid, _SEEDS) + trials[:count]}.values())


def _hopeful(trials: list[Trial]) -> list[Trial]:
    """Drop all but the first two of the trials if they are hopeless, as LP2 is slowest there."""
    return trials[:2] + [trial for trial in trials[2:] if trial.predicted > POOR_SIMILARITY]


def _sketch(survey: Survey, near: dict[Point, Trial] | dict[Point, None], runner: Runner) -> None:
    """Solve LP1 at the points that are new, each with the help of a trial near it."""
    new = [p for p in near if p not in survey.trials and p.steps not in survey.ruled_out]
    trials = runner.map(lambda point: survey.grid.sketch(point, near[point]), new, "COD: LP1")
    survey.add(trials)
    survey.ruled_out |= {p.steps for p, trial in zip(new, trials, strict=True) if trial is None}


def _climb(survey: Survey, runner: Runner, fixed: bool) -> None:
    """Estimate LP2 wherever it may beat the best so far, and solve LP1 round all such points.

    The map is too rough for a plain ascent, which would stop on the first bump.
    """
    most_trials, spent = len(survey.trials) + _CLIMB[0], set()
    tried: set[Point] = set()
    batch = _hopeful(apart(survey.promising(), survey.grid, _SEEDS))
    while batch:
        tried.update(trial.point for trial in batch)
        survey.add(runner.map(lambda t: survey.grid.complete(t, exact=False), batch, "COD: LP2"))
        for _ in range(2):
            starts = [t for t in _contenders(survey) if t.point not in spent][:2]
            if len(survey.trials) < most_trials:
                spent.update(trial.point for trial in starts)
                near = {p: t for t in starts for p in survey.around(t.point, fixed, corners=True)}
                _sketch(survey, near, runner)
        # LP2 is slowest where the frames are unlike, and there the very top matters least.
        best = max((trial.similarity for trial in survey.solved()), default=0)
        room = len(tried) < _CLIMB[1] * (1 if best > 1.5 * POOR_SIMILARITY else 0.3)
        batch = [trial for trial in _contenders(survey) if trial.point not in tried][: 2 * room]


def _contenders(survey: Survey) -> list[Trial]:
    """Return the best trial, then those that are expected to come close to it, likeliest first."""
    expected, best = survey.expected(), survey.solved()[:1]
    bar = POOR_SIMILARITY
    for trial in best:
        # Between frames that are nearly alike, one pixel makes a great difference.
        margin = _CLOSE + 0.2 * max(trial.similarity - 1.5 * POOR_SIMILARITY, 0)
        bar = max(bar, min(trial.similarity, expected[trial.point]) - margin)
        if trial.similarity >= GREATEST_SIMILARITY:
            return []
    close = [t for t in survey.trials.values() if expected[t.point] > bar]
    return best + sorted(
        (t for t in close if not best or t is not best[0]), key=lambda trial: -expected[trial.point]
    )


def _confirm(survey: Survey, runner: Runner) -> None:
    """Solve LP2 in full at the best point, until the best point is one so solved.

    An estimate stays nearer to LP1 than the optimum does, so it can run a little high all along a
    ridge. Where it leads a neighbouring optimum by no more than that, it is dropped.
    """
    if not survey.solved():
        regions = _hopeful(apart(survey.promising(), survey.grid, _SEEDS))
        survey.add(runner.map(survey.grid.complete, regions, "COD: LP2 in full"))
    while (solved := survey.solved()) and not solved[0].exact:
        survey.add([optimum := survey.grid.complete(solved[0])])
        if optimum.lp2 is not None:
            doubtful = [t for t in solved[1:] if not t.exact and t.similarity > optimum.similarity]
            near = [t for t in doubtful if not distinct_trials(t, optimum, survey.grid)]
            survey.add(
                replace(t, lp2=None) for t in near if optimum.similarity + _TIE > t.similarity
            )
