"""From a family's own parameters to a closed loop of edges, and from that to vertices.

Scaling each edge's length by ``exp(pull . normal)`` closes the loop at the pull that minimises the
perimeter. That is a convex problem, so damped Newton steps find it.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .compiled import compiled
from .families import Template


class Edges(NamedTuple):
    """Each edge's length and outward normal, and the pull that closed the loop."""

    length: Floats
    cos: Floats
    sin: Floats
    pull_x: float
    pull_y: float


@compiled
def closed_edges(template: Template, own: Floats) -> Edges:
    """Return the edges, with NaN for their lengths where no convex outline exists."""
    n = template.normals.size
    angle, length, cos, sin = template.normals.copy(), np.zeros(n), np.empty(n), np.empty(n)
    for i in range(n):
        for k in range(own.size):
            angle[i] += template.turn[i, k] * own[k]
            length[i] += template.bulge[i, k] * own[k]
        cos[i], sin[i], length[i] = math.cos(angle[i]), math.sin(angle[i]), math.exp(length[i])
    convex = True
    for i in range(n):
        convex &= 0 < angle[i] - angle[i - 1] + (2 * math.pi if i == 0 else 0) < 3.1

    pull_x = pull_y = 0.0
    for _ in range(40 if convex else 0):
        step_x, step_y = _newton_step(length, cos, sin)
        size = math.hypot(step_x, step_y)
        step_x, step_y = step_x / max(size, 1.0), step_y / max(size, 1.0)
        pull_x, pull_y = pull_x + step_x, pull_y + step_y
        for i in range(n):
            change = step_x * cos[i] + step_y * sin[i]
            length[i] *= math.exp(change) if size > 1e-4 else 1 + change
        if size < 1e-4:  # a linear step closes the loop exactly
            return Edges(length, cos, sin, pull_x, pull_y)
    return Edges(np.full(n, np.nan), cos, sin, pull_x, pull_y)


@compiled
def nudged_edges(template: Template, edges: Edges, k: int, step: float) -> Edges:
    """Return the edges after a tiny ``step`` in parameter ``k``, at far less than the full cost."""
    length, cos, sin = edges.length.copy(), edges.cos.copy(), edges.sin.copy()
    for i in range(length.size):
        turn = step * template.turn[i, k]
        along_x, along_y = -turn * sin[i], turn * cos[i]
        cos[i], sin[i] = cos[i] + along_x, sin[i] + along_y
        pulled = edges.pull_x * along_x + edges.pull_y * along_y
        length[i] *= 1 + step * template.bulge[i, k] + pulled
    step_x, step_y = _newton_step(length, cos, sin)
    for i in range(length.size):
        length[i] *= 1 + step_x * cos[i] + step_y * sin[i]
    return Edges(length, cos, sin, edges.pull_x + step_x, edges.pull_y + step_y)


@compiled
def unit_shape(edges: Edges) -> Floats:
    """Return the loop's vertices, centred and scaled to enclose an area of pi."""
    vertices = np.empty((edges.length.size, 2))
    x = y = area = centre_x = centre_y = 0.0
    for i in range(edges.length.size):
        vertices[i, 0], vertices[i, 1] = x, y
        next_x, next_y = x - edges.length[i] * edges.sin[i], y + edges.length[i] * edges.cos[i]
        cross = x * next_y - next_x * y
        area += cross / 2
        centre_x, centre_y = centre_x + cross * (x + next_x), centre_y + cross * (y + next_y)
        x, y = next_x, next_y
    scale, centre_x, centre_y = math.sqrt(math.pi / area), centre_x / 6 / area, centre_y / 6 / area
    for i in range(edges.length.size):
        vertices[i, 0] = (vertices[i, 0] - centre_x) * scale
        vertices[i, 1] = (vertices[i, 1] - centre_y) * scale
    return vertices


@compiled
def _newton_step(length: Floats, cos: Floats, sin: Floats) -> tuple[float, float]:
    gap_x = gap_y = xx = xy = yy = 0.0
    for i in range(length.size):
        x, y = length[i] * cos[i], length[i] * sin[i]
        gap_x, gap_y = gap_x + x, gap_y + y
        xx, xy, yy = xx + x * cos[i], xy + x * sin[i], yy + y * sin[i]
    determinant = xx * yy - xy * xy
    return (xy * gap_y - yy * gap_x) / determinant, (xy * gap_x - xx * gap_y) / determinant
