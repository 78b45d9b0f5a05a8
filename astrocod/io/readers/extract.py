"""From named columns to the clean photometry of one object in one band."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np
from astropy.timeseries import TimeSeries

from ..._arrays import Flags, Floats
from ...errors import InputError
from ..clock import Clock
from . import brightness, columns, layouts, metadata, names
from .sheet import Choices, Sheet, check_length, count, floats_of, labels, listing, option
from .times import read_times


@dataclass(frozen=True)
class Photometry:
    """Sorted days on a clock, linear flux in ``unit``, and metadata that include the notes."""

    days: Floats
    flux: Floats
    error: Floats | None
    unit: Any
    clock: Clock
    meta: dict[str, Any]


class _Rows:
    """The rows still in use, with a note of why each of the others went."""

    def __init__(self, length: int, notes: list[str]) -> None:
        self.index = np.arange(length)
        self.notes = notes

    def drop(self, bad: Flags, reason: str) -> None:
        """Drop the rows marked in an array as long as those in use."""
        if bad.all():
            raise InputError(
                f"No data are left after dropping {count(bad.size)} {reason}. Check that the "
                "right columns were chosen."
            )
        if bad.any():
            self.notes.append(f"Dropped {count(int(bad.sum()))} {reason}.")
            self.index = self.index[~bad]


def extract(sheet: Sheet, choices: Choices) -> Photometry:
    """Choose columns and rows, and bring times and brightness to plain arrays."""
    length = len(next(iter(sheet.columns.values()), ()))
    if not length:
        raise InputError("The light curve has no rows. Check how it was selected or saved.")
    check_length(length)
    layout = layouts.recognise(sheet, choices)
    time = columns.time_column(sheet, layout, choices)
    flux = columns.flux_column(sheet, layout, choices, time)
    error = columns.error_column(sheet, layout, choices, time, flux)

    notes = [*metadata.earlier_notes(sheet.meta), *sheet.notes]
    meta = metadata.facts(sheet.meta)
    if band := layouts.mission(sheet, layout) or layout.band:
        meta["band"] = sheet.meta.get("band") or band
    rows = _Rows(length, notes)
    _select(sheet, layout, choices, rows, meta)
    for name, bad in layouts.flagged(sheet, layout):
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

    values, errors, unit = _light(sheet, choices, (flux, error), days, rows)
    values = _uncrowded(values, *metadata.crowding(sheet.meta, flux), choices.uncrowd, notes)
    if exposure := names.find(sheet.columns, "exptime", "exposure_time"):
        _add_exposure(sheet.columns[exposure], rows, meta)
    meta["notes"] = list(dict.fromkeys(notes))  # a series from read has been through here before
    return Photometry(days[rows.index], values, errors, unit, clock, meta)


def to_series(data: Photometry) -> TimeSeries:
    """Put units and Time back, with what `Clock.of` needs to find the file's numbers again."""
    clock = data.clock
    system = {name: getattr(clock, name) for name in ("format", "label", "zero", "step")}
    series = TimeSeries(time=clock.to_time(data.days), meta={**data.meta, "time_system": system})
    unit = u.electron / u.s if str(data.unit) == "e-/s" else data.unit
    if not isinstance(unit, u.UnitBase) or isinstance(unit, u.UnrecognizedUnit):
        unit = u.one
    series["flux"] = data.flux * unit
    if data.error is not None:
        series["flux_err"] = data.error * unit
    return series


def _select(
    sheet: Sheet, layout: layouts.Layout, choices: Choices, rows: _Rows, meta: dict[str, Any]
) -> None:
    """Keep one band of one object."""
    found = {
        "band": names.find(sheet.columns, layout.band_column or "band", *names.BANDS),
        "target": names.find(sheet.columns, *names.OBJECTS),
    }
    if not sheet.named:
        found["band"] = columns.worded_column(sheet)
    if layout.aliases and choices.target is None and found["target"]:
        aliases = [
            name for name, _ in Counter(labels(sheet.columns[found["target"]])).most_common()
        ]
        meta["target"], found["target"] = aliases[0], None
        if len(aliases) > 1:
            rows.notes.append(f"{listing(aliases)} are taken as names of one star.")
    # What the user chose goes first, since it may leave only one of the other.
    for role in sorted(found, key=lambda role: getattr(choices, role) is None):
        name, wanted = found[role], getattr(choices, role)
        if name:
            _keep_one(sheet, name, role, wanted, rows, meta)
        elif wanted and names.key(meta.setdefault(role, str(wanted))) != names.key(wanted):
            raise InputError(f"Its only {role} is {meta[role]!r}. Leave out {option(role)}.")


