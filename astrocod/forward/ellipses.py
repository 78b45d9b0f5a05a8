"""The light behind moving ellipses, which may hide one another, and its analytic derivatives.

Each ellipse is cut into arcs by the limb and by the ellipses that it meets. Arcs on the star are
integrated by Gauss quadrature, and the limb adds whole sectors, as in Pál (2012, MNRAS 420, 1630).
Moving an arc changes the blocked light by the intensity along it.
"""

import math

import numpy as np

from .._arrays import Floats, Ints
from . import arcs as arc, conics
from .compiled import compiled, inlined, looped
from .conics import ALPHA, BETA, FIRST, SECOND, add_points, line_pairs, principal_axes
from .lookup import CUT_X, CUT_Y, StarTable, pseudo_angle, sector
from .stairs import along_arcs

# An ellipse: its centre at time 0, its speed, the matrix M M' of the map M from the unit circle,
# and the step in opacity across its edge. The kernel adds its principal axes.
X, Y, SPEED, XX, XY, YY, STEP, FIELDS = range(8)
_MAJOR, _MINOR, _COS, _SIN = range(FIELDS, FIELDS + 4)


@inlined
def _holds(own: Floats, i: int, time: float, x: float, y: float) -> bool:
    x, y = x - own[i, X] - own[i, SPEED] * time, y - own[i, Y]
    u = (own[i, _COS] * x + own[i, _SIN] * y) * own[i, _MINOR]
    v = (own[i, _COS] * y - own[i, _SIN] * x) * own[i, _MAJOR]
    return u * u + v * v < (own[i, _MAJOR] * own[i, _MINOR]) ** 2


@looped
def _touching(own: Floats, i: int, times: Floats, lines: Floats, when: Ints) -> int:
    """List the times at which an ellipse's edge may be on the star, with its centre at each."""
    a, b, cos, sin = own[i, _MAJOR], own[i, _MINOR], own[i, _COS], own[i, _SIN]
    start, speed, y, count = own[i, X], own[i, SPEED], own[i, Y], 0
    reach, area = 1 + math.sqrt(own[i, XX]), a * b
    for t in range(times.size):
        x = start + speed * times[t]
        if abs(x) >= reach:
            continue
        # The tangent that faces the star's centre bounds how far away the edge is.
        p, q = cos * x + sin * y, cos * y - sin * x
        depth, slope = (p * b) ** 2 + (q * a) ** 2, math.sqrt((p * b * b) ** 2 + (q * a * a) ** 2)
        if depth - area * math.sqrt(depth) <= slope and depth + 2 * slope + a * a >= area * area:
            lines[conics.P, count], lines[conics.Q, count], when[count] = p, q, t
            count += 1
    return count


@looped
def _meetings(
    own: Floats, i: int, j: int, times: Floats, when: Ints, count: int, lines: Floats
) -> None:
    """Find the lines through the points of ellipse ``i``'s unit circle where it meets ``j``.

    Rows P and Q get the normal of the first, and ALPHA and BETA that of the second.
    """
    # Go to the frame in which j is the unit circle, and there to the principal axes of i.
    cos_j, sin_j, a_j, b_j = own[j, _COS], own[j, _SIN], own[j, _MAJOR], own[j, _MINOR]
    cos = cos_j * own[i, _COS] + sin_j * own[i, _SIN]
    sin = cos_j * own[i, _SIN] - sin_j * own[i, _COS]
    ux, uy = own[i, _MAJOR] * cos / a_j, own[i, _MAJOR] * sin / b_j
    vx, vy = -own[i, _MINOR] * sin / a_j, own[i, _MINOR] * cos / b_j
    a, b, u, v = principal_axes(ux * ux + uy * uy, ux * vx + uy * vy, vx * vx + vy * vy)
    cos, sin = (u * ux + v * vx) / a, (u * uy + v * vy) / a
    for k in range(count):
        x = own[i, X] - own[j, X] + (own[i, SPEED] - own[j, SPEED]) * times[when[k]]
        y = own[i, Y] - own[j, Y]
        x, y = (cos_j * x + sin_j * y) / a_j, (cos_j * y - sin_j * x) / b_j
        lines[conics.P, k], lines[conics.Q, k] = cos * x + sin * y, cos * y - sin * x
    line_pairs(a, b, lines, count)
    for k in range(count):
        alpha, beta = lines[ALPHA, k], lines[BETA, k]
        lines[conics.P, k], lines[conics.Q, k] = alpha * u + beta * v, alpha * v - beta * u
        lines[ALPHA, k], lines[BETA, k] = alpha * u - beta * v, alpha * v + beta * u


