"""The orientation of a flat disc, which discs, rings and ringed planets share."""

from typing import Any

import numpy as np

from ..._arrays import Floats
from ...interfaces import Uniform

LARGEST = 215.0  # an astronomical unit in solar radii: few Hill spheres are larger
LENGTH = "stellar radii"
UNITS = {"outer_radius": LENGTH, "inner_radius": LENGTH, "inclination": "deg", "tilt": "deg"}
TILT = Uniform(-90.0, 90.0)


class _Isotropic:
    """The inclination of an axis that points anywhere, in degrees from face-on."""

    def ppf(self, share: Floats) -> Floats:
        return np.degrees(np.arccos(1 - share))

    def cdf(self, inclination: Floats) -> Floats:
        return 1 - np.cos(np.radians(np.clip(inclination, 0, 90)))

    def __str__(self) -> str:
        return "isotropic"


ORIENTATION = {"inclination": _Isotropic(), "tilt": TILT}
# What a `Family` with that orientation has.
ORIENTED: dict[str, Any] = {"polar": ("inclination", "tilt"), "symmetric": True}


def projection(inclination: Floats, tilt: Floats) -> dict[str, Any]:
    """Return the axis ratio and the tilt on the sky."""
    return {"axis_ratio": np.maximum(np.cos(np.radians(inclination)), 1e-9), "tilt": tilt}


def angles(x: Any, y: Any) -> dict[str, Any]:
    """Return the orientation that a point stands for, which is isotropic for a normal one."""
    inclination = np.degrees(np.arccos(np.exp(-(x * x + y * y) / 2)))
    return {"inclination": inclination, "tilt": np.degrees(np.arctan2(y, x)) / 2}


def radius_form(inclination: Floats, tilt: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the xx, xy and yy of the squared radius in the disc's plane, as a form on the sky."""
    cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
    extra = np.tan(np.radians(inclination)) ** 2
    return 1 + extra * sin**2, -extra * sin * cos, 1 + extra * cos**2


def axes(covariance: Floats) -> tuple[float, float, float]:
    """Return the minor and major standard deviations of an opacity, and the tilt of the major."""
    minor, major = np.sqrt(np.maximum(np.linalg.eigvalsh(covariance), 1e-12))
    (xx, xy), (_, yy) = covariance
    return minor, major, np.degrees(np.arctan2(2 * xy, xx - yy)) / 2
