"""The user's time system, and the plain days that stand for it inside the package."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from types import ModuleType
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time, TimeDelta
from astropy.time.formats import TimeNumeric
from astropy.utils import iers

from .._arrays import Floats
from ..errors import InputError

#: The Julian date at which each day count reads zero.
ZEROS = {"jd": 0.0, "mjd": 2400000.5, "bkjd": 2454833.0, "btjd": 2457000.0}
#: "Julian dates" outside these (the years 1858 to 2406) are day counts from an unstated zero.
EARLIEST_JD, LATEST_JD = 2.4e6, 2.6e6


@dataclass(frozen=True)
class Clock:
    """Converts between the user's times and days from a nearby origin.

    Attributes
    ----------
    origin
        The Julian date of day 0, close to the data so that one float keeps their precision.
    format, scale
        Those of the user's `~astropy.time.Time`.
    label
        What the user's numbers are, for an axis or a table: ``"BKJD"``, ``"JD - 2450000"``.
    zero, step
        The user's number ``n`` is the Julian date ``zero + n * step``.
    relative
        Whether times are intervals from an epoch, as in a folded curve or a video.
    """

    origin: float = 0.0
    format: str = "jd"
    scale: str = "tdb"
    label: str = "days"
    zero: float = 0.0
    step: float = 1.0
    relative: bool = False

    @classmethod
    def of(cls, time: Time | TimeDelta, meta: Mapping[str, Any]) -> Clock:
        """Make the clock for valid times, honouring the ``time_system`` that `read` records."""
        if isinstance(time, TimeDelta) and time.format == "sec":
            return cls(format="sec", label="seconds", step=1 / 86400, relative=True)
        if isinstance(time, TimeDelta):
            return cls(label="days from epoch", relative=True)
        first = float(np.floor(np.min(time.jd1)))
        name = time.format if time.format in ZEROS or _is_numeric(time.format) else "jd"
        label = "days" if name == "jd" and first < EARLIEST_JD else name.upper()
        zero, step = ZEROS.get(name, 0.0), 1.0
        match meta.get("time_system"):
            case {"format": time.format, "label": str(n), "zero": float(z), "step": float(s)} if s:
                label, zero, step = n, z, s
        origin = first if abs(first) > 1e4 else 0.0
        return cls(origin, time.format, time.scale, label, zero, step)

    @property
    def dated(self) -> bool:
        """Whether the times are tied to the calendar."""
        return not self.relative and EARLIEST_JD <= self.origin < LATEST_JD

    def to_days(self, times: Any) -> Any:
        """Turn times, or numbers as the user's file gives them, into days: a float or an array."""
        try:
            days = self._days(times)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"Cannot place {times!r} on this light curve's time axis. Give numbers "
                f"({self.label}) or {'a TimeDelta' if self.relative else 'a Time'}."
            ) from error
        return days if np.ndim(days) else float(days)

    def to_time(self, days: float | Floats) -> Time | TimeDelta:
        """Turn days into a Time in the user's format and scale, or a TimeDelta if folded."""
        if self.relative:
            return TimeDelta(days, format="jd").replicate(self.format)
        if self.format in ("bkjd", "btjd"):
            import_lightkurve()
        time = Time(self.origin, days, format="jd", scale=self.scale)
        if self.format in Time.FORMATS:  # a saved result may name a format not installed here
            time.format = self.format
        return time

    def to_user(self, days: float | Floats) -> Any:
        """Turn days into the user's own numbers (Julian dates for calendar times)."""
        if self._counts_days:
            numbers = ((self.origin - self.zero) + np.asarray(days, float)) / self.step
        else:
            numbers = self.to_time(days).value
        return numbers if np.ndim(numbers) else float(numbers)

    def to_dict(self) -> dict[str, Any]:
        """Describe the clock in JSON values."""
        return asdict(self)

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> Clock:
        """Undo `to_dict`."""
        return cls(**fields)

    @property
    def _counts_days(self) -> bool:
        if self.format in ("bkjd", "btjd"):
            return self.scale == "tdb"  # on another scale, their numbers are still in TDB
        return self.format in ZEROS or not _is_numeric(self.format)

    def _days(self, times: Any) -> Any:
        if isinstance(times, list | tuple):
            return np.array([self._days(time) for time in times], float)
        if isinstance(times, Time):
            return self._days_of_time(times)
        if isinstance(times, TimeDelta) and self.dated:
            raise TypeError("an interval is not a date")
        if isinstance(times, TimeDelta | u.Quantity):
            return np.asarray(times.to_value(u.day), float) + (self.zero - self.origin)
        try:
            numbers = np.asarray(times, float)
        except (TypeError, ValueError):
            if not self.dated:
                raise
            return self._days_of_time(Time(times, scale=self.scale))
        if not self._counts_days:
            return self._days_of_time(Time(numbers, format=self.format, scale=self.scale))
        # Published epochs are full Julian dates, which no truncated count of days can reach.
        truncated = self.dated and self.step == 1 and self.origin - self.zero < EARLIEST_JD
        full = truncated & (numbers >= EARLIEST_JD)
        return numbers * self.step + (np.where(full, 0.0, self.zero) - self.origin)

    def _days_of_time(self, time: Time) -> Any:
        if self.relative:
            raise TypeError("a folded curve has no dates")
        if self.dated and "local" not in (time.scale, self.scale) and time.scale != self.scale:
            # The bundled leap seconds serve: converting a window must not wait for a network.
            with iers.conf.set_temp("auto_download", False):
                time = getattr(time, self.scale)
        return np.asarray((time.jd1 - self.origin) + time.jd2, float)


def import_lightkurve() -> ModuleType:
    """Import lightkurve, which is slow, warns, and gives astropy the BKJD and BTJD formats."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import lightkurve

    return lightkurve


def _is_numeric(name: str) -> bool:
    return issubclass(Time.FORMATS.get(name, object), TimeNumeric)
