"""Any light-curve object in, one `Curve` of plain arrays out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table
from astropy.time import Time, TimeDelta

from .._arrays import Floats
from ..errors import InputError
from .clock import Clock
from .curve import Curve
from .readers.columns import is_magnitude_unit
from .readers.extract import extract
from .readers.sheet import Choices, Sheet, check_length, count

# Seconds. No ground-based sampling holds these to the part in 2000 that we ask for.
_CADENCES = {
    "Kepler and K2 long cadence": 1765.46,
    "Kepler and K2 short cadence": 58.849,
    "TESS 30-minute cadence": 1800.0,
    "TESS 10-minute cadence": 600.0,
    "TESS 200-second cadence": 200.0,
    "TESS 2-minute cadence": 120.0,
    "TESS 20-second cadence": 20.0,
}
_DAY = 86400.0


def to_curve(series: Any) -> Curve:
    """Strip a light curve of its units, masks and bad rows, leaving the input untouched.

    Parameters
    ----------
    series
        A `~astropy.timeseries.TimeSeries`, `~astropy.timeseries.BinnedTimeSeries`, lightkurve
        ``LightCurve`` or plain table, folded or not; or a collection or list of them, all of
        one object in one band.
    """
    if isinstance(series, Curve):
        return series
    if isinstance(series, Table):
        return _from_table(series)
    if isinstance(series, list | tuple) or type(series).__name__ == "LightCurveCollection":
        parts = list(series)
        if parts and all(isinstance(part, Table | Curve) for part in parts):
            return _stitch([to_curve(part) for part in parts])
    raise InputError(
        f"Expected a TimeSeries, a LightCurve or a non-empty collection of them, and got "
        f"{type(series).__name__}. Open a file with astrocod.read, or wrap arrays as "
        "TimeSeries(time=Time(...), data={'flux': ...})."
    )


def on_clock(curve: Curve, clock: Clock) -> Curve:
    """Express a curve's times as days on another clock."""
    own = curve.clock
    if own == clock:
        return curve
    if (own.relative, own.dated) != (clock.relative, clock.dated):
        raise InputError(
            f"Times in {own.label} cannot be matched with times in {clock.label}. Fold all the "
            "light curves or none, and give read a time_format for any file that does not state "
            "its zero point."
        )
    return replace(curve, time=clock.to_days(own.to_time(curve.time)), clock=clock)


def _from_table(table: Table) -> Curve:
    columns, meta = dict(table.columns), dict(table.meta)
    if "time_bin_size" in columns and len(table):
        size = u.Quantity(columns["time_bin_size"], u.s)
        meta["exposure_time"] = float(np.median(size.value))
        start = columns.pop("time_bin_start", None)
        if "time" not in columns and start is not None:
            columns["time"] = _middle(start, size)
    elif _is_phase(columns.get("time"), table):
        columns["time"] = _phase_to_time(columns["time"], meta)
    _check_upright(columns, meta)
    data = extract(Sheet(columns, meta), Choices())
    exposure, notes = _exposure(data.days, data.meta)
    notes = (*data.meta.pop("notes"), *notes)
    return Curve(data.days, data.flux, data.error, data.clock, exposure, data.meta, notes)


def _check_upright(columns: Mapping[str, Any], meta: Mapping[str, Any]) -> None:
    """Refuse magnitudes that lightkurve has divided by their median as if they were flux."""
    origin, flux = (columns.get(name) for name in (str(meta.get("FLUX_ORIGIN")), "flux"))
    was, now = (is_magnitude_unit(getattr(column, "unit", None)) for column in (origin, flux))
    if meta.get("NORMALIZED") and was and not now:
        raise InputError(
            "This light curve was in magnitudes before it was normalised, so its dips point "
            "upwards and have the wrong depth. Pass it without normalize() or stitch()."
        )


def _middle(start: Any, size: u.Quantity) -> Any:
    """Centre the bins, by an arithmetic that needs no table of leap seconds."""
    if not isinstance(start, Time):
        return start + size / 2
    middle = Time(start.jd1, start.jd2 + size.to_value(u.day) / 2, format="jd", scale=start.scale)
    middle.format = start.format
    return middle


