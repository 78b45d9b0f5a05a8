"""The time keywords of the FITS standard (version 4.0, section 9), and their older forms.

astropy reads only some: not the offsets, the split references or the position in the exposure.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...clock import ZEROS
from .. import names
from ..dates import julian_dates
from ..metadata import finite_or_none
from .systems import SECOND, System, frame_in, scale_in, step_in, unit_name

_UNITS = {"a": 365.25, "cy": 36525.0, "ta": 365.24219, "ba": 365.242198781}
_OLD_SCALES = {"tdt": "tt", "et": "tt", "iat": "tai", "gmt": "utc"}


def for_column(header: Mapping[str, Any], number: int) -> dict[str, Any]:
    """Return the header with a column's own keywords in place of the table's."""
    own = {key: key for key in ("TCUNI", "TCRVL", "TCDLT", "TCRPX")} | {"TRPOS": "TREFPOS"}
    if _scale(header.get(f"TCTYP{number}")):
        own["TCTYP"] = "TIMESYS"
    keys = {f"{old}{number}": new for old, new in own.items()}
    return {**header, **{new: header[old] for old, new in keys.items() if old in header}}


def scale_of(header: Mapping[str, Any]) -> str:
    """Return the time scale, if the header gives one."""
    return _scale(header.get("TIMESYS"))


def frame_of(header: Mapping[str, Any]) -> str:
    """Return where the light arrives at the table's times, if the header says."""
    place = str(header.get("TREFPOS", header.get("TIMEREF", ""))).lower()
    return frame_in(place) or ("observer" if place.startswith(("top", "geo", "local")) else "")


def step_of(header: Mapping[str, Any], key: str = "TIMEUNIT") -> float | None:
    """Return the days in the header's unit of time, if it gives one."""
    unit = str(header.get(key, "")).strip().lower()
    return _UNITS.get(unit) or step_in([unit])


def interval(header: Mapping[str, Any], key: str) -> float:
    """Return in days an interval such as TIMEDEL, or 0."""
    return (_split(header, key) or 0.0) * (step_of(header) or _default_step(header))


def to_middle(header: Mapping[str, Any]) -> float:
    """Return the days from each time to the middle of its exposure."""
    position = finite_or_none(header.get("TIMEPIXR"))
    if position is None or not 0 <= position <= 1:
        return 0.0
    seconds = finite_or_none(header.get("XPOSURE", header.get("EXPTIME"))) or 0.0
    return (0.5 - position) * (interval(header, "TIMEDEL") or seconds * SECOND)


def system_of(header: Mapping[str, Any], step: float | None, usual: str | None) -> System | None:
    """Return the system of a column whose own unit, if it has one, is ``step`` days."""
    kind, zero = _reference(header)
    offset = interval(header, "TIMEOFFS") or interval(header, "TIMEZERO")
    if zero is None:
        if not offset or not scale_of(header):
            return None
        kind, zero = "MJD", ZEROS["mjd"] if offset < ZEROS["mjd"] else 0.0  # the standard's default
    step = step_of(header, "TCUNI") or step or step_of(header)
    remark = "" if step or _default_step(header) == 1 else ", seconds being the standard's default"
    step = step or _default_step(header)
    value, delta, pixel = (finite_or_none(header.get(key)) for key in ("TCRVL", "TCDLT", "TCRPX"))
    zero += offset + step * ((value or 0.0) - (delta or 1.0) * (pixel or 0.0))
    step *= delta or 1.0
    if step != 1:
        label = f"{unit_name(step)} from {'HJD' if usual == 'hjd' else 'JD'} {zero:.12g}"
    else:
        label = f"{kind} - {zero - ZEROS['mjd'] * (kind == 'MJD'):.12g}" if zero else kind
        label = next((name.upper() for name, z in ZEROS.items() if zero and z == zero), label)
    scale = scale_of(header) or ("tdb" if kind == "BJD" else "utc")
    frame = frame_of(header) or frame_in(f"{kind} {usual}".lower())
    frame = frame or ("barycentric" if scale in ("tdb", "tcb") else "observer")
    return System(label, zero, scale, step, frame, remark)


def _reference(header: Mapping[str, Any]) -> tuple[str, float | None]:
    """Return the kind and the Julian date of time zero, in the standard's order of precedence."""
    for kind, base in (("BJD", 0.0), ("MJD", ZEROS["mjd"]), ("JD", 0.0)):
        for key in (f"{kind}REF", f"{kind}_REF"):
            if (days := _split(header, key)) is not None:
                return kind, base + days
    date = float(np.sum(julian_dates([str(header.get("DATEREF", "")).strip()], "ymd")))
    return "JD", date if np.isfinite(date) else None


def _split(header: Mapping[str, Any], key: str) -> float | None:
    """Read a number that may be split into whole and fraction; the two together count first."""
    single, whole, part = (
        finite_or_none(header.get(k)) for k in (key, key[:7] + "I", key[:7] + "F")
    )
    if whole is not None and (part is not None or single is None):
        return whole + (part or 0.0)
    return single


def _default_step(header: Mapping[str, Any]) -> float:
    """Return a second where the standard's own references are used, and otherwise a day."""
    standard = any(re.fullmatch(r"(M?JD|DATE)REF[IF]?", str(key)) for key in header)
    return SECOND if standard and not any(str(key).startswith("BJDREF") for key in header) else 1.0


def _scale(text: object) -> str:
    first = next(iter(names.words(str(text or ""))), "")  # as in TT(TAI)
    return _OLD_SCALES.get(first) or scale_in(first)