def _keep_one(
    sheet: Sheet, name: str, role: str, wanted: Any, rows: _Rows, meta: dict[str, Any]
) -> None:
    cells = labels(sheet.columns[name])[rows.index]
    tally = Counter(cells)
    if wanted is None and len(tally) > max(cells.size / 2, 20) and role == "target":
        return  # the column numbers the rows or names the frames
    chosen = [cell for cell in tally if cell]
    if wanted is not None:
        spellings = (names.key(wanted), f"z{names.key(wanted)}")  # ZTF writes g as zg
        similar = [cell for cell in tally if names.key(cell) in spellings]
        chosen = [str(wanted)] if str(wanted) in tally else similar
    elif not chosen:
        return
    if len(chosen) != 1:
        problem = f"There is no {role} {wanted!r}" if wanted else f"The data mix {role}s"
        held = ", ".join(f"{listing([cell])} ({count(n)})" for cell, n in tally.most_common(24))
        cure = f"Choose one with {option(role)}."
        if not sheet.kind:
            cure = f"Pass one, as in series[series[{name!r}] == {tally.most_common(1)[0][0]!r}]."
        raise InputError(f"{problem}: column {name!r} holds {held}. {cure}")
    if wanted is not None or names.key(name) != "wavelength":  # a bare number names no band
        meta[role] = chosen[0]
    if wanted is not None or tally[chosen[0]] > 1:  # else it is written once, for all the rows
        rows.drop(cells != chosen[0], f"whose {name!r} is not {chosen[0]!r}")


def _light(
    sheet: Sheet, choices: Choices, chosen: tuple[str, str | None], days: Floats, rows: _Rows
) -> tuple[Floats, Floats | None, Any]:
    """Return linear flux, its errors and its unit, dropping and sorting rows on the way."""
    name, error = chosen
    column = sheet.columns[name]
    values, unit = floats_of(column), getattr(column, "unit", None)
    errors = brightness.errors_in_unit_of(sheet.columns, error, name) if error else None

    def current() -> tuple[Floats, Floats | None]:
        return values[rows.index], None if errors is None else errors[rows.index]

    rows.drop(np.isnan(current()[0]), f"where {name!r} is masked, empty, a limit or not a number")
    rows.drop(brightness.placeholders(*current()), "with a placeholder such as 99.99 or -999")
    _sort(days, values, rows)
    if brightness.holds_magnitudes(name, column, current()[0], choices.magnitudes):
        scale = brightness.magnitude_scale(name, column)
        values, errors = values * scale, None if errors is None else errors * scale
        rows.drop(np.abs(current()[0]) > 50, "with an impossible magnitude")
        kept = current()[0]
        rows.drop((kept == 0) & (np.percentile(np.abs(kept), 50) > 5), "with a magnitude of 0")
        kept, spread = current()
        spread = brightness.usable_errors(spread, rows.notes)
        return *brightness.from_magnitudes(kept, spread, rows.notes), None
    lit = current()[0][current()[0] != 0]
    if not lit.size:
        raise InputError(f"Column {name!r} is zero throughout. Choose another for the flux.")
    if brightness.is_residual(lit, name, unit):
        kept, spread = current()
        spread = brightness.usable_errors(spread, rows.notes)
        return *brightness.from_residuals(kept, spread, name, unit, rows.notes), None
    rows.drop(brightness.false_zeros(current()[0]), "where the flux jumps to exactly zero")
    kept, spread = current()
    return kept, brightness.usable_errors(spread, rows.notes), unit


def _sort(days: Floats, values: Floats, rows: _Rows) -> None:
    """Sort by time, in an order that does not depend on the input's, and drop copied rows."""
    if np.all(np.diff(days[rows.index]) > 0):
        return
    rows.index = rows.index[np.lexsort((values[rows.index], days[rows.index]))]
    same_time = np.diff(days[rows.index], prepend=np.nan) == 0
    copies = same_time & (np.diff(values[rows.index], prepend=np.nan) == 0)
    rows.drop(copies, "with the same time and brightness as another")
    if shared := int(np.sum(same_time & ~copies)):
        rows.notes.append(f"Kept {count(shared)} with another's time but a different brightness.")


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


def _add_exposure(column: Any, rows: _Rows, meta: dict[str, Any]) -> None:
    unit = getattr(column, "unit", None)
    scale = unit.to(u.s) if isinstance(unit, u.UnitBase) and unit.is_equivalent(u.s) else 1.0
    seconds = scale * floats_of(column)[rows.index]
    seconds = seconds[seconds > 0]
    if seconds.size:
        meta["exposure_time"] = typical = float(np.median(seconds))
        if np.ptp(seconds) > 0.1 * typical:
            rows.notes.append(f"Exposure times vary; their median, {typical:g} s, is used for all.")
