"""The light behind a moving polygon, and its analytic derivatives.

Each edge is clipped to the limb. The part on the star is integrated by Gauss quadrature, and the
parts off it add whole sectors. Moving an edge changes the blocked light by the intensity along it.
"""

import math

import numpy as np

from .._arrays import Floats
from .compiled import compiled
from .table import ARC_STEPS, GRID

# Gauss-Legendre rules of 2, 4 and 8 nodes on [0, 1], end to end: rule n starts at n - 2.
_RULES = np.hstack([np.polynomial.legendre.leggauss(n) for n in (2, 4, 8)])
_NODES, _WEIGHTS = (_RULES[0] + 1) / 2, _RULES[1] / 2


@compiled
def _sector_step(x: float, y: float) -> tuple[int, float]:
    """Return where a point's position angle falls in `StarTable.sectors`."""
    angle = math.atan2(abs(y), x)
    position = (0.5 + (angle if y >= 0 else -angle) / (2 * math.pi)) * ARC_STEPS
    step = min(int(position), ARC_STEPS - 1)
    return step, position - step


@compiled
def _cell(x: float, y: float) -> tuple[int, float, float]:
    """Return the cell of `StarTable.values` that holds a point, and the point's place in it."""
    half = (GRID - 1) / 2
    scale = half / (1 + math.sqrt(max(1 - x * x - y * y, 0.0)))
    u, v = half + x * scale, half + y * scale
    column, row = min(max(int(u), 0), GRID - 2), min(max(int(v), 0), GRID - 2)
    return row * GRID + column, u - column, v - row


@compiled
def _turns(x0: float, y0: float, x1: float, y1: float) -> float:
    """Return +-1 if a segment off the star crosses the cut at the position angle pi, else 0."""
    if (y0 >= 0) == (y1 >= 0) or x0 + (x1 - x0) * y0 / (y0 - y1) > 0:
        return 0.0
    return 1.0 if y0 >= 0 else -1.0


@compiled
def blocked_light(
    vertices: Floats,
    shifts: Floats,
    values: Floats,
    sectors: Floats,
    mix: Floats,
    motions: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Return the light behind a counter-clockwise polygon at each shift along x.

    Parameters
    ----------
    vertices
        ``(n, 2)``, in limb coordinates.
    shifts
        The positions at which to evaluate.
    values, sectors
        A `StarTable`.
    mix
        How much of each channel makes up the star, for the derivatives.
    motions
        ``(n, 2, p)``: the derivative of each vertex for each of ``p`` parameters.

    Returns
    -------
    light
        ``(shifts, channels)``.
    by_shift, by_parameter
        Derivatives of ``light @ mix``: ``(shifts,)`` and ``(shifts, p)``.
    """
    n, channels, p = vertices.shape[0], mix.size, motions.shape[2]
    light, by_shift = np.zeros((shifts.size, channels)), np.zeros(shifts.size)
    by_parameter = np.zeros((shifts.size, p))
    push_a, push_b = np.empty(p), np.empty(p)
    cells = values.reshape(GRID * GRID, channels, 2)

    for a in range(n):
        b = (a + 1) % n
        ax, ya, bx, yb = vertices[a, 0], vertices[a, 1], vertices[b, 0], vertices[b, 1]
        dx, dy = bx - ax, yb - ya
        length2 = dx * dx + dy * dy + 1e-300
        order = 2 if length2 < 0.04 else 4 if length2 < 0.5 else 8
        for k in range(p):
            push_a[k] = dy * motions[a, 0, k] - dx * motions[a, 1, k]
            push_b[k] = dy * motions[b, 0, k] - dx * motions[b, 1, k]
        # The edge can only touch the star between two shifts.
        closest = max(min(ya, yb), -max(ya, yb), 0.0)
        chord = math.sqrt(max(1 - closest * closest, 0.0)) + 1e-9
        earliest, latest = -chord - max(ax, bx), chord - min(ax, bx)
        turn_when_early = _turns(-2.0, ya, -2.0, yb)

        for i in range(shifts.size):
            # A whole turn holds all of the star, and none of a variation.
            if not earliest < shifts[i] < latest:
                light[i, 0] += turn_when_early if shifts[i] <= earliest else 0.0
                continue
            xa, xb = ax + shifts[i], bx + shifts[i]
            a_off, b_off = xa * xa + ya * ya >= 1, xb * xb + yb * yb >= 1
            first, last = 0.0, 1.0
            if a_off or b_off:
                nearest = -(xa * dx + ya * dy) / length2
                reach2 = nearest * nearest - (xa * xa + ya * ya - 1) / length2
                if a_off and b_off and (reach2 <= 0 or not 0 < nearest < 1):
                    light[i, 0] += _turns(xa, ya, xb, yb)
                    continue
                reach = math.sqrt(max(reach2, 0.0))
                first = min(max(nearest - reach, 0.0), 1.0) if a_off else 0.0
                last = min(max(nearest + reach, 0.0), 1.0) if b_off else 1.0
                for off, s, end_x, end_y, sign in (
                    (a_off, first, xa, ya, 1.0),
                    (b_off, last, xb, yb, -1.0),
                ):
                    if off:
                        x, y = xa + s * dx, ya + s * dy
                        light[i, 0] += sign * _turns(end_x, end_y, x, y)
                        step, share = _sector_step(x, y)
                        for c in range(channels):
                            low, high = sectors[step, c], sectors[step + 1, c]
                            light[i, c] += sign * (low + share * (high - low))

            near_a, near_b, lever = 0.0, 0.0, xa * dy - ya * dx
            for node in range(order - 2, 2 * order - 2):
                s = first + (last - first) * _NODES[node]
                weight = (last - first) * _WEIGHTS[node]
                cell, u, v = _cell(xa + s * dx, ya + s * dy)
                # Unsigned indices spare numba its test for negative ones.
                c00, c01 = np.uintp(cell), np.uintp(cell + 1)
                c10, c11 = np.uintp(cell + GRID), np.uintp(cell + GRID + 1)
                w11 = weight * v * u
                w10, w01 = weight * v - w11, weight * u - w11
                w00 = weight - w01 - w10 - w11
                for c in range(channels):
                    light[i, c] += lever * (
                        w00 * cells[c00, c, 0]
                        + w01 * cells[c01, c, 0]
                        + w10 * cells[c10, c, 0]
                        + w11 * cells[c11, c, 0]
                    )
                    intensity = mix[c] * (
                        w00 * cells[c00, c, 1]
                        + w01 * cells[c01, c, 1]
                        + w10 * cells[c10, c, 1]
                        + w11 * cells[c11, c, 1]
                    )
                    near_a, near_b = near_a + (1 - s) * intensity, near_b + s * intensity
            by_shift[i] += dy * (near_a + near_b)
            for k in range(p):
                by_parameter[i, k] += near_a * push_a[k] + near_b * push_b[k]
    return light, by_shift, by_parameter
