"""Robust estimates of scatter, and the averages that go with them."""

import numpy as np

from .._arrays import Flags, Floats, Ints

MAD_TO_SIGMA = 1.4826


def robust_sigma(values: Floats) -> float:
    """Return the standard deviation of the Gaussian core of ``values``."""
    if values.size == 0:
        return 0.0
    return MAD_TO_SIGMA * float(np.median(np.abs(values - np.median(values))))


def point_scatter(flux: Floats, order: int = 2) -> float:
    """Return the white noise of one point, from differences that cancel any smooth signal.

    Never zero, so that noise-free data can be divided by it.
    """
    floor = 1e-7 * float(np.abs(flux).max()) or 1e-7
    if flux.size <= order:
        return floor
    gain = np.linalg.norm(np.diff(np.eye(order + 1), order))
    steps = np.abs(np.diff(flux, order)) / gain
    # Coarsely rounded data repeat values so often that the median step vanishes.
    rounded = np.median(steps) == 0 and np.quantile(steps, 0.9) > 0
    sigma = steps.mean() if rounded else MAD_TO_SIGMA * np.median(steps)
    return max(float(sigma), floor)


def scatter_about_curve(time: Floats, flux: Floats) -> float:
    """Return the white noise about a curve that is smooth in time, however uneven the steps."""
    plain = point_scatter(flux, order=3)
    runs = np.arange(0, flux.size - 4, flux.size // 5000 + 1)[:, None] + np.arange(5)
    runs = runs[(np.diff(time[runs]) > 0).all(axis=1)]
    if len(runs) < 5:
        return plain
    # Fourth divided differences, which cancel any cubic.
    lags = (time[runs, None] - time[runs][:, None]) / np.ptp(time[runs], axis=1)[:, None, None]
    weights = 1 / np.prod(lags + np.eye(5), axis=2)
    steps = np.sum(weights * flux[runs], axis=1) / np.linalg.norm(weights, axis=1)
    return float(np.clip(MAD_TO_SIGMA * np.median(np.abs(steps)), plain / 30, plain))


def white_noise(flux: Floats) -> float:
    """Return `point_scatter` for a stretch that holds a dip, which may be most of a few points."""
    scatter = point_scatter(flux, order=3)
    if 4 < flux.size < 30:  # most differences measure the dip, and only the smallest the noise
        return min(scatter, max(4 * float(np.sort(np.abs(np.diff(flux)))[1]), scatter / 10))
    return scatter


def running_mean(values: Floats, weight: Floats, half_width: int, gaps: Flags) -> Floats:
    """Return the weighted mean of each point and ``half_width`` neighbours on either side.

    ``gaps`` flags the steps between points that no mean may cross.
    """
    index = np.arange(values.size)
    edges = np.r_[0, np.flatnonzero(gaps) + 1, values.size]
    low = np.maximum(index - half_width, np.repeat(edges[:-1], np.diff(edges)))
    high = np.minimum(index + half_width + 1, np.repeat(edges[1:], np.diff(edges)))
    total, norm = np.r_[0, np.cumsum(values * weight)], np.r_[0, np.cumsum(weight)]
    return (total[high] - total[low]) / (norm[high] - norm[low])


def binned(time: Floats, flux: Floats, weight: Floats, size: int) -> tuple[Floats, Floats, Floats]:
    """Return the mean time, mean flux and total weight of each run of ``size`` points."""
    return _run_means(time, flux, weight, np.arange(0, time.size, max(size, 1)))


def bin_means(bins: Ints, weight: Floats, *columns: Floats) -> tuple[Floats, ...]:
    """Return the total weight in each bin that has points, then each column's mean there."""
    member = np.unique(bins, return_inverse=True)[1]
    total = np.bincount(member, weight).astype(float)
    return total, *(np.bincount(member, weight * column) / total for column in columns)


def relative_weights(error: Floats | None, size: int) -> Floats:
    """Return weights of at most 1, which discount poor points but let no point dominate."""
    if error is None:
        return np.ones(size)
    return np.clip(np.median(error) / error, 1e-3, 1.0) ** 2


def gridded(
    time: Floats, flux: Floats, weight: Floats, step: float
) -> tuple[Floats, Floats, Floats]:
    """Return the mean time, mean flux and total weight in each ``step`` of time that has points."""
    cell = (time - time[0]) // step
    return _run_means(time, flux, weight, np.flatnonzero(np.diff(cell, prepend=-1)))


def _run_means(
    time: Floats, flux: Floats, weight: Floats, starts: Ints
) -> tuple[Floats, Floats, Floats]:
    if starts.size == 0:
        return time, flux, weight
    total = np.add.reduceat(weight, starts)
    mean_time = time[0] + np.add.reduceat((time - time[0]) * weight, starts) / total
    return mean_time, np.add.reduceat(flux * weight, starts) / total, total
