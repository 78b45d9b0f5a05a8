"""Places that might hold a dip: runs of points fainter than the runs on either side.

Runs are counted in points and not in days, so that gaps and uneven cadence need no special care.
Each width is tried at steps of a quarter of itself, which keeps the whole scan linear in time.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Ints

_MIN_RUNS = 24  # independent runs needed to measure the noise at their width
_MIN_CONTRAST = 4.5  # in units of that noise


@dataclass(frozen=True)
class Box:
    """A run of faint points.

    Attributes
    ----------
    first, stop
        The run, as a slice.
    strength
        Its signal-to-noise ratio, were the noise white.
    wander
        How much the star itself varies over such a run; 0 where the series is too short to tell.
    peers
        The first index of each run of this width, itself included, that is about as faint.
    """

    first: int
    stop: int
    strength: float
    wander: float
    peers: Ints


def faint_boxes(flux: Floats, weight: Floats, scatter: float) -> list[Box]:
    """Return the runs, of every width, that stand out from others as wide. Strongest first."""
    sums = np.r_[0, np.cumsum((flux - np.median(flux)) * weight)], np.r_[0, np.cumsum(weight)]
    count = int(2 * np.log2(flux.size))
    widths = np.unique(np.geomspace(2, max(0.75 * flux.size, 2), count).round().astype(int))
    boxes = [box for width in widths for box in _boxes_of_width(*sums, int(width), scatter)]
    return sorted(boxes, key=lambda box: -box.strength)


def _boxes_of_width(total: Floats, norm: Floats, width: int, scatter: float) -> Iterator[Box]:
    from scipy.ndimage import maximum_filter1d

    size, stride = total.size - 1, max(width // 4, 1)
    first = np.unique(np.r_[np.arange(0, size - width, stride), size - width])
    stop = first + width
    low, high = np.maximum(first - width, 0), np.minimum(stop + width, size)
    inner = norm[stop] - norm[first]
    outer = norm[high] - norm[low] - inner
    faint = total[stop] - total[first]
    contrast = (total[high] - total[low] - faint) / outer - faint / inner
    white = scatter * np.sqrt(1 / inner + 1 / outer)

    wander = 0.0
    if size >= _MIN_RUNS * width:
        # The lower quartile, since up to half of the runs may touch one of many eclipses.
        spread = np.quantile(np.abs(contrast), 0.25) / 0.3186
        wander = float(np.sqrt(max(spread**2 - np.median(white) ** 2, 0)))
    score = contrast / np.hypot(white, wander)
    highest = score == maximum_filter1d(score, 2 * (width // stride) + 1)
    peaks = np.flatnonzero(highest & (score > _MIN_CONTRAST))
    neighbours = np.searchsorted(first[peaks], first[peaks, None] + np.r_[-30, 30] * width)
    for peak, bounds in zip(peaks, neighbours, strict=True):
        near = peaks[slice(*bounds)]
        peers = first[near[contrast[near] > 0.3 * contrast[peak]]]
        strength = float(contrast[peak] / white[peak])
        yield Box(int(first[peak]), int(stop[peak]), strength, wander, peers)