@inlined
def _sort(points: Floats, count: int, on_limb: int) -> None:
    """Order the points anticlockwise, marking the first ``on_limb`` of them."""
    for k in range(count):
        u, v = points[k, 0], points[k, 1]
        angle, at = pseudo_angle(u, v) if count > 2 else 0.0, k
        while at > 0 and points[at - 1, 2] > angle:
            for column in range(4):
                points[at, column] = points[at - 1, column]
            at -= 1
        points[at, 0], points[at, 1], points[at, 2], points[at, 3] = u, v, angle, k < on_limb


@looped
def _cut(
    own: Floats,
    i: int,
    opaque: int,
    times: Floats,
    lines: Floats,
    when: Ints,
    points: Floats,
    arcs: Floats,
    ends: Floats,
) -> int:
    """List the arcs of ellipse ``i`` that are on the star and not hidden. Return their number.

    ``when[1]`` gets each one's time, and ``ends`` the u and v of each end that is on the limb.
    """
    a, b, cos, sin = own[i, _MAJOR], own[i, _MINOR], own[i, _COS], own[i, _SIN]
    touching, others = (
        _touching(own, i, times, lines[i], when[0]),
        len(own) if i < opaque else opaque,
    )
    line_pairs(a, b, lines[i], touching)
    for j in range(others):
        if j != i:
            _meetings(own, i, j, times, when[0], touching, lines[j])

    found = 0
    for k in range(touching):
        p, q, alpha, beta = (
            lines[i, conics.P, k],
            lines[i, conics.Q, k],
            lines[i, ALPHA, k],
            lines[i, BETA, k],
        )
        count = add_points(points, 0, alpha, -beta, lines[i, FIRST, k])
        on_limb = count = add_points(points, count, alpha, beta, lines[i, SECOND, k])
        for j in range(others):
            if j != i:
                x, y = lines[j, conics.P, k], lines[j, conics.Q, k]
                count = add_points(points, count, x, y, lines[j, FIRST, k])
                x, y = lines[j, ALPHA, k], lines[j, BETA, k]
                count = add_points(points, count, x, y, lines[j, SECOND, k])
        _sort(points, count, on_limb)

        for first in range(max(count, 1)):
            last, mid_u, mid_v, half = first + 1 if first + 1 < count else 0, 0.6, 0.8, -1.0
            if count:
                u, v = points[first, 0], points[first, 1]
                du, dv = points[last, 0] - u, points[last, 1] - v
                if du == 0 and dv == 0:
                    continue
                scale = 1 / math.sqrt(du * du + dv * dv)
                mid_u, mid_v = dv * scale, -du * scale
                half = mid_u * u + mid_v * v
            x, y = p + a * mid_u, q + b * mid_v
            seen = x * x + y * y < 1
            for j in range(min(i, opaque)):
                seen &= not _holds(own, j, times[when[0, k]], cos * x - sin * y, sin * x + cos * y)
            if seen:
                arcs[arc.P, found], arcs[arc.Q, found], arcs[arc.COS, found] = p, q, half
                arcs[arc.MID_U, found], arcs[arc.MID_V, found] = mid_u, mid_v
                when[1, found] = when[0, k]
                for side in range(2):
                    end = last if side else first
                    ends[found, side, 0] = points[end, 0] if count and points[end, 3] else np.nan
                    ends[found, side, 1] = points[end, 1]
                found += 1
    return found


