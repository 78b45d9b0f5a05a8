"""The length of an exposure, from a table's column or its header."""

from __future__ import annotations

import astropy.units as u
import numpy as np

from ..._arrays import Floats
from . import names
from .metadata import finite_or_none
from .rows import Rows
from .sheet import Sheet, floats_of

_DAY = 86400.0
_SLACK = 1.05  # a cadence may exceed the median step by this much, for rounded times


def find_exposure(sheet: Sheet, days: Floats, rows: Rows) -> float | None:
    """Return the seconds over which each point was gathered, if the table says."""
    column = names.find(sheet.columns, "exptime", "exposure_time")
    if column and (seconds := _of_column(sheet, column, rows)):
        return seconds

    def keyword(name: str) -> float | None:
        value = finite_or_none(sheet.meta.get(name), u.s)
        return value if value and value > 0 else None

    own = finite_or_none(sheet.meta.get("exposure_time"), u.s)
    if own is not None and own >= 0:
        return own
    # CHEOPS adds NEXP frames of EXPTIME into each point. Elsewhere TEXPTIME is a whole visit's.
    stacked = keyword("TEXPTIME") if "NEXP" in sheet.meta else None
    cadence = _of_cadence(sheet, days[rows.index], rows.notes) if not keyword("XPTIME") else None
    return stacked or keyword("XPTIME") or cadence or keyword("EXPTIME")


def mid_exposure(days: Floats, seconds: float | None, notes: list[str]) -> Floats:
    """Move times from the start of each exposure to its middle."""
    if not seconds:
        notes.append("Times are those at which exposures of unknown length start, so are early.")
        return days
    notes.append(f"Added {seconds / 2:g} s to the times, which are those at which exposures start.")
    return days + seconds / 2 / _DAY


def _of_column(sheet: Sheet, name: str, rows: Rows) -> float | None:
    column = sheet.columns[name]
    unit = getattr(column, "unit", None)
    scale = unit.to(u.s) if isinstance(unit, u.UnitBase) and unit.is_equivalent(u.s) else 1.0
    seconds = scale * floats_of(column)[rows.index]
    seconds = seconds[seconds > 0]
    if not seconds.size:
        return None
    typical = float(np.median(seconds))
    if np.ptp(seconds) > 0.1 * typical:
        rows.notes.append(f"Exposure times vary; their median, {typical:g} s, is used for all.")
    return typical


def _of_cadence(sheet: Sheet, days: Floats, notes: list[str]) -> float | None:
    """Read TIMEDEL: Kepler and TESS add up many frames, and the flux is the mean over all of it."""
    cadence = finite_or_none(sheet.meta.get("TIMEDEL"))
    if not cadence or cadence < 0:
        return None
    seconds = cadence * (1.0 if sheet.meta.get("TIMEUNIT") == "s" else _DAY)
    steps = np.diff(days) * _DAY
    step = float(np.median(steps)) if steps.size else 0.0
    even = step > 0 and np.mean(np.abs(steps / step - 1) < _SLACK - 1) > 0.9  # a fold's are not
    if even and seconds > _SLACK * step:
        notes.append(
            f"TIMEDEL is longer than the {step:.0f} s between points, so the latter is used."
        )
        return step
    return seconds
