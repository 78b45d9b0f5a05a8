"""A result's measured quantities, rounded and labelled for any table."""

from collections.abc import Sequence
from typing import NamedTuple

import astropy.units as u
import numpy as np

from ..intervals import LEVEL, ROUND, finite, reaches
from ..physical import known_period, physical
from ..record import CLOUD, Record
from ..units import DAYS, DEGREES, MEASURES, STELLAR_RADII, bare
from .rounding import rounded, rounded_down, with_interval

SPEED_UNIT = f"{STELLAR_RADII} per day"
_UNITS = {"speed": SPEED_UNIT, "velocity": "km/s", "axis_ratio": "", "tilt": DEGREES}
_LEVEL_BY_DESIGN = 1e-6  # deg; a tilt that varies less, as a comet's does, was not measured
_SIGMAS = 1.645  # by which a lower limit allows for the star's radius: 95%, on one side
# For each physical quantity, its label, and its units with the value from which each is used.
_SIZES = (
    (0 * u.km, u.km, "km"),
    (0.5 * u.R_earth, u.R_earth, "Earth radii"),
    (0.5 * u.R_jup, u.R_jup, "Jupiter radii"),
    (1 * u.R_sun, u.R_sun, "solar radii"),
    (0.5 * u.au, u.au, "au"),
)
_ORBIT = {
    "period": ("period of a circular orbit", [(0 * u.d, u.d, "days"), (1000 * u.d, u.yr, "years")]),
    "distance": ("its distance", [(0 * u.au, u.au, "au")]),
    "hill_mass": (
        "least mass to hold the disc",
        [(0 * u.kg, u.M_earth, "Earth masses"), (0.1 * u.M_jup, u.M_jup, "Jupiter masses")],
    ),
}
_SIZE_NAMES = "planet_radius", "outer_radius", "equivalent_radius"
# The parameters that say most of a shape, and come before the rest.
_TELLING = (
    *("flattening", "inclination", "tilt", "optical depth", "tail length", "equivalent width"),
    *("outer radius", "inner radius", "radius", "second radius", "offset x", "speed ratio"),
)
_AS_GOOD_AS_EXACT = 1e-3  # of a physical quantity: no star's radius or mass is known better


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

    @property
    def phrase(self) -> str:
        """The value, its interval and its unit, for a sentence."""
        return f"{self.value}{f' ({self.span})' * (not self.instead)} {self.unit}"


def heading(result: Record, level: float = LEVEL) -> str:
    """Return what the intervals are."""
    if result._samples is not None:
        return f"{100 * level:g}% interval"
    return "range" if result.kind == CLOUD else "error estimate"


def table(result: Record, rows: Sequence[Row], subject: str = "") -> list[tuple[str, ...]]:
    """Return the cells of some quantities under their heading, or nothing if there are none."""
    cells = [(row.name, row.value, row.span, row.unit) for row in rows]
    return [(subject, "value", heading(result), ""), *cells] if rows else []


def measures(result: Record, level: float = LEVEL) -> list[Row]:
    """Return what every kind has. A round body has no shape to give, and a cloud none to trust."""
    names = [name for name in MEASURES if getattr(result, name) is not None]
    if result.kind == CLOUD and result._star.symmetric:  # its b is 0 whatever the data
        names.remove("impact_parameter")
    if result.kind != CLOUD and result.ellipse.axis_ratio <= ROUND:
        _, low, high = result._estimate("tilt", level)
        names += ["axis_ratio"] if high - low < _LEVEL_BY_DESIGN else ["axis_ratio", "tilt"]
    return [
        _row(result, name, level) for name in (*names, "epoch") if name not in result.parameters
    ]


def parameters(result: Record, level: float = LEVEL) -> list[Row]:
    """Return the answer's own."""
    return [_row(result, name, level) for name in result.parameters]


