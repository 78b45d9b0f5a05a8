"""Data frames, record arrays, and mappings or tuples of arrays, as named columns."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table
from astropy.time import Time, TimeDelta

from ..errors import InputError
from .curve import Curve
from .readers import names
from .readers.sheet import Sheet

_IN_ORDER = ("time", "brightness", "error")  # arrays that come with no names


def to_sheet(data: Any) -> Sheet | None:
    """Return the columns of whatever is a table, or else `None`."""
    if isinstance(data, Mapping):
        return _named(data) if holds_columns(data) else None
    if hasattr(data, "to_frame") and hasattr(data, "index"):  # a pandas Series, indexed by time
        data = data.to_frame(data.name or _IN_ORDER[1])
    if _is_frame(data):
        return _from_frame(data)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return _named({name: data[name] for name in data.dtype.names})
    if isinstance(data, np.ndarray) and data.ndim == 2:
        return _unnamed(list(data.T if len(data) >= data.shape[1] else data))
    if isinstance(data, list | tuple) and holds_columns(dict(enumerate(data))):
        if len(data) > len(_IN_ORDER) and all(np.size(row) <= len(_IN_ORDER) for row in data):
            data = list(zip(*data, strict=False))  # it is a list of rows
        return _unnamed(data)
    return None


def holds_columns(mapping: Mapping[Any, Any]) -> bool:
    """Tell a mapping of columns from one of bands, whose values are whole light curves."""
    values = list(mapping.values())
    # A pandas Series is a column here, unless every one of them is indexed by its own times.
    timed = all(
        getattr(getattr(v, "index", None), "dtype", np.dtype(int)).kind in "fM" for v in values
    )
    if timed and not any(names.time_rank(str(name)) is not None for name in mapping):
        return False
    return any(map(_is_column, values)) and all(_is_column(v) or np.isscalar(v) for v in values)


def _is_column(value: Any) -> bool:
    if isinstance(value, list | tuple):
        nested = Table | Curve | Mapping | os.PathLike | list | tuple
        return not any(isinstance(cell, nested) or getattr(cell, "ndim", 0) for cell in value[:1])
    fields = getattr(getattr(value, "dtype", None), "names", None)
    return isinstance(value, range) or (len(getattr(value, "shape", ())) == 1 and not fields)


def _is_frame(data: Any) -> bool:
    return hasattr(data, "columns") and hasattr(data, "to_numpy")  # pandas' or polars'


def _from_frame(frame: Any) -> Sheet:
    labels = list(frame.columns)
    if len(set(map(str, labels))) < len(labels):
        raise InputError("Two of the data frame's columns have the same name. Rename one.")
    columns = {label: frame[label] for label in labels}
    numbered = all(isinstance(label, int | np.integer) for label in labels)
    index = getattr(frame, "index", None)
    if index is not None and index.nlevels > 1:
        columns = {n: index.get_level_values(n) for n in index.names if n} | columns
    elif index is not None and (index.name or index.dtype.kind in "fmM"):  # else it counts rows
        timed = any(names.time_rank(str(label)) is not None for label in labels)
        columns = {index.name or ("index" if timed else "time"): index} | columns
    if numbered:
        return _unnamed(list(columns.values()))
    return _named(columns, getattr(frame, "attrs", {}))


def _unnamed(arrays: Sequence[Any]) -> Sheet:
    if not 2 <= len(arrays) <= len(_IN_ORDER):
        raise InputError(
            f"Arrays with no names are time, brightness and, if known, error; there are "
            f"{len(arrays)}. Name them in a dict: {{'time': t, 'flux': f, 'flux_err': e}}."
        )
    return _named(dict(zip(_IN_ORDER, arrays, strict=False)))


def _named(given: Mapping[Any, Any], meta: Mapping[str, Any] | None = None) -> Sheet:
    columns = {str(name): _array(column) for name, column in given.items()}
    lengths = {name: len(column) for name, column in columns.items() if column.shape}
    if len(set(lengths.values())) > 1:
        told = ", ".join(f"{name!r} has {length}" for name, length in lengths.items())
        raise InputError(f"The columns differ in length: {told}. Give one value for each time.")
    length = max(lengths.values(), default=0)
    whole = {n: c if c.shape else np.repeat(c, length) for n, c in columns.items()}
    return Sheet(whole, dict(meta or {}))


def _array(column: Any) -> Any:
    """Return a column as an array, with its unit and mask if it has them."""
    if isinstance(column, list | tuple) and column:
        if isinstance(column[0], Time | TimeDelta | u.Quantity):
            return np.stack(column)
        if hasattr(column[0], "isoformat"):
            return np.array([cell.isoformat() for cell in column])
    if isinstance(column, Time | TimeDelta):
        return column
    if getattr(getattr(column, "dtype", None), "tz", None) is not None:
        column = column.to_numpy("datetime64[ns]")  # in UTC
    array = np.asanyarray(column)
    if array.dtype.kind == "m":
        return array / np.timedelta64(1, "s") * u.s
    if array.dtype.kind == "O" and hasattr(column, "isna"):
        return np.ma.array(array, mask=np.asarray(column.isna()))
    return array
