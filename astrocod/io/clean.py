"""Any light-curve object in, one `Curve` of plain arrays out."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from numbers import Number
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table
from astropy.time import Time, TimeDelta

from .._arrays import Floats
from ..errors import InputError
from .curve import Curve
from .joining import join, join_bands
from .light_time import on_clock as on_clock, on_one_clock
from .readers import read
from .readers.extract import extract
from .readers.names import is_magnitude_unit
from .readers.sheet import Choices, Rows, Sheet, column_names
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

    ``series`` is whatever `to_curve` takes, a mapping from band names to those, or a collection
    whose parts name different bands.
    """
    if has_bands(series):
        if not series or not all(isinstance(band, str) for band in series):
            raise InputError(
                'Several bands go in a mapping from names to series: {"V": v, "I": i}.'
            )
        curves = {band: to_curve(each, covariates) for band, each in series.items()}
    elif parts := _parts(series):
        curves = join_bands([to_curve(part, covariates) for part in parts])
    else:
        curves = {"": to_curve(series, covariates)}
    return dict(zip(curves, on_one_clock(list(curves.values())), strict=True))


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
    if parts := _parts(series):
        return join([to_curve(part, wanted) for part in parts])
    raise InputError(
        "Expected a TimeSeries, a LightCurve or a non-empty collection of them, a table, a file's "
        f"path, or arrays as (time, flux, error); and got {type(series).__name__}."
    )


def _parts(series: Any) -> list[Any]:
    """Return the light curves in a collection or a list; none for anything else."""
    if isinstance(series, list | tuple) and holds_columns(dict(enumerate(series))):
        return []
    several = isinstance(series, list | tuple) or type(series).__name__ == "LightCurveCollection"
    parts = list(series) if several else []
    return [] if any(isinstance(part, Number | None) for part in parts) else parts


def _table_sheet(table: Table) -> Sheet:
    columns, meta = dict(table.columns), dict(table.meta)
    if "time_bin_size" in columns and len(table):
        size = u.Quantity(columns["time_bin_size"], u.s)
        columns = {**columns, "exposure_time": size}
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
        None if data.exposures is None else data.exposures[rows.index],
        None if data.instruments is None else data.instruments[rows.index],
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
