"""Signs that a column of times has been spoilt."""

from __future__ import annotations

import numpy as np
from astropy.time import Time, TimeDelta

from ...._arrays import Floats
from ....errors import InputError
from ..sheet import Rows, Sheet, count, option, unmask

# Rows to a time: a few cameras give the first, and none the second.
_SOME_REPEATS, _MANY_REPEATS = 4, 25
_FEWEST_TIMES = 20  # that could outline a dip and its baseline
_RUN = 5  # rows: fewer out of place are a slip, and not a clock that was reset


def drop_unreadable(sheet: Sheet, name: str, days: Floats, rows: Rows) -> None:
    """Drop the rows with no time, with a caution if they are too many to be slips."""
    missing = np.isnan(days[rows.index])
    if "text" in sheet.kind and missing.sum() > max(missing.size / 4, _RUN):
        rows.cautions.append(
            f"Column {name!r} has no readable time in {count(int(missing.sum()))} of "
            f"{missing.size:,}. Mend them, or choose another column with {option('time')}."
        )
    rows.drop(missing, "with no readable time")


def check_order(days: Floats, instruments: np.ndarray | None, rows: Rows) -> None:
    """Warn where times that otherwise rise go back over a stretch that they have covered."""
    order = np.argsort(rows.index)
    times = days[rows.index][order]
    back = np.flatnonzero(np.diff(times) < 0) + 1
    if back.size > times.size / (2 * _RUN):  # the rows are in no order
        return
    edges = np.r_[0, back, times.size]
    for first, row, last in zip(edges, back, edges[2:], strict=False):
        if instruments is not None and instruments[order[row]] != instruments[order[row - 1]]:
            continue
        before, after = times[first:row], times[row:last]
        low, high = max(before[0], after[0]), min(before[-1], after[-1])
        if min(np.sum((run >= low) & (run <= high)) for run in (before, after)) >= _RUN:
            rows.cautions.append(
                f"The times run backwards at row {rows.index[order[row]] + 1}, by "
                f"{before[-1] - after[0]:.4g} d, so two stretches were sorted into one another. If "
                "a clock was reset, mend the times. If they are two instruments, name those in a "
                "column 'instrument'."
            )
            return


def check_rounding(sheet: Sheet, name: str, days: Floats, cautions: list[str]) -> None:
    """Refuse, or warn of, sorted times that a spreadsheet or a 32-bit float has rounded."""
    column = sheet.columns[name]
    if isinstance(column, Time | TimeDelta) or days.size < _FEWEST_TIMES:
        return
    distinct = 1 + np.count_nonzero(np.diff(days))
    repeats = days.size / distinct
    cure = f"Save them with more digits, or choose another column with {option('time')}."
    values = unmask(column)[0]
    coarse = False
    if values.dtype.kind == "f" and values.dtype.itemsize < 8:
        known = np.unique(values[np.isfinite(values)])
        grain = np.spacing(np.abs(known).max())
        coarse = known.size < 2 or bool(grain > np.median(np.diff(known)) / 10)
    too_few = repeats > _SOME_REPEATS and distinct < _FEWEST_TIMES
    if repeats > _MANY_REPEATS or too_few or (coarse and repeats > 2):
        raise InputError(
            f"Column {name!r} repeats the same few times, {distinct:,} in {count(days.size)}, so "
            f"they have probably been rounded. {cure}"
        )
    if coarse:
        cautions.append(
            f"Column {name!r} holds 32-bit floats, which round its times by over a tenth of their "
            f"spacing and so distort a short dip. {cure}"
        )
    elif repeats > _SOME_REPEATS:
        cautions.append(
            f"Column {name!r} has only {distinct:,} different times in {count(days.size)}. If they "
            f"were rounded, the shape of a short dip is lost. {cure}"
        )
