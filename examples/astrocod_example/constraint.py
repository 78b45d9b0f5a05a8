"""A constraint-set plugin."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from astrocod.interfaces import ConstraintRows, Frame


@dataclass(frozen=True)
class MaxHeight:
    """No column of the body is taller than ``height`` stellar radii."""

    height: float = 1.0

    def rows(self, frame: Frame) -> ConstraintRows:
        """Return a row for each column of pixels, which bounds the sum of their opacities."""
        (rows, columns), (_, _, bottom, top) = frame.shape, frame.extent
        column = np.tile(np.arange(columns), rows)
        matrix = sparse.csr_array((np.ones(frame.size), (column, frame.index.ravel())))
        most = self.height * rows / (top - bottom)
        return ConstraintRows(matrix, np.full(columns, -np.inf), np.full(columns, most))
