"""From named columns to the clean photometry of one object in one band."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import astropy.units as u
import numpy as np
from astropy.timeseries import TimeSeries

from ..._arrays import Flags, Floats
from ...errors import InputError
from ..clock import Clock
from ..curve import TIMES_IN_META
from . import columns, metadata, names
from .alerts import with_total_light
from .exposure import find_exposure, to_middle
from .groups import find_groups
from .light import read_light
from .products import recognise
from .selection import drop_flagged, select
from .sheet import Choices, Rows, Sheet, check_length, floats_of, listing
from .times import read_times
from .times.checks import check_order, check_rounding, drop_unreadable

_SAME_INSTANT = 1e-8  # days: some twenty times the rounding of a Julian date in one float


@dataclass(frozen=True)
class Photometry:
    """Sorted days on a clock, linear flux in ``unit``, metadata and any other columns.

    The metadata include the notes and cautions, and ``flagged_times`` and ``changes`` in days on
    the clock. The exposures are in days too.
    """

    days: Floats
    flux: Floats
    error: Floats | None
    unit: Any
    clock: Clock
    meta: dict[str, Any]
    columns: Mapping[str, Floats] = field(default_factory=dict)
    exposures: Floats | None = None
    instruments: np.ndarray | None = None


def extract(sheet: Sheet, choices: Choices) -> Photometry:
    """Choose columns and rows, and bring times and brightness to plain arrays."""
    length = len(next(iter(sheet.columns.values()), ()))
    if not length:
        raise InputError("The light curve has no rows. Check how it was selected or saved.")
    check_length(length)
    meta = metadata.facts(sheet.meta)
    sheet, choices = with_total_light(sheet, choices)
    notes = [*metadata.earlier(sheet.meta, "notes"), *sheet.notes]
    rows = Rows(length, notes, metadata.earlier(sheet.meta, "cautions"))

    layout = recognise(sheet, choices)
    roles = columns.choose(sheet, layout, choices)
    if layout.band:
        meta["band"] = sheet.meta.get("band") or layout.band
    select(sheet, layout, roles, choices, rows, meta)
    doubted = drop_flagged(sheet, layout, roles, rows)

    times = read_times(sheet, roles.time, choices.time_format, layout.time_format, rows)
    drop_unreadable(sheet, roles.time, times.days, rows)
    notes[:0] = _opening(sheet, layout.name, roles, times.said)
    light = read_light(sheet, roles, choices, times.days, rows)
    days = times.days[rows.index]
    check_rounding(sheet, roles.time, days, rows.cautions)

    exposure, each = find_exposure(sheet, layout.exposure, times.days, rows)
    if moment := -1 if layout.starts or sheet.stated.exposure_starts else names.moment(roles.time):
        days = days + to_middle(moment, exposure, each, notes)
        if np.any(np.diff(days) < 0):  # exposures of different lengths overlap
            order = np.argsort(days, kind="stable")
            days, rows.index, light = days[order], rows.index[order], light.take(order)
            each = None if each is None else each[order]
    instruments, changes = find_groups(sheet, roles, choices, days, light.flux, rows)
    if not times.clock.relative:
        check_order(times.days, instruments, rows)

    found = {
        "reading": light.reading,
        "exposure_time": exposure,
        "time_frame": times.frame if times.clock.dated and times.frame else None,
        "notes": list(dict.fromkeys(notes)),  # a series from read has been through here before
        "cautions": list(dict.fromkeys(rows.cautions)) or None,
    }
    meta |= {key: value for key, value in found.items() if value is not None}
    earlier = {key: _days_in(sheet, key, times.clock) for key in TIMES_IN_META}
    marked = {
        "flagged_times": days[doubted[rows.index] | _among(days, earlier["flagged_times"])],
        "changes": np.union1d(changes, earlier["changes"]),
    }
    meta |= {key: value for key, value in marked.items() if value.size}
    others = _kept_columns(sheet, choices.keep, rows), None if each is None else each / 86400
    return Photometry(days, *light[:3], times.clock, meta, *others, instruments)


def to_series(data: Photometry) -> TimeSeries:
    """Put units and Time back, with what `Clock.of` needs to find the file's numbers again."""
    clock = data.clock
    system = {name: getattr(clock, name) for name in ("format", "label", "zero", "step")}
    meta = {**data.meta, "time_system": system}
    for key in TIMES_IN_META:
        days = meta.pop(key, None)
        if days is not None and not clock.relative:  # as Julian dates, which outlast the clock
            meta[key] = (clock.origin + np.asarray(days)).tolist()
    series = TimeSeries(time=clock.to_time(data.days), meta=meta)
    unit = u.electron / u.s if str(data.unit) == "e-/s" else data.unit
    if not isinstance(unit, u.UnitBase) or isinstance(unit, u.UnrecognizedUnit):
        unit = u.one
    series["flux"] = data.flux * unit
    if data.error is not None:
        series["flux_err"] = data.error * unit
    for name, values in data.columns.items():
        series[name] = values
    if data.exposures is not None:
        series["exposure_time"] = data.exposures * 86400 * u.s
    if data.instruments is not None:
        series["instrument"] = data.instruments
    return series


def _kept_columns(sheet: Sheet, wanted: tuple[str, ...], rows: Rows) -> dict[str, Floats]:
    """Return other columns as numbers, under the names by which they were asked for."""
    kept = {}
    for name in wanted:
        if name in ("time", "flux", "flux_err"):
            raise InputError(f"{name!r} is the light curve itself. Name another, such as airmass.")
        found = columns.find_column(sheet, name)
        if found is None:
            lost = not sheet.kind and "reading" in sheet.meta
            cure = f"Give read keep=[{name!r}], or pass the file's path." if lost else "Name one."
            raise InputError(f"There is no column {name!r}, only {listing(sheet.columns)}. {cure}")
        kept[name] = floats_of(sheet.columns[found])[rows.index]
        if np.isnan(kept[name]).mean() > 0.5:
            raise InputError(f"Column {found!r} is mostly empty or not numbers. Name another.")
    return kept


def _opening(sheet: Sheet, product: str, roles: columns.Roles, times: str) -> list[str]:
    """Say how a file was read. Of the user's own table, say only what is not plain."""
    if not sheet.kind:
        return [f"The brightness is taken from column {roles.flux!r}."] * (roles.flux != "flux")
    used = f"time from {roles.time!r}, brightness from {roles.flux!r}"
    used += f" less {roles.background!r}" if roles.background else ""
    used += f", errors from {roles.error!r}" if roles.error else ", no errors"
    return [f"Read as {sheet.kind}{f' ({product})' if product else ''}: {used}.", times]


def _days_in(sheet: Sheet, key: str, clock: Clock) -> Floats:
    """Return as days the Julian dates that an earlier reading left in the metadata."""
    return floats_of(np.ravel(sheet.meta.get(key, ()))) - clock.origin


def _among(days: Floats, wanted: Floats) -> Flags:
    found = np.zeros(days.size, bool)
    places = np.searchsorted(days, wanted - _SAME_INSTANT).clip(max=days.size - 1)
    found[places[np.abs(days[places] - wanted) <= _SAME_INSTANT]] = True
    return found
