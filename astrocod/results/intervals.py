"""Credible intervals from posterior draws."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats
from ..errors import InputError

LEVEL = 0.9  # wherever no other is asked for
ROUND = 0.999  # an axis ratio above this leaves the tilt to rounding errors
LABELS = ("kind", "family")  # the columns of the draws that hold text
_NOISE = 1e-10  # the share by which rounding errors move what was fixed

Table = Mapping[str, np.ndarray]  # equally weighted draws, with epochs on the clock


class Estimate(NamedTuple):
    """A value, and the ends of its credible interval.

    Attributes
    ----------
    value, low, high
        All of one type and unit.
    """

    value: Any
    low: Any
    high: Any


def check_level(level: Any) -> None:
    """Refuse what is not a probability."""
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(f"level is a probability between 0 and 1, such as 0.9, not {level!r}.")


def reaches(count: int, level: float) -> bool:
    """Return whether so many draws leave one in each tail of an interval."""
    return round(count * (1 - level), 9) >= 2


def central(value: float, draws: Floats, level: float) -> Estimate:
    """Return a value with the central interval of those draws that are not NaN."""
    if not (draws := finite(draws)).size:
        return Estimate(value, np.nan, np.nan)
    ends = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])
    low, high = np.where(np.abs(ends - value) <= _NOISE * abs(value) + 1e-13, value, ends).tolist()
    return Estimate(value, low, high)


def finite(draws: Floats) -> Floats:
    """Return the draws that have a value."""
    return draws[np.isfinite(draws)]


def rows_of(table: Table, rows: np.ndarray) -> Table:
    """Return some of a table's rows."""
    return {name: column[rows] for name, column in table.items()}


def tilts(table: Table, centre: float, measured: bool) -> Floats:
    """Return the tilts within 90 deg of ``centre``. They are ``measured`` if of the moments."""
    values = table["tilt"].copy()
    if measured:  # a round body is at every tilt, so it must not seem to favour one
        aimless = (table["axis_ratio"] > ROUND) | np.isnan(values)
        values[aimless] = np.linspace(-90, 90, aimless.sum(), endpoint=False)
    return centre + (values - centre + 90) % 180 - 90  # -89 deg is 2 deg from 89
