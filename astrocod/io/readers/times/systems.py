"""What the numbers in a column of times count, from the words that describe it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...._arrays import Floats
from ...clock import EARLIEST_JD, LATEST_JD, ZEROS, Clock
from .. import names
from ..dates import julian_dates

SECOND = 1 / 86400
_SHORT_NAMES = {
    **dict.fromkeys(("tbjd", "tjd"), "btjd"),
    **dict.fromkeys(("mbjd",), "bmjd"),
    **dict.fromkeys(("mhjd",), "hmjd"),
    **dict.fromkeys(("jdhel", "heljd"), "hjd"),
    "julian": "jd",
}
_KIND = re.compile(r"\b(?:obs)?(bkjd|btjd|[bh]?[mr]?jd)")
_SCALE = re.compile(r"(?:\b|jd)(tdb|tcb|tcg|tai|tt|gps|utc|ut1?)\b")
_OFFSET = re.compile(r"(?<![\d.])(24\d{5}(?:\.\d+)?|2\.4\d*e\+?0?6)(?!\d)", re.IGNORECASE)
_EPOCH = re.compile(r"(?:since|from|after)\W+(\d{4}-\d\d-\d\d(?:[T ][\d:.]+)?)", re.IGNORECASE)
_GPS_LAG = 19 * SECOND  # behind TAI, which is the nearest scale that astropy has


@dataclass(frozen=True)
class System:
    """The number ``n`` is the Julian date ``zero + n * step``; `None` is an unknown zero.

    ``frame`` says where the light arrives at those times, as ``time_frame`` does in a `Curve`.
    """

    label: str
    zero: float | None
    scale: str = "utc"
    step: float = 1.0
    frame: str = "unstated"
    remark: str = ""

    def count(self, values: Floats) -> tuple[Floats, Clock]:
        """Turn the numbers into days on a clock."""
        zero = self.zero or 0.0
        middle = zero + float(np.nanmedian(values)) * self.step
        origin = float(np.floor(middle)) if abs(middle) > 1e4 else 0.0
        scale, lag = ("tai", _GPS_LAG) if self.scale == "gps" else (self.scale, 0.0)
        formats = ZEROS if scale == "tdb" else ("mjd",)  # BKJD and BTJD imply TDB
        name = next((name for name in formats if ZEROS[name] == zero and self.step == 1), "jd")
        if not EARLIEST_JD <= middle < LATEST_JD:
            scale = "tdb"  # UTC is undefined at the Julian dates that bare counts of days amount to
        clock = Clock(origin, name, scale, self.label, zero + lag, self.step)
        return values * self.step + (zero - origin) + lag, clock


_OTHERS = {
    "gaia": System("BJD - 2455197.5", 2455197.5, "tcb", frame="barycentric"),
    "spreadsheet": System("spreadsheet days", 2415018.5, frame="observer"),
}


def named(text: str) -> System | None:
    """Recognise a Julian date of any kind, or a count from a date, in a name, unit or option."""
    words = " ".join(_SHORT_NAMES.get(word, word) for word in names.words(text))
    if words in _OTHERS:
        return _OTHERS[words]
    kind = found[1] if (found := _KIND.search(words)) else ""
    offset = _OFFSET.search(re.sub(r"(?<=\d),(?=\d{3})", "", text))
    shift = re.search(r"(?i)(?:-|mjd)\s*([456]\d{4}(?:\.\d+)?)", text) if "mjd" in kind else None
    epoch = _EPOCH.search(text)
    if not (kind or offset or epoch):
        return None
    frame = frame_in(words)
    scale = scale_in(words) or ("tdb" if frame == "barycentric" else "utc")
    frame = frame or ("barycentric" if scale in ("tdb", "tcb") else "observer")
    label = "MJD" if "mjd" in kind else kind.upper() or "JD"
    if offset:
        zero, label = float(offset[1]), f"{label} - {float(offset[1]):.15g}"
        mission = (name.upper() for name in ("bkjd", "btjd") if ZEROS[name] == zero)
        label = next(mission, label) if scale == "tdb" else label
    elif shift:
        zero, label = ZEROS["mjd"] + float(shift[1]), f"MJD - {shift[1]}"
    elif epoch and np.isfinite(zero := float(np.sum(julian_dates([epoch[1]], "ymd")))):
        label = f"JD - {zero:.15g}"
    else:
        return System(label, {**ZEROS, "rjd": 2.4e6}.get(label.lower(), 0.0), scale, 1.0, frame)
    step = step_in(names.words(text)) or 1.0
    label = label if step == 1 else f"{unit_name(step)} from {label.replace(' - ', ' ')}"
    return System(label, zero, scale, step, frame)


def frame_in(words: str) -> str:
    """Return the frame that words in lower case name, if any."""
    if re.search(r"\b(h[mr]?jd|hel(io\w*)?\b)", words):
        return "heliocentric"
    return "barycentric" if re.search(r"\b(b[kmrt]?jd|bary|solarsystem)", words) else ""


def scale_in(words: str) -> str:
    """Return the scale that words in lower case name, if any. UT1 is within a second of UTC."""
    found = _SCALE.search(words)
    return "" if not found else "utc" if found[1].startswith("ut") else found[1]


def step_in(words: Iterable[str]) -> float | None:
    """Return the days in the first of these words that is a unit of time."""
    units = names.TIME_UNITS.values()
    return next((s for word in words for pattern, s in units if re.fullmatch(pattern, word)), None)


def unit_name(step: float) -> str:
    """Name the unit that is this many days long."""
    fitting = (name for name, (_, s) in names.TIME_UNITS.items() if abs(s / step - 1) < 1e-9)
    return next(fitting, f"units of {step:g} d")
