"""The columns of a file with no header, known by their order and their values."""

from __future__ import annotations

import numpy as np
from astropy.time import Time, TimeDelta

from ...errors import InputError
from ..clock import EARLIEST_JD, LATEST_JD
from .sheet import Sheet, floats_of, labels, listing, option

UNNAMED_COLUMNS = 8  # how far into a file with no header we look
# Quoted errors are within a few times the scatter. If they are a small part of the brightness they
# may overstate it far more, while a second flux or an airmass would be larger still.
_ERROR_TO_SCATTER, _ERROR_TO_LEVEL, _ERROR_TO_SCATTER_AT_MOST = 5, 0.2, 100


def filled(sheet: Sheet, name: str) -> float:
    """Return the share of a column that holds values."""
    column = sheet.columns[name]
    if isinstance(column, Time | TimeDelta):
        return 1.0
    found = np.isfinite(floats_of(column))
    if not found.any():
        found = np.array([any(map(str.isdigit, cell)) for cell in labels(column[:1000])])
    return float(found.mean()) if found.size else 0.0


def first_column(sheet: Sheet) -> str:
    """Take the first column for the time, unless it only numbers the rows before one."""
    first_few = [name for name in sheet.columns if name != sheet.row_labels][:UNNAMED_COLUMNS]
    columns = [name for name in first_few if filled(sheet, name)] or first_few
    if len(columns) > 2 and counts_rows(sheet, columns[0]) and _like_times(sheet, columns[1]):
        raise InputError(
            "The file has no header, and either of its first two columns could be the time. "
            + choice(sheet, "time", columns[:2])
        )
    return columns[0]


def _like_times(sheet: Sheet, name: str) -> bool:
    values = floats_of(sheet.columns[name])
    values = values[np.isfinite(values)]
    dates = np.all((values > EARLIEST_JD) & (values < LATEST_JD))
    return bool(np.all(np.diff(values) >= 0) or dates)


def counts_rows(sheet: Sheet, name: str) -> bool:
    """Whether a column goes up by one from row to row."""
    steps = np.diff(floats_of(sheet.columns[name]))
    return bool(steps.size and np.all(steps == 1))


def second_column(sheet: Sheet, others: list[str], error: str | None) -> str:
    """Take time, brightness and error in that order, if the third column looks like errors."""
    numeric = [
        name
        for name in others[:UNNAMED_COLUMNS]
        if np.isfinite(floats_of(sheet.columns[name])).any()
    ]
    numeric = [name for name in numeric if not counts_rows(sheet, name)]
    if len(numeric) == 1 or (numeric and like_errors(sheet, error or numeric[1], numeric[0])):
        return numeric[0]
    raise InputError(
        "The file has no header, and its columns are not plainly time, brightness and error. "
        f"{choice(sheet, 'flux', others)} Name any errors with {option('error')}."
    )


def like_errors(sheet: Sheet, name: str, flux: str) -> bool:
    """Whether a column is positive, and small beside the brightness or like its scatter."""
    errors, values = (floats_of(sheet.columns[column]) for column in (name, flux))
    errors, values = errors[np.isfinite(errors)], values[np.isfinite(values)]
    if not errors.size or values.size < 2 or np.mean(errors < 0) > 0.1:
        return False
    level, scatter = np.percentile(np.abs(values), 90), np.median(np.abs(np.diff(values)))
    small = min(_ERROR_TO_LEVEL * level, _ERROR_TO_SCATTER_AT_MOST * scatter or np.inf)
    return bool(np.median(errors) <= max(small, _ERROR_TO_SCATTER * scatter))


def choice(sheet: Sheet, role: str, columns: list[str]) -> str:
    """Tell the user how to give a part to one of these columns."""
    if sheet.kind:
        return f"Choose one of {listing(columns)} with {option(role)}."
    standard = {"error": "flux_err"}.get(role, role)
    return f"Copy one of {listing(columns)} to a column named {standard!r}."
