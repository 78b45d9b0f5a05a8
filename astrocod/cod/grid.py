"""The search grid over speed and P_y, and the work done at one of its points."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from ..interfaces import Frame
from .constraints import Constraints
from .ellipse import correlation
from .images import FAINT, cropped, filled_columns, geometric_median, places
from .lp2 import estimate_lp2, solve_lp2
from .problem import Crossing, Problem
from .sifting import Optimum, relaxations, sift
from .solver import Solver

_MEDIAN_ROUNDS = 3  # of moving P_x to the geometric median; one is usually enough
_SETTLED = 0.3  # pixels; P_x has converged when it moves less
_WIDTH_STEP = 8  # columns; frames are cropped to a multiple of this to predict the similarity
_LEAST_CHANGE = 0.02  # squared pixels; so that a frame which breaks no row has a finite prediction
_CHANGE = 1.5  # LP2's squared change over the nearest mend's, as it must keep the light curve too
_LEAST_SQUARES = 1e-3  # so that an even frame, which has no variance, has one too
_KEPT_SPEEDS = 80  # whose frames are cached; about as many as a search visits
_INFEASIBLE_EFFORT, _BACKEND_EFFORT = 10, 40  # rounds of cuts that take about as long
_IDENTICAL = 1e-4  # 1 - correlation below this tells nothing more
ALIKE = 1.5  # a similarity: a correlation of 0.97
POOR_SIMILARITY = 1.0  # a correlation of 0.9; below it, LP1's frame is in pieces


class Point(NamedTuple):
    """A grid point: the event's length in steps, which sets the speed, and P_y in pixels."""

    steps: float
    height: int


@dataclass(frozen=True)
class Trial:
    """LP1's frame at a grid point, and LP2's once that is solved.

    Attributes
    ----------
    time, duals
        The times of the steps, and LP1's duals there. They give nearby points a warm start.
    predicted
        The similarity to be expected from how far LP1's frame breaks LP2's constraints.
    ceiling
        A score that this point cannot beat.
    penalty
        What the peak rule takes off the similarity here.
    exact
        Whether LP2 was solved to the end. Then ``lp2`` is a true optimum, or `None`
        because there is none.
    effort
        The work spent on LP2, in rounds of cuts.
    """

    point: Point
    frame: Frame
    lp1: Floats
    time: Floats
    duals: Floats | None
    predicted: float
    ceiling: float
    penalty: float
    lp2: Floats | None = None
    exact: bool = False
    effort: int = 0

    @cached_property
    def correlation(self) -> float:
        """The paper's C, over the columns that either body spans."""
        assert self.lp2 is not None
        columns = filled_columns(self.lp1 + self.lp2)
        return correlation(self.lp1[:, columns], self.lp2[:, columns])

    @property
    def similarity(self) -> float:
        """-log10(1 - C); -inf if LP2 is infeasible, and NaN if that is not known."""
        if self.lp2 is None:
            return -np.inf if self.exact else np.nan
        return float(-np.log10(max(1 - self.correlation, _IDENTICAL)))

    @property
    def score(self) -> float:
        """What the search maximises."""
        return self.similarity - self.penalty

    @property
    def predicted_score(self) -> float:
        """The score to be expected from LP1 alone."""
        return self.predicted - self.penalty

    @cached_property
    def expected_score(self) -> float:
        """The score from LP2 if anything is known of it, or else the predicted one."""
        return self.predicted_score if np.isnan(self.score) else self.score

    @cached_property
    def spread(self) -> float:
        """LP1's mean distance from P over its size: least for a circle. It breaks ties."""
        filled = self.lp1 > 0
        distance = abs(places(filled, self.frame) - complex(*self.frame.auxiliary_point))
        return float(self.lp1[filled] @ distance / self.lp1.sum() ** 1.5)


