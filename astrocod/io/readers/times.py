"""Columns of numbers or dates to days on a clock."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time, TimeDelta

from ..._arrays import Floats
from ...errors import InputError
from ..clock import EARLIEST_JD, LATEST_JD, ZEROS, Clock
from . import names
from .dates import HOUR, ORDERS, julian_dates
from .metadata import finite_or_none
from .sheet import Sheet, count, floats_of, labels, option, unmask

_STEPS = {
    r"s|secs?|seconds?": 1 / 86400,
    r"mins?|minutes?": 1 / 1440,
    r"h|hrs?|hours?": 1 / 24,
    r"d|days?": 1.0,
}
_SHORT_NAMES = {
    **dict.fromkeys(("tbjd", "tjd"), "btjd"),
    **dict.fromkeys(("bmjd", "hmjd", "mhjd"), "mjd"),
    "jdhel": "hjd",
}
_SOME_REPEATS, _MANY_REPEATS = (
    4,
    25,
)  # rows to a time: a few cameras give the first, none the second
# Bare numbers in the first range are MJDs of 1995 to 2077. Those in the second could as well be a
# spreadsheet's dates, and none beyond the last are days.
_LIKELY_MJD, _MJD_OR_SPREADSHEET, _MOST_DAYS = (50000, 80000), (30000, 50000), 1e8
_FEWEST_TIMES = 20  # that could outline a dip and its baseline


@dataclass(frozen=True)
class _System:
    """The number ``n`` is the Julian date ``zero + n * step``; `None` is an unknown zero."""

    label: str
    zero: float | None
    scale: str = "utc"
    step: float = 1.0
    remark: str = ""


_OTHER_SYSTEMS = {
    "gaia": _System("BJD - 2455197.5", 2455197.5, "tcb"),
    "spreadsheet": _System("spreadsheet days", 2415018.5),
}


def read_times(
    sheet: Sheet, name: str, stated: str | None, usual: str | None
) -> tuple[Floats, Clock, str]:
    """Return days (NaN where unreadable), their clock, and a sentence on the time system.

    Parameters
    ----------
    sheet, name
        The table and its time column.
    stated, usual
        The user's ``time_format``, and that of the product, if either is known.
    """
    column = sheet.columns[name]
    if isinstance(column, Time | TimeDelta):
        return _from_time(column, sheet.meta)
    if unmask(column)[0].dtype.kind == "M":
        column = unmask(column)[0].astype(str)
    values = floats_of(column)
    stated = None if stated is None else str(stated).strip()
    packed = stated is None and "date" in names.words(name) and np.all(np.abs(values - 2e7) < 1e6)
    if packed:  # as in 20240131
        stated = "ymd"
    if np.isnan(values).mean() > 0.5 or (stated or "").lower() in ORDERS:
        cells = _with_time_of_day(sheet, name, labels(column))
        whole, part = julian_dates(cells, (stated or sheet.stated.time_format or "").lower())
        if np.isfinite(whole).sum() > np.isfinite(values).sum() or stated:
            origin = float(np.min(whole[np.isfinite(whole)], initial=LATEST_JD))
            clock = Clock(origin, "isot", "utc", "JD")
            return (whole - origin) + part, clock, "Times are calendar dates, taken as UTC."
    known = values[np.isfinite(values)]
    if not known.size:
        raise InputError(f"Column {name!r} holds no times. Choose another with {option('time')}.")
    typical = float(np.median(known))
    if stated is None and {"year", "yr"} & {*names.words(name), str(getattr(column, "unit", ""))}:
        stated = "decimalyear" if 1800 < typical < 2200 else None
    if stated and stated.lower() in ("unix", "gps", "jyear", "byear", "decimalyear", "cxcsec"):
        return _from_astropy_format(values, stated.lower())
    system = _stated(stated) if stated else _infer(sheet, name, typical, usual)
    if (system.zero or 0) > 0 and system.step == 1 and typical >= EARLIEST_JD:
        if stated:
            raise InputError(
                f"Column {name!r} holds full Julian dates, not {stated}. Leave out "
                f"{option('time_format')}."
            )
        system = replace(system, label="BJD" if system.scale == "tdb" else "JD", zero=0.0)
    return _count_days(values, typical, system)


def _from_time(time: Time | TimeDelta, meta: Mapping[str, Any]) -> tuple[Floats, Clock, str]:
    if time.ndim != 1:
        raise InputError("The time column holds arrays. Give one row for each time.")
    whole, part = floats_of(time.jd1), floats_of(time.jd2)
    valid = np.isfinite(whole + part) & ~np.asarray(time.mask)
    if not valid.any():
        raise InputError("Every time in the light curve is masked. Check the mask or the column.")
    clock = Clock.of(time[valid][:1].unmasked, meta)
    days = np.where(valid, (whole - clock.origin) + part, np.nan)
    return days, clock, f"Times are {clock.label}."


def _from_astropy_format(values: Floats, name: str) -> tuple[Floats, Clock, str]:
    try:
        time = Time(
            np.ma.array(np.nan_to_num(values, nan=2000), mask=np.isnan(values)), format=name
        )
    except (ValueError, OverflowError) as error:
        raise InputError(f"The times are not {name}. Check {option('time_format')}.") from error
    return _from_time(time, {})


def _count_days(values: Floats, typical: float, system: _System) -> tuple[Floats, Clock, str]:
    zero = system.zero or 0.0
    middle = zero + typical * system.step
    origin = float(np.floor(middle)) if abs(middle) > 1e4 else 0.0
    formats = ZEROS if system.scale == "tdb" else ("mjd",)  # BKJD and BTJD imply TDB
    name = next((name for name in formats if ZEROS[name] == zero and system.step == 1), "jd")
    # UTC is undefined at the Julian dates that bare counts of days amount to.
    scale = system.scale if EARLIEST_JD <= middle < LATEST_JD else "tdb"
    clock = Clock(origin, name, scale, system.label, zero, system.step)
    days = values * system.step + (zero - origin)
    basis = f" ({scale.upper()})" if clock.dated else ", from a zero point that is not stated"
    return days, clock, f"Times are {system.label}{basis}{system.remark}."


def _stated(text: str) -> _System:
    system = _named(text)
    if system is None and (step := time_step([text.lower()])):
        system = _System(_unit_name(step), None, step=step)
    if system is None:
        raise InputError(
            f"Unknown time format {text!r}. Give {option('time_format')} one of jd, hjd, bjd, mjd, "
            "bkjd, btjd, gaia, a truncated date such as 'hjd-2450000', days, hours, minutes, "
            "seconds, unix, decimalyear, spreadsheet, or the order of a date: ymd, dmy or mdy."
        )
    return system


def _named(text: str) -> _System | None:
    """Recognise a Julian date of any kind in a name, a unit or an option."""
    words = [_SHORT_NAMES.get(word, word) for word in names.words(text)]
    if len(words) == 1 and words[0] in _OTHER_SYSTEMS:
        return _OTHER_SYSTEMS[words[0]]
    kind = re.search(r"\b(?:obs)?(bkjd|btjd|[bhmr]?jd)", " ".join(words))
    offset = re.search(
        r"(?<![\d.])(24\d{5}(?:\.\d+)?)(?!\d)", re.sub(r"(?<=\d),(?=\d{3})", "", text)
    )
    if not kind and not offset:
        return None
    label = kind[1].upper() if kind else "JD"
    scale = "tdb" if re.search("b[kmt]?jd|tjd", text.lower()) else "utc"
    scale = next((s for s in ("tdb", "tcb", "utc", "tt") if s in words), scale)
    if offset:
        mission = next((n.upper() for n in ("bkjd", "btjd") if ZEROS[n] == float(offset[1])), None)
        label = mission if mission and scale == "tdb" else f"{label} - {offset[1]}"
        return _System(label, float(offset[1]), scale)
    if label == "MJD" and (shift := re.search(r"-\s*([45]\d{4}(?:\.\d+)?)", text)):
        return _System(f"MJD - {shift[1]}", ZEROS["mjd"] + float(shift[1]), scale)
    return _System(label, {**ZEROS, "rjd": 2.4e6}.get(label.lower(), 0.0), scale)


def _infer(sheet: Sheet, name: str, typical: float, usual: str | None) -> _System:
    """Work out the time system from the name and unit, the header, the product or the values."""
    header, column = sheet.meta, sheet.columns[name]
    unit = getattr(column, "unit", None)
    said = f"{name} {unit or ''}"
    # In "time_from_min" the last word is no unit, though in "time from minimum (min)" it is.
    words = names.words(re.sub(r"(?i)((?:from|since)[^(\[]*?)min\b", r"\1", name))
    step = time_step([str(unit), *words, str(header.get("TIMEUNIT"))]) or 1.0
    if isinstance(unit, u.UnitBase) and unit.is_equivalent(u.day):
        step = float(unit.to(u.day))
    system = _named(said)
    if system is None or system.label == "JD":  # the heading may say what kind of date
        system = _named(sheet.stated.time_format or "") or system
    if system is None or (system.zero == 0 and typical < EARLIEST_JD):
        system = (
            _from_header(header, step, usual)
            or _named(str(getattr(column, "description", None) or ""))
            or _named(usual or str(header.get("TIME_REFERENCE_FRAME", "")))
            or system
        )
    if system is not None:
        if system.zero == 0 and typical < EARLIEST_JD:
            return _System(f"{system.label} (truncated)", None)
        if system.label == "MJD" and typical < 15000:
            return _System("MJD (truncated)", None)
        return system
    if step == 1 and EARLIEST_JD <= typical < LATEST_JD:
        return _System("JD", 0.0, remark=", to judge by their size")
    if step == 1 and _LIKELY_MJD[0] < typical < _LIKELY_MJD[1]:
        return _System("MJD", ZEROS["mjd"], remark=", to judge by their size")
    if step == 1 and _MJD_OR_SPREADSHEET[0] < typical <= _MJD_OR_SPREADSHEET[1]:
        return _System("days", None, remark="; time_format can say 'mjd' or 'spreadsheet'")
    if step == 1 and abs(typical) > _MOST_DAYS:
        raise InputError(
            f"Times near {typical:.4g} cannot be days. Say what they are with "
            f"{option('time_format')}: unix, gps or seconds."
        )
    return _System(_unit_name(step), None, step=step)


def _from_header(header: Mapping[str, Any], step: float, usual: str | None) -> _System | None:
    """Read the reference time of a FITS table."""
    scale = str(header.get("TIMESYS", "")).lower()
    for kind, base in (("BJD", 0.0), ("JD", 0.0), ("MJD", ZEROS["mjd"])):
        parts = [finite_or_none(header.get(f"{kind}REF{part}")) for part in "IF"]
        whole = finite_or_none(header.get(f"{kind}REF", header.get(f"{kind}_REF")))
        parts = parts if parts[0] is not None else [whole]
        if parts[0] is None:
            continue
        zero = base + sum(part or 0.0 for part in parts)
        known = {z: n.upper() for n, z in ZEROS.items() if z and step == 1}
        label = f"{kind} - {zero - base:.10g}" if zero else kind
        since = f"{_unit_name(step)} from {'HJD' if usual == 'hjd' else 'JD'} {zero:.12g}"
        label = known.get(zero, label if step == 1 else since)
        default = "tdb" if kind == "BJD" else "utc"
        return _System(label, zero, scale if scale in Time.SCALES else default, step)
    return _named(scale)  # lightkurve writes "mjd" or "jd" there


def time_step(words: list[str]) -> float | None:
    """Return the days in the first of these words that is a unit of time."""
    found = (s for word in words for pattern, s in _STEPS.items() if re.fullmatch(pattern, word))
    return next(found, None)


def _unit_name(step: float) -> str:
    units = zip(("seconds", "minutes", "hours", "days"), _STEPS.values(), strict=True)
    return next((name for name, s in units if np.isclose(s, step)), f"units of {step:g} d")


def _with_time_of_day(sheet: Sheet, name: str, cells: np.ndarray) -> np.ndarray:
    """Join dates to times of day where the two have a column each."""
    first = next(filter(None, cells), "")
    if ":" in first and not HOUR.fullmatch(first):
        return cells
    for other in sheet.columns:
        if other == name or (sheet.named and names.time_rank(other) is None):
            continue
        sample = next(filter(None, labels(sheet.columns[other][:100])), "")
        if HOUR.fullmatch(first) and re.search(r"\d[-/. ]\w+[-/., ]+\d", sample):
            return labels(sheet.columns[other]) + " " + cells
        if HOUR.fullmatch(sample) and not HOUR.fullmatch(first):
            return cells + " " + labels(sheet.columns[other])
    return cells


def check_rounding(sheet: Sheet, name: str, days: Floats, cautions: list[str]) -> None:
    """Refuse, or warn of, sorted times that a spreadsheet or a 32-bit float has rounded."""
    column = sheet.columns[name]
    if isinstance(column, Time | TimeDelta) or days.size < _FEWEST_TIMES:
        return
    distinct = 1 + np.count_nonzero(np.diff(days))
    repeats = days.size / distinct
    cure = f"Save them with more digits, or choose another column with {option('time')}."
    values = unmask(column)[0]
    coarse = False
    if values.dtype.kind == "f" and values.dtype.itemsize < 8:
        known = np.unique(values[np.isfinite(values)])
        grain = np.spacing(np.abs(known).max())
        coarse = known.size < 2 or bool(grain > np.median(np.diff(known)) / 10)
    too_few = repeats > _SOME_REPEATS and distinct < _FEWEST_TIMES
    if repeats > _MANY_REPEATS or too_few or (coarse and repeats > 2):
        raise InputError(
            f"Column {name!r} repeats the same few times, {distinct:,} in {count(days.size)}, so "
            f"they have probably been rounded. {cure}"
        )
    if coarse:
        cautions.append(
            f"Column {name!r} holds 32-bit floats, which round its times by over a tenth of their "
            f"spacing and so distort a short dip. {cure}"
        )
    elif repeats > _SOME_REPEATS:
        cautions.append(
            f"Column {name!r} has only {distinct:,} different times in {count(days.size)}. If they "
            f"were rounded, the shape of a short dip is lost. {cure}"
        )


def time_frame(sheet: Sheet, name: str, stated: str | None, usual: str | None, clock: Clock) -> str:
    """Say where the light arrives at these times; nothing, if that is not known."""
    column, meta = sheet.columns[name], sheet.meta
    if "time_frame" in meta and not stated:
        return str(meta["time_frame"])
    said = f"{stated or name} {clock.label} {sheet.stated.time_format or ''} {usual or ''}".lower()
    if re.search("hm?jd|mhjd|hel", said):
        return "heliocentric"
    if re.search("b[kmt]?jd|bary", said) or clock.scale in ("tdb", "tcb"):
        return "barycentric"
    if isinstance(column, Time | TimeDelta):
        return ""
    named = re.search("jd|julian", f"{stated or name} {sheet.stated.time_format}".lower())
    return "observer" if named or clock.format == "isot" else "unstated"
