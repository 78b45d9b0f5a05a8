"""A table of files or targets, each row with options of its own."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Row, Table
from astropy.timeseries import BaseTimeSeries

from .._files import PathLike
from ..errors import InputError
from ..io.readers import names
from ..io.typed import moment
from .catalogue_file import check_code_page, read_catalogue
from .job import STELLAR_SIZE

_DECIMAL_COMMA = re.compile(r"^([+-]?\d+),(?=\d+(?:[eE][+-]?\d+)?(?: *[a-z][a-z/ ]*)?$)")


def _flag(value: Any) -> bool:
    words = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
    return words[str(value).lower()]


def _whole(value: Any) -> int:
    if not float(value).is_integer():
        raise ValueError(value)
    return int(float(value))


def _pointed(value: Any) -> Any:
    """Make a decimal comma a point, unless it could as well be marking thousands."""
    if not isinstance(value, str) or re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}\D*", value):
        return value
    return _DECIMAL_COMMA.sub(r"\1.", value)


def _quantity(value: Any) -> Any:
    quantity = u.Quantity(_pointed(value), dtype=float)
    return float(quantity) if quantity.unit == u.one else quantity


def _moment(value: Any) -> Any:
    """Return a number, or else a Time or a calendar date as it is."""
    if isinstance(value, str):
        return moment(value, "A time")
    return float(value) if isinstance(value, int | float | np.number) else value


def _words(value: Any) -> Any:
    return value.split() if isinstance(value, str) else value


def _is_none(value: Any) -> bool:
    return str(value).lower() == "none"


def _priors(value: Any) -> dict[str, Any]:
    """Return the mapping for text such as ``tilt=20 flattening=Uniform(0, 0.5)``."""
    if not isinstance(value, str):
        return dict(value)
    terms = re.split(r"[\s;,]+(?=\w+ *=)(?![^()]*\))", value)
    return {name.strip(): prior.strip() for name, prior in (term.split("=", 1) for term in terms)}


_Parsers = dict[str, Callable[[Any], Any]]
_READ: _Parsers = {
    **dict.fromkeys(("time_column", "flux_column", "error_column", "band", "time_format"), str),
    **dict.fromkeys(("flux_unit", "table"), str),
    "magnitudes": _flag,
    "instrument_column": lambda name: not _is_none(name) and str(name),
}
_FETCH: _Parsers = {
    **dict.fromkeys(("mission", "author", "flux_column"), str),
    **dict.fromkeys(("quarter", "campaign", "sector"), _whole),
}
_RECONSTRUCT: _Parsers = {
    **dict.fromkeys(("star", "backend"), lambda plugin: plugin),
    **dict.fromkeys(("search", "peak_rule", "sampler"), str),
    **dict.fromkeys(("mirror", "tighten", "refine", "cod", "isolate"), _flag),
    **dict.fromkeys(("resolution", "draws", "seed"), _whole),
    **dict.fromkeys(("period", "contamination", "exposure_time", "speed", "tolerance"), _quantity),
    **dict.fromkeys(("contamination_uncertainty", "speed_uncertainty", "wavelength"), _quantity),
    **dict.fromkeys(("orbital_period", "stellar_density", *STELLAR_SIZE), _quantity),
    **dict.fromkeys(("epoch", "window_start", "window_end"), _moment),
    "window": tuple,
    **dict.fromkeys(("constraints", "baseline_columns"), lambda words: words.split()),
    "occulter": _words,
    "systematics": lambda names: [] if _is_none(names) else _words(names),
    "priors": _priors,
}
_KNOWN = {"name", "file", "target", *_READ, *_FETCH, *_RECONSTRUCT}


def is_catalogue(table: Any) -> bool:
    """Return whether this is a table of files or targets, and not a light curve."""
    if not hasattr(table, "columns") or isinstance(table, BaseTimeSeries):
        return False
    return bool({"file", "target"} & {_spelling(str(name)) for name in table.columns})


def _spelling(name: str) -> str:
    """Return the option that a column's name stands for: window_start for ``Window Start``."""
    return "_".join(names.words(name)) or name


class Catalogue:
    """The rows of a table, or of a file that holds one. Column names may be in any case."""

    def __init__(self, source: Table | PathLike) -> None:
        self._folder, guessed = Path(), False
        if isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            self._folder, (source, guessed) = path.parent, read_catalogue(path)
        if hasattr(source, "to_records"):  # a data frame
            source = Table.from_pandas(source)
        if not isinstance(source, Table):
            raise InputError(f"catalogue must be a table or a file's name, not {source!r:.80}.")
        self.rows = source
        self._columns = {_spelling(name): name for name in source.colnames}
        if not {"file", "target"} & set(self._columns):
            raise InputError(
                "A catalogue needs a column called 'file' or 'target', and this one has "
                f"{', '.join(source.colnames) or 'none'}. Rename one, or add a line of names."
            )
        self.unused = [name for name in source.colnames if _spelling(name) not in _KNOWN]
        if len(_KNOWN & set(self._columns)) < len(source.colnames) - len(self.unused):
            raise InputError(
                "Two of the catalogue's columns differ only in case or spacing. Rename one."
            )
        if guessed:
            check_code_page(source[[name for name in source.colnames if name not in self.unused]])

    def given_name(self, row: Row) -> str | None:
        """Return the row's ``name``, if it has one."""
        cell = self._cell(row, "name")
        return None if cell is None else str(cell)

    def name(self, row: Row) -> str:
        """Return what to call a row's event."""
        cells = (self._cell(row, column) for column in ("name", "target", "file"))
        return next((str(cell) for cell in cells if cell is not None), f"row {row.index + 1}")

    def entry(self, row: Row) -> tuple[Path | str, dict[str, Any], dict[str, Any]]:
        """Return a row's file or target, and its keywords for loading and for `reconstruct`."""
        options = self._parsed(row, _RECONSTRUCT)
        ends = [options.pop(end) for end in ("window_start", "window_end") if end in options]
        if len(ends) == 1:
            raise InputError("The row has one of window_start and window_end. Give both or none.")
        if ends:
            options["window"] = tuple(ends)
        if (file := self._cell(row, "file")) is not None:
            return self._folder / Path(str(file)).expanduser(), self._parsed(row, _READ), options
        if (target := self._cell(row, "target")) is not None:
            return str(target), self._parsed(row, _FETCH), options
        raise InputError("The row names no file and no target. Fill in one of them.")

    def _parsed(self, row: Row, parsers: _Parsers) -> dict[str, Any]:
        keywords = {}
        for name, parse in parsers.items():
            if (cell := self._cell(row, name)) is not None:
                try:
                    keywords[name.removesuffix("_column")] = parse(cell)
                except (AttributeError, KeyError, TypeError, ValueError) as error:
                    raise InputError(
                        f"The catalogue's {name} cannot be {cell!r}. Write it as you would give "
                        "that option, or leave the cell blank."
                    ) from error
        return keywords

    def _cell(self, row: Row, name: str) -> Any:
        """Return a cell with its column's unit, or `None` where it is absent or blank."""
        if name not in self._columns:
            return None
        cell, column = row[self._columns[name]], self.rows[self._columns[name]]
        if cell is None or np.any(getattr(cell, "mask", False)):
            return None
        if isinstance(cell, str):
            return str(cell).strip() or None
        if isinstance(cell, float | np.floating | np.ndarray) and np.isnan(cell).all():
            return None
        unit = None if isinstance(cell, u.Quantity) else getattr(column, "unit", None)
        return cell if unit is None else cell * unit
