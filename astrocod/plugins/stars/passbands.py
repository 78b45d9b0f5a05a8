"""Passbands: approximate built-in ones, and the weight that any gives each wavelength."""

from __future__ import annotations

import re
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy import constants

from ..._arrays import Floats
from ..._numbers import number, numbers
from ...errors import InputError
from ._tables import two_columns

if TYPE_CHECKING:
    from specutils import Spectrum


# Rounded half-power wavelengths in nm.
_EDGES = {
    "Kepler": (435, 845),
    "TESS": (590, 990),
    "CHEOPS": (417, 835),
    "Gaia_G": (400, 850),
    "Gaia_BP": (390, 660),
    "Gaia_RP": (630, 915),
    "U": (330, 395),
    "B": (390, 485),
    "V": (500, 590),
    "R": (565, 720),
    "I": (725, 880),
    "u": (325, 385),
    "g": (400, 540),
    "r": (545, 690),
    "i": (690, 820),
    "z": (825, 940),
    "J": (1130, 1350),
    "H": (1510, 1780),
    "K": (2020, 2310),
    "ATLAS_c": (420, 650),
    "ATLAS_o": (560, 820),
}
_ALIASES = (
    {name.lower().replace("_", ""): name for name in _EDGES if len(name) > 1}
    | {"kp": "Kepler", "k2": "Kepler", "bp": "Gaia_BP", "ks": "K", "rc": "R", "ic": "I"}
    | {"up": "u", "gp": "g", "ip": "i", "zp": "z", "zs": "z"}  # as at Las Cumbres
    | {system + name: name for system in ("sdss", "sloan", "s") for name in "ugriz"}
    | {system + name: name for system in ("ztf", "z") for name in "gri"}
    | {system + name.lower(): name for system in ("johnson", "cousins") for name in "UBVRI"}
    | {"2mass" + name.lower(): name for name in "JHK"}
)
# In the other case these are other bands: C is a clear filter, and rp is Las Cumbres's r'.
_EXACT = {"G": "Gaia_G", "RP": "Gaia_RP", "rp": "r", "c": "ATLAS_c", "o": "ATLAS_o"}
_HC_OVER_K = (constants.h * constants.c / constants.k_B).to_value("nm K")


def passband(name: str) -> Spectrum:
    """Return an approximate response curve for a common band.

    Each is a trapezoid between the band's rounded half-power wavelengths, and not the measured
    response. Wherever a ``band`` is taken, a measured `~specutils.Spectrum` can be given instead.

    Parameters
    ----------
    name : str
        Kepler, TESS, CHEOPS, Gaia_G, Gaia_BP, Gaia_RP, U, B, V, R, I, u, g, r, i, z, J, H, K,
        ATLAS_c or ATLAS_o. The case of a single letter matters, and RP is Gaia's but rp is r.

    Returns
    -------
    specutils.Spectrum
        The response to a photon, at most 1. Its ``meta["approximate"]`` is `True`.
    """
    from specutils import Spectrum

    known = band_name(name)
    if known is None:
        raise InputError(f"There is no passband named {name!r}. Choose from {', '.join(_EDGES)}.")
    wavelength, response = _trapezoid(known)
    meta = {"name": f"{known} (approximate)", "approximate": True}
    return Spectrum(spectral_axis=wavelength * u.nm, flux=response * u.one, meta=meta)


def band_name(band: Any) -> str | None:
    """Return the built-in band that ``band`` names, if any."""
    if not isinstance(band, str):
        return None
    name = band.strip().rstrip("'")
    name = _EXACT.get(name, name)
    return name if name in _EDGES else _ALIASES.get(re.sub(r"[-_ /.]", "", name.lower()))


def band_weights(band: Any) -> tuple[Floats, Floats]:
    """Return wavelengths in nm and their weights, for a name, Spectrum, file or one wavelength."""
    if name := band_name(band):
        wavelength, response = _trapezoid(name)
    elif hasattr(band, "spectral_axis"):
        wavelength, response = _of_spectrum(band)
    elif isinstance(band, u.Quantity):
        return np.array([number(band, "band", "nm", at_least=10, at_most=1e7)]), np.ones(1)
    elif isinstance(band, str | PathLike) and Path(band).is_file():
        wavelength, response = (numbers(column, str(band)) for column in two_columns(band))
    else:
        raise InputError(
            f"There is no passband {band!r:.80}. Give one of {', '.join(_EDGES)}; a wavelength "
            "with its unit; a specutils Spectrum; or a file of wavelengths in nm and responses."
        )
    if wavelength.size < 2 or not 10 <= wavelength.min() < wavelength.max() <= 1e7:
        raise InputError("A passband needs two or more wavelengths from 10 nm to 1 cm, in nm.")
    if response.max() <= 0 or response.min() < -0.01 * response.max():
        raise InputError("A passband's response must be positive somewhere, and not negative.")
    order = wavelength.argsort()
    wavelength, response = wavelength[order], np.maximum(response[order], 0)
    # Integrating between the samples lets a band of two or three points count in full.
    edges = np.union1d(wavelength, np.linspace(wavelength[0], wavelength[-1], 201))
    middles = (edges[1:] + edges[:-1]) / 2
    return middles, np.interp(middles, wavelength, response) * np.diff(edges)


def photon_rate(wavelength: Floats, temperature: float) -> Floats:
    """Return a black body's photons per unit wavelength, on one scale for all temperatures."""
    energy = _HC_OVER_K / (wavelength * temperature)
    return wavelength**-4 * np.exp(-energy) / -np.expm1(-energy)


def _trapezoid(name: str) -> tuple[Floats, Floats]:
    blue, red = _EDGES[name]
    ramp = (red - blue) / 10
    corners = blue - ramp, blue + ramp, red - ramp, red + ramp
    wavelength = np.linspace(corners[0], corners[-1], 61)
    return wavelength, np.interp(wavelength, corners, [0.0, 1.0, 1.0, 0.0])


def _of_spectrum(band: Spectrum) -> tuple[Floats, Floats]:
    if band.flux.ndim != 1:
        raise InputError("A passband must be a Spectrum with one response at each wavelength.")
    kept = slice(None) if band.mask is None else ~np.asarray(band.mask, dtype=bool)
    with u.add_enabled_equivalencies(u.spectral()):
        wavelength = numbers(u.Quantity(band.spectral_axis)[kept], "A passband's axis", "nm")
    return wavelength, numbers(band.flux.value[kept], "A passband's response")