def ranked(result: Record) -> tuple[list[Row], list[Row]]:
    """Return the few quantities that matter, and then the rest. None is given twice.

    The size is followed by a row with no name, which has it in a physical unit.
    """
    rows = {row.name: row for row in measures(result) + parameters(result)}
    size = _words(size_name(result))
    for twin, name in ("radius", "equivalent_radius"), ("centre_y", "impact_parameter"):
        if np.isclose(result._value(twin), result._value(name), rtol=1e-3):
            del rows[_words(twin)]
    if "flattening" in rows:
        rows.pop("axis ratio", None)
    if result.family == "circle":
        del rows["width"]
    if in_units := next((row for row in physical_rows(result) if row.name == size), None):
        rows[""] = in_units._replace(name="")

    own = [name for name in map(_words, result.parameters) if name.startswith("member radius")]
    own += [name for name in _TELLING if name in rows.keys() & map(_words, result.parameters)]
    if result._diffuse is not None:  # its height and its breadth are mostly the prior's
        rows = {name: row for name, row in rows.items() if name not in ("axis ratio", "tilt")}
        first = ["speed", "velocity", "tail length", "equivalent width", size, ""]
    else:
        first = [size, "", "impact parameter", "speed", "velocity"]
        first += own or ["axis ratio", "tilt"]
    first += ["extinction exponent", "epoch", "period"]
    main = [rows.pop(name) for name in dict.fromkeys(first) if name in rows]
    return main, list(rows.values())


def size_name(result: Record) -> str:
    """Return the length that best says how large the body is."""
    return next(name for name in _SIZE_NAMES if not np.isnan(result._value(name)))


def _words(name: str) -> str:
    return name.replace("_", " ")


def unit_words(result: Record, name: str) -> str:
    """Return the unit of a measure or a parameter."""
    if name == "epoch":
        return result._clock.label
    unit = result._units.get(name, _UNITS.get(name, STELLAR_RADII * (name in MEASURES)))
    return "days" if unit == DAYS else unit


def physical_rows(result: Record, level: float = LEVEL) -> list[Row]:
    """Return sizes and the orbit, if they mean anything, each in the one unit that suits it."""
    if result.velocity is None or result._samples is None or not result.adequate:
        return []
    found, rows, clock = physical(result, level), [], result._clock
    if known_period(result) is not None:  # then the speed has no other to infer
        found = {k: v for k, v in found.items() if k not in ("period", "next_transit")}
    for name, values in found.items():
        if name == "next_transit":
            dates = [clock.to_user(clock.to_days(each)) for each in values]
            rows.append(_rounded("its next transit", dates, clock.label))
            continue
        label, units = _ORBIT.get(name, (name, _SIZES))
        scale = values.value if name in _ORBIT else found[size_name(result)].value
        _, unit, words = [each for each in units if each[0] <= abs(scale)][-1]
        value, low, high = (x.to_value(unit) for x in values)
        if high - low < _AS_GOOD_AS_EXACT * value:
            rows.append(Row(_words(label), rounded(value), "", "", "-", words))
        else:
            rows.append(_rounded(label, [value, low, high], words))
    return rows


def least_speed(result: Record) -> str | None:
    """Return the limit that holds for any occulter, with its units."""
    if result.min_speed is None:
        return None
    words = f"{rounded_down(bare(result.min_speed))} {SPEED_UNIT}"
    if result.velocity is None:
        return words
    radii = finite(result._column("velocity") / result._column("speed"))
    radius = bare(result.velocity / result.speed) * (1 - _SIGMAS * (result._radius_error or 0))
    least = np.quantile(radii, 0.05) if radii.size else radius
    return f"{words} ({rounded_down(least * bare(result.min_speed))} km/s)" if least > 0 else words


def moment(result: Record, days: float) -> str:
    """Return a time in the user's numbers, to about a hundredth of the crossing."""
    time = result._clock.to_user(days)
    margin = result.width / bare(result.speed) / result._clock.step / 100
    return with_interval(time, time - margin, time + margin)[0]


def _row(result: Record, name: str, level: float) -> Row:
    values, unit = list(result._estimate(name, level)), unit_words(result, name)
    if name == "epoch":
        if np.isnan(values[1]) or values[1] == values[2]:
            instead = "-" if np.isnan(values[1]) else "fixed"
            return Row(name, moment(result, values[0]), "", "", instead, unit)
        values = list(map(result._clock.to_user, values))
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
        given = f"{values[0]:z.12g}"  # what the user fixed is shown as it was given
        best, instead = given if len(given) <= 12 else best, "fixed"
    return Row(_words(name), best, first, last, instead, unit)
