"""The batch's table: a row for each event, the least circular first."""

import json
from typing import Any

import numpy as np
from astropy.table import MaskedColumn, QTable

from .._text import printable
from ..results.record import SOLID
from .job import Report

_MAX_TEXT = 1000  # characters, since every cell of a column takes the room of its longest


class Ranking:
    """Gathers rows in any order, column by column, which takes a fraction of the memory."""

    def __init__(self) -> None:
        self._places: list[tuple[int, int]] = []
        names = ("name", "dip", "status", "noncircularity", "result", "reason")
        self._columns: dict[str, list[Any]] = {name: [] for name in names}
        self._units: dict[str, str] = {}

    def add(self, place: tuple[int, int], name: str, report: Report, file: str) -> None:
        """Add a row. ``place`` is the input's position and the dip's number, and breaks ties."""
        row = {"name": name, "dip": place[1], "status": report.status, "reason": report.reason}
        row |= {"result": file, "noncircularity": np.nan} | report.values
        if report.status == "ok" and not row.get("kind"):  # saved when every occulter was solid
            row |= {"kind": SOLID, "kind_probability": 1.0, "kinds": json.dumps({SOLID: 1.0})}
        for column in row:
            if column not in self._columns:
                self._columns[column] = [None] * len(self._places)
        for column, cells in self._columns.items():
            cell = row.get(column)
            cells.append(printable(cell)[:_MAX_TEXT] if isinstance(cell, str) else cell)
        self._places.append(place)
        self._units |= report.units

    def table(self) -> QTable:
        """Return the rows ranked, those with no odds next, and the failures last."""
        columns = {name: _column(cells) for name, cells in self._columns.items()}
        columns |= {name: columns.pop(name) for name in ("result", "reason")}
        inputs, dips = np.reshape(self._places, (-1, 2)).T
        failed = [status != "ok" for status in self._columns["status"]]
        order = np.lexsort([dips, inputs, -columns["noncircularity"], failed])
        # The rank leads, as a line that began with a name such as "#3" would be read as a comment.
        ranked = {"rank": np.arange(order.size) + 1} | {k: v[order] for k, v in columns.items()}
        return QTable(ranked, units=self._units)


def _column(cells: list[Any]) -> Any:
    """Return an array in which a missing cell is NaN, empty text, or else masked."""
    sample = next((cell for cell in cells if cell is not None), np.nan)
    blank = np.nan if isinstance(sample, float) else type(sample)()
    filled = np.array([blank if cell is None else cell for cell in cells])
    if isinstance(sample, float | str) or None not in cells:
        return filled
    return MaskedColumn(filled, mask=[cell is None for cell in cells])
