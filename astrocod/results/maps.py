"""Pixel maps of an occulter: their precision, their moving parts, and what was never seen."""

from collections.abc import Iterator

import numpy as np

from .._arrays import Extent, Flags, Floats
from ..disc import Disc
from ..geometry import pixel_centres

BITS = 13
_MOST_PARTS = 4  # that move at speeds of their own; each costs a pass over the star


def coarsened(shares: Floats, bits: int = BITS) -> Floats:
    """Round shares of 1 to so many bits of the greatest, so that they compress well."""
    shares = np.clip(shares, 0, 1)
    step = 2.0 ** (np.ceil(np.log2(shares.max() or 1)) - bits)
    return np.abs(np.rint(shares / step)) * step


def rebinned(image: Floats, extent: Extent, x_edges: Floats, y_edges: Floats) -> Floats:
    """Return the image's mean in each cell of another grid, taking it as 0 outside its extent."""
    for edges, (low, high) in (y_edges, extent[2:]), (x_edges, extent[:2]):
        size = len(image)
        running = np.pad(image.cumsum(axis=0), [(1, 0), (0, 0)])
        place = np.clip((edges - low) / (high - low) * size, 0, size)
        pixel = np.minimum(place.astype(int), size - 1)
        sums = running[pixel] + (place - pixel)[:, None] * image[pixel]
        image = (np.diff(sums, axis=0) * (high - low) / size / np.diff(edges)[:, None]).T
    return image


def moving_parts(opacity: Floats, drift: Floats | None) -> Iterator[tuple[Flags, float]]:
    """Yield the pixels of each part that moves as one, and its speed over the whole's."""
    if drift is None:
        yield np.ones(opacity.shape, bool), 1.0
        return
    ratios, counts = np.unique(drift[opacity > 0], return_counts=True)
    ratios = ratios[np.argsort(-counts)[:_MOST_PARTS]]
    nearest = np.abs(drift[..., None] - ratios).argmin(axis=-1)
    for index, ratio in enumerate(ratios):
        yield nearest == index, float(ratio)


def unseen(
    opacity: Floats, extent: Extent, drift: Floats | None, disc: Disc, shifts: Floats
) -> Flags:
    """Return which of the body's pixels are off the star at every one of the sorted ``shifts``."""
    x, y = pixel_centres(opacity.shape, extent)
    # A pixel of a huge occulter can be as large as the star, so take its point nearest the axis.
    y = np.sign(y) * np.maximum(np.abs(y) - (extent[3] - extent[2]) / len(opacity) / 2, 0)
    (stretch, shear), (_, squeeze) = disc.limb
    half = np.sqrt(np.maximum(1 - (squeeze * y) ** 2, 0))
    ratio = 1.0 if drift is None else np.where(drift == 0, 1, drift)
    enters, leaves = (((side * half - shear * y) / stretch - x) / ratio for side in (-1, 1))
    return (opacity > 0) & (np.searchsorted(shifts, enters) == np.searchsorted(shifts, leaves))
