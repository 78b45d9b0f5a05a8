"""What the user knows of the speed and the bands, as the fit's priors."""

from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from astropy.constants import G

from .disc import Disc
from .errors import InputError
from .io.curve import Curve
from .options import Options
from .plugins.stars.passbands import band_name, band_weights

# An eccentricity of 0.15, in a random direction, changes the speed at transit by this share.
ECCENTRIC_SPREAD = 0.1


def speed_prior(options: Options, disc: Disc) -> tuple[float | None, float, list[str]]:
    """Return the speed in stellar radii per day, its relative uncertainty, and any note."""
    speed, sigma, period = options.speed, options.speed_uncertainty, options.orbital_period
    if period is None and options.stellar_density is None:
        if speed is None and sigma is not None:
            raise InputError("speed_uncertainty needs a speed, or an orbital_period, beside it.")
        return speed, (sigma or 0.0) / (speed or 1.0), []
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
    return speed, spread, [note]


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


def depth_spreads(options: Options) -> list[float]:
    """Return the relative uncertainty that contamination gives each band's depth."""
    sigmas = options.contamination_uncertainty
    return [sigmas[band] / (1 - share) for band, share in options.contamination.items()]


def wavelengths(options: Options, curves: Mapping[str, Curve]) -> list[float] | None:
    """Return each band's wavelength in nm, or `None` unless all are known and some differ."""
    found = [options.wavelength[band] or _wavelength(band, c.meta) for band, c in curves.items()]
    known = [each for each in found if each is not None]
    return known if len(known) == len(found) and len(set(known)) > 1 else None


def _wavelength(band: str, meta: Mapping[str, Any]) -> float | None:
    if meta.get("wavelength") is not None:
        return float(meta["wavelength"])
    if name := band_name(meta.get("band")) or band_name(band):
        samples, weights = band_weights(name)
        return float(np.average(samples, weights=weights))
    return None
