"""A constraint set for a body that lets some light through."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._numbers import number
from ...interfaces import ConstraintRows, Frame


@dataclass(frozen=True)
class OpacityCap:
    """No part of the body is more opaque than a cap, as for a grey cloud.

    Parameters
    ----------
    cap : float
        The highest opacity, above 0 and at most 1.
    """

    cap: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "cap", number(self.cap, "cap", above=0, at_most=1))

    def rows(self, frame: Frame) -> ConstraintRows:
        """Return a row that caps each pixel."""
        matrix = sparse.eye_array(frame.size, format="csr")
        return ConstraintRows(matrix, np.full(frame.size, -np.inf), np.full(frame.size, self.cap))
