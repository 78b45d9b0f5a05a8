"""Savitzky-Golay smoothing of uneven data, finer at the bottom of a dip than elsewhere."""

import numpy as np

from .._arrays import Floats
from .rows import Points

STEPS_A_SPAN = 12  # of the even grid: enough for the parabolas to match those of a finer one


def smooth_flux(points: Points, spans: Floats) -> Floats:
    """Return the flux smoothed over each point's own span, which lies between two extremes.

    The filter is that of Savitzky & Golay (1964, Anal. Chem. 36, 1627). A spline first puts the
    data on even steps. It is the shape-preserving kind, since an ordinary one swings wildly between
    close noisy points and across gaps.
    """
    from scipy.interpolate import CubicSpline, PchipInterpolator
    from scipy.signal import savgol_filter

    time = points.time
    short, long = float(spans.min()), float(spans.max())
    step = short / STEPS_A_SPAN
    knots, levels, _ = points.gridded(step)
    grid = np.arange(time[0], time[-1] + step, step)
    even = PchipInterpolator(knots, levels)(grid.clip(knots[0], knots[-1]))

    def filtered(span: float) -> Floats:
        length = min(round(span / step / 2), (grid.size - 1) // 2) * 2 + 1
        return CubicSpline(grid, savgol_filter(even, length, 2))(time)

    if short == long:
        return filtered(short)
    share = (spans - short) / (long - short)
    return (1 - share) * filtered(short) + share * filtered(long)
