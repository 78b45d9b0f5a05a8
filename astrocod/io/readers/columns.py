"""Choosing the columns of time, brightness and error."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from astropy.time import Time, TimeDelta

from ...errors import InputError
from . import names
from .layouts import NEXT, Layout
from .positions import (
    UNNAMED_COLUMNS,
    choice,
    counts_rows,
    filled,
    first_column,
    like_errors,
    second_column,
)
from .sheet import Choices, Sheet, labels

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
    cure = choice(sheet, role, list(sheet.columns))
    raise InputError(f"There is no column {str(wanted)!r}. {cure}")


def _time_column(sheet: Sheet, layout: Layout, choices: Choices) -> str:
    """Choose the time column: barycentric before heliocentric before any other."""
    if choices.time is not None:
        return named_column(sheet, choices.time, "time")
    if not sheet.named:
        return first_column(sheet)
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
        return next((name for name in ranked[:-1] if filled(sheet, name) > 0.5), ranked[-1])
    hint = " Phases must first be multiplied by the period." * (
        "phase" in map(names.key, sheet.columns)
    )
    raise InputError(
        f"No column is named as a time.{hint} {choice(sheet, 'time', list(sheet.columns))}"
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
        return second_column(sheet, others, error)
    kinds = {name: kind for name in others if (kind := _kind(sheet, name))}
    wanted = "mag" if choices.magnitudes else "flux"
    known = [found for each in layout.flux.split() if (found := names.matching(others, each))]
    if choices.magnitudes:
        in_mag = [f for f in known if _holds_magnitudes(layout, f[0]) or kinds.get(f[0]) == "mag"]
        known = in_mag or ([] if "mag" in kinds.values() else known)
    best = next((f for f in known[:-1] if filled(sheet, f[0])), known[-1]) if known else []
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
        f"{choice(sheet, 'flux', candidates or others)}"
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
        return next((name for name in following if like_errors(sheet, name, flux)), None)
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
            f"It is not clear which column holds the errors. {choice(sheet, 'error', loose)}"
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


def _numbers_rows(sheet: Sheet, name: str) -> bool:
    return bool(re.search("frame|index|row|no$|num", name.lower())) and counts_rows(sheet, name)
