"""A column of numbers, dates or `~astropy.time.Time` to days on a clock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from astropy.time import Time, TimeDelta

from ...._arrays import Floats
from ....errors import InputError
from ...clock import EARLIEST_JD, LATEST_JD, ZEROS, Clock
from .. import names
from ..dates import ORDERS
from ..sheet import Rows, Sheet, floats_of, option
from . import fits
from .calendar import calendar_times, past_midnight
from .evidence import LIKELY_MJD, inferred_system, stated_system, unit_of
from .systems import SECOND, System, frame_in, scale_in, step_in, unit_name

_ASTROPY_FORMATS = ("unix", "gps", "jyear", "byear", "decimalyear", "cxcsec")


class Times(NamedTuple):
    """Days (NaN where unreadable), their clock and frame, and a sentence on the time system."""

    days: Floats
    clock: Clock
    frame: str
    said: str


def read_times(sheet: Sheet, name: str, stated: str | None, usual: str | None, rows: Rows) -> Times:
    """Read a column, given the user's ``time_format`` and the product's, if either is known."""
    column, stated = sheet.columns[name], str("" if stated is None else stated).strip()
    if isinstance(column, Time | TimeDelta):
        return _from_time(column, sheet.meta, rows)
    header = fits.for_column(sheet.meta, list(sheet.columns).index(name) + 1)
    values = floats_of(column) if column.dtype.kind != "M" else np.full(len(column), np.nan)
    if not stated or stated.lower() in ORDERS or np.isnan(values).all():
        order = (stated or sheet.stated.time_format or "").lower()
        if (found := calendar_times(sheet, name, order)) and np.isfinite(found[1]).any():
            return _from_calendar(*found, values, name, header)
    if np.isnan(values).all():
        raise InputError(f"Column {name!r} holds no times. Choose another with {option('time')}.")
    typical, words = float(np.nanmedian(values)), {*names.words(name), unit_of(column)}
    if not stated and words & {"year", "yr"} and 1800 < typical < 2200:
        stated = "decimalyear"
    if not stated and words & {"unix", "posix", "unixtime"}:
        stated, values = "unix", values * (step_in(sorted(words)) or SECOND) / SECOND
    if stated.lower() in _ASTROPY_FORMATS:
        return _from_time(_as_time(values, stated.lower()), {"time_frame": "observer"}, rows)
    system = stated_system(stated) if stated else inferred_system(sheet, name, header, usual, rows)
    if (system.zero or 0) > 0 and system.step == 1 and typical >= EARLIEST_JD:
        if stated:
            raise InputError(
                f"Column {name!r} holds full Julian dates, not {stated}. Leave out "
                f"{option('time_format')}."
            )
        system = replace(system, label="BJD" if system.scale == "tdb" else "JD", zero=0.0)
    if system.zero is None:
        values = _across_midnight(values, system, name, rows)
    elif typical > LIKELY_MJD[0] and system.step == 1:  # 0 and -999 are no dates
        values[values <= 0] = np.nan
    times = _counted(values, system)
    if shift := fits.to_middle(header):
        rows.notes.append(f"Added {shift / SECOND:.6g} s to reach mid-exposure, as TIMEPIXR says.")
    return times._replace(days=times.days + shift)


def _counted(values: Floats, system: System) -> Times:
    days, clock = system.count(values)
    basis = (
        f" ({system.scale.upper()})" if clock.dated else ", from a zero point that is not stated"
    )
    return Times(days, clock, system.frame, f"Times are {system.label}{basis}{system.remark}.")


def _from_time(time: Time | TimeDelta, meta: Mapping[str, Any], rows: Rows) -> Times:
    if time.ndim != 1:
        raise InputError("The time column holds arrays. Give one row for each time.")
    whole, part = floats_of(time.jd1), floats_of(time.jd2)
    valid = np.isfinite(whole + part) & ~np.asarray(time.mask)
    if not valid.any():
        raise InputError("Every time in the light curve is masked. Check the mask or the column.")
    first, zero = time[valid][:1].unmasked, ZEROS.get(time.format, 0.0)
    if zero and EARLIEST_JD <= whole[valid][0] - zero < LATEST_JD:  # as lightkurve reads CDIPS
        rows.notes.append(f"The times are labelled {time.format.upper()}, but are full dates.")
        whole = whole - zero
        first = Time(first.jd1 - zero, first.jd2, format="jd", scale=time.scale)
    clock = Clock.of(first, meta)
    frame = meta.get("time_frame", "barycentric" if clock.scale in ("tdb", "tcb") else "")
    days = np.where(valid, (whole - clock.origin) + part, np.nan)
    return Times(days, clock, str(frame), f"Times are {clock.label}.")


def _as_time(values: Floats, name: str) -> Time:
    try:
        return Time(
            np.ma.array(np.nan_to_num(values, nan=2000), mask=np.isnan(values)), format=name
        )
    except (ValueError, OverflowError) as error:
        raise InputError(f"The times are not {name}. Check {option('time_format')}.") from error


def _from_calendar(
    whole: Floats | None, part: Floats, values: Floats, name: str, header: Mapping[str, Any]
) -> Times:
    if whole is None:
        # Numbers keep their own unit, in which the user will give a window.
        steps = (
            s
            for s in (1.0, 1 / 24, 1 / 1440)
            if np.nanmax(abs(values * s % 1 - part % 1), initial=0) < 1e-9
        )
        step = SECOND if np.isnan(values).all() else next(steps, SECOND)
        system = System(f"{unit_name(step)} from 0 h", None, step=step)
        said = f"Times are times of day with no date, and are given as {system.label}."
        return _counted(part / step, system)._replace(said=said)
    origin = float(np.min(whole[np.isfinite(whole)], initial=LATEST_JD))
    words = " ".join(names.words(name))
    scale = scale_in(words) or fits.scale_of(header) or "utc"
    frame = frame_in(words) or fits.frame_of(header)
    frame = frame or ("barycentric" if scale in ("tdb", "tcb") else "observer")
    days, clock = System("JD", origin, scale).count((whole - origin) + part)
    days, clock = days + (clock.origin - origin), Clock(origin, "isot", clock.scale, "JD")
    return Times(days, clock, frame, f"Times are calendar dates, taken as {scale.upper()}.")


def _across_midnight(values: Floats, system: System, name: str, rows: Rows) -> Floats:
    """Carry on counting where the hours of a day, or its fractions, start again from zero."""

    def wraps(step: float) -> Floats:
        part = values * step
        of_day = np.nanmin(part) >= 0 and 0.9 < np.nanmax(part) <= 1
        return np.nan_to_num(np.round(past_midnight(part) - part)) if of_day else np.zeros(1)

    if system.step < 1 or "JD" in system.label:  # other days from 0 to 1 may be phases
        if (added := wraps(system.step)).any():
            rows.notes.append("The times start again from 0, so a day is added there.")
        return values + added / system.step
    if np.nanmax(values) > 23 and wraps(1 / 24).max() == 1:
        rows.cautions.append(
            f"Column {name!r} goes back to 0 after 24, as hours do, but was taken as days. Say "
            f"which with {option('time_format')}."
        )
    return values
