"""Excel workbooks, read as the text that their cells would be saved as."""

from __future__ import annotations

import io
import re
import warnings
from contextlib import closing, suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

from ...errors import InputError
from . import names
from .packing import check_size
from .sheet import Sheet, check_length, listing, option
from .text import read_text

_LEAST_CELL = 10  # bytes counted for a cell, since a sparse sheet stores none for the empty ones


def read_workbook(content: bytes, wanted: str | None) -> Sheet:
    """Read the sheet that is named, or else the only one that holds a light curve."""
    pages = sheet_lines(content, wanted)
    sheets = {}
    for title, lines in pages.items():
        with suppress(*[InputError] * (len(pages) > 1)):  # a page of remarks or of charts
            sheets[title] = read_text(lines, delimiter="\t" if _has_columns(lines) else None)
    timed = [title for title, sheet in sheets.items() if _has_times(sheet)] or list(sheets)
    if not timed:
        raise InputError(
            "No sheet of it has rows of numbers. If they are formulas, open the workbook and save "
            "it, so that it holds their values."
        )
    if len(timed) > 1:
        raise InputError(
            f"It holds several tables. Choose one of {listing(timed)} with {option('table')}."
        )
    return replace(sheets[timed[0]], kind=f"the text of sheet {timed[0]!r}")


def _has_columns(lines: list[str]) -> bool:
    """Whether a sheet has several columns, and not whole lines of text pasted into one."""
    return any("\t" in line.strip("\t") for line in lines)


def _has_times(sheet: Sheet) -> bool:
    return not sheet.named or any(names.time_rank(name) is not None for name in sheet.columns)


def sheet_lines(content: bytes, wanted: str | None) -> dict[str, list[str]]:
    """Return the lines of the sheet that is named, or of all that are in view."""
    import openpyxl

    try:
        with (
            warnings.catch_warnings(action="ignore"),  # of styles and extensions that it lacks
            closing(openpyxl.load_workbook(io.BytesIO(content), True, data_only=True)) as book,
        ):
            titles = [page.title for page in book.worksheets]
            if wanted is not None and wanted not in titles:
                raise InputError(f"It has no sheet {wanted!r}. Choose one of {listing(titles)}.")
            shown = [page.title for page in book.worksheets if page.sheet_state == "visible"]
            return _lines(book, shown if wanted is None else [wanted])
    except InputError:
        raise
    except Exception as error:  # openpyxl and its XML parsers raise every kind
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"The workbook is damaged ({reason}). Save it again, or as CSV."
        ) from error


def _lines(book: Any, titles: list[str]) -> dict[str, list[str]]:
    pages: dict[str, list[str]] = {title: [] for title in titles}
    size = 0
    for title, lines in pages.items():
        book[title].reset_dimensions()  # some programs state a wrong size
        for number, row in enumerate(book[title].values):
            check_length(number)
            lines.append("\t".join(map(_text, row)))
            size += max(len(lines[-1]), _LEAST_CELL * len(row))
            check_size(size)
    return pages


def _text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()  # its time of day may have a column of its own
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return repr(cell / timedelta(days=1))
    if not isinstance(cell, str):
        return repr(cell)
    text = re.sub(r"\s", " ", cell)
    return '"{}"'.format(text.replace('"', '""')) if text.lstrip().startswith('"') else text
