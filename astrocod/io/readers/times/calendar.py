"""Dates and times of day, in one column or in two."""

from __future__ import annotations

import numpy as np

from ...._arrays import Floats
from .. import names
from ..dates import HOUR, day_fractions, julian_dates
from ..sheet import Sheet, floats_of, labels, unmask
from .systems import SECOND, step_in


def dates_in(sheet: Sheet, name: str, order: str) -> tuple[Floats, Floats] | None:
    """Return each row's midnight and fraction of a day, if the column holds calendar dates."""
    column, sample = sheet.columns[name], sheet.sample(name)
    if unmask(column)[0].dtype.kind == "M":
        return julian_dates(unmask(column)[0].astype(str), "ymd")
    numbers = floats_of(sample)
    if np.isnan(numbers).mean() <= 0.5:
        packed = "date" in names.words(name) and np.all(np.abs(numbers - 2e7) < 1e6)  # 20240131
        if not (packed or order in ("ymd", "dmy", "mdy")):
            return None
        return julian_dates([cell.removesuffix(".0") for cell in labels(column)], order or "ymd")
    whole, part = julian_dates(labels(column), order)
    return (
        (whole, part) if np.isfinite(whole).sum() > np.isfinite(floats_of(column)).sum() else None
    )


def times_of_day_in(sheet: Sheet, name: str) -> Floats | None:
    """Return fractions of a day, if the column holds ``21:36:00`` or the hours of a clock."""
    sample = sheet.sample(name)
    if not isinstance(sample, np.ndarray) or sample.dtype.kind not in "iufSUO" or sample.ndim != 1:
        return None
    numbers, words = floats_of(sample), names.words(name)
    if np.isnan(numbers).mean() > 0.5:
        timed = any(map(HOUR.fullmatch, labels(sample)))
        return day_fractions(labels(sheet.columns[name])) if timed else None
    if not {"ut", "utc", "gmt"} & set(words) or any("jd" in word for word in words):
        return None
    step = step_in([str(getattr(sample, "unit", "")), *words])
    if step is None and np.nanmax(numbers) > 48 and _packed(numbers[np.isfinite(numbers)]):
        packed = floats_of(sheet.columns[name])
        return (packed // 1e4 * 3600 + packed // 100 % 100 * 60 + packed % 100) * SECOND
    step = step or (1 / 24 if np.nanmax(numbers) > 1 else 1.0)  # a spreadsheet keeps fractions
    in_range = np.nanmin(numbers) >= 0 and np.nanmax(numbers) * step < 2
    return floats_of(sheet.columns[name]) * step if in_range else None


def _packed(numbers: Floats) -> bool:
    """Whether numbers are hours, minutes and seconds run together, as in 213600.5."""
    return bool(np.all((numbers < 24e4) & (numbers % 1e4 < 6000) & (numbers % 100 < 60)))


def calendar_times(sheet: Sheet, name: str, order: str) -> tuple[Floats | None, Floats] | None:
    """Return midnights, if they are known, and the days from those; `None` for plain numbers."""
    others = [
        other
        for other in sheet.columns
        if other != name and (not sheet.named or names.time_rank(other) is not None)
    ]
    if dates := dates_in(sheet, name, order):
        if np.any(dates[1] > 0):
            return dates
        clocks = (times_of_day_in(sheet, other) for other in others)
        part = next((found for found in clocks if found is not None), None)
        return dates if part is None else (dates[0], past_midnight(part, dates[0]))
    if (part := times_of_day_in(sheet, name)) is None:
        return None
    for other in others:
        if isinstance(sheet.sample(other), np.ndarray) and (dates := dates_in(sheet, other, order)):
            return dates[0], past_midnight(part, dates[0])
    whole = julian_dates([str(sheet.meta.get("DATE-OBS", "")).strip()], "ymd")[0]
    return np.repeat(whole, part.size) if np.isfinite(whole[0]) else None, _one_night(part)


def past_midnight(part: Floats, whole: Floats | None = None) -> Floats:
    """Add a day wherever times of day, in the file's order, go back to zero and the date stays."""
    known = np.flatnonzero(np.isfinite(part))
    steps = np.diff(part[known], prepend=np.nan)
    if np.sum(steps < 0) > max(0.1 * known.size, 1):  # they are in no order
        return part
    wraps = np.cumsum((steps < -0.5).astype(int))
    if whole is not None:
        new_date = np.diff(whole[known], prepend=np.nan) != 0
        wraps -= np.maximum.accumulate(np.where(new_date, wraps, 0))
    part = part.copy()
    part[known] += wraps
    return part


def _one_night(part: Floats) -> Floats:
    """Carry times of day across midnight, even if they have been sorted or shuffled."""
    part = past_midnight(part)
    ordered = np.sort(part[np.isfinite(part)])
    gaps = np.diff(ordered)
    if gaps.size and gaps.max() > 0.5 and ordered[-1] < 1:
        return part + (part <= ordered[gaps.argmax()])
    return part