@dataclass(frozen=True)
class Grid:
    """A problem with its constraints and solver. Its methods may run on several threads.

    With ``central``, points near the limb get the `limb_penalty`.
    """

    problem: Problem
    constraints: Constraints
    solver: Solver
    symmetric: bool
    central: bool = False
    crossing: Callable[[float], Crossing] = field(init=False)
    feasible: Callable[[float], bool] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "crossing", lru_cache(maxsize=_KEPT_SPEEDS)(self.problem.crossing))
        object.__setattr__(self, "feasible", cache(self._feasible))

    @property
    def heights(self) -> range:
        """The values of P_y, in pixels. For a symmetric star the negative ones add nothing."""
        top = self.problem.rows // 2
        return range(0 if self.symmetric else -top, top + 1)

    def scaled(self, factor: float) -> Grid:
        """Return the grid with every tolerance multiplied by ``factor``."""
        if factor == 1:
            return self  # with all that it has cached
        return replace(self, problem=replace(self.problem, factor=self.problem.factor * factor))

    def _feasible(self, steps: float) -> bool:
        """Return whether LP1 has a solution that is not empty, which P cannot change."""
        return self._lp1(self.crossing(steps), (0, 0), None).opacity is not None

    def _lp1(self, crossing: Crossing, point: tuple[float, float], duals: Floats | None) -> Optimum:
        optimum = sift(crossing, crossing.cost(point), duals)
        if not optimum.proved:
            solution = self.solver.solve(crossing.lp1(point))
            image = None if solution.x is None else solution.x.reshape(crossing.ceiling.shape)
            optimum = Optimum(image, solution.duals)
        if optimum.opacity is None or optimum.opacity.max() < FAINT:
            return Optimum(None)  # an empty frame explains no dip
        return optimum

    def lp1_trial(self, point: Point, near: Trial | None = None) -> Trial | None:
        """Solve LP1, with P_x at its own geometric median, or return `None` if it is infeasible.

        P_x starts at the centroid of the blocked light. A trial ``near`` by changes only the time
        taken, so every search finds the same frames at a point.
        """
        crossing, pixel = self.crossing(point.steps), self.problem.pixel
        duals = None
        if near is not None and near.duals is not None:
            duals = np.interp(crossing.time, near.time, near.duals)
        x = crossing.speed * (self.problem.epoch - self.problem.blocked.centroid)
        for _ in range(_MEDIAN_ROUNDS):
            x = min(max(x, crossing.extent[0]), crossing.extent[1])
            frame = crossing.frame((float(x), point.height * pixel))
            image, duals, _ = self._lp1(crossing, frame.auxiliary_point, duals)
            if image is None:
                return None
            x = geometric_median(image, frame)[0]
            if abs(x - frame.auxiliary_point[0]) < _SETTLED * pixel:
                break
        assert image is not None
        penalty = limb_penalty(2 * point.height / self.problem.rows) if self.central else 0.0
        predicted, most = self._foreseen(image, frame)
        return Trial(point, frame, image, crossing.time, duals, predicted, most - penalty, penalty)

    def lp2_trial(self, trial: Trial) -> Trial:
        """Solve LP2."""
        for estimate in self.lp2_estimates(trial, banded=False):
            trial = estimate
        return trial

    def lp2_estimates(self, trial: Trial, banded: bool = True) -> Iterator[Trial]:
        """Yield ever dearer estimates of LP2, and at last its optimum.

        The back end finishes what `relaxations` cannot: first in a band, if ``banded``.
        """
        crossing, frame = self.crossing(trial.point.steps), trial.frame
        cost, structure = crossing.cost(frame.auxiliary_point), self.constraints.structure(frame)
        for image, _, proved in relaxations(crossing, cost, structure, trial.duals):
            exact = proved and (image is None or self.constraints.others_allow(image, frame))
            effort = trial.effort + (_INFEASIBLE_EFFORT if image is None else 1)
            yield (trial := replace(trial, lp2=image, exact=exact, effort=effort))
            if exact:
                return
        if banded:
            yield (trial := self.by_backend(trial, exact=False))
        yield self.by_backend(trial)

    def by_backend(self, trial: Trial, exact: bool = True) -> Trial:
        """Solve LP2 on the back end: over the whole frame, or only near the edge of LP1's body."""
        lp1 = self.crossing(trial.point.steps).lp1(trial.frame.auxiliary_point)
        solve, sets = solve_lp2 if exact else estimate_lp2, self.constraints.rows(trial.frame)
        image = solve(lp1, sets, self.solver, trial.lp1, trial.duals)
        return replace(trial, lp2=image, exact=exact, effort=trial.effort + _BACKEND_EFFORT)

    def _foreseen(self, image: Floats, frame: Frame) -> tuple[float, float]:
        """Return the similarity to expect from how LP1's frame breaks LP2's rows, and its most."""
        filled = filled_columns(image)
        # Clear sky breaks no row. Few widths are used, as constraint sets may cache by shape.
        width = -(-(filled.stop - filled.start + 2) // _WIDTH_STEP) * _WIDTH_STEP
        last = min(max(filled.start - 1, 0) + width, image.shape[1])
        columns = slice(max(last - width, 0), last)
        part, extent = image[:, columns].copy(), cropped(frame.extent, columns, self.problem.pixel)
        shape = len(part), part.shape[1]
        least, likely = self.constraints.distance(part, Frame(shape, extent, frame.auxiliary_point))
        # 1 - C is at least the squared change over twice the image's own squares about its mean.
        sizes = np.array([len(part) * (filled.stop - filled.start), image.size])
        squares = np.maximum(np.vdot(part, part) - part.sum() ** 2 / sizes, _LEAST_SQUARES)
        unlike = np.array([_CHANGE * (likely + _LEAST_CHANGE), least]) / (2 * squares)
        predicted, most = -np.log10(np.maximum(unlike, [0, _IDENTICAL]))
        return float(predicted), float(most)


def limb_penalty(height: float) -> float:
    """Return what to take off the similarity where P is at this share of the way to the limb.

    A body pressed against the frame's edge has less outline for the two programs to differ on, so
    stretched bodies along the limb score too high. The inner half is left alone: a penalty there
    would drag ordinary bodies towards b = 0.
    """
    return max(2 * abs(height) - 1, 0.0)
