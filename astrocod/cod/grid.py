"""The search grid over speed and P_y, and the work done at one of its points."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from ..interfaces import ConstraintRows, ConstraintSet, Frame
from .checks import checked_rows
from .ellipse import correlation
from .images import FAINT, cropped, filled_columns, geometric_median, places
from .lp1 import Optimum, solve_lp1
from .lp2 import estimate_lp2, solve_lp2, violation
from .problem import Crossing, Problem
from .solver import Solver

_MEDIAN_ROUNDS = 3  # of moving P_x to the geometric median; one is usually enough
_SETTLED = 0.3  # pixels; P_x has converged when it moves less
_WIDTH_STEP = 8  # columns; frames are cropped to a multiple of this to predict the similarity
_LEAST_VIOLATION = 0.2  # pixels; so that a frame which breaks no row has a finite prediction
_LEAST_SQUARES = 1e-3  # so that an even frame, which has no variance, has one too
_KEPT_SPEEDS = 24  # whose frames are cached; about as many as one pass visits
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
    median
        LP1's geometric median in x, as days of travel; `None` if P_x was not settled.
    predicted
        The similarity to be expected from how far LP1's frame breaks LP2's constraints.
    penalty
        What the peak rule takes off the similarity here.
    exact
        Whether LP2 was solved over the whole frame. Then ``lp2`` is a true optimum, or `None`
        because there is none.
    """

    point: Point
    frame: Frame
    lp1: Floats
    time: Floats
    duals: Floats | None
    median: float | None
    predicted: float
    penalty: float
    lp2: Floats | None = None
    exact: bool = False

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
    constraints: Sequence[ConstraintSet]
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
        optimum = solve_lp1(self.crossing(steps), (0, 0), self.solver)
        return optimum is not None and optimum.opacity.max() > FAINT

    def lp1_trial(
        self, point: Point, near: Trial | None = None, settle: bool = True
    ) -> Trial | None:
        """Solve LP1, with P_x at its own geometric median, or return `None` if it is infeasible.

        P_x starts at the centroid of the blocked light, and stays there with ``settle=False``.
        A trial ``near`` by gives a warm start, and a better first P_x if its own was settled.
        """
        crossing, pixel = self.crossing(point.steps), self.problem.pixel
        duals = None
        if near is not None and near.duals is not None:
            duals = np.interp(crossing.time, near.time, near.duals)
        x = crossing.speed * (self.problem.epoch - self.problem.blocked.centroid)
        if settle and near is not None and near.median is not None:
            x = crossing.speed * near.median
        median = None
        for _ in range(_MEDIAN_ROUNDS):
            frame = crossing.frame((float(np.clip(x, *crossing.extent[:2])), point.height * pixel))
            optimum = solve_lp1(crossing, frame.auxiliary_point, self.solver, duals)
            if optimum is None or optimum.opacity.max() < FAINT:  # an empty frame explains no dip
                return None
            image, duals = optimum
            if not settle:
                break
            x = geometric_median(image, frame)[0]
            median = x / crossing.speed
            if abs(x - frame.auxiliary_point[0]) < _SETTLED * pixel:
                break
        penalty = limb_penalty(2 * point.height / self.problem.rows) if self.central else 0.0
        predicted = self._predicted(image, frame)
        return Trial(point, frame, image, crossing.time, duals, median, predicted, penalty)

    def lp2_trial(self, trial: Trial, exact: bool = True) -> Trial:
        """Solve LP2: over the whole frame, or else only near the edge of LP1's body."""
        lp1 = self.crossing(trial.point.steps).lp1(trial.frame.auxiliary_point)
        solve, start = solve_lp2 if exact else estimate_lp2, Optimum(trial.lp1, trial.duals)
        return replace(
            trial, lp2=solve(lp1, self._rows(trial.frame), self.solver, start), exact=exact
        )

    def _predicted(self, image: Floats, frame: Frame) -> float:
        """Return the similarity to expect, from how far LP1's frame breaks LP2's rows."""
        filled = filled_columns(image)
        # Clear sky breaks no row. Few widths are used, as constraint sets may cache by shape.
        width = -(-(filled.stop - filled.start + 2) // _WIDTH_STEP) * _WIDTH_STEP
        last = min(max(filled.start - 1, 0) + width, image.shape[1])
        columns = slice(max(last - width, 0), last)
        part, extent = image[:, columns], cropped(frame.extent, columns, self.problem.pixel)
        sets = self._rows(Frame((len(part), part.shape[1]), extent, frame.auxiliary_point))
        distance = sum(violation(rows, part.ravel()) for rows in sets)
        # 1 - C is about the squared change from LP1 to LP2 over twice the image's own squares.
        squares = max(image[:, filled].var() * image[:, filled].size, _LEAST_SQUARES)
        return float(-np.log10((distance + _LEAST_VIOLATION) / squares))

    def _rows(self, frame: Frame) -> list[ConstraintRows]:
        return [checked_rows(constraint, frame) for constraint in self.constraints]


def limb_penalty(height: float) -> float:
    """Return what to take off the similarity where P is at this share of the way to the limb.

    A body pressed against the frame's edge has less outline for the two programs to differ on, so
    stretched bodies along the limb score too high. The inner half is left alone: a penalty there
    would drag ordinary bodies towards b = 0.
    """
    return max(2 * abs(height) - 1, 0.0)


def opacity_ceiling(constraints: Sequence[ConstraintSet], frame: Frame) -> float:
    """Return the highest opacity that the constraints' one-pixel rows leave to any pixel."""
    ceiling = np.ones(frame.size)
    for rows in (checked_rows(constraint, frame) for constraint in constraints):
        single = np.flatnonzero(np.diff(rows.matrix.indptr) == 1)
        entry = rows.matrix.indptr[single]
        pixel, scale = rows.matrix.indices[entry], rows.matrix.data[entry]
        bound = np.where(scale > 0, rows.upper[single], rows.lower[single])
        caps = (pixel < frame.size) & (scale != 0)
        np.minimum.at(ceiling, pixel[caps], bound[caps] / scale[caps])
    return float(max(ceiling.max(), 0))
