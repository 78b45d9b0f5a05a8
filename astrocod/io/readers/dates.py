"""Calendar dates, however they are spelled, to Julian dates."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date

import numpy as np

from ..._arrays import Floats
from ...errors import InputError
from .sheet import option

ORDERS = ("iso", "isot", "ymd", "dmy", "mdy")

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    rf"(?:{_PART}[-/. ] ?{_PART}[-/., ] ?(\d{{1,4}})|((?:19|20)\d\d)([01]\d)([0-3]\d))"
    r"(?:(\.\d+)|(?:t|,? +|_)(\d\d?):?(\d\d)(?::?(\d\d(?:[.,]\d+)?))? ?([ap]\.?m\.?)?)?"
    r" ?(?:z|utc?|gmt)?(?:(?<=[\dtc ])([+-]\d\d):?(\d\d))?",
    re.IGNORECASE,
)
HOUR = re.compile(
    r"\[?(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]\.?m\.?)?(?: ?(?:z|utc?))?\]?",
    re.IGNORECASE,
)
_JD_OF_ORDINAL_ZERO = 1721424.5


def julian_dates(cells: Iterable[str], order: str) -> tuple[Floats, Floats]:
    """Return the Julian date of each midnight and the fraction of a day, NaN if unreadable.

    ``order`` is ``"dmy"``, ``"mdy"`` or ``"ymd"``; anything else leaves it to the dates to show.
    """
    days: dict[tuple[str, ...], int] = {}
    index, fractions = [], []
    for cell in cells:
        if match := DATE.fullmatch(cell):
            parts = match.groups()
            index.append(days.setdefault(parts[:3] if parts[0] else parts[3:6], len(days)))
            fractions.append(_fraction(*parts[6:]))
        else:
            index.append(-1)
            fractions.append(np.nan)
    order = order if order in ("ymd", "dmy", "mdy") else _order(list(days))
    midnights = np.array([*(_midnight(day, order) for day in days), np.nan])
    return midnights[index], np.array(fractions)


def day_fractions(cells: Iterable[str]) -> Floats:
    """Return times of day such as ``21:36:00`` as fractions of a day, NaN if unreadable.

    The hours may go on past 24, as some observers write those after midnight.
    """
    found = map(HOUR.fullmatch, cells)
    return np.array(
        [_fraction("", *time.groups(), "", "", last=47) if time else np.nan for time in found]
    )


def _order(days: list[tuple[str, ...]]) -> str:
    """Find the one order of day and month in which the most dates exist."""
    unclear = [day for day in days if len(day[0]) < 4]
    if not unclear:
        return "ymd"
    dmy, mdy = (np.array([_midnight(day, order) for day in unclear]) for order in ("dmy", "mdy"))
    first, second = np.isfinite(dmy).sum(), np.isfinite(mdy).sum()
    if first == second and not np.array_equal(dmy, mdy, equal_nan=True):
        raise InputError(
            f"A date such as {'/'.join(unclear[0])} could have the day or the month first. Give "
            f"{option('time_format')} as 'dmy' or 'mdy'."
        )
    return "dmy" if first >= second else "mdy"


def _midnight(parts: tuple[str, ...], order: str) -> float:
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha() and order != "ymd":
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        number = _MONTHS.index(month[:3].lower()) + 1 if month.isalpha() else int(month)
        century = 0 if len(year) > 2 else 1900 if int(year) > 68 else 2000
        return date(int(year) + century, number, int(day)).toordinal() + _JD_OF_ORDINAL_ZERO
    except ValueError:
        return np.nan


def _fraction(*parts: str, last: int = 24) -> float:
    decimals, hour, minute, second, half, zone_hour, zone_minute = parts
    if not hour:
        return float(decimals or 0)
    hours, seconds = int(hour), float((second or "0").replace(",", "."))
    if hours > last or int(minute) > 59 or seconds >= 61:
        return np.nan
    if half:
        hours = hours % 12 + 12 * (half[0] in "pP")
    zone = 60 * int(zone_hour) + int(zone_hour[0] + zone_minute) if zone_hour else 0
    return (60 * (60 * hours + int(minute) - zone) + seconds) / 86400
