"""A star's table, and how compiled code reads it."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .compiled import inlined, looped

GRID = 257  # keeps the error of interpolation under a ppm, and the table in the CPU's cache
DEGREE = 7  # in mu. It holds every polynomial law, and their potentials to 1e-6

# Sectors are counted from this point of the limb, so a region that holds it gains a whole turn.
# It is one that no symmetric transit touches exactly.
CUT_X, CUT_Y = math.cos(-2.0), math.sin(-2.0)


class StarTable(NamedTuple):
    """Channel 0 is the star, with a total light of 1. Each further channel is a variation less it.

    Attributes
    ----------
    cells
        ``[channel, :, row * GRID + column]`` holds P and the intensity, on a grid of
        ``(x, y) / (1 + mu)``. That stereographic grid crowds towards the limb, where it makes limb
        darkening smooth.
    series
        ``[channel]`` holds P and the intensity as power series in mu, which are several times
        quicker than ``cells``. It has no channels unless such series describe the star.
    summed
        ``[channel, row, column]`` is the light below and to the left of each point of an even grid
        from -1 to 1. Only a star with sharp features has it, and then has neither of the above.
    sectors
        ``[channel, step]`` is the integral along the limb, anticlockwise from the direction -x, of
        what is integrated along outlines. Steps are even in `pseudo_angle`.
    strips
        ``[channel, strip, step]`` is the light below the height ``sin(latitude)`` and left of the
        given share of each chord, for even steps in latitude and along the chord.
    limb
        The matrix from the sky to limb coordinates.
    error
        An estimate of the greatest error of a small body's dip, as a share of its depth.
    """

    cells: Floats
    series: Floats
    summed: Floats
    sectors: Floats
    strips: Floats
    limb: Floats
    error: float = 0.0


@inlined
def pseudo_angle(x: float, y: float) -> float:
    """Return a number from -2 to 2 that rises with the position angle, and costs far less."""
    return math.copysign(1 - x / (abs(x) + abs(y)), y)


@inlined
def sector(sectors: Floats, channel: int, x: float, y: float) -> float:
    """Return the light from the cut anticlockwise to the direction (x, y), less a constant."""
    angle, steps = pseudo_angle(x, y), sectors.shape[1] - 1
    position = (angle + 2) * (steps / 4)
    step = min(max(int(position), 0), steps - 1)
    low, high = sectors[channel, step], sectors[channel, step + 1]
    turns = channel == 0 and angle < pseudo_angle(CUT_X, CUT_Y)  # a variation has no net light
    return low + (position - step) * (high - low) + turns


@looped
def shade(cells: Floats, series: Floats, channel: int, nodes: Floats, count: int) -> None:
    """From the x and y in rows 0 and 1 of ``nodes``, put P and the intensity in rows 2 and 3."""
    x, y, potential, intensity = nodes[0], nodes[1], nodes[2], nodes[3]
    if len(series):
        p, q = series[channel, 0], series[channel, 1]
        for i in range(count):
            mu = math.sqrt(max(1 - x[i] * x[i] - y[i] * y[i], 0.0))
            first, second = p[DEGREE], q[DEGREE]
            for k in range(DEGREE - 1, -1, -1):
                first, second = first * mu + p[k], second * mu + q[k]
            potential[i], intensity[i] = first, second
        return
    half = (GRID - 1) / 2
    for i in range(count):  # apart from the look-ups, so that this loop can be vectorised
        scale = half / (1 + math.sqrt(max(1 - x[i] * x[i] - y[i] * y[i], 0.0)))
        potential[i], intensity[i] = half + x[i] * scale, half + y[i] * scale
    p, q = cells[channel, 0], cells[channel, 1]
    for i in range(count):
        column = min(max(int(potential[i]), 0), GRID - 2)
        row = min(max(int(intensity[i]), 0), GRID - 2)
        u, v, at = potential[i] - column, intensity[i] - row, row * GRID + column
        # Unsigned indices spare numba its test for negative ones.
        a, b, c, d = np.uintp(at), np.uintp(at + 1), np.uintp(at + GRID), np.uintp(at + GRID + 1)
        wd = u * v
        wb, wc = u - wd, v - wd
        wa = 1 - wb - wc - wd
        potential[i] = wa * p[a] + wb * p[b] + wc * p[c] + wd * p[d]
        intensity[i] = wa * q[a] + wb * q[b] + wc * q[c] + wd * q[d]
