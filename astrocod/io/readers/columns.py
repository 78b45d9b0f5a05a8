"""Choosing the columns of time, brightness and error."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from astropy.time import Time, TimeDelta

from ...errors import InputError
from ..clock import EARLIEST_JD, LATEST_JD
from . import names
from .layouts import NEXT, Layout
from .sheet import Choices, Sheet, floats_of, labels, listing, option

UNNAMED_COLUMNS = 8  # how far into a file with no header we look
# Quoted errors are within a few times the scatter. If they are a small part of the brightness they
# may overstate it far more, while a second flux or an airmass would be larger still.
_ERROR_TO_SCATTER, _ERROR_TO_LEVEL, _ERROR_TO_SCATTER_AT_MOST = 5, 0.2, 100
_NOT_BANDS = re.compile("qual|flag|grade|inst|cam|tel|obs|site")
_PLAIN = ("flux", "mag", "magnitude")


class Roles(NamedTuple):
    """The column that plays each part, and whether the product's brightness is in magnitudes."""

    time: str
    flux: str
    error: str | None
    background: str | None
    band: str | None
    target: str | None
    magnitudes: bool | None


def choose(sheet: Sheet, layout: Layout, choices: Choices) -> Roles:
    """Give each part its column: the user's, the product's, or the one that is named for it."""
    time = _time_column(sheet, layout, choices)
    flux = _flux_column(sheet, layout, choices, time)
    return Roles(
        time,
        flux,
        _error_column(sheet, layout, choices, time, flux),
        companion(sheet, layout, flux, layout.background),
        _band_column(sheet, layout, choices),
        names.find(sheet.columns, *names.OBJECTS),
        _holds_magnitudes(layout, flux),
    )


def companion(sheet: Sheet, layout: Layout, flux: str, template: str) -> str | None:
    """Find the column that a layout's template pairs with this column of brightness."""
    if "\\1" in template:
        matches = (re.fullmatch(pattern, names.key(flux)) for pattern in layout.flux.split())
        match = next((match for match in matches if match and match.groups()), None)
        template = template.replace("\\1", match[1]) if match else ""
    return next(iter(names.matching(sheet.columns, template)), None)


def find_column(sheet: Sheet, wanted: str) -> str | None:
    """Find a column by name in any spelling, or by number from 1."""
    columns = list(sheet.columns)
    found = names.find(columns, wanted) or next(
        (name for name in columns if names.stem(name) == names.key(wanted)), None
    )
    if found is None and wanted in map(str, range(1, len(columns) + 1)):
        return columns[int(wanted) - 1]
    return found


def named_column(sheet: Sheet, wanted: object, role: str) -> str:
    """Find the column that the user asked for, or list those that there are."""
    if found := find_column(sheet, str(wanted)):
        return found
    choice = _choose(sheet, role, list(sheet.columns))
    raise InputError(f"There is no column {str(wanted)!r}. {choice}")


def _time_column(sheet: Sheet, layout: Layout, choices: Choices) -> str:
    """Choose the time column: barycentric before heliocentric before any other."""
    if choices.time is not None:
        return named_column(sheet, choices.time, "time")
    if not sheet.named:
        return _first_column(sheet)
    if isinstance(sheet.columns.get("time"), Time | TimeDelta):
        return "time"
    if found := names.matching(sheet.columns, layout.time):
        return found[0]
    ranks = {name: rank for name in sheet.columns if (rank := names.time_rank(name)) is not None}
    if ranks:
        ranked = sorted(
            ranks,
            key=lambda name: (ranks[name], "tdb" not in name.lower(), names.moment(name) != 0),
        )
        return next((name for name in ranked[:-1] if _filled(sheet, name) > 0.5), ranked[-1])
    hint = " Phases must first be multiplied by the period." * (
        "phase" in map(names.key, sheet.columns)
    )
    raise InputError(
        f"No column is named as a time.{hint} {_choose(sheet, 'time', list(sheet.columns))}"
    )


