"""The light behind an outline, on a star with sharp features.

Gauss quadrature fails where the outline crosses a spot's edge. So the outline is taken as a flight
of short steps, and the light to the left of each step is read from the star's summed-area table
(Crow 1984), which holds every feature whole. By Green's theorem those add up to the light inside.
"""

import math

import numpy as np

from .._arrays import Floats
from .arcs import COS, LIGHT, MID_U, MID_V, UU, UV, VV, P, Q, U, V
from .compiled import inlined, looped

# In the table's pixels. These steps blur an edge about as much as the pixels do.
_SHORTEST, _LONGEST = 2.5, 8.0
_TURN = 32 * math.pi  # a step turns by at most this over the pixels across the table, in radians
_EDGE_STEPS = 8


@inlined
def _pixel(summed: Floats, place: float) -> tuple[np.uintp, np.uintp, float]:
    """Return the edges of the pixel that holds an x or a y, and how far across it that lies."""
    size = len(summed) - 1
    place = (place + 1) * (size / 2)
    low = min(max(int(place), 0), size - 1)
    return np.uintp(low), np.uintp(low + 1), place - low


@inlined
def _left_of(summed: Floats, x: float, start: float, end: float) -> float:
    """Return the light to the left of ``x``, from the height ``start`` up to ``end``."""
    (left, right, across), total = _pixel(summed, x), 0.0
    for y in start, end:
        low, high, up = _pixel(summed, y)
        below = summed[low, left] + across * (summed[low, right] - summed[low, left])
        above = summed[high, left] + across * (summed[high, right] - summed[high, left])
        total = below + up * (above - below) - total
    return total


@inlined
def _intensity(summed: Floats, x: float, y: float) -> float:
    (left, right, _), (low, high, _) = _pixel(summed, x), _pixel(summed, y)
    light = (summed[high, right] - summed[high, left]) - (summed[low, right] - summed[low, left])
    return light * ((len(summed) - 1) / 2) ** 2


@looped
def along_arcs(
    a: float, b: float, cos: float, sin: float, arcs: Floats, count: int, summed: Floats
) -> None:
    """Fill in the integrals of the arcs of an ellipse, as `arcs.integrate` does."""
    size = len(summed) - 1
    for i in range(count):
        half = math.acos(min(max(arcs[COS, i], -1.0), 1.0))
        length = min(2 * half * a, 2 * math.pi)  # no convex arc on the star is longer
        steps = int(max(2 * half / _TURN, length / (2 * _LONGEST)) * size - 1e-6) + 1
        angle = 2 * half / steps
        along, aside = math.cos(angle / 2), math.sin(angle / 2)
        back, p, q = math.sin(half), arcs[P, i], arcs[Q, i]
        u = arcs[MID_U, i] * arcs[COS, i] + arcs[MID_V, i] * back
        v = arcs[MID_V, i] * arcs[COS, i] - arcs[MID_U, i] * back
        x0, y0 = cos * p - sin * q, sin * p + cos * q
        xu, xv, yu, yv = a * cos, -b * sin, a * sin, b * cos
        x, y = x0 + xu * u + xv * v, y0 + yu * u + yv * v
        light = total = by_u = by_v = by_uu = by_uv = 0.0
        for _ in range(steps):
            u, v = u * along - v * aside, v * along + u * aside
            shine = _intensity(summed, x0 + xu * u + xv * v, y0 + yu * u + yv * v)
            total, by_u, by_v = total + shine, by_u + shine * u, by_v + shine * v
            by_uu, by_uv = by_uu + shine * u * u, by_uv + shine * u * v
            u, v = u * along - v * aside, v * along + u * aside
            last_x, last_y, x, y = x, y, x0 + xu * u + xv * v, y0 + yu * u + yv * v
            light += _left_of(summed, (last_x + x) / 2, last_y, y)
        # The steps have the area of the chords. The arc bulges beyond each by a segment.
        arcs[LIGHT, i] = light + total * a * b * (angle / 2 - along * aside)
        arcs[U, i], arcs[V, i], arcs[UV, i] = angle * by_u, angle * by_v, angle * by_uv
        arcs[UU, i], arcs[VV, i] = angle * by_uu, angle * (total - by_uu)


@looped
def along_edge(
    x: float, y: float, dx: float, dy: float, first: float, span: float, summed: Floats
) -> tuple[float, float, float]:
    """Integrate over the ``span`` of an edge that follows the share ``first`` of it.

    Returns its part of the light, and the integrals of the intensity and of that times the share.
    """
    pixels = span * math.hypot(dx, dy) * (len(summed) - 1) / 2
    steps = int(min(max(_EDGE_STEPS - 1, pixels / _LONGEST), pixels / _SHORTEST)) + 1
    light = total = moment = 0.0
    step = span / steps
    for k in range(steps):
        s = first + (k + 0.5) * step
        light += _left_of(summed, x + s * dx, y + (s - step / 2) * dy, y + (s + step / 2) * dy)
        shine = step * _intensity(summed, x + s * dx, y + s * dy)
        total, moment = total + shine, moment + s * shine
    return light, total, moment
