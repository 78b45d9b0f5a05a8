"""Single bad points, told apart from the sharp features of a dip."""

import numpy as np
from astropy.stats import mad_std
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays import Flags, Floats, Ints
from .noise import point_scatter

THRESHOLD = 5.0  # sigmas: Gaussian noise then loses under one point in a million
_MIN_POINTS = 8  # to judge one point against the rest,
_MIN_POINTS_FOR_PAIRS = 30  # and two, which among fewer may be all there is of a dip
_NEIGHBOURS = np.r_[-8:-1, 2:9]  # whose bends measure the local noise; none involves the suspect
_DIMMED = 2.5  # sigmas: two neighbours of an outlier are that faint by chance once in 10,000 times
_STEEPENING = 3.0  # an ingress can be this much steeper at one point than at the last


def isolated_outliers(
    time: Floats, flux: Floats, error: Floats | None, threshold: float = THRESHOLD
) -> Flags:
    """Flag the points that stand alone above or below both of their neighbours.

    A point on a slope or at a step lies between its neighbours, and the tip of a V is where the
    slopes on either side lead, so none of these is flagged. Nor is a run of two or more points,
    or the two points at either end.
    """
    flagged = np.zeros(flux.size, bool)
    if flux.size < _MIN_POINTS:
        return flagged
    before, here, after = flux[1:-3], flux[2:-2], flux[3:-1]
    excess = np.maximum(here - np.maximum(before, after), np.minimum(before, after) - here)
    sigma = _point_sigma(flux, error)
    suspects = 2 + np.flatnonzero(excess > threshold * sigma[2:-2])

    noise = np.maximum(sigma[suspects], _local_scatter(flux, suspects))
    reach = np.maximum(*(_reach(time, flux, suspects, side, noise) for side in (-1, 1)))
    flagged[suspects] = excess[suspects - 2] > threshold * noise + reach
    return flagged & ~_tips(flux, sigma, suspects)


def paired_outliers(flux: Floats, error: Floats | None, threshold: float = THRESHOLD) -> Flags:
    """Flag one or two points that leap from a level stretch and leave their neighbours on it.

    This is a Hampel filter (Hampel 1974, J. Am. Stat. Assoc. 69, 383) that spares steps, and the
    tip of a dip of three points.
    """
    from scipy.ndimage import median_filter

    flagged = np.zeros(flux.size, bool)
    if flux.size < _MIN_POINTS_FOR_PAIRS:
        return flagged
    level, sigma = median_filter(flux, 5, mode="mirror"), _point_sigma(flux, error)
    suspects = 2 + np.flatnonzero((np.abs(flux - level) > threshold * sigma)[2:-2])
    noise = np.maximum(sigma[suspects], _local_scatter(flux, suspects))
    sides = np.clip(suspects[:, None, None] + np.outer([-1, 1], np.arange(2, 7)), 0, flux.size - 1)
    steps = np.abs(np.median(flux[sides], axis=2) - level[suspects, None])
    settled = steps.max(axis=1) < threshold * sigma[suspects]
    flagged[suspects] = settled & (np.abs(flux - level)[suspects] > threshold * noise)
    return flagged & ~_tips(flux, sigma, suspects)


def _tips(flux: Floats, sigma: Floats, index: Ints) -> Flags:
    """Flag each of these points that lies in a run of three, all fainter than those round it."""
    tips = np.zeros(flux.size, bool)
    around = np.clip(index[:, None] + np.r_[-8:-2, 3:9], 0, flux.size - 1)
    level, near = np.median(flux[around], axis=1), index[:, None] + np.arange(-2, 3)
    faint = flux[near] < level[:, None] - _DIMMED * sigma[near]
    tips[index] = np.any(sliding_window_view(faint, 3, axis=1).all(axis=2), axis=1)
    return tips


def _point_sigma(flux: Floats, error: Floats | None) -> Floats:
    scatter = point_scatter(flux)
    if error is None:
        return np.full(flux.size, scatter)
    return error * max(1.0, scatter / float(np.median(error)))


def _local_scatter(flux: Floats, index: Ints) -> Floats:
    """Return the roughness round each index, which is high where a dip has fine structure."""
    near = np.clip(index[:, None] + _NEIGHBOURS, 1, flux.size - 2)
    bends = flux[near - 1] - 2 * flux[near] + flux[near + 1]
    # About zero and not about their median, since a steady bend is structure too.
    return mad_std(np.hstack([bends, -bends]), axis=1) / np.sqrt(6)


def _reach(time: Floats, flux: Floats, index: Ints, side: int, noise: Floats) -> Floats:
    """Return how far the slope on one side could carry the flux by the time of each index."""
    near, far = index + side, index + 2 * side
    rise = np.maximum(np.abs(flux[near] - flux[far]) - 2 * noise, 0)
    run, onward = np.abs(time[near] - time[far]), np.abs(time[index] - time[near])
    stretch = np.divide(onward, run, out=np.ones_like(run), where=run > 0)
    return _STEEPENING * rise * np.maximum(stretch, 1)
