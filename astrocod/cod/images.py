"""Measures of an occulter's frame."""

import numpy as np
from numpy.typing import NDArray

from .._arrays import Extent, Flags, Floats
from ..interfaces import Frame

FAINT = 1e-6  # opacity that is only a solver's rounding


def places(pixels: Flags, frame: Frame) -> NDArray[np.complex128]:
    """Return the centres of the flagged pixels, as x + iy."""
    (row, column), (x0, x1, y0, y1) = np.nonzero(pixels), frame.extent
    x = x0 + (column + 0.5) * (x1 - x0) / frame.shape[1]
    return x + 1j * (y0 + (row + 0.5) * (y1 - y0) / frame.shape[0])


def geometric_median(opacity: Floats, frame: Frame) -> tuple[float, float]:
    """Return the paper's equation 8, by the iteration of Weiszfeld (1937, Tohoku Math. J. 43)."""
    from .kernels import weiszfeld  # numba is slow to import

    if opacity.max() <= FAINT:
        return frame.auxiliary_point
    (rows, columns), (x0, x1, y0, y1) = frame.shape, frame.extent
    width, height = (x1 - x0) / columns, (y1 - y0) / rows
    x, y = weiszfeld(np.ascontiguousarray(opacity, float), width / height)
    return x0 + x * height, y0 + y * height


def filled_columns(opacity: Floats) -> slice:
    """Return the columns from the first that holds anything to the last; all if none does."""
    filled = opacity.max(axis=0) > FAINT
    return slice(int(filled.argmax()), filled.size - int(filled[::-1].argmax()))


def cropped(extent: Extent, columns: slice, pixel: float) -> Extent:
    """Return the extent of some of a frame's columns."""
    x0, _, y0, y1 = extent
    return x0 + columns.start * pixel, x0 + columns.stop * pixel, y0, y1


def impact_parameter(opacity: Floats, pixel: float) -> float:
    """Return the y of the centroid."""
    y = (np.arange(opacity.shape[0]) - (opacity.shape[0] - 1) / 2) * pixel
    return float(opacity.sum(axis=1) @ y / opacity.sum())
