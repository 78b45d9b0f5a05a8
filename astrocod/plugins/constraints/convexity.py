"""At most one rise and fall of opacity along each line of pixels: the paper's equation 7."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np
from scipy.sparse import csr_array

from ..._arrays import Ints
from ...interfaces import ConstraintRows, Frame

Direction = tuple[int, int]  # a step in rows and a step in columns


@dataclass(frozen=True)
class Convexity:
    """The opacity varies by at most 2 along every row, column and diagonal."""

    allows_flips = True
    line_directions: ClassVar[tuple[Direction, ...]] = ((0, 1), (1, 0), (1, 1), (1, -1))

    def rows(self, frame: Frame) -> ConstraintRows:
        """Return a row and an extra variable for each pair of neighbours, and a row for each line.

        The variation is twice the sum of the rises, less the net rise from the first pixel to
        the last. Each extra variable is held at or above one rise.
        """
        rows, columns = frame.shape
        return _line_rows(rows, columns, self.line_directions)


@dataclass(frozen=True)
class FineConvexity(Convexity):
    """Convexity along the four knight's moves as well. This goes beyond the paper."""

    line_directions = (*Convexity.line_directions, (1, 2), (1, -2), (2, 1), (2, -1))


@lru_cache(maxsize=24)  # the search asks for one shape at many auxiliary points
def _line_rows(rows: int, columns: int, directions: tuple[Direction, ...]) -> ConstraintRows:
    size = rows * columns
    pairs = [_pairs(rows, columns, direction) for direction in directions]
    before, after = (np.concatenate([pair[side] for pair in pairs]) for side in (0, 1))
    names = np.concatenate([pair[2] + number * size for number, pair in enumerate(pairs)])
    _, line, steps = np.unique(names, return_inverse=True, return_counts=True)

    rise = np.arange(before.size)
    total = rise.size + line
    entries = [
        (rise, after, 1.0),
        (rise, before, -1.0),
        (rise, size + rise, -1.0),
        (total, size + rise, 2.0),
        (total, after, -1.0),  # these two cancel at all but the ends of a line
        (total, before, 1.0),
    ]
    row, column, value = zip(*entries, strict=True)
    matrix = csr_array(
        (np.repeat(value, rise.size), (np.concatenate(row), np.concatenate(column))),
        shape=(rise.size + steps.size, size + rise.size),
    )
    matrix.eliminate_zeros()
    upper = np.concatenate([np.zeros(rise.size), np.full(steps.size, 2.0)])
    bounds = np.full(upper.size, -np.inf), upper, np.zeros(rise.size), np.ones(rise.size)
    for shared in (matrix.data, *bounds):
        shared.flags.writeable = False
    return ConstraintRows(matrix, *bounds)


def _pairs(rows: int, columns: int, direction: Direction) -> tuple[Ints, Ints, Ints]:
    """Return neighbours on the lines of three pixels or more, and each line's first pixel."""
    row, column = np.divmod(np.arange(rows * columns), columns)
    (up, across), never = direction, rows * columns

    def room(position: Ints, length: int, step: int) -> Ints:
        ahead = length - 1 - position if step > 0 else position
        return ahead // abs(step) if step else np.full_like(position, never)

    ahead = np.minimum(room(row, rows, up), room(column, columns, across))
    behind = np.minimum(room(row, rows, -up), room(column, columns, -across))
    pixel = np.flatnonzero((ahead > 0) & (ahead + behind >= 2))
    stride = up * columns + across
    return pixel, pixel + stride, pixel - behind[pixel] * stride
