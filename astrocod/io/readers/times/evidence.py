"""Weighing what a name, a header, a product and the numbers themselves say of a time system."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from ....errors import InputError
from ...clock import EARLIEST_JD, LATEST_JD, ZEROS
from .. import names
from ..sheet import Rows, Sheet, floats_of, option
from . import fits
from .systems import System, named, scale_in, step_in, unit_name

# Bare numbers in the first range are MJDs of 1995 to 2077. Those in the second could as well be a
# spreadsheet's dates, and none beyond the last are days.
LIKELY_MJD, _MJD_OR_SPREADSHEET, _MOST_DAYS = (50000, 80000), (30000, 50000), 1e8
_SAME_INSTANT = 0.01  # days: more than any two kinds of Julian date differ by


def stated_system(text: str) -> System:
    """Return the system that the user's ``time_format`` names."""
    step = step_in([text.lower()])
    if system := named(text) or (System(unit_name(step), None, step=step) if step else None):
        return system
    raise InputError(
        f"Unknown time format {text!r}. Give {option('time_format')} one of jd, hjd, bjd, mjd, "
        "bkjd, btjd, gaia, a truncated date such as 'hjd-2450000', days, hours, minutes, "
        "seconds, ms, unix, decimalyear, spreadsheet, or the order of a date: ymd, dmy or mdy."
    )


def inferred_system(
    sheet: Sheet, name: str, header: Mapping[str, Any], usual: str | None, rows: Rows
) -> System:
    """Work out the system from the name and unit, the header, the product or the values."""
    column = sheet.columns[name]
    typical, step = float(np.nanmedian(floats_of(column))), _own_step(name, column)
    system = named(f"{name} {unit_of(column)}")
    if system is None or system.label == "JD":  # the heading may say what kind of date
        system = named(sheet.stated.time_format or "") or system
    if system is None or (system.zero == 0 and typical < EARLIEST_JD):
        system = (
            fits.system_of(header, step, usual)
            or named(str(header.get("TIMESYS", "")))  # lightkurve writes "mjd" or "jd" there
            or named(str(getattr(column, "description", None) or ""))
            or named(usual or str(header.get("TIME_REFERENCE_FRAME", "")))
            or system
        )
    elif not scale_in(" ".join(names.words(name))) and system.frame == "observer":
        own = named(usual or "")
        scale = fits.scale_of(header) or (own.scale if own and own.label == system.label else "")
        system = replace(system, scale=scale or system.scale)
    if system is None:
        step = step or fits.step_of(header)
        unit = re.search(r"[(\[]([^\W\d]+)[)\]]", f"{name} ({unit_of(column)})")
        if not step and unit and not scale_in(unit[1].lower()) and typical < LIKELY_MJD[0]:
            rows.cautions.append(
                f"The times are in {unit[1]!r}, which is no known unit, and were taken as days. "
                f"Speeds scale with that guess: say what they are with {option('time_format')}."
            )
        scale = scale_in(" ".join(names.words(name))) or fits.scale_of(header)
        return _by_size(typical, step or 1.0, scale)
    if (system.zero == 0 and system.step == 1 and typical < EARLIEST_JD) or (
        system.label == "MJD" and typical < 15000
    ):
        return _dated_by_another(sheet, name, system)
    return system


def _by_size(typical: float, step: float, scale: str) -> System:
    frame = "barycentric" if scale in ("tdb", "tcb") else "observer" if scale else "unstated"
    for label, (low, high) in {"JD": (EARLIEST_JD, LATEST_JD), "MJD": LIKELY_MJD}.items():
        if step == 1 and low <= typical < high:
            zero = ZEROS[label.lower()]
            return System(label, zero, scale or "utc", 1.0, frame, ", to judge by their size")
    if step == 1 and _MJD_OR_SPREADSHEET[0] < typical <= _MJD_OR_SPREADSHEET[1]:
        return System("days", None, remark="; time_format can say 'mjd' or 'spreadsheet'")
    if step == 1 and abs(typical) > _MOST_DAYS:
        raise InputError(
            f"Times near {typical:.4g} cannot be days. Say what they are with "
            f"{option('time_format')}: unix, gps, seconds or ms."
        )
    return System(unit_name(step), None, step=step)


def _dated_by_another(sheet: Sheet, name: str, system: System) -> System:
    """Find what was taken off a Julian date, from another column that gives the same instants."""
    for other in sheet.columns:
        known = named(other) if other != name and names.time_rank(other) is not None else None
        if known is None or known.zero is None or isinstance(sheet.columns[other], Time):
            continue
        dates = known.zero + known.step * floats_of(sheet.columns[other])
        apart = (dates - floats_of(sheet.columns[name]))[dates >= EARLIEST_JD]
        apart = apart[np.isfinite(apart)]
        zero = round(2 * float(np.median(apart))) / 2 if apart.size else 0.0
        if zero and np.abs(apart - zero).max() < _SAME_INSTANT:
            label = f"{system.label.replace('MJD', 'JD')} - {zero:.15g}"
            return replace(system, label=label, zero=zero, remark=f", to judge by {other!r}")
    return System(f"{system.label} (truncated)", None)


def _own_step(name: str, column: Any) -> float | None:
    """Return the days in the unit that a column has, or that its name gives."""
    unit = getattr(column, "unit", None)
    if isinstance(unit, u.UnitBase) and unit.is_equivalent(u.day):
        return float(unit.to(u.day))
    # In "time_from_min" the last word is no unit, though in "time from minimum (min)" it is.
    words = names.words(re.sub(r"(?i)((?:from|since)[^(\[]*?)min\b", r"\1", name))
    return step_in([unit_of(column), *(re.sub("^time(?=.)", "", word) for word in words)])


def unit_of(column: Any) -> str:
    """Return a column's unit as text, which is empty if it has none."""
    return str(getattr(column, "unit", None) or "")
