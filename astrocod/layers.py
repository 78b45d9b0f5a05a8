"""The layers of opacity from which an occulter is built.

Each describes many draws at once: every field is a number, or an array with a row for each draw.
Lengths are in stellar radii from the occulter's own origin, which the fit moves across the star.
A sphere hides the spheres, rings and spots that it overlaps. Where hazes overlap, their opacities
add. Other layers must not overlap.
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
# The fields that have more than one number in each draw.
_LISTS = {
    "Rings": ("radii", "optical_depth"),
    "Polygon": ("x", "y"),
    "Haze": ("x", "y", "optical_depth"),
}


def flaw(layer: Layer) -> str | None:
    """Return what would make a layer's light wrong, though each of its numbers is usable."""
    name = type(layer).__name__
    arrays = {f.name: np.atleast_2d(getattr(layer, f.name)) for f in fields(layer)}
    for field, values in arrays.items():
        if field != "optical_depth" and not np.isfinite(values).all():
            return f"gives a {name}.{field} that is not finite"
        if field not in _LISTS.get(name, ()) and values.shape[1] != 1:
            return f"gives {name}.{field} {values.shape[1]} columns; it takes one"
    if isinstance(layer, Rings):
        if arrays["optical_depth"].shape[1] not in (1, arrays["radii"].shape[1]):
            return "must give Rings one optical_depth, or one for each of the radii"
        if (np.diff(arrays["radii"]) < 0).any():
            return "gives Rings.radii out of order; the innermost comes first"
        if not np.all((layer.axis_ratio > 0) & (layer.axis_ratio <= 1)):
            return "gives a Rings.axis_ratio that is not between 0 and 1"
    elif isinstance(layer, Polygon):
        x, y = arrays["x"], arrays["y"]
        if not x.shape[1] == y.shape[1] >= 3:
            return "must give a Polygon an x and a y for each of at least 3 vertices"
        if (np.sum(x * np.roll(y, -1, 1) - y * np.roll(x, -1, 1), axis=1) <= 0).any():
            return "gives a Polygon whose vertices do not run anticlockwise; reverse them"
    elif isinstance(layer, Haze):
        x, y = arrays["x"], arrays["y"]
        if np.shape(layer.optical_depth)[1:] != (y.shape[1], x.shape[1]):
            return "must give a Haze an optical_depth shaped (draws, len(y), len(x))"
        if x.shape[1] < 3 or y.shape[1] < 2 or min(np.diff(x).min(), np.diff(y).min()) <= 0:
            return "must give a Haze at least 3 values of x and 2 of y, which rise"
    elif isinstance(layer, Spot) and np.any(layer.contrast > 1):
        return "gives a Spot.contrast above 1"
    return None


def rows_of(layer: AnyLayer, rows: Any) -> AnyLayer:
    """Return some of a layer's draws."""
    arrays = {field.name: getattr(layer, field.name) for field in fields(layer)}
    chosen = {k: v[rows] for k, v in arrays.items() if np.ndim(v) >= 2 and len(v) > 1}
    return replace(layer, **chosen)