def _flux_column(sheet: Sheet, layout: Layout, choices: Choices, time: str) -> str:
    """Choose the column of fluxes or magnitudes, or say which ones could be meant."""
    if choices.flux is not None:
        return named_column(sheet, choices.flux, "flux")
    error = None if choices.error is None else named_column(sheet, choices.error, "error")
    others = [name for name in sheet.columns if name not in (time, error, sheet.row_labels)]
    others = [name for name in others if not (name[:2] == "l_" and name[2:] in others)]  # limits
    if not others:
        raise InputError("There is a column of times and no other. Add the fluxes or magnitudes.")
    if not sheet.named:
        return _second_column(sheet, others, error)
    kinds = {name: kind for name in others if (kind := _kind(sheet, name))}
    wanted = "mag" if choices.magnitudes else "flux"
    known = [found for each in layout.flux.split() if (found := names.matching(others, each))]
    if choices.magnitudes:
        in_mag = [f for f in known if _holds_magnitudes(layout, f[0]) or kinds.get(f[0]) == "mag"]
        known = in_mag or ([] if "mag" in kinds.values() else known)
    best = next((f for f in known[:-1] if _filled(sheet, f[0])), known[-1]) if known else []
    # A table with both gives one measurement twice, and fluxes keep the faintest points.
    candidates = best or [name for name in kinds if kinds[name] == wanted] or list(kinds)
    if not candidates:
        plain = [name for name in others if not names.is_error(name)]
        candidates = [name for name in plain if names.time_rank(name) is None]
        candidates = [name for name in candidates if not names.is_aside(name)]
        candidates = [name for name in candidates if not _numbers_rows(sheet, name)]
    if not candidates:  # beside a magnitude this is its error; alone, a differential magnitude
        candidates = [name for name in others if names.stem(name) == names.DIFFERENTIAL]
    if len(candidates) == 1:
        return candidates[0]
    band = None if choices.band is None else names.key(choices.band)
    for stems in ((f"{band}mag", f"mag{band}", f"{band}flux", f"flux{band}", band), _PLAIN):
        matches = [name for name in candidates if names.stem(name) in stems]
        if len(matches) == 1:
            return matches[0]
    raise InputError(
        f"It is not clear which column holds the star's brightness. "
        f"{_choose(sheet, 'flux', candidates or others)}"
    )


def _error_column(
    sheet: Sheet, layout: Layout, choices: Choices, time: str, flux: str
) -> str | None:
    """Choose the column of the brightness' errors, if there is one."""
    if choices.error is not None:
        return named_column(sheet, choices.error, "error")
    others = [name for name in sheet.columns if name not in (time, flux)]
    if not sheet.named:
        order = [name for name in sheet.columns if name != time or name == flux]
        following = order[order.index(flux) + 1 :][:1]
        return next((name for name in following if _like_errors(sheet, name, flux)), None)
    if layout.error == NEXT:
        order = list(sheet.columns)
        return next(iter(order[order.index(flux) + 1 :]), None)
    if names.matching([flux], layout.flux) and (
        found := companion(sheet, layout, flux, layout.error)
    ):
        return found
    errors = {name: names.error_stem(name) for name in others if names.is_error(name)}
    own, kind = names.stem(flux), _kind(sheet, flux)
    exact = [name for name, stem in errors.items() if stem == own]
    if exact:
        return exact[0]
    # Otherwise "error" or "flux_err" will do, unless it belongs to another column.
    taken = {names.stem(name) for name in others} - {""}
    loose = [
        name
        for name, stem in errors.items()
        if stem not in taken and (stem in ("", kind) or stem in own)
    ]
    if len(loose) > 1:
        raise InputError(
            f"It is not clear which column holds the errors. {_choose(sheet, 'error', loose)}"
        )
    return loose[0] if loose else None


def _band_column(sheet: Sheet, layout: Layout, choices: Choices) -> str | None:
    """Find the column of bands by its name, or else by what it holds."""
    if not sheet.named:  # any short words there are presumably bands
        for name in list(sheet.columns)[:UNNAMED_COLUMNS]:
            cells = labels(sheet.columns[name][:20])
            if all(cell[:1].isalpha() and len(cell) < 9 and cell != "nan" for cell in cells):
                return name if name != choices.instrument else None
        return None
    if found := names.find(sheet.columns, layout.band_column, *names.BANDS):
        return found
    for name in sheet.columns:
        other = name == choices.instrument or _NOT_BANDS.search(names.key(name))
        sample = None if other else sheet.sample(name)
        worded = isinstance(sample, np.ndarray) and sample.dtype.kind in "SUO"
        if worded and names.are_bands(labels(sample)):
            return name
    return None


