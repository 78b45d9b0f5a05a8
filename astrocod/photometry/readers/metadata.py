"""Header keywords to the few facts that the package uses."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np

_NAMES = {
    "target": ("target", "OBJECT", "LABEL", "STAR_ID", "TARGNAME", "TARGET"),
    "band": ("band", "BAND", "FILTER", "PASSBAND"),
}
_NUMBERS = {
    "teff": (u.K, ("teff", "TEFF")),
    "logg": (u.one, ("logg", "LOGG")),
    "metallicity": (u.one, ("metallicity", "FEH", "MH")),
    "stellar_radius": (u.R_sun, ("stellar_radius", "RADIUS")),
    "exposure_time": (u.s, ("exposure_time", "EXPTIME")),
}


def facts(header: Mapping[str, Any]) -> dict[str, Any]:
    """Return the target, band, star and exposure as JSON values, leaving out the unknown."""
    found: dict[str, Any] = {}
    for fact, keys in _NAMES.items():
        texts = (str(header[k]).strip() for k in keys if isinstance(header.get(k), str | int))
        if text := next(filter(None, texts), None):
            found[fact] = text
    for fact, (unit, keys) in _NUMBERS.items():
        for key in keys:
            value = number(header.get(key), unit)
            # Catalogues write 0 or -999 for a star they know nothing about.
            floor = -10 if fact in ("logg", "metallicity") else 0
            if value is not None and (value > floor or (value == 0 and key == "exposure_time")):
                found.setdefault(fact, value)
    # Kepler and TESS add up many frames, and the flux is the mean over this whole interval.
    cadence = number(header.get("TIMEDEL"))
    if cadence and cadence > 0 and number(header.get("exposure_time"), u.s) is None:
        found["exposure_time"] = cadence * (1.0 if header.get("TIMEUNIT") == "s" else 86400.0)
    return found


def earlier_notes(header: Mapping[str, Any]) -> list[str]:
    """Return the notes that an earlier step left in a series."""
    notes = header.get("notes", ())
    return [str(note) for note in (notes if isinstance(notes, list | tuple) else [notes])]


def crowding_note(header: Mapping[str, Any], flux: str) -> list[str]:
    """Say whether neighbours' light is out of a mission's flux, so that it comes out once."""
    share = number(header.get("CROWDSAP"))
    origin = str(header.get("FLUX_ORIGIN") if flux == "flux" else flux).lower()
    if share is None or not 0 < share < 0.9995 or origin not in ("sap_flux", "pdcsap_flux"):
        return []
    if origin == "pdcsap_flux":
        return [
            f"The mission has already taken out the {1 - share:.1%} of the light that comes from "
            "neighbours; give contamination only for light that its catalogue misses."
        ]
    return [
        f"SAP flux still holds the light of neighbours; contamination={1 - share:.4f} takes it out."
    ]


def number(value: Any, unit: u.UnitBase = u.one) -> float | None:
    """Return a header value as a finite float in a unit, or `None`."""
    try:
        result = float(value.to_value(unit) if isinstance(value, u.Quantity) else value)
    except (TypeError, ValueError):
        return None
    return result if np.isfinite(result) else None
