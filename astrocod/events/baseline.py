"""The level or line by which an event is normalised. The fit has a baseline of its own."""

import numpy as np

from .._arrays import Flags, Floats
from .rows import Points

_MIN_SIDE = 3  # points on each side of the dip before a slope is trusted
_MIN_SLOPE = 3.0  # in its own standard errors
_HUBER = 2.5  # sigmas, beyond which a residual counts linearly; Gaussian noise is hardly touched
_ROUNDS = 4  # of reweighting, which converges fast when few points stray


def fit_baseline(points: Points, clear: Flags, middle: float) -> tuple[Floats, bool]:
    """Return the baseline at every time, from the ``clear`` points, and whether it slopes.

    It is a constant unless there are points on both sides of ``middle`` and they demand a line.
    """
    time, flux, weight = points
    x, y, w = time[clear] - middle, flux[clear], weight[clear]
    if min(np.sum(x < 0), np.sum(x > 0)) >= _MIN_SIDE:
        line, residual = _robust_fit(np.vander(x, 2), y, w)
        slope_error = _scatter(residual) / (np.std(x) * np.sqrt(x.size))
        baseline = line[1] + line[0] * (time - middle)
        if abs(line[0]) > _MIN_SLOPE * slope_error and baseline.min() > 0:
            return baseline, True
    level, _ = _robust_fit(np.ones((x.size, 1)), y, w)
    return np.full(time.size, level[0]), False


def _robust_fit(design: Floats, flux: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Fit by reweighted least squares, so that a flare does not lift the baseline.

    The weights are Huber's (1964, Ann. Math. Statist. 35, 73).
    """
    root = np.sqrt(weight)
    for _ in range(_ROUNDS):
        solution = np.linalg.lstsq(design * root[:, None], flux * root)[0]
        residual = flux - design @ solution
        limit = _HUBER * _scatter(residual)
        if limit == 0:
            break
        root = np.sqrt(weight * limit / np.maximum(np.abs(residual), limit))
    return solution.astype(float), residual


def _scatter(residual: Floats) -> float:
    """Return Astropy's `mad_std`, whose overhead would count in a thousand short events."""
    middle = [(residual.size - 1) // 2, residual.size // 2]
    distance = np.abs(residual - np.sort(residual)[middle].sum() / 2)
    return 1.4826 * float(np.sort(distance)[middle].sum()) / 2
