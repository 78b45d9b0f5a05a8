"""The layers of opacity from which an occulter is built.

Each describes many draws at once: every field is a number, or an array with a row for each draw.
Lengths are in stellar radii from the occulter's own origin, which the fit moves across the star.
A sphere hides the spheres, rings and spots that it overlaps. Other layers must not overlap.
"""

from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np


@dataclass(frozen=True)
class Sphere:
    """An opaque sphere.

    Attributes
    ----------
    radius, x, y
        Its size and its centre.
    speed
        Its speed over that of the occulter's origin.
    """

    radius: Any
    x: Any = 0.0
    y: Any = 0.0
    speed: Any = 1.0


@dataclass(frozen=True)
class Rings:
    """Concentric elliptical zones round the origin. One opaque zone is a solid ellipse.

    Attributes
    ----------
    radii
        The semi-major axis of each zone's outer edge, with a column for each, innermost first.
    optical_depth
        Along the line of sight, for each zone. It is 0 in a hole or a gap.
    axis_ratio
        Minor over major, which is the cosine of the inclination.
    tilt
        The major axis' angle from the direction of motion, in degrees anticlockwise.
    graded
        Whether the zones are steps in a smooth profile, and so are to be drawn without edges.
    """

    radii: Any
    optical_depth: Any = np.inf
    axis_ratio: Any = 1.0
    tilt: Any = 0.0
    graded: bool = False


@dataclass(frozen=True)
class Polygon:
    """A polygon of one optical depth. It may be concave, but its edges must not cross.

    Attributes
    ----------
    x, y
        The vertices, anticlockwise, with a column for each.
    optical_depth
        Infinite for an opaque body.
    """

    x: Any
    y: Any
    optical_depth: Any = np.inf


@dataclass(frozen=True)
class Haze:
    """A smooth map of optical depth. For sharp edges, use another layer.

    Attributes
    ----------
    x, y
        The rising coordinates of the map's columns and rows. Opacity is linear between columns,
        and the first and last columns count as clear.
    optical_depth
        Shaped ``(draws, rows, columns)``.
    """

    x: Any
    y: Any
    optical_depth: Any


@dataclass(frozen=True)
class Spot:
    """A round dark spot that stays on the star while the occulter passes.

    Attributes
    ----------
    radius
        Its size on the sky.
    x, y
        Its centre: x from the star's centre, and y from the occulter's path.
    contrast
        The share of the light that it lacks.
    """

    radius: Any
    x: Any
    y: Any
    contrast: Any


Layer = Sphere | Rings | Polygon | Haze | Spot
AnyLayer = TypeVar("AnyLayer", bound=Layer)


def rows_of(layer: AnyLayer, rows: Any) -> AnyLayer:
    """Return some of a layer's draws."""
    arrays = {field.name: getattr(layer, field.name) for field in fields(layer)}
    chosen = {k: v[rows] for k, v in arrays.items() if np.ndim(v) >= 2 and len(v) > 1}
    return replace(layer, **chosen)
