"""Turning the parameters of plugins and simulations into checked plain numbers."""

import math
from typing import Any

import astropy.units as u
import numpy as np

from ._arrays import Floats
from .errors import InputError


def number(
    value: Any,
    name: str,
    unit: Any = "",
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    at_most: float = math.inf,
) -> float:
    """Return one finite number in ``unit``, which is also the unit of a bare number."""
    values = numbers(value, name, unit)
    if values.ndim:
        raise InputError(f"{name} must be one number, not an array of shape {values.shape}.")
    found = float(values)
    for within, words, limit in (
        (found > above, "above", above),
        (found >= at_least, "at least", at_least),
        (found <= at_most, "at most", at_most),
    ):
        if not within:
            raise InputError(f"{name} must be {words} {limit:g} {unit}".strip() + f", not {value}.")
    return found


def numbers(values: Any, name: str, unit: Any = "") -> Floats:
    """Return a new array of finite numbers in ``unit``, which is also the unit of bare numbers."""
    try:
        if np.ma.is_masked(values) or np.iscomplexobj(values):
            raise ValueError("masked or complex")
        if hasattr(values, "to_value"):
            values = values.to_value(u.Unit(unit))
        elif getattr(values, "unit", None) is not None:  # a table column
            values = u.Quantity(values).to_value(unit)
        found = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        kind = f"in {unit} or in a unit that converts to it" if unit else "without a unit"
        raise InputError(f"{name} must be numeric, {kind}; got {values!r:.80}.") from error
    if not np.isfinite(found).all():
        raise InputError(f"{name} must be given and finite; got {values!r:.80}.")
    return found


def whole_number(value: Any, name: str, at_least: int, at_most: float = math.inf) -> int:
    """Return an integer within the limits."""
    if not isinstance(value, int | np.integer) or not at_least <= value <= at_most:
        limits = f"from {at_least} " + (f"to {at_most:,}" if at_most < math.inf else "up")
        raise InputError(f"{name} must be a whole number {limits}, not {value!r}.")
    return int(value)
