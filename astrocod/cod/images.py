"""Measures of an occulter's frame."""

import numpy as np
from numpy.typing import NDArray

from .._arrays import Extent, Flags, Floats
from ..interfaces import Frame

FAINT = 1e-6  # opacity that is only a solver's rounding
_MEDIAN_PRECISION = 0.01  # pixels; far finer than the search needs P_x
_MOST_ITERATIONS = 50  # convergence is linear, and slow only where the median is ill defined
_PIXEL_RADIUS = 0.25  # pixels; a pixel is not a point, so one that holds the median does not pin it


def places(pixels: Flags, frame: Frame) -> NDArray[np.complex128]:
    """Return the centres of the flagged pixels, as x + iy."""
    (row, column), (x0, x1, y0, y1) = np.nonzero(pixels), frame.extent
    x = x0 + (column + 0.5) * (x1 - x0) / frame.shape[1]
    return x + 1j * (y0 + (row + 0.5) * (y1 - y0) / frame.shape[0])


def geometric_median(opacity: Floats, frame: Frame) -> tuple[float, float]:
    """Return the paper's equation 8, by the iteration of Weiszfeld (1937, Tohoku Math. J. 43)."""
    filled = opacity > FAINT
    if not filled.any():
        return frame.auxiliary_point
    points, weights = places(filled, frame), opacity[filled]
    pixel = (frame.extent[3] - frame.extent[2]) / frame.shape[0]
    median = weights @ points / weights.sum()
    for _ in range(_MOST_ITERATIONS):
        pull = weights / np.maximum(abs(points - median), _PIXEL_RADIUS * pixel)
        median, previous = pull @ points / pull.sum(), median
        if abs(median - previous) < _MEDIAN_PRECISION * pixel:
            break
    return float(median.real), float(median.imag)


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
