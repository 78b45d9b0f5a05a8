"""Any light-curve object in, one `Curve` of plain arrays out."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from numbers import Number
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table
from astropy.time import Time, TimeDelta

from .._arrays import Floats
from ..errors import InputError
from .clock import Clock
from .curve import Curve
from .readers import read
from .readers.columns import is_magnitude_unit
from .readers.extract import extract
from .readers.rows import Rows
from .readers.sheet import Choices, Sheet, check_length, column_names, count
from .tables import holds_columns, to_sheet

# Seconds.
_CADENCES = {
    "Kepler and K2 long cadence": 1765.46,
    "Kepler and K2 short cadence": 58.849,
    "TESS 30-minute cadence": 1800.0,
    "TESS 10-minute cadence": 600.0,
    "TESS 200-second cadence": 200.0,
    "TESS 2-minute cadence": 120.0,
    "TESS 20-second cadence": 20.0,
}
_CADENCE_MATCH = 5e-4  # no sampling from the ground keeps a cadence so closely
_DAY = 86400.0


def to_curves(series: Any, covariates: Sequence[str] = ()) -> dict[str, Curve]:
    """Return each band's clean curve, all on the first band's clock. A lone one's band is ``""``.

    ``series`` is whatever `to_curve` takes, or a mapping from band names to those.
    """
    if not has_bands(series):
        return {"": to_curve(series, covariates)}
    if not series or not all(isinstance(band, str) for band in series):
        raise InputError('Several bands go in a mapping from names to series: {"V": v, "I": i}.')
    curves = {band: to_curve(each, covariates) for band, each in series.items()}
    clock = next(iter(curves.values())).clock
    return {band: on_clock(curve, clock) for band, curve in curves.items()}


def has_bands(series: Any) -> bool:
    """Whether this is a mapping of bands, and not one light curve or its columns."""
    return isinstance(series, Mapping) and not holds_columns(series)


def to_curve(series: Any, covariates: Sequence[str] = ()) -> Curve:
    """Strip a light curve of its units, masks and bad rows, leaving the input untouched.

    Parameters
    ----------
    series
        A `~astropy.timeseries.TimeSeries`, `~astropy.timeseries.BinnedTimeSeries`, lightkurve
        ``LightCurve`` or plain table, folded or not; a data frame, a record array, or a mapping
        or tuple of arrays; a file's path; or a collection or list of light curves, all of one
        object in one band.
    covariates
        Other numeric columns to carry along. Rows in which one is missing are dropped.
    """
    wanted = column_names(covariates)
    if isinstance(series, Curve):
        if missing := [name for name in wanted if name not in series.covariates]:
            raise InputError(f"The light curve has no column {missing[0]!r}. Name another.")
        return series
    if isinstance(series, str | os.PathLike):
        series = read(series, keep=wanted)
    if isinstance(series, Table):
        return _from_sheet(_table_sheet(series), wanted)
    if (sheet := to_sheet(series)) is not None:
        return _from_sheet(sheet, wanted)
    if isinstance(series, list | tuple) or type(series).__name__ == "LightCurveCollection":
        parts = list(series)
        if parts and not any(isinstance(part, Number | None) for part in parts):
            return _stitch([to_curve(part, wanted) for part in parts])
    raise InputError(
        "Expected a TimeSeries, a LightCurve or a non-empty collection of them, a table, a file's "
        f"path, or arrays as (time, flux, error); and got {type(series).__name__}."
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
    meta = dict(curve.meta)
    if "flagged_times" in meta:
        meta["flagged_times"] = clock.to_days(own.to_time(meta["flagged_times"]))
    return replace(curve, time=clock.to_days(own.to_time(curve.time)), clock=clock, meta=meta)


def _table_sheet(table: Table) -> Sheet:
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
    return Sheet(columns, meta)


def _from_sheet(sheet: Sheet, covariates: tuple[str, ...]) -> Curve:
    data = extract(sheet, Choices(keep=covariates))
    exposure, assumed = _exposure(data.days, data.meta)
    rows = Rows(data.days.size, [*data.meta.pop("notes"), *assumed], data.meta.get("cautions", []))
    for name, values in data.columns.items():
        rows.drop(np.isnan(values[rows.index]), f"with no {name!r}")
    return Curve(
        data.days[rows.index],
        data.flux[rows.index],
        None if data.error is None else data.error[rows.index],
        data.clock,
        exposure,
        data.meta,
        tuple(rows.notes),
        tuple(rows.cautions),
        {name: values[rows.index] for name, values in data.columns.items()},
    )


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
        if near.size > max(0.6 * steps.size, 4) and abs(near.mean() / seconds - 1) < _CADENCE_MATCH:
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
    parts = [on_clock(part, lead.clock) for part in parts]
    times = [part.time for part in parts]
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
    if "flagged_times" in meta:
        flagged = [part.meta.get("flagged_times", ()) for part in parts]
        meta["flagged_times"] = np.sort(np.concatenate(flagged))
    if cautions := tuple(dict.fromkeys(text for part in parts for text in part.cautions)):
        meta["cautions"] = list(cautions)
    shared = [name for name in lead.covariates if all(name in part.covariates for part in parts)]
    others = {name: np.concatenate([p.covariates[name] for p in parts])[order] for name in shared}
    return Curve(
        time[order], flux, error, lead.clock, exposure, meta, tuple(notes), cautions, others
    )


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
