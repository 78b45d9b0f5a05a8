"""A star plugin, checked and measured: all that the numerical core knows of the star."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import astropy.units as u
import numpy as np

from ._arrays import Floats
from ._numbers import number
from .errors import AstrocodError, InputError, PluginError
from .interfaces import Star

MAX_REACH = 2.0  # stellar radii; light further out means that the plugin has no limb
_RAYS = 180


@dataclass(frozen=True)
class Disc:
    """A star with its measured geometry.

    Attributes
    ----------
    star
        The plugin. Call it through `intensity`, which checks what it returns.
    limb
        An upper triangular matrix that takes the smallest centred ellipse found to hold all the
        light onto the unit circle. Being triangular, it keeps motion along x along x.
    symmetric
        Whether the disc equals its mirror image in the x axis.
    variations
        Stars one standard deviation away along each uncertain parameter.
    radius, radius_uncertainty
        In km. The radius is `None` where the star has none.
    mass, mass_uncertainty
        In kg, likewise.
    """

    star: Star
    limb: Floats
    symmetric: bool
    variations: tuple[Star, ...]
    radius: float | None
    radius_uncertainty: float
    mass: float | None = None
    mass_uncertainty: float = 0.0

    @classmethod
    def measure(cls, star: Any) -> Disc:
        """Check a star plugin and find its limb and symmetry."""
        if not callable(getattr(star, "intensity", None)) or isinstance(star, type):
            raise PluginError(
                f"{star!r} is not a star: pass an object with an intensity(x, y) method, such as "
                "astrocod.QuadraticLimbDarkening(0.4, 0.26), or the name of a star plugin."
            )
        limb = _limb(star)
        # Irrational steps keep the probes off the limb and off any pixel edges.
        x, y = np.meshgrid(*2 * [np.arange(-24, 25) * np.sqrt(0.0021) + 1e-4 * np.pi])
        above, below = checked_intensity(star, x, y), checked_intensity(star, x, -y)
        symmetric = bool(np.abs(above - below).sum() <= 1e-6 * above.sum())
        radius = _measured(star, "radius", u.km, "length, such as 1.2 * u.R_sun")
        mass = _measured(star, "mass", u.kg, "mass, such as 0.9 * u.M_sun")
        return cls(star, limb, symmetric, _variations(star), *radius, *mass)

    @property
    def half_width(self) -> float:
        """How far the light reaches along x."""
        return float(np.linalg.norm(np.linalg.inv(self.limb)[0]))

    @property
    def half_height(self) -> float:
        """How far the light reaches along y."""
        return float(1 / self.limb[1, 1])

    @cached_property
    def light(self) -> float:
        """The integral of `intensity` over the sky, to about a part in a thousand."""
        x, y = np.meshgrid(*2 * [np.linspace(-1, 1, 301)])
        area = self.half_width * self.half_height / 150**2
        return float(self.intensity(x * self.half_width, y * self.half_height).sum() * area)

    def intensity(self, x: Floats, y: Floats) -> Floats:
        """Return the star's checked intensity, on the plugin's own scale."""
        return checked_intensity(self.star, x, y)

    def radii_per_day(self, speed: Any, name: str = "speed", least: float = 1e-6) -> float:
        """Return a speed given in stellar radii per time or, if the star has a size, in km/s."""
        if isinstance(speed, u.Quantity) and speed.unit.is_equivalent("km/s"):
            if self.radius is None:
                raise InputError(
                    "A speed in km/s needs the star's radius. Give the star a radius, or give the "
                    "speed in stellar radii per day."
                )
            speed = speed / (self.radius * u.km)
        return number(speed, name, "1/d", at_least=least, at_most=1e12)


def checked_intensity(star: Star, x: Floats, y: Floats) -> Floats:
    """Call a star plugin, and refuse an answer that no solver should see."""
    name = f"The star {type(star).__module__}.{type(star).__qualname__}"
    x, y = (np.array(a, dtype=float) for a in np.broadcast_arrays(x, y))
    try:
        # The usual np.where(r < 1, sqrt(1 - r**2), 0) is right, and warns off the disc.
        with np.errstate(invalid="ignore", divide="ignore"):
            values = np.asarray(star.intensity(x, y), dtype=float)
    except Exception as error:
        raise PluginError(
            f"{name} failed in intensity(x, y): {error!r}. It must take two arrays of one shape."
        ) from error
    if values.shape != x.shape:
        raise PluginError(
            f"{name} returned shape {values.shape} for coordinates of shape {x.shape}. "
            "intensity(x, y) must return one value for each point."
        )
    if not np.isfinite(values).all() or (values < 0).any():
        raise PluginError(
            f"{name} returned a NaN, infinite or negative intensity. "
            "It must be finite and at least zero on the disc, and zero off it."
        )
    return values


def _variations(star: Any) -> tuple[Star, ...]:
    try:
        return tuple(star.variations()) if hasattr(star, "variations") else ()
    except AstrocodError:
        raise
    except Exception as error:
        raise PluginError(
            f"The star {type(star).__qualname__} failed in variations(): {error!r}. That method "
            "must take no arguments and return a list of stars; leave it out for an exact star."
        ) from error


def _measured(star: Star, name: str, unit: u.UnitBase, example: str) -> tuple[float | None, float]:
    """Return one of a star's optional quantities in ``unit``, and its uncertainty."""
    given = [getattr(star, each, None) for each in (name, f"{name}_uncertainty")]
    if name == "mass":  # a bare number is in solar masses, as `GravityDarkenedStar` holds it
        given = [x * u.M_sun if isinstance(x, int | float) else x for x in given]
    try:
        value, error = (None if x is None else float(x.to_value(unit)) for x in given)
    except (AttributeError, TypeError, u.UnitsError):
        value = error = np.nan
    if not ((value is None or 0 < value < np.inf) and (error is None or 0 <= error < np.inf)):
        raise PluginError(
            f"The star {type(star).__qualname__} has {name} {given[0]!r} and {name}_uncertainty "
            f"{given[1]!r}. Each must be None or a positive {example}."
        )
    return value, error or 0.0


