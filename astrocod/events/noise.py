"""Robust estimates of white noise, and weighted means in bins."""

import numpy as np
from astropy.stats import mad_std

from .._arrays import Floats, Ints

MIN_SAMPLE = 30  # points, to measure a scatter to about 15%

_PRECISION = 1e-7  # of a single-precision flux: the least noise that is believed
_MOST_RUNS = 5000  # enough to fix a median to 2%
_WORST_ERROR = 1e3  # times the median error; a bound, so that no weight underflows


def point_scatter(flux: Floats, order: int = 2) -> float:
    """Return the white noise of one point, from differences that cancel any smooth signal.

    This is the difference-based estimator of Rice (1984, Ann. Statist. 12, 1215), with a median.
    It is never zero, so that noise-free data can be divided by it.
    """
    floor = _PRECISION * float(np.abs(flux).max()) or _PRECISION
    if flux.size <= order:
        return floor
    gain = np.linalg.norm(np.diff(np.eye(order + 1), order))
    steps = np.diff(flux, order) / gain
    scatter = mad_std(steps)
    # Coarsely rounded data repeat values so often that the median step vanishes.
    rounded = scatter == 0 and np.quantile(np.abs(steps), 0.9) > 0
    return max(float(np.abs(steps).mean() if rounded else scatter), floor)


def scatter_about_curve(time: Floats, flux: Floats) -> float:
    """Return the white noise about a curve that is smooth in time, however uneven the steps.

    After Gasser, Sroka & Jennen-Steinmetz (1986, Biometrika 73, 625), with fourth divided
    differences, which cancel any cubic.
    """
    plain = point_scatter(flux, order=3)
    runs = np.arange(0, flux.size - 4, flux.size // _MOST_RUNS + 1)[:, None] + np.arange(5)
    runs = runs[(np.diff(time[runs]) > 0).all(axis=1)]
    if len(runs) < 5:
        return plain
    lags = (time[runs, None] - time[runs][:, None]) / np.ptp(time[runs], axis=1)[:, None, None]
    weights = 1 / np.prod(lags + np.eye(5), axis=2)
    steps = np.sum(weights * flux[runs], axis=1) / np.linalg.norm(weights, axis=1)
    return float(np.clip(mad_std(steps), plain / 30, plain))


def white_noise(flux: Floats) -> float:
    """Return `point_scatter` for a stretch that holds a dip, which may be most of a few points."""
    scatter = point_scatter(flux, order=3)
    if 4 < flux.size < MIN_SAMPLE:  # the dip's bends leave only the smallest steps to the noise
        return min(scatter, max(4 * float(np.sort(np.abs(np.diff(flux)))[1]), scatter / 10))
    return scatter


def relative_weights(error: Floats | None, size: int) -> Floats:
    """Return weights of at most 1, which discount poor points but let no point dominate."""
    if error is None:
        return np.ones(size)
    return np.clip(np.median(error) / error, 1 / _WORST_ERROR, 1.0) ** 2


def bin_means(bins: Ints, weight: Floats, *columns: Floats) -> tuple[Floats, ...]:
    """Return the total weight in each bin that has points, then each column's mean there."""
    if (np.diff(bins) >= 0).all():  # as is usual, and then no sort is needed
        member = np.cumsum(np.diff(bins, prepend=bins[:1]).clip(max=1), dtype=np.intp)
    else:
        member = np.unique(bins, return_inverse=True)[1]
    total = np.bincount(member, weight).astype(float)
    return total, *(np.bincount(member, weight * column) / total for column in columns)
