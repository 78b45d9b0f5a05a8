"""Opacity that falls from the auxiliary point outwards: the paper's equation 6."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ...interfaces import ConstraintRows, Frame


@dataclass(frozen=True)
class RadialMonotonicity:
    """No pixel is more opaque than its neighbour towards the auxiliary point.

    Of the eight neighbours, that is the one with the longest stretch of the line from the
    pixel's centre to the point.
    """

    allows_flips = True

    def rows(self, frame: Frame) -> ConstraintRows:
        """Return a row for each pixel that does not hold the auxiliary point."""
        (rows, columns), (x0, x1, y0, y1) = frame.shape, frame.extent
        x, y = frame.centres
        dx = (np.clip(frame.auxiliary_point[0], x0, x1) - x[:1]) * columns / (x1 - x0)
        dy = (np.clip(frame.auxiliary_point[1], y0, y1) - y[:, :1]) * rows / (y1 - y0)
        major, minor = np.maximum(abs(dx), abs(dy)), np.minimum(abs(dx), abs(dy))

        # Measured along its major axis, the line enters the side neighbour at 1/2, passes into
        # the corner neighbour at major / (2 minor), and ends at the point or leaves at 3/2.
        corner = minor * (np.minimum(major, 1.5) + 0.5) > major + 1e-9
        step_x = np.sign(dx) * (corner | (abs(dx) >= abs(dy)))
        step_y = np.sign(dy) * (corner | (abs(dx) < abs(dy)))
        outer = major > 0.5 + 1e-9
        pixel = frame.index[outer]
        neighbour = pixel + (step_y * columns + step_x)[outer].astype(int)

        # Each row's two columns go in rising order, which saves SciPy a sort.
        count, sign = pixel.size, np.where(pixel < neighbour, 1.0, -1.0)
        pairs = np.column_stack([np.minimum(pixel, neighbour), np.maximum(pixel, neighbour)])
        matrix = csr_array(
            (np.column_stack([sign, -sign]).ravel(), pairs.ravel(), 2 * np.arange(count + 1)),
            shape=(count, frame.size),
        )
        return ConstraintRows(matrix, np.full(count, -np.inf), np.zeros(count))