def _limb(star: Star) -> Floats:
    angle = np.arange(_RAYS) * 2 * np.pi / _RAYS
    cos, sin = np.cos(angle), np.sin(angle)
    steps = np.linspace(0, MAX_REACH, 98)
    lit = checked_intensity(star, np.outer(cos, steps), np.outer(sin, steps)) > 0
    if not lit.any() or lit[:, -1].any():
        fault = f"shines {MAX_REACH:g} stellar radii from its centre" if lit.any() else "is dark"
        raise PluginError(
            f"The star {type(star).__qualname__} {fault}. intensity(x, y) must be positive on a "
            "disc of radius about 1, centred on (0, 0), and zero off it."
        )
    inner = np.where(lit, steps, 0).max(axis=1)
    outer = inner + steps[1]
    for _ in range(40):
        middle = (inner + outer) / 2
        on_disc = checked_intensity(star, middle * cos, middle * sin) > 0
        inner, outer = np.where(on_disc, middle, inner), np.where(on_disc, outer, middle)

    # An ellipse's 1 / radius**2 is a quadratic form of the direction.
    terms = np.column_stack([cos**2, 2 * cos * sin, sin**2])
    radius = np.maximum(outer, outer.max() / 4)
    xx, xy, yy = fitted = np.linalg.lstsq(terms, radius**-2.0)[0]
    if min(xx, xx * yy - xy**2) <= 0:  # nothing like an ellipse, so enclose it in a circle
        return np.eye(2) / outer.max()
    form = np.array([[xx, xy], [xy, yy]]) / (radius**2 * (terms @ fitted)).max()
    return np.linalg.cholesky(form).T.round(11).astype(float)