def _is_phase(time: Any, table: Table) -> bool:
    return hasattr(table, "time") and isinstance(time, u.Quantity) and time.unit == u.one


def _phase_to_time(phase: u.Quantity, meta: Mapping[str, Any]) -> TimeDelta:
    if meta.get("PERIOD") is None:
        raise InputError(
            "This curve is folded to phases and does not record its period, so speeds cannot be "
            "found. Fold it with normalize_phase=False, or pass it unfolded with period=."
        )
    return TimeDelta(phase * u.Quantity(meta["PERIOD"], u.day))


def _exposure(time: Floats, meta: Mapping[str, Any]) -> tuple[float, tuple[str, ...]]:
    """Take the exposure from the metadata, else from a mission's tell-tale sampling."""
    if "exposure_time" in meta:
        return meta["exposure_time"] / _DAY, ()
    steps = np.diff(time) * _DAY
    for name, seconds in _CADENCES.items():
        near = steps[np.abs(steps / seconds - 1) < 0.1]  # wide enough for rounded times
        if near.size > max(0.6 * steps.size, 4) and abs(near.mean() / seconds - 1) < 5e-4:
            return seconds / _DAY, (
                f"No exposure time is given; the sampling is that of {name}, so {seconds:.0f} s "
                "is assumed (set exposure_time to change it).",
            )
    return 0.0, ()


def _stitch(parts: Sequence[Curve]) -> Curve:
    """Join stretches of one light curve, each divided by its median as apertures differ."""
    if len(parts) == 1:
        return parts[0]
    check_length(sum(part.time.size for part in parts))
    _check_alike(parts)
    lead = parts[0]
    levels = [float(np.median(part.flux)) for part in parts]
    if min(levels) <= 0:
        raise InputError("A light curve in the collection has no positive flux. Leave it out.")
    times = [on_clock(part, lead.clock).time for part in parts]
    time = np.concatenate(times)
    order = np.argsort(time, kind="stable")
    notes = _merged_notes(parts)
    notes.append(f"Joined {count(len(parts), 'light curve')}, each divided by its median flux.")

    def join(arrays: Sequence[Any]) -> Floats:
        return np.concatenate([a / level for a, level in zip(arrays, levels, strict=True)])[order]

    errors = [part.error for part in parts if part.error is not None]
    if 0 < len(errors) < len(parts):
        notes.append("Some of them have no errors, so the errors of the others are ignored.")
    spans = sorted((t[0], t[-1]) for t in times)
    if not lead.clock.relative and any(b[0] < a[1] for a, b in pairwise(spans)):
        notes.append("They overlap in time, and are treated as independent measurements.")
    exposure = max(parts, key=lambda part: part.time.size).exposure
    if not np.allclose([part.exposure for part in parts], exposure, rtol=0.01):
        notes.append(
            f"Their exposure times differ; that of the longest, {exposure * _DAY:.0f} s, is used "
            "for all. If the dip lies in another, pass that one alone."
        )
    meta = {key: value for part in reversed(parts) for key, value in part.meta.items()}
    if "exposure_time" in meta:
        meta["exposure_time"] = exposure * _DAY
    flux = join([part.flux for part in parts])
    error = join(errors) if len(errors) == len(parts) else None
    return Curve(time[order], flux, error, lead.clock, exposure, meta, tuple(notes))


def _merged_notes(parts: Sequence[Curve]) -> list[str]:
    """Give once what holds for all the parts, and say which part each other note is about."""
    shared = [note for note in parts[0].notes if all(note in part.notes for part in parts)]
    notes = [f"In each part: {note}" for note in shared]
    for number, part in enumerate(parts, 1):
        if own := [note for note in part.notes if note not in shared]:
            notes.append(f"Part {number}: {' '.join(own)}")
    return notes


def _check_alike(parts: Sequence[Curve]) -> None:
    cures = {
        "band": "Pass a mapping from each band to its light curve.",
        "target": "Pass the light curves of one of them.",
    }
    for key, cure in cures.items():
        found = sorted({part.meta[key] for part in parts if key in part.meta})
        if len(found) > 1:
            raise InputError(f"The collection mixes {key}s: {', '.join(found)}. {cure}")
