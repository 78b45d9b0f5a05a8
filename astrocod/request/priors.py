"""What the user knows, as priors in the units that the model takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np
from astropy.constants import G

from .._arrays import Floats
from .._numbers import number
from ..disc import Disc
from ..errors import InputError
from ..io.clock import Clock
from ..options import Options
from ..priors import Distribution, Fixed, LogNormal, Prior, as_prior, within

# An eccentricity of 0.15, in a random direction, changes the speed at transit by this share.
ECCENTRIC_SPREAD = 0.1
_UNITS = {"speed": "1/d", "velocity": "km/s", "period": "d"}
_POSITIVE = ("speed", "velocity", "period", "spot_radius", "spot_contrast")
_ALIKE = (("speed", "velocity"), ("impact_parameter", "centre_y"))


def given_priors(
    options: Options, units: Mapping[str, str], disc: Disc, clock: Clock
) -> tuple[dict[str, Prior], list[str]]:
    """Return the priors that ``priors`` and the options of the speed give, and any note.

    ``units`` are those of the families' parameters. An epoch's prior is in days on the clock.
    """
    priors = {
        name: _converted(name, given, _UNITS.get(name, units.get(name, "")), disc, clock)
        for name, given in options.priors.items()
    }
    of_speed, notes = _speed_prior(options, disc)
    if of_speed and {"speed", "velocity"} & set(priors):
        raise InputError("The speed is given in priors and by another option too. Give it once.")
    for one, other in _ALIKE:
        if one in priors and other in priors:
            raise InputError(f"priors has both {one} and {other}, which fix each other. Give one.")
    if "velocity" in priors:
        disc.radii_per_day(1 * u.km / u.s, least=0)  # which needs a radius
    return priors | of_speed, notes


def typical_speed(priors: Mapping[str, Prior], disc: Disc) -> float | None:
    """Return the median of the speed's prior in stellar radii per day, if it has one."""
    if "velocity" in priors:
        return disc.radii_per_day(median(priors["velocity"]) * u.km / u.s)
    return median(priors["speed"]) if "speed" in priors else None


def median(prior: Prior) -> float:
    """Return a prior's."""
    return float(prior._value(np.zeros(1))[0])


def moved(prior: Prior, by: float) -> Prior:
    """Return an epoch's prior, so many days later."""
    if isinstance(prior, Distribution) and isinstance(prior.frozen, _Times):
        return Distribution(_Times(prior.frozen.days + by, prior.frozen.words))
    return Fixed(median(prior) + by)


@dataclass(frozen=True)
class _Times:
    """A distribution of days by its quantiles, as Julian dates are too coarse to difference."""

    days: Floats
    words: str
    scores = np.linspace(-7.5, 7.5, 301)

    def ppf(self, share: Floats) -> Floats:
        from scipy.special import ndtri

        return np.interp(ndtri(share), self.scores, self.days)

    def cdf(self, value: Floats) -> Floats:
        from scipy.special import ndtr

        return ndtr(np.interp(value, self.days, self.scores))

    def __str__(self) -> str:
        return self.words


def _converted(name: str, given: Any, unit: str, disc: Disc, clock: Clock) -> Prior:
    prior, label = as_prior(given), f"The prior on {name}"
    if prior is not None and prior.size != 1:
        raise InputError(f"{label} has size={prior.size}, but it is for one value. Leave size out.")
    if name == "epoch":
        if prior is None or isinstance(prior, Fixed):
            return Fixed(number(clock.to_days(given), label))
        return Distribution(_Times(clock.to_days(prior._value(_Times.scores)), str(prior)))
    if prior is None:
        if not isinstance(given, u.Quantity):
            raise InputError(
                f"{label} must be a finite number, a Quantity, a prior of astrocod.interfaces or a "
                f"frozen scipy distribution; got {given!r:.80}."
            )
        prior = Fixed(_in_unit(given, name, unit, disc))
    if not np.isfinite(prior._value(np.array([-3.0, 3.0]))).all():
        raise InputError(f"{label}, {prior}, has no finite quantiles. Check its arguments.")
    low, high = (
        (1e-300, 1.0 if "contrast" in name else np.inf) if name in _POSITIVE else (-np.inf, np.inf)
    )
    if (cut := within(prior, low, high)) is None:
        raise InputError(f"{label}, {prior}, has no overlap with what is possible. Check it.")
    return cut


def _in_unit(given: u.Quantity, name: str, unit: str, disc: Disc) -> float:
    label = f"The prior on {name}"
    if name == "speed":
        return disc.radii_per_day(given, label)
    length = unit == "stellar radii" or name in ("equivalent_radius", "width", "impact_parameter")
    if length and given.unit.is_equivalent("km"):
        if disc.radius is None:
            raise InputError(f"{label} is a length: give the star a radius, or use stellar radii.")
        return number(given, label, "km") / disc.radius
    return number(given, label, "deg" if name == "tilt" else "" if length else unit)


def _speed_prior(options: Options, disc: Disc) -> tuple[dict[str, Prior], list[str]]:
    speed, sigma, period = options.speed, options.speed_uncertainty, options.orbital_period
    if period is None and options.stellar_density is None:
        if speed is None and sigma is not None:
            raise InputError("speed_uncertainty needs a speed, or an orbital_period, beside it.")
        if speed is None:
            return {}, []
        # What was given in km/s stays so, and an uncertain radius then widens the geometry.
        name, factor = ("velocity", (disc.radius or 0) / 86400) if options.in_km else ("speed", 1)
        return {
            name: LogNormal(speed * factor, sigma / speed) if sigma else Fixed(speed * factor)
        }, []
    if speed is not None:
        raise InputError("Give a speed, or an orbital_period with the star's density, not both.")
    if (period := period or options.period) is None:
        raise InputError("stellar_density needs an orbital_period beside it, to give a speed.")

    density, spread = _density(options, disc)
    # Kepler's third law (Seager & Mallén-Ornelas 2003, ApJ 585, 1038).
    speed = float(np.cbrt((8 * np.pi**2 / 3 * G * density / (period * u.d)).to_value("d-3")))
    spread = float(np.hypot(spread / 3, ECCENTRIC_SPREAD)) if sigma is None else sigma / speed
    note = (
        f"A circular orbit of {period:g} d round a star of {density.to_value('g/cm3'):.3g} g/cm3 "
        f"gave the speed a prior of {speed:.4g} stellar radii per day, +/- {spread:.1%}."
    )
    return {"speed": LogNormal(speed, spread) if spread else Fixed(speed)}, [note]


def _density(options: Options, disc: Disc) -> tuple[u.Quantity, float]:
    """Return the star's mean density, and its relative uncertainty."""
    if options.stellar_density is not None:
        return options.stellar_density * u.g / u.cm**3, 0.0
    if disc.mass is None or disc.radius is None:
        raise InputError(
            "orbital_period gives a speed only with the star's density. Give stellar_density, or "
            "give the star a mass and a radius."
        )
    spread = np.hypot(disc.mass_uncertainty / disc.mass, 3 * disc.radius_uncertainty / disc.radius)
    return disc.mass * u.kg / (4 / 3 * np.pi * (disc.radius * u.km) ** 3), float(spread)