def _holds_magnitudes(layout: Layout, name: str) -> bool | None:
    return None if layout.magnitudes is None else bool(names.matching([name], layout.magnitudes))


def _kind(sheet: Sheet, name: str) -> str | None:
    kind = names.measure(name)
    # Only tables have units, and looking at a text file's column would parse it.
    if kind is None and isinstance(sheet.columns, dict) and not names.is_error(name):
        unit = getattr(sheet.columns[name], "unit", None)
        return "mag" if names.is_magnitude_unit(unit) else None
    return kind


def _filled(sheet: Sheet, name: str) -> float:
    """Return the share of a column that holds values."""
    column = sheet.columns[name]
    if isinstance(column, Time | TimeDelta):
        return 1.0
    filled = np.isfinite(floats_of(column))
    if not filled.any():
        filled = np.array([any(map(str.isdigit, cell)) for cell in labels(column[:1000])])
    return float(filled.mean()) if filled.size else 0.0


def _first_column(sheet: Sheet) -> str:
    """Take the first column for the time, unless it only numbers the rows before one."""
    first_few = [name for name in sheet.columns if name != sheet.row_labels][:UNNAMED_COLUMNS]
    columns = [name for name in first_few if _filled(sheet, name)] or first_few
    if len(columns) > 2 and _counts_rows(sheet, columns[0]) and _like_times(sheet, columns[1]):
        raise InputError(
            "The file has no header, and either of its first two columns could be the time. "
            + _choose(sheet, "time", columns[:2])
        )
    return columns[0]


def _like_times(sheet: Sheet, name: str) -> bool:
    values = floats_of(sheet.columns[name])
    values = values[np.isfinite(values)]
    dates = np.all((values > EARLIEST_JD) & (values < LATEST_JD))
    return bool(np.all(np.diff(values) >= 0) or dates)


def _counts_rows(sheet: Sheet, name: str) -> bool:
    steps = np.diff(floats_of(sheet.columns[name]))
    return bool(steps.size and np.all(steps == 1))


def _numbers_rows(sheet: Sheet, name: str) -> bool:
    return bool(re.search("frame|index|row|no$|num", name.lower())) and _counts_rows(sheet, name)


def _second_column(sheet: Sheet, others: list[str], error: str | None) -> str:
    """Take time, brightness and error in that order, if the third column looks like errors."""
    numeric = [
        name
        for name in others[:UNNAMED_COLUMNS]
        if np.isfinite(floats_of(sheet.columns[name])).any()
    ]
    numeric = [name for name in numeric if not _counts_rows(sheet, name)]
    if len(numeric) == 1 or (numeric and _like_errors(sheet, error or numeric[1], numeric[0])):
        return numeric[0]
    raise InputError(
        "The file has no header, and its columns are not plainly time, brightness and error. "
        f"{_choose(sheet, 'flux', others)} Name any errors with {option('error')}."
    )


def _like_errors(sheet: Sheet, name: str, flux: str) -> bool:
    """Whether a column is positive, and small beside the brightness or like its scatter."""
    errors, values = (floats_of(sheet.columns[column]) for column in (name, flux))
    errors, values = errors[np.isfinite(errors)], values[np.isfinite(values)]
    if not errors.size or values.size < 2 or np.mean(errors < 0) > 0.1:
        return False
    level, scatter = np.percentile(np.abs(values), 90), np.median(np.abs(np.diff(values)))
    small = min(_ERROR_TO_LEVEL * level, _ERROR_TO_SCATTER_AT_MOST * scatter or np.inf)
    return bool(np.median(errors) <= max(small, _ERROR_TO_SCATTER * scatter))


def _choose(sheet: Sheet, role: str, columns: list[str]) -> str:
    if sheet.kind:
        return f"Choose one of {listing(columns)} with {option(role)}."
    standard = {"error": "flux_err"}.get(role, role)
    return f"Copy one of {listing(columns)} to a column named {standard!r}."
