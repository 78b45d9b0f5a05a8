"""A result's measured quantities, rounded and labelled for any table."""

from typing import NamedTuple

import astropy.units as u
import numpy as np

from ..intervals import LEVEL, ROUND, reaches
from ..physical import physical
from ..record import CLOUD, Record
from ..units import DEGREES, MEASURES, STELLAR_RADII, bare
from .rounding import rounded_down, with_interval

SPEED_UNIT = f"{STELLAR_RADII} per day"
_UNITS = {"speed": SPEED_UNIT, "velocity": "km/s", "axis_ratio": "", "tilt": DEGREES}
_LEVEL_BY_DESIGN = 1e-6  # deg; a tilt that varies less, as a comet's does, was not measured
_YEARS_FROM = 1000  # days
_ORBIT = {
    "period": ("period of a circular orbit", u.day, "days"),
    "distance": ("its distance", u.au, "au"),
    "hill_mass": ("least mass to hold the disc", u.M_jup, "Jupiter masses"),
}


class Row(NamedTuple):
    """One quantity. ``instead`` stands in place of an interval that it does not have."""

    name: str
    value: str
    low: str
    high: str
    instead: str
    unit: str

    @property
    def span(self) -> str:
        """The interval, or why there is none."""
        return self.instead or f"{self.low} to {self.high}"


def heading(result: Record, level: float = LEVEL) -> str:
    """Return what the intervals are."""
    if result._samples is not None:
        return f"{100 * level:g}% interval"
    return "range" if result.kind == CLOUD else "error estimate"


def measures(result: Record, level: float = LEVEL) -> list[Row]:
    """Return what every kind has. A round body has no shape to give, and a cloud none to trust."""
    names = [name for name in MEASURES if getattr(result, name) is not None]
    if result.kind == CLOUD and result._star.symmetric:  # its b is 0 whatever the data
        names.remove("impact_parameter")
    if result.kind != CLOUD and result.ellipse.axis_ratio <= ROUND:
        _, low, high = result._estimate("tilt", level)
        names += ["axis_ratio"] if high - low < _LEVEL_BY_DESIGN else ["axis_ratio", "tilt"]
    units = {name: _UNITS.get(name, STELLAR_RADII) for name in names}
    units["epoch"] = result._clock.label
    return [_row(result, k, unit, level) for k, unit in units.items() if k not in result.parameters]


def parameters(result: Record, level: float = LEVEL) -> list[Row]:
    """Return the answer's own."""
    return [_row(result, name, result._units.get(name, ""), level) for name in result.parameters]


def physical_rows(result: Record, level: float = LEVEL, every: bool = True) -> list[Row]:
    """Return sizes and the orbit, if they mean anything; only the main size unless ``every``."""
    if result.velocity is None or result._samples is None or not result.adequate:
        return []
    found, rows = physical(result, level), []
    main = "outer_radius" if "outer_radius" in found else "equivalent_radius"
    for name, values in found.items():
        if name == "next_transit":
            clock = result._clock
            dates = [clock.to_user(clock.to_days(each)) for each in values]
            rows.append(_rounded("its next transit", dates, clock.label))
        elif name in _ORBIT:
            label, unit, words = _ORBIT[name]
            if name == "period" and values.value > _YEARS_FROM * u.day:
                unit, words = u.year, "years"
            rows.append(_rounded(label, [x.to_value(unit) for x in values], words))
        elif every or name == main:
            for unit, words in (u.km, "km"), (u.R_jup, "Jupiter radii"):
                rows.append(_rounded(name, [x.to_value(unit) for x in values], words))
    return rows


def least_speed(result: Record) -> str | None:
    """Return the limit that holds for any occulter, with its units."""
    if result.min_speed is None:
        return None
    words = f"{rounded_down(bare(result.min_speed))} {SPEED_UNIT}"
    if result.velocity is None:
        return words
    return f"{words} ({rounded_down(bare(result.velocity * result.min_speed / result.speed))} km/s)"


def _row(result: Record, name: str, unit: str, level: float) -> Row:
    values = list(result._estimate(name, level))
    if name == "epoch":
        values = [x if np.isnan(x) else result._clock.to_user(x) for x in values]
        if np.isnan(values[1]):  # good to a hundredth of the crossing, at a guess
            margin = result.width / bare(result.speed) / result._clock.step / 100
            best, *_ = with_interval(values[0], values[0] - margin, values[0] + margin)
            return Row(name, best, "", "", "-", unit)
    row = _rounded(name, values, unit)
    if result._samples is not None and name in result._samples:
        return row if reaches(result._count(name), level) else row._replace(instead="few draws")
    return row


def _rounded(name: str, values: list[float], unit: str) -> Row:
    _, low, high = values
    best, first, last = with_interval(*values)
    instead = ""
    if np.isnan(low):
        instead = "-"
    elif high == np.inf:
        instead = f"{rounded_down(low)} or more"
    elif high - low <= 1e-13 * abs(high):
        instead = "fixed"
    return Row(name.replace("_", " "), best, first, last, instead, unit)
