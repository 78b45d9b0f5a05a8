"""Layers of opacity on their path across the star."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Floats
from ..layers import Haze, Layer, Polygon, Rings, Sphere, Spot, rows_of


@dataclass(frozen=True)
class Scene:
    """Many draws of one occulter. The arrays are columns, with a row for each draw.

    The layers' origin is at ``(speed * (time - epoch), height)`` on the sky.
    """

    layers: tuple[Layer, ...]
    speed: Floats
    epoch: Floats
    height: Floats

    def __len__(self) -> int:
        return len(self.speed)

    def __getitem__(self, rows: Any) -> Scene:
        layers = tuple(rows_of(layer, rows) for layer in self.layers)
        return Scene(layers, self.speed[rows], self.epoch[rows], self.height[rows])

    def filled(self, value: Any) -> Floats:
        """Return a layer's field with a row for each draw."""
        return np.zeros((len(self), 1)) + value


def opacity_of(optical_depth: Any, extinction: Any = 1.0) -> Floats:
    """Return the share of light that is blocked, by the Beer-Lambert law."""
    return -np.expm1(-extinction * np.asarray(optical_depth))


def opacity_steps(rings: Rings, draws: int, extinction: Any = 1.0) -> Floats:
    """Return the rise in opacity inwards across each zone's outer edge."""
    steps = np.zeros((draws, 1)) * rings.radii + opacity_of(rings.optical_depth, extinction)
    steps[:, :-1] -= steps[:, 1:].copy()
    return steps


def unit_shape(rings: Rings) -> tuple[Floats, Floats, Floats]:
    """Return the xx, xy and yy of ``M M'``, where M maps the unit circle to a zone of radius 1."""
    angle, square = np.radians(2 * rings.tilt), np.square(rings.axis_ratio)
    mean, half = (1 + square) / 2, (1 - square) / 2
    along = half * np.cos(angle)
    return mean + along, half * np.sin(angle), mean - along


def row_edges(y: Floats) -> Floats:
    """Return the edges of a haze's rows."""
    middles = (y[:, 1:] + y[:, :-1]) / 2
    return np.hstack([2 * y[:, :1] - middles[:, :1], middles, 2 * y[:, -1:] - middles[:, -1:]])


def envelope(layer: Layer) -> tuple[Any, Any, Any]:
    """Return the xx, xy and yy of an ellipse round the origin that roughly bounds a layer.

    Unlike a bounding box, it changes smoothly with the layer.
    """
    if isinstance(layer, Sphere | Spot):
        return np.square(layer.radius), 0.0, np.square(layer.radius)
    if isinstance(layer, Rings):
        square = np.atleast_2d(layer.radii)[:, -1:] ** 2
        xx, xy, yy = unit_shape(layer)
        return square * xx, square * xy, square * yy
    x, y = np.atleast_2d(layer.x, layer.y)

    def mean(a: Floats, b: Floats) -> Floats:
        return np.vecdot(a, b)[:, None] / a.shape[1]

    if isinstance(layer, Haze):
        return mean(x, x), 0.0, mean(y, y)
    assert isinstance(layer, Polygon)
    return 2 * mean(x, x), 2 * mean(x, y), 2 * mean(y, y)


def scaled_light(light: Floats, factor: Floats) -> Floats:
    """Multiply `light.blocked_light` by a column with a factor for each of the scene's rows."""
    factor = factor.reshape(len(light), 1, -1)
    return light * factor[..., :1] + light[..., :1] * (factor - factor[..., :1])
