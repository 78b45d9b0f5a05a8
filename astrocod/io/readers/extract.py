"""From named columns to the clean photometry of one object in one band."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import astropy.units as u
import numpy as np
from astropy.timeseries import TimeSeries

from ..._arrays import Floats
from ...errors import InputError
from ..clock import Clock
from ..curve import TIMES_IN_META
from . import columns, layouts, metadata
from .alerts import with_total_light
from .exposure import find_exposure, mid_exposure
from .groups import find_groups
from .light import read_light
from .rows import Rows
from .selection import select
from .sheet import Choices, Sheet, check_length, floats_of, listing
from .times import check_rounding, read_times, time_frame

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
    sheet, choices = with_total_light(sheet, choices)
    layout = layouts.recognise(sheet, choices)
    if sheet.stated.magnitudes is None:
        sheet = replace(sheet, stated=sheet.stated._replace(magnitudes=layout.magnitudes))
    time = columns.time_column(sheet, layout, choices)
    flux = columns.flux_column(sheet, layout, choices, time)
    error = columns.error_column(sheet, layout, choices, time, flux)

    notes = [*metadata.earlier(sheet.meta, "notes"), *sheet.notes]
    meta = metadata.facts(sheet.meta)
    if band := layouts.mission(sheet, layout) or layout.band:
        meta["band"] = sheet.meta.get("band") or band
    rows = Rows(length, notes, metadata.earlier(sheet.meta, "cautions"))
    select(sheet, layout, choices, rows, meta)
    for name, bad in layouts.flagged(sheet, layout, flux):
        rows.drop(bad[rows.index], f"flagged as bad in {name!r}")
    days, clock, system = read_times(sheet, time, choices.time_format, layout.time_format)
    rows.drop(np.isnan(days[rows.index]), "with no readable time")
    if sheet.kind:
        product = f" ({layout.name})" if layout.name else ""
        used = f"time from {time!r}, brightness from {flux!r}, "
        used += f"errors from {error!r}" if error else "no errors"
        notes[:0] = [f"Read as {sheet.kind}{product}: {used}.", system]
    elif flux != "flux":
        notes.append(f"The brightness is taken from column {flux!r}.")

    values, errors, unit, taken_as = read_light(sheet, choices, flux, error, days, rows)
    meta["reading"] = f"Time was read from {time!r}, and {flux!r} was taken as {taken_as}."
    if flux == "flux" and isinstance(sheet.meta.get("reading"), str) and choices.magnitudes is None:
        meta["reading"] = sheet.meta["reading"]  # the first reading is the one that could be wrong
    values = _uncrowded(values, *metadata.crowding(sheet.meta, flux), choices.uncrowd, notes)
    check_rounding(sheet, time, days[rows.index], rows.cautions)
    exposure, exposures = find_exposure(sheet, days, rows)
    if exposure is not None:
        meta["exposure_time"] = exposure
    if exposures is not None:
        exposures = exposures / 86400
    if sheet.stated.exposure_starts:
        days = mid_exposure(days, exposure, notes)
    if clock.dated and (
        frame := time_frame(sheet, time, choices.time_format, layout.time_format, clock)
    ):
        meta["time_frame"] = frame
    chosen = choices.instrument
    if chosen is not False:
        chosen = (
            None if chosen in (None, True) else columns.named_column(sheet, chosen, "instrument")
        )
    taken = {time, flux, error or "", *(columns.find_column(sheet, n) or "" for n in choices.keep)}
    groups = find_groups(sheet, chosen, taken, days[rows.index], values, rows)
    before = floats_of(np.ravel(sheet.meta.get("changes", ()))) - clock.origin
    if (changes := np.union1d(groups.changes, before)).size:
        meta["changes"] = changes
    meta["notes"] = list(dict.fromkeys(notes))  # a series from read has been through here before
    if rows.cautions:
        meta["cautions"] = list(dict.fromkeys(rows.cautions))
    if (flagged := _flagged_times(sheet, layout, days, clock, rows)).size:
        meta["flagged_times"] = flagged
    others = _kept_columns(sheet, choices.keep, rows)
    each = exposures, groups.instruments
    return Photometry(days[rows.index], values, errors, unit, clock, meta, others, *each)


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


def _flagged_times(
    sheet: Sheet, layout: layouts.Layout, days: Floats, clock: Clock, rows: Rows
) -> Floats:
    """Return the days of the rows in use that are flagged, here or by an earlier reading."""
    days, doubted = days[rows.index], layouts.doubted(sheet, layout)
    flagged = np.zeros(days.size, bool) if doubted is None else doubted[rows.index]
    earlier = floats_of(np.ravel(sheet.meta.get("flagged_times", ()))) - clock.origin
    places = np.searchsorted(days, earlier - _SAME_INSTANT).clip(max=days.size - 1)
    flagged[places[np.abs(days[places] - earlier) <= _SAME_INSTANT]] = True
    return days[flagged]


def _uncrowded(flux: Floats, share: float, present: bool, remove: bool, notes: list[str]) -> Floats:
    """Say whether neighbours' light is out of the flux, so that it comes out exactly once."""
    if present and not remove:
        notes.append(f"SAP flux holds neighbours' light; contamination={share:.4f} takes it out.")
    elif share:
        notes.append(
            f"Neighbours' light ({share:.1%}, from CROWDSAP) is already taken out; give "
            "contamination only for light that the mission's catalogue misses."
        )
    return flux - share * np.median(flux) if present and remove else flux
