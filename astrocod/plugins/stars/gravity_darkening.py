"""An oblate, fast-rotating star whose poles are hotter than its equator (Barnes 2009)."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Self

import astropy.units as u
import numpy as np
from astropy import constants

from ..._arrays import Floats
from ..._numbers import number
from ...errors import InputError
from ._base import SizedStar
from .limb_darkening import QuadraticLimbDarkening
from .passbands import band_weights, photon_rate

MAX_ROTATION = 0.99  # at 1, the equator is weightless and dark
_HEIGHTS = np.linspace(0, 1, 513)  # above the equator, in polar radii


@dataclass(frozen=True, kw_only=True)
class GravityDarkenedStar(SizedStar):
    """An oblate rotator with gravity darkening and quadratic limb darkening.

    The surface is a spheroid that shines as a black body whose temperature goes as the effective
    gravity to the power ``beta``. The unit of length is the equatorial radius.

    Parameters
    ----------
    rotation : float or `~astropy.units.Quantity`
        The angular speed as a share of sqrt(G M / R^3), R being the equatorial radius. With
        ``mass`` and ``radius``, it can be the rotation period or v sin i instead.
    inclination : `~astropy.units.Quantity` or float
        The angle from the line of sight to the north pole, 0 to 180. Bare numbers are degrees.
    obliquity : `~astropy.units.Quantity` or float
        The north pole's direction on the sky, from +y towards +x, the direction of motion.
    polar_temperature : `~astropy.units.Quantity` or float
        A bare number is in kelvin.
    band : str, `~specutils.Spectrum`, `~astropy.units.Quantity` or path-like
        A name that `passband` knows, the response to a photon, one wavelength, or a text file of
        wavelengths in nm and responses.
    u1, u2, uncertainty
        As for `QuadraticLimbDarkening`.
    beta, beta_uncertainty : float, optional
        The exponent, by default von Zeipel's 0.25, and its standard deviation.
    mass, mass_uncertainty : `~astropy.units.Quantity` or float, optional
        Bare numbers are in solar masses, and so is the attribute ``mass``, a bare number.
    radius, radius_uncertainty : `~astropy.units.Quantity` or float, optional
        The equatorial radius and its standard deviation. Bare numbers are solar radii.
    """

    rotation: Any = field(hash=False)
    inclination: Any
    obliquity: Any
    polar_temperature: Any
    band: Any = field(hash=False)
    u1: float
    u2: float
    uncertainty: float | tuple[float, ...] = 0.0
    beta: float = 0.25
    beta_uncertainty: float = 0.0
    _law: QuadraticLimbDarkening = field(init=False, repr=False, compare=False)
    _spin: float = field(init=False, repr=False, compare=False)
    _brightness: Floats = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        law = QuadraticLimbDarkening(self.u1, self.u2, uncertainty=self.uncertainty)
        self._set(
            _law=law,
            u1=law.u1,
            u2=law.u2,
            uncertainty=law.uncertainty,
            inclination=number(self.inclination, "inclination", "deg", at_least=0, at_most=180),
            obliquity=number(self.obliquity, "obliquity", "deg"),
            polar_temperature=number(self.polar_temperature, "polar_temperature", "K", above=500),
            beta=number(self.beta, "beta", at_least=0, at_most=1),
            beta_uncertainty=number(
                self.beta_uncertainty, "beta_uncertainty", at_least=0, at_most=0.5
            ),
            mass=None if self.mass is None else number(self.mass, "mass", "solMass", above=0),
        )
        self._set(_spin=self._share_of_break_up())
        self._set(_brightness=self._brightness_by_height())

    @property
    def oblateness(self) -> float:
        """One less the ratio of the polar radius to the equatorial."""
        return self._spin**2 / (2 + self._spin**2)

    def intensity(self, x: Floats, y: Floats) -> Floats:
        """Return the surface brightness at ``(x, y)`` in equatorial radii; zero off the disc."""
        turn, tip = np.radians([self.obliquity, self.inclination])
        across, along = x * np.cos(turn) - y * np.sin(turn), x * np.sin(turn) + y * np.cos(turn)
        sin, cos, polar = np.sin(tip), np.cos(tip), 1 - self.oblateness

        # Stretched along its axis the star is a unit sphere, on which `depth` faces the observer.
        minor = np.hypot(cos, polar * sin)  # the limb's semi-minor axis
        squared = 1 - across**2 - (along / minor) ** 2
        depth = np.sqrt(np.maximum(squared, 0))
        height = (polar * sin * along / minor + cos * depth) / minor
        mu = depth * minor / np.sqrt(polar**2 + (1 - polar**2) * height**2)
        brightness = np.interp(np.abs(height), _HEIGHTS, self._brightness) * self._law._profile(mu)
        return np.where(squared >= 0, np.maximum(brightness, 0), 0.0)

    def variations(self) -> tuple[Self, ...]:
        """Return a star one standard deviation away in each uncertain one of u1, u2 and beta."""
        stars = [replace(self, u1=law.u1, u2=law.u2) for law in self._law.variations()]
        if step := self.beta_uncertainty:
            stars.append(replace(self, beta=self.beta + (step if self.beta < 0.5 else -step)))
        return tuple(stars)

    def _share_of_break_up(self) -> float:
        unit = getattr(self.rotation, "unit", u.one)
        if not unit.is_equivalent(("s", "km/s")):
            spin = number(self.rotation, "rotation", at_least=0)
        elif self.mass is None or self.radius is None:
            raise InputError("A rotation period or v sin i needs the star's mass and radius too.")
        else:
            critical = np.sqrt(constants.G * self.mass * u.M_sun / self.radius)
            if unit.is_equivalent("s"):
                period = number(self.rotation, "rotation", "d", above=0) * u.d
                spin = float(2 * np.pi * self.radius / period / critical)
            else:
                sin = max(np.sin(np.radians(self.inclination)), 1e-12)
                speed = number(self.rotation, "rotation", "km/s", at_least=0) / sin
                spin = speed / critical.to_value("km/s")
        if spin > MAX_ROTATION:
            raise InputError(
                f"rotation={self.rotation} is {spin:.3g} of the break-up speed; the limit is "
                f"{MAX_ROTATION}. A period or v sin i needs its unit, such as 90km/s."
            )
        return spin

    def _brightness_by_height(self) -> Floats:
        polar = 1 - self.oblateness
        off_axis, z = np.sqrt(1 - _HEIGHTS**2), polar * _HEIGHTS
        pull = np.hypot(off_axis, z) ** -3
        gravity = np.hypot((pull - self._spin**2) * off_axis, pull * z)
        temperatures = self.polar_temperature * (gravity / gravity[-1]) ** self.beta
        wavelength, weight = band_weights(self.band)
        brightness = np.array([photon_rate(wavelength, each) @ weight for each in temperatures])
        if not brightness.all():
            raise InputError("The star is dark in this band. Check polar_temperature and band.")
        return brightness / brightness[-1]
