"""The length of an exposure, from a table's column or its header."""

from __future__ import annotations

import astropy.units as u
import numpy as np

from ..._arrays import Floats
from . import names
from .layouts import CONTINUOUS
from .metadata import finite_or_none
from .sheet import Rows, Sheet, floats_of
from .times import fits
from .times.systems import step_in

_DAY = 86400.0
_COLUMNS = ("exposuretime", "exptime", "exposure", "exp", "texp", "inttime", "integrationtime")
_SLACK = 1.05  # a cadence may exceed the median step by this much, for rounded times


def find_exposure(
    sheet: Sheet, usual: float | None, days: Floats, rows: Rows
) -> tuple[float | None, Floats | None]:
    """Return the typical exposure in seconds, if it is known, and each row's if they differ."""
    stems = {_without_unit(name): name for name in sheet.columns}
    for name in (stems[stem] for stem in _COLUMNS if stem in stems):
        seconds = _of_column(sheet, name, days, rows)
        counts = seconds.size > 2 and np.all(np.diff(seconds) >= 1)  # it numbers the exposures
        if (known := seconds > 0).any() and not counts:
            return typical_exposure(np.where(known, seconds, np.median(seconds[known])))
    if usual == CONTINUOUS:
        steps = np.diff(days[rows.index])
        usual = float(np.median(steps) * _DAY) if steps.size else None
    stated = _of_header(sheet, days, rows)
    return usual if stated is None else stated, None


def typical_exposure(each: Floats) -> tuple[float, Floats | None]:
    """Return the median exposure, and all of them if they differ by enough to matter."""
    typical = float(np.median(each))
    return typical, each if np.ptp(each) > 0.01 * typical else None


def _of_header(sheet: Sheet, days: Floats, rows: Rows) -> float | None:
    def keyword(name: str) -> float | None:
        value = finite_or_none(sheet.meta.get(name), u.s)
        return value if value and value > 0 else None

    own = finite_or_none(sheet.meta.get("exposure_time"), u.s)
    if own is not None and own >= 0:
        return own
    # CHEOPS adds NEXP frames of EXPTIME into each point. Elsewhere TEXPTIME is a whole visit's.
    stacked = keyword("TEXPTIME") if "NEXP" in sheet.meta else None
    cadence = _of_cadence(sheet, days[rows.index], rows.notes) if not keyword("XPTIME") else None
    single = keyword("XPOSURE") if "TSTART" not in sheet.meta else None  # else it is the total
    return stacked or keyword("XPTIME") or cadence or keyword("EXPTIME") or single


def to_middle(
    moment: int, typical: float | None, each: Floats | None, notes: list[str]
) -> float | Floats:
    """Return the days to the middle of each exposure from its start (-1) or its end (1)."""
    edge = "start" if moment < 0 else "end"
    if not typical:
        notes.append(f"Times are those at which exposures of unknown length {edge}.")
        return 0.0
    amount = f"{typical / 2:g} s" if each is None else "half of each exposure"
    notes.append(f"Times at which exposures {edge} were moved by {amount} to their middles.")
    return -moment * (typical if each is None else each) / 2 / _DAY


def _without_unit(name: str) -> str:
    return "".join(word for word in names.words(name) if not step_in([word]))


def _of_column(sheet: Sheet, name: str, days: Floats, rows: Rows) -> Floats:
    column = sheet.columns[name]
    values, unit = floats_of(column)[rows.index], getattr(column, "unit", None)
    if isinstance(unit, u.UnitBase) and unit.is_equivalent(u.s):
        return values * unit.to(u.s)
    if step := step_in(names.words(name)):
        return values * step * _DAY
    # Modelling codes keep exposures in days. In seconds, these would be a blink at each step.
    steps = np.diff(days[rows.index])
    like_steps = (values[1:] > steps / 3) & (values[1:] < _SLACK * steps) & (steps < 0.1)
    return values * _DAY if 2 * like_steps.sum() > steps.size else values


def _of_cadence(sheet: Sheet, days: Floats, notes: list[str]) -> float | None:
    """Read TIMEDEL: Kepler and TESS add up many frames, and the flux is the mean over all of it."""
    seconds = fits.interval(sheet.meta, "TIMEDEL") * _DAY
    if seconds <= 0:
        return None
    steps = np.diff(days) * _DAY
    step = float(np.median(steps)) if steps.size else 0.0
    even = step > 0 and np.mean(np.abs(steps / step - 1) < _SLACK - 1) > 0.9  # a fold's are not
    if even and seconds > _SLACK * step:
        notes.append(
            f"TIMEDEL is longer than the {step:.0f} s between points, so the latter is used."
        )
        return step
    return seconds
