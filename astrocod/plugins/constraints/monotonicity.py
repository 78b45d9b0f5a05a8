"""Opacity that falls from the auxiliary point outwards: the paper's equation 6."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..._arrays import Ints
from ...interfaces import ConstraintRows, Frame


@dataclass(frozen=True)
class RadialMonotonicity:
    """No pixel is more opaque than its neighbour towards the auxiliary point.

    Of the eight neighbours, that is the one with the longest stretch of the line from the
    pixel's centre to the point.
    """

    allows_flips = True

    def parent_pixels(self, frame: Frame) -> Ints:
        """Return each pixel's neighbour towards the auxiliary point; -1 if it holds that point."""
        (rows, columns), (x0, x1, y0, y1), (x, y) = frame.shape, frame.extent, frame.auxiliary_point
        dx = (min(max(x, x0), x1) - x0) * columns / (x1 - x0) - 0.5 - np.arange(columns)
        dy = (min(max(y, y0), y1) - y0) * rows / (y1 - y0) - 0.5 - np.arange(rows)[:, None]
        major, minor = np.maximum(abs(dx), abs(dy)), np.minimum(abs(dx), abs(dy))

        # Measured along its major axis, the line enters the side neighbour at 1/2, passes into
        # the corner neighbour at major / (2 minor), and ends at the point or leaves at 3/2.
        corner = minor * (np.minimum(major, 1.5) + 0.5) > major + 1e-9
        level = abs(dx) >= abs(dy)
        step = np.sign(dx).astype(int) * (corner | level)
        step += columns * np.sign(dy).astype(int) * (corner | ~level)
        return np.where(major > 0.5 + 1e-9, frame.index + step, -1).ravel()

    def rows(self, frame: Frame) -> ConstraintRows:
        """Return a row for each pixel that does not hold the auxiliary point."""
        parent = self.parent_pixels(frame)
        pixel = np.flatnonzero(parent >= 0)
        neighbour = parent[pixel]

        # Each row's two columns go in rising order, which saves SciPy a sort.
        count, sign = pixel.size, np.where(pixel < neighbour, 1.0, -1.0)
        pairs = np.column_stack([np.minimum(pixel, neighbour), np.maximum(pixel, neighbour)])
        matrix = csr_array(
            (np.column_stack([sign, -sign]).ravel(), pairs.ravel(), 2 * np.arange(count + 1)),
            shape=(count, frame.size),
        )
        return ConstraintRows(matrix, np.full(count, -np.inf), np.zeros(count))
