"""The units of a result's members, and putting them on and taking them off."""

from collections.abc import Mapping
from typing import Any

import astropy.units as u

PER_DAY = u.day**-1
KM_PER_S = u.km / u.s
STELLAR_RADII, DEGREES, DAYS = "stellar radii", "deg", "d"  # as parameters' units are written
# The members that every answer has an interval on, and their units; None for stellar radii.
MEASURES = {
    "speed": PER_DAY,
    "velocity": KM_PER_S,
    "impact_parameter": None,
    "equivalent_radius": None,
    "width": None,
}
SHAPE = ("axis_ratio", "tilt")  # those of the ellipse
UNITS = {name: unit for name, unit in MEASURES.items() if unit is not None} | {"tilt": u.deg}


def unit_of(name: str, units: Mapping[str, str]) -> u.UnitBase | None:
    """Return the unit of a measure or a parameter that is a Quantity."""
    return UNITS.get(name, {DEGREES: u.deg, DAYS: u.day}.get(units.get(name, "")))


def as_pair(name: str, low: float, high: float, units: Mapping[str, str] | None = None) -> Any:
    """Return an interval in the type of the member that it belongs to."""
    pair, unit = (float(low), float(high)), unit_of(name, units or {})
    return pair if unit is None else pair * unit


def as_parameters(values: Mapping[str, float], units: Mapping[str, str]) -> dict[str, Any]:
    """Return an occulter's parameters, with the angles and the period as Quantities."""
    own = {name: unit_of(name, units) if name in units else None for name in values}
    return {name: float(value) * (own[name] or 1) for name, value in values.items()}


def bare(value: Any) -> Any:
    """Return a member without its unit, which is always the same one."""
    return value.value.tolist() if isinstance(value, u.Quantity) else value
