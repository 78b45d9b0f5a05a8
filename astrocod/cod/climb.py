"""The fast search: from a lattice of LP1 frames to the point where LP1 and LP2 agree best.

It is a best-first search (Pearl 1984, Heuristics), with LP1's prediction as the heuristic. The map
has ridges only a step or two wide, which move with the size of the pixels. So it is searched at the
full resolution, by flooding down from its highest points; an ascent would stop on the first bump.
"""

from collections.abc import Iterator
from dataclasses import replace
from heapq import heappop, heappush
from itertools import takewhile

import numpy as np

from .grid import ALIKE, Point, Trial
from .survey import Survey

# These were set on simulated bodies, and are checked on others by benchmarks/search_check.py.
SLOW = 1.35  # times the slowest speed; the narrow peaks of compact bodies lie below this
_FIRST_FLOOD, _FLOOD = 25, 80  # the most LP1 frames to spend in one; the whole map has about 1200
_FLOOD_DEPTH = 0.6  # in score: how far a ridge may rise from one point to the next
_SPIKE = 2.2  # a score above this turns on a pixel or two, and says no more of its neighbours
_RIDGE_ROWS = 50  # with more rows than this, ridges span more points
# The most effort on LP2 in a race. Where the frames are nowhere alike it is slowest, and the exact
# place matters least.
_EFFORT, _EFFORT_IF_UNLIKE = 500, 60
_LAST_TRIES = 6  # leaders of a race that was cut short, until one is feasible
_RISE = 0.15  # by which the similarity may beat a prediction or a first estimate
_FALL = 0.5  # by which it may fall short of a first estimate
_RISE_IF_ALIKE = 0.2  # more rise for each unit of similarity above ALIKE, where one pixel tells


def climb(survey: Survey, fixed: bool) -> None:
    """Fill in a survey's high ground, and leave a true optimum of LP2 at its best point.

    Stretched bodies form a broad plateau that can soak up a flood and a race, before LP2 shows it
    to be lower than it seems. So the slow speeds have the first turn.
    """
    estimates: dict[Point, Iterator[Trial]] = {}
    _flood(survey, fixed, _FIRST_FLOOD)
    if all(trial.predicted_score < ALIKE for trial in survey.trials.values()):
        _race(survey, fixed, estimates, _EFFORT_IF_UNLIKE)
    else:
        for fastest in SLOW * min(point.steps for point in survey.trials), np.inf:
            _flood(survey, fixed, _FLOOD, fastest)
            _race(survey, fixed, estimates, _EFFORT, fastest)
    _confirm(survey)


def _flood(survey: Survey, fixed: bool, frames: int, fastest: float = np.inf) -> None:
    """Solve LP1 round the points that seem highest, until they lie far below the top."""
    most, waiting = len(survey.trials) + frames, list(survey.trials.values())
    stride, level = max(round(survey.grid.problem.rows / _RIDGE_ROWS), 1), -np.inf
    while waiting and len(survey.trials) < most:
        waiting.sort(key=lambda trial: trial.expected_score)
        if (trial := waiting.pop()).point.steps > fastest:
            continue
        level = max(level, min(trial.expected_score, _SPIKE) - _FLOOD_DEPTH)
        if trial.expected_score <= level:
            return
        waiting += survey.surround(trial, fixed, stride)


def _race(
    survey: Survey,
    fixed: bool,
    estimates: dict[Point, Iterator[Trial]],
    most: int,
    fastest: float = np.inf,
) -> None:
    """Refine LP2 at whichever point promises most, until an optimum beats every promise.

    An estimate starts near LP1 and falls as cuts come in, so few points need to be finished.
    """
    grid, queue = survey.grid, sorted(map(_rank, survey.trials.values()))
    while queue and most > 0:
        trial = survey.trials[point := heappop(queue)[-1]]
        if point.steps > fastest:
            continue
        if trial.exact:
            if trial.lp2 is None or not (new := survey.surround(trial, fixed)):
                return
        else:
            spent = trial.effort
            survey.add([trial := next(estimates.setdefault(point, grid.lp2_estimates(trial)))])
            new, most = [], most - (trial.effort - spent)
        for each in trial, *new:
            heappush(queue, _rank(each))


def _rank(trial: Trial) -> tuple[float, float, Point]:
    """Return a trial's place in a race. Of frames that may be identical, the roundest is first."""
    promise = _promise(trial)
    return -round(promise, 6), trial.spread if promise > trial.ceiling - 1e-6 else 0, trial.point


def _promise(trial: Trial) -> float:
    """Return the highest score that a point is likely to reach."""
    if trial.exact:
        return trial.score
    scores = [(trial.expected_score, max(trial.effort, 1))]
    if trial.similarity > _SPIKE:  # such an estimate leaps about, and costs little to finish
        scores.append((trial.predicted_score, 1))
    hopes = (
        score + (_RISE + _RISE_IF_ALIKE * max(score + trial.penalty - ALIKE, 0)) / np.sqrt(effort)
        for score, effort in scores
    )
    return float(min(max(hopes), trial.ceiling))


def _confirm(survey: Survey) -> None:
    """Finish the surest leader of a race that was cut short, and drop estimates ahead of it."""
    leaders = sorted(
        survey.solved(), key=lambda t: (0 if t.exact else _FALL / np.sqrt(t.effort)) - t.score
    )
    untried = [trial for trial in survey.promising() if trial.lp2 is None and not trial.exact]
    for trial in [*leaders, *untried][:_LAST_TRIES]:
        survey.add([finished := trial if trial.exact else survey.grid.lp2_trial(trial)])
        if finished.lp2 is not None:
            break
    ahead = takewhile(lambda trial: not trial.exact, survey.solved())
    survey.add(replace(trial, lp2=None) for trial in ahead)
