"""Solid outlines to simulate: named shapes, and the user's own."""

from typing import Any

import numpy as np

from .._arrays import Floats
from .._numbers import number, numbers
from ..errors import InputError
from ..geometry import area_and_centroid

MAX_VERTICES = 10_000
_SMOOTH = 2048  # enough sides for a circle of 10 stellar radii to be right to a ppm
_SIDES = {
    "circle": _SMOOTH,
    "ellipse": _SMOOTH,
    "triangle": 3,
    "rectangle": 4,
    "pentagon": 5,
    "hexagon": 6,
}
SHAPES = (*_SIDES, "rock")


def make_outline(body: Any, size: Any, axis_ratio: Any, tilt: Any, seed: int) -> Floats:
    """Return the body's counter-clockwise outline, reshaped about its centroid as asked."""
    if isinstance(body, str):
        if body == "circle" and axis_ratio not in (None, 1):
            raise InputError("A circle has no axis_ratio: simulate an 'ellipse'.")
        if axis_ratio is None and body in ("ellipse", "rectangle"):
            axis_ratio = 0.6
        vertices, size = _named(body, seed), 0.3 if size is None else size
    else:
        vertices = _given(body)
    centroid = area_and_centroid(vertices)[1]
    vertices = vertices - centroid
    if axis_ratio is not None:
        vertices = vertices * [1, number(axis_ratio, "axis_ratio", at_least=1e-3, at_most=1)]
    if size is not None:
        radius = number(size, "size", at_least=1e-4, at_most=1e3)
        vertices = vertices * radius * np.sqrt(np.pi / area_and_centroid(vertices)[0])
    angle = np.radians(number(tilt, "tilt", "deg"))
    cos, sin = np.cos(angle), np.sin(angle)
    return vertices @ np.array([[cos, sin], [-sin, cos]]) + [0, centroid[1]]


def _named(name: str, seed: int) -> Floats:
    vertices = _rock(seed) if name == "rock" else _regular(_SIDES[name])
    return vertices - area_and_centroid(vertices)[1]


def _regular(sides: int) -> Floats:
    angle = (2 * np.arange(sides) + 1) * np.pi / sides - np.pi / 2  # the lowest side is level
    return np.column_stack([np.cos(angle), np.sin(angle)])


def _rock(seed: int) -> Floats:
    from scipy.spatial import ConvexHull

    random = np.random.default_rng([seed, 1])  # apart from the noise's stream
    points = _regular(14) * random.uniform(0.65, 1, (14, 1)) + random.normal(0, 0.08, (14, 2))
    return points[ConvexHull(points).vertices]


def _given(body: Any) -> Floats:
    vertices = numbers(body, "body")
    if vertices.ndim != 2 or vertices.shape[1] != 2 or not 3 <= len(vertices) <= MAX_VERTICES:
        raise InputError(
            f"body must be a name, a result, an occulter plugin or an (n, 2) array of 3 to "
            f"{MAX_VERTICES:,} vertices; its shape is {vertices.shape}."
        )
    with np.errstate(all="ignore"):
        area = area_and_centroid(vertices)[0]
    if not 1e-12 < abs(area) < 1e12:
        raise InputError(
            f"body encloses an area of {abs(area):g}. List its vertices in order round the "
            "outline, in stellar radii."
        )
    return vertices if area > 0 else vertices[::-1]
