"""Integrals along arcs of one ellipse, ``centre + (a u, b v)`` in its own axes, many at once."""

import math

import numpy as np

from .._arrays import Floats
from .compiled import inlined, looped
from .lookup import shade

# An arc: the ellipse's centre in those axes, the arc's middle on the unit circle, and the cosine
# of half its length there. Then what is found: that half-length, the integral of P (x dy - y dx),
# and those of the intensity times u, v, uu, uv and vv.
P, Q, MID_U, MID_V, COS, HALF, LIGHT, U, V, UU, UV, VV, ARC_ROWS = range(13)

NODES = 14  # of Gauss-Legendre quadrature, which is then good to 1e-5 of an ellipse's light
_PLACES, _WEIGHTS = np.polynomial.legendre.leggauss(NODES)


@inlined
def _turn(angle: float) -> tuple[float, float]:
    """Return the cosine and sine of an angle up to pi. Unlike the library's, these vectorise."""
    x = angle / 2
    s = x * x
    sin = 1 - s * (1 / 110) * (1 - s * (1 / 156))
    sin = x * (1 - s * (1 / 6) * (1 - s * (1 / 20) * (1 - s * (1 / 42) * (1 - s * (1 / 72) * sin))))
    cos = 1 - s * (1 / 90) * (1 - s * (1 / 132) * (1 - s * (1 / 182)))
    cos = 1 - s * (1 / 2) * (1 - s * (1 / 12) * (1 - s * (1 / 30) * (1 - s * (1 / 56) * cos)))
    return cos * cos - sin * sin, 2 * sin * cos


@inlined
def _arccos(cos: float) -> float:
    """Return the angle, by halving it thrice and summing the series of its tangent's inverse."""
    sin = math.sqrt(max(1 - cos, 0.0) / 2)
    half = math.sqrt(max(1 + cos, 0.0) / 2)
    t = sin / (1 + half + math.sqrt(2 + 2 * half))
    s, total = t * t, 0.0
    for k in range(9, -1, -1):
        total = 1 / (2 * k + 1) - s * total
    return 8 * t * total


@looped
def place_nodes(
    a: float, b: float, cos: float, sin: float, arcs: Floats, count: int, nodes: Floats
) -> None:
    """Put each arc's nodes in ``nodes``: x and y in rows 0 and 1, and u and v in rows 4 and 5."""
    p, q, mid_u, mid_v, half = arcs[P], arcs[Q], arcs[MID_U], arcs[MID_V], arcs[HALF]
    for i in range(count):
        half[i] = _arccos(arcs[COS, i])
    for node in range(NODES):
        at, place = node * count, _PLACES[node]
        x, y, us, vs = nodes[0, at:], nodes[1, at:], nodes[4, at:], nodes[5, at:]
        for i in range(count):
            along, aside = _turn(half[i] * place)
            u, v = mid_u[i] * along - mid_v[i] * aside, mid_v[i] * along + mid_u[i] * aside
            us[i], vs[i] = u, v
        for i in range(count):
            first, second = p[i] + a * us[i], q[i] + b * vs[i]
            x[i], y[i] = cos * first - sin * second, sin * first + cos * second


@looped
def integrate(
    a: float,
    b: float,
    arcs: Floats,
    count: int,
    nodes: Floats,
    cells: Floats,
    series: Floats,
    channel: int,
    moments: bool,
) -> None:
    """Fill in the arcs' integrals for one channel, those of the intensity only if ``moments``."""
    shade(cells, series, channel, nodes, NODES * count)
    for row in range(LIGHT, ARC_ROWS if moments else LIGHT + 1):
        for i in range(count):
            arcs[row, i] = 0.0
    p, q, half, light = arcs[P], arcs[Q], arcs[HALF], arcs[LIGHT]
    by_u, by_v, by_uu, by_uv, by_vv = arcs[U], arcs[V], arcs[UU], arcs[UV], arcs[VV]
    for node in range(NODES):
        at, weight = node * count, _WEIGHTS[node]
        potential, shine, u, v = nodes[2, at:], nodes[3, at:], nodes[4, at:], nodes[5, at:]
        for i in range(count):
            lever = a * b + p[i] * b * u[i] + q[i] * a * v[i]
            light[i] += weight * half[i] * lever * potential[i]
        if moments:  # in short loops, as the compiler vectorises none that writes many arrays
            for i in range(count):
                shine[i] *= weight * half[i]
                by_uv[i] += shine[i] * u[i] * v[i]
            for i in range(count):
                by_u[i] += shine[i] * u[i]
                by_uu[i] += shine[i] * u[i] * u[i]
            for i in range(count):
                by_v[i] += shine[i] * v[i]
                by_vv[i] += shine[i] * v[i] * v[i]
