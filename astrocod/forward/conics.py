"""Where an ellipse meets the unit circle."""

import math

from .._arrays import Floats
from .compiled import inlined, looped

P, Q, ALPHA, BETA, FIRST, SECOND, LINE_ROWS = range(7)
_GRAZING = 1e-13  # a contact shallower than this is none, so that rounding cannot misplace it


@inlined
def principal_axes(xx: float, xy: float, yy: float) -> tuple[float, float, float, float]:
    """Return the roots of a symmetric matrix's eigenvalues, and the greater one's direction."""
    half = (xx - yy) / 2
    spread = math.sqrt(half * half + xy * xy)
    major = (xx + yy) / 2 + spread
    minor = max((xx * yy - xy * xy) / major, 1e-14 * major)
    x, y = (half + spread, xy) if half >= 0 else (xy, spread - half)
    size = math.sqrt(x * x + y * y)
    x, y = (x / size, y / size) if size > 0 else (1.0, 0.0)
    return math.sqrt(major), math.sqrt(min(minor, major)), x, y


@looped
def line_pairs(a: float, b: float, work: Floats, count: int) -> None:
    """Solve ``(a u + p)**2 + (b v + q)**2 = 1`` on the circle ``u**2 + v**2 = 1``, for a >= b.

    The pencil of the two conics always holds a pair of real lines through all the solutions
    (Richter-Gebert 2011, Perspectives on Projective Geometry, chapter 11). They are
    ``alpha u - beta v = first`` and ``alpha u + beta v = second``, where ``beta**2`` is the root
    of a cubic. ``work`` has `LINE_ROWS` rows: it brings ``count`` values of p and q, and gets the
    four numbers for each.
    """
    p, q, root, low, high, step = (
        work[P],
        work[Q],
        work[ALPHA],
        work[BETA],
        work[FIRST],
        work[SECOND],
    )
    e = a * a - b * b
    for i in range(count):
        along, across = (a * p[i]) ** 2, (b * q[i]) ** 2
        # Without the term in e**2 the cubic is a quadratic, whose root is a good start.
        m = e * (p[i] * p[i] + q[i] * q[i] - 1 + b * b + e / 2)
        rest = along + across - m
        twice = rest + math.sqrt(max(rest * rest + 4 * m * across, 0.0))
        root[i] = min(2 * across / twice, 1.0) if twice > 0 else min(-rest / max(m, 1e-300), 1.0)
        low[i], high[i] = 0.0, 1.0
    for _ in range(60):  # Newton's method, kept inside a bracket
        moving = 0
        for i in range(count):
            t, along, across = root[i], (a * p[i]) ** 2, (b * q[i]) ** 2
            m = e * (p[i] * p[i] + q[i] * q[i] - 1 + b * b + e * t)
            value = m * t * (1 - t) - along * t + across * (1 - t)
            below, above = t if value >= 0 else low[i], t if value <= 0 else high[i]
            better = t - value / (e * e * t * (1 - t) + m * (1 - 2 * t) - along - across)
            better = better if (below <= better) & (better <= above) else (below + above) / 2
            moving += abs(better - t) > 1e-6 * min(t, 1 - t) + 1e-15
            root[i], low[i], high[i] = better, below, above
        if not moving:
            break
    for i in range(count):
        t, along, across = root[i], (a * p[i]) ** 2, (b * q[i]) ** 2
        k = p[i] * p[i] + q[i] * q[i] - 1 + b * b + e * t
        xx, yy = along / (1 - t), across / t
        xx = xx if t < 1 - 1e-6 else max(yy + e * k, 0.0)
        yy = yy if t > 1e-6 else max(xx - e * k, 0.0)
        # For a circle, e is 0 and one line is at infinity. This form finds the other without loss.
        large = math.copysign(math.sqrt(xx) + math.sqrt(yy), p[i])
        far, near = -large / e, -k / large
        alike = math.copysign(1.0, p[i]) == math.copysign(1.0, q[i])
        root[i], low[i] = math.sqrt(1 - t), math.sqrt(t)
        high[i], step[i] = far if alike else near, near if alike else far


@inlined
def add_points(points: Floats, count: int, x: float, y: float, distance: float) -> int:
    """Append where the line at ``distance`` along the unit normal (x, y) cuts the unit circle."""
    square = 1 - distance * distance
    if not square > _GRAZING:
        return count
    half = math.sqrt(square)
    points[count, 0], points[count, 1] = distance * x - half * y, distance * y + half * x
    points[count + 1, 0], points[count + 1, 1] = distance * x + half * y, distance * y - half * x
    return count + 2
