"""Pixel maps of a body: where it is, where it may be, and what of it was never seen."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Extent, Flags, Floats
from ..disc import Disc
from ..geometry import bounds, chords, pixel_centres

LONG_SIDE = 200  # pixels
_SHORT_SIDE = 16  # at least, so that a needle keeps its shape


def grid_shape(extent: Extent) -> tuple[int, int]:
    """Return the rows and columns of nearly square pixels that fill ``extent`` finely."""
    sides = np.array([extent[3] - extent[2], extent[1] - extent[0]])
    rows, columns = np.maximum(np.rint(LONG_SIDE * sides / sides.max()), _SHORT_SIDE)
    return int(rows), int(columns)


def coarsened(shares: Floats) -> Floats:
    """Round shares of 1 to 16 bits, which a file can hold exactly in half the space."""
    return np.abs(np.rint(shares * 2**16)) / 2**16


def with_sky(opacity: Floats, extent: Extent) -> tuple[Floats, Extent]:
    """Add clear rows above and below a whole body, which a frame might otherwise have cut off."""
    rows, (x0, x1, y0, y1) = opacity.shape[0] // 4, extent
    margin = rows * (y1 - y0) / opacity.shape[0]
    return np.pad(opacity, [(rows, rows), (0, 0)]), (x0, x1, y0 - margin, y1 + margin)


def coverage(outlines: Sequence[Floats]) -> tuple[Floats, Extent]:
    """Return the share of ``outlines`` that cover each pixel, and the map's extent."""
    # A few stray giants would leave no pixels for the rest.
    low, high = np.quantile([bounds(outline) for outline in outlines], [0.01, 0.99], axis=0)
    margin = 0.02 * max(high[1] - low[0], high[3] - low[2])
    x0, x1, y0, y1 = extent = (
        float(low[0] - margin),
        float(high[1] + margin),
        float(low[2] - margin),
        float(high[3] + margin),
    )
    rows, columns = grid_shape(extent)
    y = y0 + (np.arange(rows) + 0.5) * (y1 - y0) / rows
    ends = (np.array([chords(outline, y) for outline in outlines]) - x0) / (x1 - x0) * columns
    share, column = np.modf(np.clip(ends, 0, columns))
    # Coverage steps up at each left end and down at each right end, shared between two pixels.
    place = (np.arange(rows) * (columns + 2) + column.astype(int)).ravel()
    sign = np.array([[1.0], [-1.0]])
    steps = np.bincount(place, (sign * (1 - share)).ravel(), rows * (columns + 2))
    steps += np.bincount(place + 1, (sign * share).ravel(), steps.size)
    covered = steps.reshape(rows, -1).cumsum(axis=1)[:, :columns] / len(outlines)
    return coarsened(covered), extent


def unseen(opacity: Floats, extent: Extent, disc: Disc, shifts: Floats) -> Flags:
    """Return which of the body's pixels are off the star at every one of the sorted ``shifts``."""
    x, y = pixel_centres(opacity.shape, extent)
    (stretch, shear), (_, squeeze) = disc.limb
    half = np.sqrt(np.maximum(1 - (squeeze * y) ** 2, 0))
    enters, leaves = ((side * half - shear * y) / stretch - x for side in (-1, 1))
    return (opacity > 0) & (np.searchsorted(shifts, enters) == np.searchsorted(shifts, leaves))
