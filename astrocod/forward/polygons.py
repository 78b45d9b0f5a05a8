"""The light behind a moving polygon, and its analytic derivatives.

Each edge is clipped to the limb. The part on the star is integrated by Gauss quadrature, and the
limb adds whole sectors. Moving an edge changes the blocked light by the intensity along it.
"""

import math

import numpy as np

from .._arrays import Floats
from .compiled import compiled, looped
from .lookup import CUT_X, CUT_Y, StarTable, sector, shade
from .stairs import along_edge

# Gauss-Legendre rules of 2, 4 and 8 nodes on [0, 1], end to end: rule n starts at n - 2.
_RULES = np.hstack([np.polynomial.legendre.leggauss(n) for n in (2, 4, 8)])
_NODES, _WEIGHTS = (_RULES[0] + 1) / 2, _RULES[1] / 2
_SHORT, _MIDDLING = 0.2, 0.7  # the longest edges for 2 and 4 nodes, which keeps errors to a ppm
_LIMB = 1 - 1e-11  # squared; so that a corner at round coordinates is never exactly on the limb


@looped
def _add_edge(
    ax: float,
    ay: float,
    dx: float,
    dy: float,
    shifts: Floats,
    mix: Floats,
    cells: Floats,
    series: Floats,
    summed: Floats,
    sectors: Floats,
    nodes: Floats,
    light: Floats,
    ends: Floats,
) -> None:
    """Add an edge's part of ``light[channel, shift]``, and the intensity near its two ``ends``."""
    if (ay >= CUT_Y) != (ay + dy >= CUT_Y):  # the polygon's winding number round the cut
        passes, sign = CUT_X - ax - dx * (CUT_Y - ay) / dy, math.copysign(1.0, dy)
        for t in range(shifts.size):
            light[0, t] += sign * (shifts[t] > passes)

    # The edge can only touch the star between two shifts.
    closest = max(min(ay, ay + dy), -max(ay, ay + dy), 0.0)
    chord = math.sqrt(max(1 - closest * closest, 0.0))
    start = stop = 0
    for t in range(shifts.size):
        start += shifts[t] <= -chord - max(ax, ax + dx)
        stop += shifts[t] < chord - min(ax, ax + dx)
    count, length2 = stop - start, dx * dx + dy * dy
    if count <= 0 or closest >= 1 or length2 == 0:
        return

    shift, first, span, inverse = shifts[start:], nodes[4], nodes[5], 1 / length2
    for i in range(count):
        x = ax + shift[i]
        nearest = -(x * dx + ay * dy) * inverse
        reach = math.sqrt(max(_LIMB * inverse - ((x * dy - ay * dx) * inverse) ** 2, 0.0))
        first[i] = min(max(nearest - reach, 0.0), 1.0)
        span[i] = min(max(nearest + reach, 0.0), 1.0) - first[i]
    order = 2 if length2 < _SHORT**2 else 4 if length2 < _MIDDLING**2 else 8
    order = 0 if len(summed) else order
    for node in range(order):
        xs, ys, place = nodes[0, node * count :], nodes[1, node * count :], _NODES[order - 2 + node]
        for i in range(count):
            s = first[i] + span[i] * place
            xs[i], ys[i] = ax + shift[i] + s * dx, ay + s * dy

    near_a, near_b = ends[0, start:], ends[1, start:]
    for c in range(mix.size):
        total, share = light[c, start:], mix[c]
        if order:
            shade(cells, series, c, nodes, order * count)
        else:
            for i in range(count):
                if span[i] > 0:
                    part, whole, moment = along_edge(
                        ax + shift[i], ay, dx, dy, first[i], span[i], summed[c]
                    )
                    total[i] += part
                    near_a[i] += share * (whole - moment)
                    near_b[i] += share * moment
        for node in range(order):
            potential, intensity = nodes[2, node * count :], nodes[3, node * count :]
            place, weight = _NODES[order - 2 + node], _WEIGHTS[order - 2 + node]
            for i in range(count):
                total[i] += weight * span[i] * ((ax + shift[i]) * dy - ay * dx) * potential[i]
            for i in range(count):
                s, shine = first[i] + span[i] * place, share * weight * span[i] * intensity[i]
                near_a[i] += (1 - s) * shine
                near_b[i] += s * shine
        for i in range(count):
            if 0 < span[i] < 1:
                x, last = ax + shift[i], first[i] + span[i]
                if first[i] > 0:
                    total[i] += sector(sectors, c, x + first[i] * dx, ay + first[i] * dy)
                if last < 1 - 1e-15:
                    total[i] -= sector(sectors, c, x + last * dx, ay + last * dy)


@compiled
def polygon_light(
    out: Floats,
    x: Floats,
    y: Floats,
    speed: Floats,
    opacity: Floats,
    clocks: Floats,
    mix: Floats,
    star: StarTable,
) -> Floats:
    """Return the light behind each draw's polygon, and add its changes to ``out``.

    Parameters
    ----------
    out, clocks, mix, star
        As for `ellipses.ellipse_light`.
    x, y
        ``(draws, group, vertices)``, anticlockwise, in limb coordinates at time 0.
    speed, opacity
        ``(draws, group)``.

    Returns
    -------
    numpy.ndarray
        ``(draws, channels, times, 1)``.
    """
    (draws, group, count), times = x.shape, clocks[0]
    light = np.zeros((draws, mix.shape[1], times.size))
    nodes, shifts = np.zeros((6, 8 * times.size)), np.zeros(times.size)
    # How the light changes as each end of each edge moves outwards, and how far each does move.
    # The last row is for the speed.
    by_end, push = np.zeros((2 * count + 1, times.size)), np.zeros((2 * count + 1, group))
    cells, series, summed, sectors = star.cells, star.series, star.summed, star.sectors

    for n in range(draws):
        times = clocks[min(n, len(clocks) - 1)]
        by_end.fill(0.0)
        for t in range(times.size):
            shifts[t] = speed[n, 0] * times[t]
        for a in range(count):
            b = a + 1 if a + 1 < count else 0
            ax, ay, bx, by = x[n, 0, a], y[n, 0, a], x[n, 0, b], y[n, 0, b]
            dx, dy, ends = bx - ax, by - ay, by_end[2 * a : 2 * a + 2]
            _add_edge(
                ax, ay, dx, dy, shifts, mix[n], cells, series, summed, sectors, nodes, light[n],
                ends,
            )  # fmt: skip
            if group > 1:
                for g in range(group):
                    push[2 * a, g] = dy * (x[n, g, a] - ax) - dx * (y[n, g, a] - ay)
                    push[2 * a + 1, g] = dy * (x[n, g, b] - bx) - dx * (y[n, g, b] - by)
                    push[-1, g] = speed[n, g] - speed[n, 0]
                for t in range(times.size):
                    by_end[-1, t] += dy * times[t] * (ends[0, t] + ends[1, t])
        if group > 1:
            moved = np.dot(by_end.T, push)
            for t in range(times.size):
                for g in range(group):
                    out[n, t, g] += opacity[n, 0] * moved[t, g]
    return light.reshape(draws, -1, times.size, 1)
