"""Reading a `StarTable` from compiled code."""

import math

import numpy as np

from .._arrays import Floats
from .compiled import inlined, looped
from .table import ARC_STEPS, DEGREE, GRID

# Sectors are counted from this point of the limb, so a region that holds it gains a whole turn.
# It is one that no symmetric transit touches exactly.
CUT_X, CUT_Y = math.cos(-2.0), math.sin(-2.0)


@inlined
def pseudo_angle(x: float, y: float) -> float:
    """Return a number from -2 to 2 that rises with the position angle, and costs far less."""
    return math.copysign(1 - x / (abs(x) + abs(y)), y)


@inlined
def sector(sectors: Floats, channel: int, x: float, y: float) -> float:
    """Return the light from the cut anticlockwise to the direction (x, y), less a constant."""
    angle = pseudo_angle(x, y)
    position = (angle + 2) * (ARC_STEPS / 4)
    step = min(max(int(position), 0), ARC_STEPS - 1)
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
