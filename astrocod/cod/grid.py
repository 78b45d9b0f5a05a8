"""The search grid over speed and P_y, and the work done at one of its points."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from ..interfaces import ConstraintRows, ConstraintSet, Frame
from .checks import checked_rows
from .ellipse import correlation
from .images import centred, filled_columns, geometric_median
from .problem import Crossing, Problem, constrained
from .solver import Solver

_MEDIAN_ROUNDS = 3
_SETTLED = 0.3  # pixels; P_x has converged when it moves less
_ALIKE = 1e-4  # 1 - correlation below this tells nothing more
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
    predicted
        The similarity to be expected from how far LP1's frame breaks LP2's constraints.
    handicap
        What the peak rule takes off the similarity here.
    exact
        Whether LP2 was solved over the whole frame. Then ``lp2`` is a true optimum, or `None`
        because there is none.
    """

    point: Point
    frame: Frame
    lp1: Floats
    predicted: float
    handicap: float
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
        return float(-np.log10(max(1 - self.correlation, _ALIKE)))

    @property
    def score(self) -> float:
        """What the search maximises."""
        return self.similarity - self.handicap

    @property
    def predicted_score(self) -> float:
        """The score to be expected from LP1 alone."""
        return self.predicted - self.handicap

    @cached_property
    def spread(self) -> float:
        """LP1's mean distance from P over its size: least for a circle. It breaks ties."""
        (x, y), (px, py) = self.frame.centres, self.frame.auxiliary_point
        return float((self.lp1 * np.hypot(x - px, y - py)).sum() / self.lp1.sum() ** 1.5)


@dataclass(frozen=True)
class Grid:
    """A problem with its constraints and solver. Its methods may run on several threads.

    With ``central``, points near the limb get the `limb_handicap`.
    """

    problem: Problem
    constraints: Sequence[ConstraintSet]
    solver: Solver
    symmetric: bool
    central: bool = False
    crossing: Callable[[float], Crossing] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "crossing", lru_cache(maxsize=12)(self.problem.crossing))

    @property
    def heights(self) -> range:
        """The values of P_y, in pixels. For a symmetric star the negative ones add nothing."""
        top = self.problem.rows // 2
        return range(0 if self.symmetric else -top, top + 1)

    def scaled(self, factor: float) -> Grid:
        """Return the grid with every tolerance multiplied by ``factor``."""
        return replace(self, problem=replace(self.problem, factor=self.problem.factor * factor))

    def sketch(self, point: Point, near: Trial | None = None, settle: bool = True) -> Trial | None:
        """Solve LP1, with P_x at its own geometric median, or return `None` if it is infeasible.

        P_x starts at the centroid of the blocked light, and stays there with ``settle=False``.
        A trial ``near`` by makes the solves quicker.
        """
        crossing, pixel = self.crossing(point.steps), self.problem.pixel
        image = None if near is None else centred(near.lp1, crossing.ceiling.shape[1])
        x = crossing.speed * (self.problem.epoch - self.problem.blocked.centroid)
        for _ in range(_MEDIAN_ROUNDS):
            frame = crossing.frame((float(np.clip(x, *crossing.extent[:2])), point.height * pixel))
            image = self.solver.optimum(crossing.lp1(frame.auxiliary_point), frame.shape, image)
            if image is None or image.max() < 1e-6:  # an empty frame explains no dip
                return None
            if not settle:
                break
            x = geometric_median(image, frame)[0]
            if abs(x - frame.auxiliary_point[0]) < _SETTLED * pixel:
                break
        assert image is not None
        breach = sum(_breach(rows, image.ravel()) for rows in self._rows(frame))
        # 1 - C is about the squared change from LP1 to LP2 over twice the image's own squares.
        body = image[:, filled_columns(image)]
        squares = max(body.var() * body.size, 1e-3)
        predicted = float(-np.log10((breach + 0.2) / squares))
        handicap = limb_handicap(2 * point.height / self.problem.rows) if self.central else 0.0
        return Trial(point, frame, image, predicted, handicap)

    def complete(self, trial: Trial, exact: bool = True) -> Trial:
        """Solve LP2: over the whole frame, or else only near the edge of LP1's body."""
        lp1 = self.crossing(trial.point.steps).lp1(trial.frame.auxiliary_point)
        lp2 = constrained(lp1, self._rows(trial.frame))
        if exact:
            return replace(trial, lp2=self.solver.optimum(lp2, trial.frame.shape), exact=True)
        return replace(trial, lp2=self.solver.estimate(lp2, trial.lp1))

    def _rows(self, frame: Frame) -> list[ConstraintRows]:
        return [checked_rows(constraint, frame) for constraint in self.constraints]


def limb_handicap(height: float) -> float:
    """Return what to take off the similarity where P is at this share of the way to the limb.

    A body pressed against the frame's edge has less outline for the two programs to differ on, so
    stretched bodies along the limb score too high. The inner half is left alone: a handicap there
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


def _breach(rows: ConstraintRows, pixels: Floats) -> float:
    """Return the summed distances from a frame to the rows that it breaks.

    Each extra variable is put as near to 0 as its bounds and the rows it has to itself allow.
    """
    matrix, count = rows.matrix, rows.lower.size
    extras = np.clip(0, rows.extra_lower, rows.extra_upper)
    row = np.repeat(np.arange(count), np.diff(matrix.indptr))
    activity = matrix @ np.concatenate([pixels, extras])
    excess = activity - np.clip(activity, rows.lower, rows.upper)
    if extras.size:
        entry = np.flatnonzero((matrix.indices >= pixels.size) & (matrix.data != 0))
        alone = np.bincount(row[entry], minlength=count) == 1
        entry = entry[(alone & (excess != 0))[row[entry]]]
        extras[matrix.indices[entry] - pixels.size] -= excess[row[entry]] / matrix.data[entry]
        extras = np.clip(extras, rows.extra_lower, rows.extra_upper)
        activity = matrix @ np.concatenate([pixels, extras])
        excess = activity - np.clip(activity, rows.lower, rows.upper)
    norm = np.sqrt(np.bincount(row, matrix.data**2, count))
    return float((abs(excess) / np.maximum(norm, 1e-12)).sum())
