"""Round stars whose brightness depends only on mu, the cosine of the viewing angle."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, InitVar, dataclass, field, fields, replace
from os import PathLike
from typing import Any, Self

import numpy as np

from ..._arrays import Floats
from ..._numbers import number, numbers
from ...errors import InputError
from ._base import SizedStar, checked_uncertainty, cosine
from ._tables import two_columns


@dataclass(frozen=True)
class RoundStar(SizedStar, ABC):
    """A unit disc with a radial profile."""

    @abstractmethod
    def _profile(self, mu: Floats) -> Floats: ...

    def intensity(self, x: Floats, y: Floats) -> Floats:
        """Return the surface brightness at ``(x, y)`` in stellar radii; zero off the disc."""
        mu, on_disc = cosine(x, y)
        return np.maximum(self._profile(mu), 0) * on_disc


@dataclass(frozen=True)
class _Law(RoundStar):
    """A profile whose coefficients are the positional fields."""

    uncertainty: float | tuple[float, ...] = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(**{name: number(value, name) for name, value in self._coefficients().items()})
        self._set(uncertainty=checked_uncertainty(self.uncertainty, len(self._coefficients())))
        self._check()

    def _check(self) -> None:
        mu = np.linspace(0, 1, 501) ** 2
        profile = self._profile(mu)
        if profile.min() < -1e-12:
            given = ", ".join(f"{name}={value:g}" for name, value in self._coefficients().items())
            raise InputError(
                f"Limb darkening with {given} makes the intensity negative "
                f"({profile.min():.3g} at mu = {mu[profile.argmin()]:.2f}). Check that the "
                f"coefficients belong to {type(self).__name__}, and their order."
            )

    def _coefficients(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if not f.kw_only}

    def variations(self) -> tuple[Self, ...]:
        """Return a star one standard deviation away in each uncertain coefficient."""
        values = self._coefficients()
        sigmas = np.broadcast_to(self.uncertainty, len(values))
        # Less darkening, or a higher exponent, can never make the intensity negative.
        return tuple(
            replace(self, **{name: value + (sigma if name == "alpha" else -sigma)})
            for (name, value), sigma in zip(values.items(), sigmas, strict=True)
            if sigma > 0
        )


@dataclass(frozen=True)
class UniformDisc(RoundStar):
    """A disc of even brightness.

    Parameters
    ----------
    radius, radius_uncertainty, mass, mass_uncertainty
        As for `QuadraticLimbDarkening`.
    """

    def _profile(self, mu: Floats) -> Floats:
        return np.ones_like(mu)


@dataclass(frozen=True)
class LinearLimbDarkening(_Law):
    """The linear law, I = 1 - u (1 - mu).

    Parameters
    ----------
    u : float
        The coefficient.
    radius, radius_uncertainty, mass, mass_uncertainty, uncertainty
        As for `QuadraticLimbDarkening`.
    """

    u: float

    def _profile(self, mu: Floats) -> Floats:
        return 1 - self.u * (1 - mu)


@dataclass(frozen=True)
class QuadraticLimbDarkening(_Law):
    """The quadratic law, I = 1 - u1 (1 - mu) - u2 (1 - mu)^2.

    Parameters
    ----------
    u1, u2 : float
        The coefficients.
    radius, radius_uncertainty : `~astropy.units.Quantity` or float, optional
        The star's radius and its standard deviation, which turn speeds into km/s. Bare numbers
        are solar radii.
    mass, mass_uncertainty : `~astropy.units.Quantity` or float, optional
        The star's mass and its standard deviation, which with the radius turn a speed into an
        orbit. Bare numbers are solar masses.
    uncertainty : float or sequence of float, optional
        The standard deviation of the coefficients: one for all, or one for each. The fit
        marginalises over it. By default the coefficients are exact.
    """

    u1: float
    u2: float

    def _profile(self, mu: Floats) -> Floats:
        slant = 1 - mu
        return 1 - slant * (self.u1 + self.u2 * slant)


@dataclass(frozen=True)
class Power2LimbDarkening(_Law):
    """The power-2 law, I = 1 - c (1 - mu^alpha).

    Parameters
    ----------
    c, alpha : float
        The coefficient, and the positive exponent.
    radius, radius_uncertainty, mass, mass_uncertainty, uncertainty
        As for `QuadraticLimbDarkening`.
    """

    c: float
    alpha: float

    def _check(self) -> None:
        number(self.alpha, "alpha", above=0)
        super()._check()

    def _profile(self, mu: Floats) -> Floats:
        return 1 - self.c * (1 - mu**self.alpha)


@dataclass(frozen=True)
class FourParameterLimbDarkening(_Law):
    """Claret's four-parameter law, I = 1 - sum of c_k (1 - mu^(k/2)).

    Parameters
    ----------
    c1, c2, c3, c4 : float
        The coefficients.
    radius, radius_uncertainty, mass, mass_uncertainty, uncertainty
        As for `QuadraticLimbDarkening`.
    """

    c1: float
    c2: float
    c3: float
    c4: float

    def _profile(self, mu: Floats) -> Floats:
        root, limb = np.sqrt(mu), 1 - (self.c1 + self.c2 + self.c3 + self.c4)
        return limb + root * (self.c1 + root * (self.c2 + root * (self.c3 + root * self.c4)))


@dataclass(frozen=True)
class TabulatedLimbDarkening(RoundStar):
    """A tabulated profile, interpolated linearly in mu.

    Parameters
    ----------
    mu, brightness : array-like
        The table, in any order and on any scale. It must reach mu = 1; below its smallest mu the
        brightness is held constant.
    file : path-like, optional
        A text file with those two columns, to read in their place.
    radius, radius_uncertainty, mass, mass_uncertainty
        As for `QuadraticLimbDarkening`.
    uncertainty : float or pair of float, optional
        The standard deviations of a and b in a factor 1 + a (1 - mu) + b (1 - mu)^2.
    """

    mu: Any = None
    brightness: Any = None
    _: KW_ONLY
    file: InitVar[str | PathLike[str] | None] = None
    uncertainty: float | tuple[float, ...] = 0.0

    def __post_init__(self, file: str | PathLike[str] | None) -> None:
        super().__post_init__()
        if (file is None) == (self.mu is None and self.brightness is None):
            raise InputError("A tabulated star needs either mu and brightness, or file.")
        columns = (self.mu, self.brightness) if file is None else two_columns(file)
        mu = numbers(columns[0], "mu")
        brightness = numbers(getattr(columns[1], "value", columns[1]), "brightness")
        if mu.ndim != 1 or mu.shape != brightness.shape or np.unique(mu).size < max(mu.size, 2):
            raise InputError("Give one brightness for each of two or more different values of mu.")
        if mu.min() < 0 or not 0.99 <= mu.max() <= 1:
            raise InputError(
                "mu must lie between 0 (the limb) and 1 (the centre) and reach the centre, but it "
                f"runs from {mu.min():g} to {mu.max():g}. For radii r, mu is sqrt(1 - r**2)."
            )
        if brightness.min() < 0 or brightness[mu.argmax()] == 0:
            raise InputError("brightness must be positive at the centre, and nowhere negative.")
        order = mu.argsort()
        self._set(mu=tuple(mu[order].tolist()), brightness=tuple(brightness[order].tolist()))
        self._set(uncertainty=checked_uncertainty(self.uncertainty, 2))

    def _profile(self, mu: Floats) -> Floats:
        return np.interp(mu, self.mu, self.brightness)

    def variations(self) -> tuple[Self, ...]:
        """Return a star one standard deviation away in each uncertain coefficient."""
        mu = np.union1d(self.mu, np.arange(33) / 32)  # a short table could not hold the curvature
        return tuple(
            replace(self, mu=mu, brightness=self._profile(mu) * (1 + sigma * (1 - mu) ** power))
            for power, sigma in enumerate(np.broadcast_to(self.uncertainty, 2), start=1)
            if sigma > 0
        )
