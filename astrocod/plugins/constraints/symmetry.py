"""Constraint sets that make the body symmetric about the auxiliary point.

The point is moved to the nearest pixel centre or edge, so that pixels reflect onto pixels. The body
must not reach above or below the star, except for a vertical mirror line.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from ...errors import InputError
from ...interfaces import ConstraintRows, Frame


@dataclass(frozen=True)
class PointSymmetry:
    """The body is unchanged by a half turn, and all of it crosses the star."""

    def rows(self, frame: Frame) -> ConstraintRows:
        """Return rows that equate each pixel with the one opposite."""
        return _equal_to_reflection(frame, in_x=True, in_y=True)


@dataclass(frozen=True)
class MirrorSymmetry:
    """The body is its own mirror image in a horizontal or a vertical line.

    Parameters
    ----------
    axis : {"horizontal", "vertical"}
        The direction of the mirror line. The body moves horizontally. With a horizontal line,
        all of the body must cross the star.
    """

    axis: Literal["horizontal", "vertical"] = "horizontal"

    def __post_init__(self) -> None:
        if self.axis not in ("horizontal", "vertical"):
            raise InputError(f"axis must be 'horizontal' or 'vertical', not {self.axis!r}.")

    def rows(self, frame: Frame) -> ConstraintRows:
        """Return rows that equate each pixel with its mirror image."""
        vertical = self.axis == "vertical"
        return _equal_to_reflection(frame, in_x=vertical, in_y=not vertical)


def _equal_to_reflection(frame: Frame, *, in_x: bool, in_y: bool) -> ConstraintRows:
    (rows, columns), (x0, x1, y0, y1), (x, y) = frame.shape, frame.extent, frame.auxiliary_point
    row, column = np.indices(frame.shape).reshape(2, -1)
    if in_x:
        column = round(2 * columns * (x - x0) / (x1 - x0)) - 1 - column
    if in_y:
        row = round(2 * rows * (y - y0) / (y1 - y0)) - 1 - row
    pixel, image = frame.index.ravel(), row * columns + column

    # A pixel whose image is off the frame is empty. Were it free instead, a point on the frame's
    # edge would escape the constraint, and the search would prefer it to the body's true centre.
    empty = (row < 0) | (row >= rows) | (column < 0) | (column >= columns)
    paired = ~empty & (pixel < image)
    unit = sparse.eye_array(frame.size, format="csr")
    matrix = sparse.vstack([unit[pixel[paired]] - unit[image[paired]], unit[pixel[empty]]], "csr")
    return ConstraintRows(matrix, np.zeros(matrix.shape[0]), np.zeros(matrix.shape[0]))
