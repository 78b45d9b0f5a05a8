"""What passes down the line: named columns, the user's choices, and the rows still in use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from astropy.utils.masked import Masked

from ..._arrays import Flags, Floats, Ints
from ...errors import InputError

MAX_POINTS = 5_000_000


class Stated(NamedTuple):
    """What a file says of its times and brightness, elsewhere than in the columns' names."""

    time_format: str | None = None
    magnitudes: bool | None = None
    exposure_starts: bool = False  # whether times are those of the start, and not of the middle


@dataclass(frozen=True)
class Sheet:
    """A table from a file or from the user.

    Attributes
    ----------
    columns
        Arrays by name, with their units and masks if they have any.
    meta
        Header keywords or the table's metadata.
    kind
        The file format in words; empty for a table that the user built.
    named
        `False` where a file has no header, and the names are ``col1``, ``col2``...
    notes
        What the reader assumed or dropped.
    row_labels
        A column that is known only to number the rows.
    stated
        What the file's heading says about its columns.
    """

    columns: Mapping[str, Any]
    meta: Mapping[str, Any] = field(default_factory=dict)
    kind: str = ""
    named: bool = True
    notes: tuple[str, ...] = ()
    row_labels: str | None = None
    stated: Stated = field(default_factory=Stated)

    def sample(self, name: str) -> Any:
        """Return some rows from all through a column, without parsing the rest of a text file."""
        if hasattr(self.columns, "sample"):
            return self.columns.sample(name)
        return self.columns[name][spread(len(self.columns[name]), 1000)]


@dataclass(frozen=True)
class Choices:
    """The options of `~astrocod.read`; `None` leaves the choice to the reader."""

    time: str | None = None
    flux: str | None = None
    error: str | None = None
    band: str | None = None
    target: str | Sequence[str] | None = None
    magnitudes: bool | None = None
    time_format: str | None = None
    flux_unit: Any = None
    keep: tuple[str, ...] = ()
    instrument: str | bool | None = None
    file_name: str = ""
    uncrowd: bool = False  # take neighbours' light out of a mission's raw flux


class Rows:
    """The rows still in use, with a note of why each of the others went."""

    def __init__(self, length: int, notes: list[str], cautions: list[str]) -> None:
        self.index = np.arange(length)
        self.notes, self.cautions = notes, cautions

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

    def sort(self, days: Floats, values: Floats) -> None:
        """Sort by time, in an order that does not depend on the input's, and drop copied rows."""
        if np.all(np.diff(days[self.index]) > 0):
            return
        self.index = self.index[np.lexsort((values[self.index], days[self.index]))]
        same_time = np.diff(days[self.index], prepend=np.nan) == 0
        copies = same_time & (np.diff(values[self.index], prepend=np.nan) == 0)
        self.drop(copies, "with the same time and brightness as another")
        if shared := int(np.sum(same_time & ~copies)):
            self.notes.append(
                f"Kept {count(shared)} with another's time but a different brightness."
            )


def spread(length: int, most: int) -> Ints:
    """Pick rows from all through a table, by steps of the golden ratio that no cycle can match."""
    if length <= most:
        return np.arange(length)
    return np.unique((np.arange(most) * (5**0.5 - 1) / 2 % 1 * length).astype(int))


def column_names(given: Any) -> tuple[str, ...]:
    """Return one column's name, or several, or `None`, as a tuple."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return () if given is None else tuple(map(str, given if several else [given]))


def check_length(rows: int) -> None:
    """Refuse more rows than the stated limit."""
    if rows > MAX_POINTS:
        raise InputError(
            f"The light curve has {rows:,} rows, and the limit is {MAX_POINTS:,}. Cut out the "
            "stretch round the event, or bin the data."
        )


def unmask(column: Any) -> tuple[np.ndarray, Flags]:
    """Split any kind of column into its bare values and its mask."""
    if isinstance(column, Masked):
        return np.asarray(column.unmasked), np.asarray(column.mask)
    return np.asarray(column), np.ma.getmaskarray(column)


def floats_of(column: Any) -> Floats:
    """Copy a column to native floats, with NaN for whatever is masked or not a finite number."""
    values, masked = unmask(column)
    if values.ndim != 1 or values.dtype.kind not in "biufSUO":
        raise InputError(
            "A column that should hold one number a row holds arrays or other objects. Choose "
            "other columns, or give the light curve one row for each time."
        )
    with np.errstate(invalid="ignore", over="ignore"):
        try:
            floats = values.astype(float)
        except (TypeError, ValueError):
            floats = np.fromiter(map(_number, values), float, values.size)
        # Squares of anything larger overflow, and no photometry comes near it.
        floats[masked | ~(np.abs(floats) < 1e100)] = np.nan
    return floats


def labels(column: Any) -> np.ndarray:
    """Copy a column to strings with plain, single spaces, empty where masked."""
    values, masked = unmask(column)
    cells = (v.decode("latin-1") if isinstance(v, bytes) else str(v) for v in values.tolist())
    text = np.fromiter((" ".join(cell.split()) for cell in cells), object, len(values))
    text[masked.reshape(len(text), -1).all(axis=1) if len(text) else []] = ""
    return text


def count(number: int, noun: str = "row") -> str:
    """Write ``1 row`` or ``2 rows``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(names: Iterable[Any], most: int = 24) -> str:
    """List choices for a message, briefly and with control characters escaped."""
    shown = [repr(str(name)[:60]) for name in names]
    rest = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def option(name: str) -> str:
    """Name an option of `~astrocod.read` for users of Python and of the command alike."""
    return f"{name}= (--{name.replace('_', '-')})"


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return np.nan
