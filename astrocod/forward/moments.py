"""The integrated opacity of a scene, with its centroid, spread and bounds."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats
from ..layers import Haze, Polygon, Rings, Sphere
from .scene import Scene, opacity_of, opacity_steps, row_edges, unit_shape

_CHORDS = 96  # across a sphere, to find what it hides
_ANGLES = (np.arange(_CHORDS)[:, None, None] + 0.5) * np.pi / _CHORDS
FAINT = 0.01  # of the greatest opacity: a haze's bounds leave out what is fainter


class Moments(NamedTuple):
    """For each draw: its opaque area, that area's centroid from the origin, and its covariance."""

    area: Floats
    x: Floats
    y: Floats
    xx: Floats
    xy: Floats
    yy: Floats
    speed: Floats  # the centroid's, over the origin's


def moments(scene: Scene) -> Moments:
    """Return the moments of each draw's opacity when its origin is at x = 0."""
    total, momentum = np.zeros((6, len(scene))), np.zeros(len(scene))
    spheres: list[Sphere] = []
    for layer in sorted(scene.layers, key=lambda layer: not isinstance(layer, Sphere)):
        if isinstance(layer, Sphere):
            part = _sphere(scene, layer, spheres)
            spheres.append(layer)
        elif isinstance(layer, Rings):
            shape = (scene.filled(np.square(layer.radii) * each) for each in unit_shape(layer))
            part = (_shown(scene, spheres, *shape) * opacity_steps(layer, len(scene))).sum(2)
        elif isinstance(layer, Polygon):
            part = _polygon(scene.filled(layer.x), scene.filled(layer.y))
            part = part * scene.filled(opacity_of(layer.optical_depth))[:, 0]
        elif isinstance(layer, Haze):
            part = _haze(scene.filled(layer.x), scene.filled(layer.y), layer)
        else:
            continue
        total += part
        momentum += part[0] * scene.filled(getattr(layer, "speed", 1.0))[:, 0]
    area = np.maximum(total[0], 1e-300)
    x, y, xx, xy, yy = total[1:] / area
    return Moments(area, x, y, xx - x * x, xy - x * y, yy - y * y, momentum / area)


def bounds(scene: Scene) -> Floats:
    """Return each draw's x0, x1, y0 and y1 from its origin, as rows."""
    xs, ys = [], []
    for layer in scene.layers:
        if isinstance(layer, Sphere):
            sides = scene.filled(layer.radius) * [-1, 1]
            x, y = layer.x + sides, layer.y + sides
        elif isinstance(layer, Rings):
            sides, (xx, _, yy) = scene.filled(layer.radii)[:, -1:] * [-1, 1], unit_shape(layer)
            x, y = sides * np.sqrt(xx), sides * np.sqrt(yy)
        elif isinstance(layer, Polygon):
            x, y = scene.filled(layer.x), scene.filled(layer.y)
        elif isinstance(layer, Haze):
            opacity = opacity_of(layer.optical_depth)
            plain = opacity >= FAINT * opacity.max(axis=(1, 2), keepdims=True)
            x = np.where(plain.any(axis=1), scene.filled(layer.x), np.nan)
            edges, rows = row_edges(scene.filled(layer.y)), np.tile(plain.any(axis=2), 2)
            y = np.where(rows, np.hstack([edges[:, :-1], edges[:, 1:]]), np.nan)
        else:
            continue
        xs.append(x)
        ys.append(y)
    return np.array([end(np.hstack(v), axis=1) for v in (xs, ys) for end in (np.nanmin, np.nanmax)])


