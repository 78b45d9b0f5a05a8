"""The compiled steps in making a solid's outline."""

import math

import numpy as np

from ..._arrays import Floats
from ...forward.compiled import compiled


@compiled
def convex_outlines(cos: Floats, sin: Floats, length: Floats) -> Floats:
    """Return x and y as ``(2, draws, edges)``, from the directions and lengths of the edges.

    Scaling each edge's length by ``exp(pull . normal)`` closes the loop at the pull that minimises
    the perimeter. That is a convex problem, so damped Newton steps find it.

    Parameters
    ----------
    cos, sin
        ``(draws or 1, edges)``: the edges' outward normals, anticlockwise.
    length
        ``(draws, edges)``: their lengths before the loop is closed.
    """
    draws, count = length.shape
    out, closed, factor = np.empty((2, draws, count)), np.empty(count), np.ones(count)
    for n in range(draws):
        c, s = cos[min(n, len(cos) - 1)], sin[min(n, len(cos) - 1)]
        # Most rows differ by a hair from the one before, whose factors then all but close them.
        near = n > 0 and len(cos) == 1 and abs(length[n, 0] / length[n - 1, 0] - 1) < 1e-4
        for i in range(count):
            factor[i] = factor[i] if near else 1.0
            closed[i] = length[n, i] * factor[i]
        size = np.inf
        for _ in range(60):
            gap_x = gap_y = xx = xy = yy = 0.0
            for i in range(count):
                x, y = closed[i] * c[i], closed[i] * s[i]
                gap_x, gap_y, xx, xy, yy = (
                    gap_x + x,
                    gap_y + y,
                    xx + x * c[i],
                    xy + x * s[i],
                    yy + y * s[i],
                )
            step_x, step_y = (xy * gap_y - yy * gap_x), (xy * gap_x - xx * gap_y)
            size = math.sqrt(step_x * step_x + step_y * step_y) / (xx * yy - xy * xy)
            scale = 1 / ((xx * yy - xy * xy) * max(size, 1.0))
            if size < 1e-5:  # a linear step closes the loop exactly
                for i in range(count):
                    closed[i] *= 1 + scale * (step_x * c[i] + step_y * s[i])
                break
            for i in range(count):
                change = math.exp(scale * (step_x * c[i] + step_y * s[i]))
                closed[i], factor[i] = closed[i] * change, factor[i] * change

        x = y = 0.0 if size < 1e-5 else np.nan
        for i in range(count):
            out[0, n, i], out[1, n, i] = x, y
            x, y = x - closed[i] * s[i], y + closed[i] * c[i]
    return out


@compiled
def stretched(outlines: Floats, stretch: Floats) -> Floats:
    """Move each outline to its centroid, scale it to an area of pi, and stretch it, in place.

    ``outlines`` is ``(2, draws, vertices)``, and ``stretch`` holds in three rows the xx, xy and yy
    of a symmetric map.
    """
    for n in range(outlines.shape[1]):
        xs, ys = outlines[0, n], outlines[1, n]
        twice = xs[-1] * ys[0] - xs[0] * ys[-1]  # the area
        centre_x, centre_y = twice * (xs[-1] + xs[0]), twice * (ys[-1] + ys[0])
        for i in range(xs.size - 1):
            cross = xs[i] * ys[i + 1] - xs[i + 1] * ys[i]
            twice += cross
            centre_x += cross * (xs[i] + xs[i + 1])
            centre_y += cross * (ys[i] + ys[i + 1])
        centre_x, centre_y = centre_x / (3 * twice), centre_y / (3 * twice)
        scale = math.sqrt(2 * math.pi / twice)
        xx, xy, yy = scale * stretch[0, n], scale * stretch[1, n], scale * stretch[2, n]
        for i in range(xs.size):
            x, y = xs[i] - centre_x, ys[i] - centre_y
            xs[i], ys[i] = xx * x + xy * y, xy * x + yy * y
    return outlines
