"""The end of the fast search: from a few promising regions to one true optimum.

It is a best-first search (Pearl 1984, Heuristics), with LP1's prediction as the heuristic.
"""

from dataclasses import replace

from .._parallel import Runner
from .grid import ALIKE, POOR_SIMILARITY, Point, Trial
from .peaks import apart, distinct_trials
from .survey import BATCH, SEEDS, Survey, hopeful

_LP1_FRAMES = 36  # the most LP1 frames to spend: the neighbours of about half a dozen points
_MOVES = 2  # rounds of LP1 for each of LP2, which costs several times as much
# The most LP2 estimates. They are slowest where the frames are unlike, and matter least there.
_ESTIMATES, _ESTIMATES_IF_UNLIKE = 16, 8
_CHEAP_PATH = 3.3  # stellar radii; a longer frame costs more, and gets fewer of both
_CLOSE = 0.1  # a point whose score is expected so near the best may well beat it
_CLOSE_IF_ALIKE = 0.2  # added for each unit of similarity above ALIKE, where one pixel matters more
_TIE = 0.06  # scores closer than this are within an estimate's error


def climb(survey: Survey, runner: Runner, fixed: bool) -> None:
    """Estimate LP2 wherever it may beat the best so far, and solve LP1 round all such points.

    The map is too rough for a plain ascent, which would stop on the first bump.
    """
    already = len(survey.trials)
    surrounded: set[Point] = set()
    tried: set[Point] = set()
    batch = hopeful(apart(survey.promising(), survey.grid, SEEDS))
    while batch:
        tried.update(trial.point for trial in batch)
        survey.estimate_lp2(batch, runner)
        path = (survey.solved() or batch)[0].point.steps * survey.grid.problem.pixel
        allowance = min(1, _CHEAP_PATH / path) ** 2
        for _ in range(_MOVES):
            if len(survey.trials) - already < allowance * _LP1_FRAMES:
                starts = [t for t in _contenders(survey) if t.point not in surrounded][:BATCH]
                surrounded.update(trial.point for trial in starts)
                near = {p: t for t in starts for p in survey.around(t.point, fixed, corners=True)}
                survey.solve_lp1(near, runner)
        alike = any(trial.similarity > ALIKE for trial in survey.solved())
        if len(tried) >= allowance * (_ESTIMATES if alike else _ESTIMATES_IF_UNLIKE):
            break
        batch = [trial for trial in _contenders(survey) if trial.point not in tried][:BATCH]


def confirm(survey: Survey, runner: Runner) -> None:
    """Solve LP2 in full at the best point, until the best point is one so solved.

    An estimate stays nearer to LP1 than the optimum does, so it can run a little high all along a
    ridge. Where it leads a neighbouring optimum by no more than that, it is dropped.
    """
    if not survey.solved():
        regions = hopeful(apart(survey.promising(), survey.grid, SEEDS))
        survey.add(runner.map(survey.grid.lp2_trial, regions, "COD: LP2 in full"))
    while (solved := survey.solved()) and not solved[0].exact:
        survey.add([optimum := survey.grid.lp2_trial(solved[0])])
        survey.add(
            replace(trial, lp2=None)
            for trial in solved[1:]
            if not trial.exact
            and 0 < trial.score - optimum.score < _TIE
            and not distinct_trials(trial, optimum, survey.grid)
        )


def _contenders(survey: Survey) -> list[Trial]:
    """Return the best trial, then those that are expected to come close to it, likeliest first."""
    expected = survey.expected()
    trials = sorted(survey.trials.values(), key=lambda trial: -expected[trial.point])
    trials = [t for t in trials if expected[t.point] + t.penalty > POOR_SIMILARITY]
    if not (solved := survey.solved()):
        return trials
    best = solved[0]
    margin = _CLOSE + _CLOSE_IF_ALIKE * max(best.similarity - ALIKE, 0)
    bar = min(best.score, expected[best.point]) - margin
    return [best, *(t for t in trials if t is not best and expected[t.point] > bar)]
