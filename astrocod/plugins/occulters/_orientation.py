"""The orientation of a flat disc, which discs, rings and ringed planets share."""

from typing import Any

import numpy as np

from ..._arrays import Floats
from ...priors import Normal

# Two normal variables, whose length gives the inclination and whose direction twice the tilt. That
# makes the disc's axis isotropic, and leaves no seam where the tilt wraps round.
ISOTROPIC = Normal(0.0, 1.0, size=2)
LARGEST = 215.0  # an astronomical unit in solar radii: few Hill spheres are larger
LENGTH = "stellar radii"
UNITS = {"outer_radius": LENGTH, "inner_radius": LENGTH, "inclination": "deg", "tilt": "deg"}


def projection(orientation: Floats) -> dict[str, Any]:
    """Return the axis ratio and the tilt on the sky."""
    x, y = orientation[:, :1], orientation[:, 1:]
    return {"axis_ratio": np.exp(-(x * x + y * y) / 2), "tilt": np.degrees(np.arctan2(y, x)) / 2}


def angles(orientation: Floats) -> dict[str, Floats]:
    """Return the inclination, 0 for face-on, and the tilt."""
    seen = projection(orientation)
    return {"inclination": np.degrees(np.arccos(seen["axis_ratio"])), "tilt": seen["tilt"]}


def orientation_of(axis_ratio: Floats, tilt: Floats) -> Floats:
    """Invert `projection`."""
    angle = np.radians(2 * np.ravel(tilt))
    return np.sqrt(-2 * np.log(np.ravel(axis_ratio))) * np.append(np.cos(angle), np.sin(angle))


def radius_form(orientation: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the xx, xy and yy of the squared radius in the disc's plane, as a form on the sky."""
    ratio, tilt = (each[:, 0] for each in projection(orientation).values())
    cos, sin, extra = np.cos(np.radians(tilt)), np.sin(np.radians(tilt)), ratio**-2 - 1
    return 1 + extra * sin**2, -extra * sin * cos, 1 + extra * cos**2