def _sphere(scene: Scene, sphere: Sphere, others: list[Sphere]) -> Floats:
    """Return the raw moments of what the others, which may overlap, leave of a sphere."""
    r, x, y = (
        np.hstack([scene.filled(getattr(each, name)) for each in (sphere, *others)])
        for name in ("radius", "x", "y")
    )
    raw = _whole(x[:, 0], y[:, 0], r[:, 0] ** 2, 0 * r[:, 0], r[:, 0] ** 2)
    rows = (np.hypot(x - x[:, :1], y - y[:, :1]) < r + r[:, :1])[:, 1:].any(axis=1)
    if not rows.any():
        return raw
    r, x, y = r[rows], x[rows], y[rows]
    height = y[:, :1] + r[:, :1] * np.cos(_ANGLES)
    half = np.sqrt(np.maximum(r**2 - (height - y) ** 2, 0))
    ends = np.array([x - half, x + half])
    ends = np.clip(ends[..., 1:], *ends[..., :1])
    # Sorting the starts and the ends apart keeps the union, and shows where it counts twice.
    left, right = np.sort(ends, axis=-1)
    left[..., 1:] = np.maximum(left[..., 1:], right[..., :-1])
    raw[:, rows] -= _chords(left, right, height, half[..., :1]).sum(axis=2)
    return raw


def _whole(x: Any, y: Any, xx: Floats, xy: Floats, yy: Floats) -> Floats:
    """Return the raw moments of each ellipse."""
    area = np.pi * np.sqrt(np.maximum(xx * yy - xy * xy, 0))
    x, y = x + 0 * area, y + 0 * area
    return area * np.array([1 + 0 * x, x, y, x * x + xx / 4, x * y + xy / 4, y * y + yy / 4])


def _chords(left: Floats, right: Floats, height: Floats, half: Floats) -> Floats:
    """Return the raw moments of a part of each of a sphere's chords, whose half is ``half``."""
    one, by_x, by_xx = ((right**k - left**k) / k * half * np.pi / _CHORDS for k in (1, 2, 3))
    return np.sum([one, by_x, one * height, by_xx, by_x * height, one * height**2], axis=1)


def _shown(scene: Scene, spheres: list[Sphere], xx: Floats, xy: Floats, yy: Floats) -> Floats:
    """Return the raw moments of what the spheres leave of each ellipse round the origin."""
    raw = _whole(0.0, 0.0, xx, xy, yy)
    area = raw[0].copy()
    for sphere in spheres:
        radius = scene.filled(sphere.radius)
        height, half = sphere.y + radius * np.cos(_ANGLES), radius * np.sin(_ANGLES)
        middle = xy / yy * height
        own_half = area / np.pi / yy * np.sqrt(np.maximum(yy - height**2, 0))
        left = np.maximum(sphere.x - half, middle - own_half)
        right = np.maximum(np.minimum(sphere.x + half, middle + own_half), left)
        raw -= _chords(left, right, height, half)
    return raw


def _polygon(x: Floats, y: Floats) -> Floats:
    u, v = np.roll(x, -1, axis=1), np.roll(y, -1, axis=1)
    terms = [
        1 / 2 + 0 * x,
        (x + u) / 6,
        (y + v) / 6,
        (x * x + x * u + u * u) / 12,
        (2 * x * y + x * v + u * y + 2 * u * v) / 24,
        (y * y + y * v + v * v) / 12,
    ]
    return np.sum(np.array(terms) * (x * v - u * y), axis=2)


def _haze(x: Floats, y: Floats, haze: Haze) -> Floats:
    # Each inner column's opacity is spread over a triangle that reaches its neighbours.
    a, b, c, height = x[:, None, :-2], x[:, None, 1:-1], x[:, None, 2:], np.diff(row_edges(y))
    area = opacity_of(haze.optical_depth)[..., 1:-1] * (c - a) / 2 * height[..., None]
    along, across = (a + b + c) / 3, y[..., None]
    square = (a * a + b * b + c * c + a * b + b * c + a * c) / 6
    terms = (1, along, across, square, along * across, across**2 + height[..., None] ** 2 / 12)
    return np.array([(area * term).sum(axis=(1, 2)) for term in terms])
