"""Taking and scaling the rows of a curve."""

from dataclasses import replace

import numpy as np

from .._arrays import Flags, Floats, Ints
from ..io.curve import Curve


def between(time: Floats, start: float, end: float) -> slice:
    """Return the slice of sorted times from ``start`` to ``end``, both included."""
    return slice(int(np.searchsorted(time, start)), int(np.searchsorted(time, end, "right")))


def select(curve: Curve, rows: slice | Flags | Ints) -> Curve:
    """Return some rows of a curve."""
    error = None if curve.error is None else curve.error[rows]
    return replace(curve, time=curve.time[rows], flux=curve.flux[rows], error=error)


def divide(curve: Curve, baseline: Floats) -> Curve:
    """Return the curve in units of a baseline."""
    error = None if curve.error is None else curve.error / baseline
    return replace(curve, flux=curve.flux / baseline, error=error)