@looped
def _add_arcs(
    own: Floats,
    i: int,
    opaque: int,
    times: Floats,
    when: Ints,
    arcs: Floats,
    ends: Floats,
    found: int,
    sectors: Floats,
    channel: int,
    light: Floats,
    change: Floats,
    share: float,
    out: Floats,
) -> None:
    """Add one channel's integrals to each ellipse's ``light``, and their changes to ``out``."""
    a, b, cos, sin = own[i, _MAJOR], own[i, _MINOR], own[i, _COS], own[i, _SIN]
    flat, tall = b / (2 * a), a / (2 * b)
    for k in range(found):
        t, p, q, total = when[k], arcs[arc.P, k], arcs[arc.Q, k], arcs[arc.LIGHT, k]
        for side in range(2):
            if not math.isnan(ends[k, side, 0]):
                x, y = p + a * ends[k, side, 0], q + b * ends[k, side, 1]
                total += (1 - 2 * side) * sector(
                    sectors, channel, cos * x - sin * y, sin * x + cos * y
                )
        light[t, i] += total
        # An opaque ellipse's edge also bounds what is left of those behind it.
        step, x, y = own[i, STEP], p + a * arcs[arc.MID_U, k], q + b * arcs[arc.MID_V, k]
        for j in range(i + 1, len(own) if i < opaque else 0):
            if _holds(own, j, times[t], cos * x - sin * y, sin * x + cos * y):
                step -= own[j, STEP]
                light[t, j] -= total
                if j < opaque:
                    break
        if out.shape[1] > 1:
            step *= share
            u, v = step * b * arcs[arc.U, k], step * a * arcs[arc.V, k]
            uu, uv, vv = (
                step * flat * arcs[arc.UU, k],
                step * arcs[arc.UV, k],
                step * tall * arcs[arc.VV, k],
            )
            by_x, by_y = cos * u - sin * v, sin * u + cos * v
            by_xx = cos * cos * uu - cos * sin * uv + sin * sin * vv
            by_xy = 2 * cos * sin * (uu - vv) + (cos * cos - sin * sin) * uv
            by_speed, by_yy, row = by_x * times[t], uu + vv - by_xx, out[t]
            for g in range(row.size):
                row[g] += (
                    by_x * change[X, g]
                    + by_y * change[Y, g]
                    + by_speed * change[SPEED, g]
                    + by_xx * change[XX, g]
                    + by_xy * change[XY, g]
                    + by_yy * change[YY, g]
                )


@compiled
def ellipse_light(
    out: Floats, ellipses: Floats, opaque: int, clocks: Floats, mix: Floats, star: StarTable
) -> Floats:
    """Return the light behind what shows of each ellipse, and add its changes to ``out``.

    Parameters
    ----------
    out, star
        As in `light.blocked_light`. Only the changes that moving the edges makes are added.
    clocks
        ``(draws or 1, times)``: the sorted times.
    ellipses
        ``(draws, group, ellipses, FIELDS)``, in limb coordinates.
    opaque
        So many of the first ellipses hide all that follow them.
    mix
        ``(draws, channels)``: how much of each channel makes up each draw's star.

    Returns
    -------
    numpy.ndarray
        ``(draws, channels, times, ellipses)``.
    """
    (draws, group, count, _), times = ellipses.shape, clocks[0]
    channels, most = mix.shape[1], times.size * 4 * (count if opaque else 1)
    light = np.zeros((draws, channels, times.size, count))
    own, change = np.zeros((count, FIELDS + 4)), np.zeros((FIELDS, group))
    lines, points = np.zeros((count, conics.LINE_ROWS, times.size)), np.zeros((4 * count + 4, 4))
    arcs, ends = np.empty((arc.ARC_ROWS, most)), np.empty((most, 2, 2))
    nodes, when = np.empty((6, arc.NODES * most)), np.zeros((2, most), np.int64)
    cells, series, summed, sectors = star.cells, star.series, star.summed, star.sectors

    for n in range(draws):
        times = clocks[min(n, len(clocks) - 1)]
        for i in range(count):
            for field in range(FIELDS):
                own[i, field] = ellipses[n, 0, i, field]
            axes = principal_axes(own[i, XX], own[i, XY], own[i, YY])
            own[i, _MAJOR], own[i, _MINOR], own[i, _COS], own[i, _SIN] = axes
        for i in range(count):
            for t in range(times.size):
                light[n, 0, t, i] = _holds(own, i, times[t], CUT_X, CUT_Y)
            for j in range(min(i, opaque)):
                for t in range(times.size):
                    light[n, 0, t, i] *= not _holds(own, j, times[t], CUT_X, CUT_Y)
        for i in range(count):
            for g in range(1, group):
                for field in range(STEP):
                    change[field, g] = ellipses[n, g, i, field] - own[i, field]
            a, b, cos, sin = own[i, _MAJOR], own[i, _MINOR], own[i, _COS], own[i, _SIN]
            found = _cut(own, i, opaque, times, lines, when, points, arcs, ends)
            if not len(summed):
                arc.place_nodes(a, b, cos, sin, arcs, found, nodes)
            for c in range(channels):
                if len(summed):
                    along_arcs(a, b, cos, sin, arcs, found, summed[c])
                else:
                    arc.integrate(a, b, arcs, found, nodes, cells, series, c, group > 1)
                _add_arcs(
                    own, i, opaque, times, when[1], arcs, ends, found, sectors, c, light[n, c],
                    change, mix[n, c], out[n],
                )  # fmt: skip
    return light
