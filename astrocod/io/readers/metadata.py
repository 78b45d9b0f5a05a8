"""Header keywords to the few facts that the package uses."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import astropy.units as u
import numpy as np

_NAMES = {
    "target": ("target", "OBJECT", "LABEL", "STAR_ID", "TARGNAME", "TARGET"),
    "band": ("band", "BAND", "FILTER", "PASSBAND"),
    "telescope": ("telescope", "TELESCOP", "MISSION", "INSTRUME"),
}
_NUMBERS = {
    "wavelength": (u.nm, ("wavelength",)),
    "teff": (u.K, ("teff", "TEFF", "T_EFF")),
    "logg": (u.one, ("logg", "LOGG")),
    "metallicity": (u.one, ("metallicity", "FEH", "MH")),
    "stellar_radius": (u.R_sun, ("stellar_radius", "RADIUS")),
    "stellar_radius_uncertainty": (u.R_sun, ("stellar_radius_uncertainty",)),
    "stellar_mass": (u.M_sun, ("stellar_mass", "MASS")),
    "stellar_mass_uncertainty": (u.M_sun, ("stellar_mass_uncertainty",)),
}
_POSITIONS = (
    *(("ra", "dec"), ("RA_OBJ", "DEC_OBJ"), ("RA_TARG", "DEC_TARG"), ("TARG_RA", "TARG_DEC")),
    *(("OBJCTRA", "OBJCTDEC"), ("RA", "DEC")),
)
_STELLAR = ("TEFF", "LOGG", "KEPLERID", "TICID")  # beside these, RADIUS and MASS are the star's


def facts(header: Mapping[str, Any]) -> dict[str, Any]:
    """Return the target, band and star as JSON values, leaving out the unknown."""
    found: dict[str, Any] = {}
    for fact, keys in _NAMES.items():
        texts = (str(header[k]).strip() for k in keys if isinstance(header.get(k), str | int))
        if text := next(filter(None, texts), None):
            found[fact] = text
    for fact, (unit, keys) in _NUMBERS.items():
        for key in keys:
            if key in ("RADIUS", "MASS") and not any(name in header for name in _STELLAR):
                continue  # as likely that of an aperture, or of a planet
            value = finite_or_none(header.get(key), unit)
            # Catalogues write 0 or -999 for a star they know nothing about.
            floor = -10 if fact in ("logg", "metallicity") else 0
            if value is not None and value > floor:
                found.setdefault(fact, value)
    for ra, dec in _POSITIONS:
        if "dec" not in found and ra in header and dec in header:
            found |= position(header[ra], header[dec])
    if isinstance(header.get("limb_profile"), Mapping):  # measured from a video
        found["limb_profile"] = dict(header["limb_profile"])
    return found


def position(ra: Any, dec: Any) -> dict[str, float]:
    """Return a position in degrees, from degrees, angles or sexagesimal text; or else nothing."""
    from astropy.coordinates import Angle

    east, north = finite_or_none(ra, u.deg), finite_or_none(dec, u.deg)
    if east is None and isinstance(ra, str) and isinstance(dec, str):
        with suppress(ValueError, u.UnitsError), warnings.catch_warnings(action="ignore"):
            east, north = float(Angle(ra, u.hourangle).deg), float(Angle(dec, u.deg).deg)
    if east is None or north is None or abs(north) > 90 or east == north == 0:
        return {}
    return {"ra": east, "dec": north}


def earlier(header: Mapping[str, Any], key: str) -> list[str]:
    """Return the notes or the cautions that an earlier step left in a series."""
    notes = header.get(key, ())
    return [str(note) for note in (notes if isinstance(notes, list | tuple) else [notes])]


def crowding(header: Mapping[str, Any], flux: str) -> tuple[float, bool]:
    """Return neighbours' share of the light in a mission's aperture, and if it is still there."""
    own = finite_or_none(header.get("CROWDSAP"))
    origin = str(header.get("FLUX_ORIGIN") if flux == "flux" else flux).lower()
    if own is None or not 0 < own < 0.9995 or origin not in ("sap_flux", "pdcsap_flux"):
        return 0.0, False
    return 1 - own, origin == "sap_flux"


def finite_or_none(value: Any, unit: u.UnitBase = u.one) -> float | None:
    """Return a header value as a finite float in a unit, or `None`."""
    try:
        result = float(value.to_value(unit) if isinstance(value, u.Quantity) else value)
    except (TypeError, ValueError):
        return None
    return result if np.isfinite(result) else None
