"""Where to look for a dip: runs of points that are fainter than the runs on either side.

This is box least squares (Kovacs, Zucker & Mazeh 2002, A&A 391, 369) for a single event. The red
noise at each width is measured from the spread of all boxes as wide (Pont, Zucker & Queloz 2006,
MNRAS 373, 231). Widths are counted in points, so gaps and uneven cadence need no special care, and
each is tried at steps of a fixed share of itself, so the whole scan takes linear time.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Ints
from .noise import white_noise
from .rows import Points

MIN_POINTS = 5  # in all, for a search

_WIDTHS_AN_OCTAVE = 2  # with the next, a box loses at most a fifth of its signal to the grid
_STEPS_A_WIDTH = 4
_WIDEST = 0.75  # of the series, which leaves something to compare it with
_MIN_BOXES = 24  # independent ones, to measure the red noise at their width
_MIN_SCORE = 4.5  # in sigmas; no weaker box could pass the test of significance
_LOWER_QUARTILE = 0.3186  # of the absolute value of a unit Gaussian
_REPEAT_REACH = 30  # widths; further than the test of significance looks
_REPEAT_DEPTH = 0.5  # of a box's depth; shallower neighbours hardly weaken it


@dataclass(frozen=True)
class Box:
    """A run of faint points.

    Attributes
    ----------
    first, stop
        The run, as a slice.
    strength
        Its signal-to-noise ratio, were the noise white.
    red_noise
        How much the baseline varies over such a run; 0 where the series is too short to tell.
    repeats
        How many points away each nearby box of this width and a like depth lies.
    """

    first: int
    stop: int
    strength: float
    red_noise: float
    repeats: Ints


def faint_boxes(points: Points) -> list[Box]:
    """Return the boxes, of every width, that stand out from others as wide. Strongest first."""
    time, flux, weight = points
    if time.size < MIN_POINTS or time[-1] == time[0]:
        return []
    sums = np.r_[0, np.cumsum((flux - np.median(flux)) * weight)], np.r_[0, np.cumsum(weight)]
    count, scatter = int(_WIDTHS_AN_OCTAVE * np.log2(flux.size)), white_noise(flux)
    widths = np.unique(np.geomspace(2, max(_WIDEST * flux.size, 2), count).round().astype(int))
    boxes = [box for width in widths for box in _boxes_of_width(*sums, int(width), scatter)]
    return sorted(boxes, key=lambda box: -box.strength)


def _boxes_of_width(total: Floats, norm: Floats, width: int, scatter: float) -> Iterator[Box]:
    from scipy.ndimage import maximum_filter1d

    size, stride = total.size - 1, max(width // _STEPS_A_WIDTH, 1)
    first = np.r_[np.arange(0, size - width, stride), size - width]
    stop = first + width
    low, high = np.maximum(first - width, 0), np.minimum(stop + width, size)
    inner = norm[stop] - norm[first]
    outer = norm[high] - norm[low] - inner
    faint = total[stop] - total[first]
    depth = (total[high] - total[low] - faint) / outer - faint / inner
    white = scatter * np.sqrt(1 / inner + 1 / outer)

    red = 0.0
    if size >= _MIN_BOXES * width:
        # The lower quartile, since up to half of the boxes may touch one of many eclipses.
        spread = np.quantile(np.abs(depth), 0.25) / _LOWER_QUARTILE
        red = float(np.sqrt(max(spread**2 - np.median(white) ** 2, 0)))
    score = depth / np.hypot(white, red)
    highest = score == maximum_filter1d(score, 2 * (width // stride) + 1)
    peaks = np.flatnonzero(highest & (score > _MIN_SCORE))
    reach = np.array([-1, 1]) * _REPEAT_REACH * width
    neighbours = np.searchsorted(first[peaks], first[peaks, None] + reach)
    for peak, bounds in zip(peaks, neighbours, strict=True):
        near = peaks[slice(*bounds)]
        repeats = first[near[depth[near] > _REPEAT_DEPTH * depth[peak]]] - first[peak]
        strength = float(depth[peak] / white[peak])
        yield Box(int(first[peak]), int(stop[peak]), strength, red, repeats[repeats != 0])
