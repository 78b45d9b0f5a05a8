"""The output folder's table, which gathers the rows of every run into that folder."""

import json
import re
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from astropy.table import QTable, Table

from .._files import write_ecsv, written_whole
from .._text import decode
from .job import Report
from .ranking import Ranking

TABLE = "table.ecsv"
_EVENTS = "records/events.json"  # which event each result in the table is about
_OWN_COLUMNS = ("rank", "name", "dip", "status", "result", "reason")
_ANSWERS = ("ok", "no dip", "too few points")  # the other statuses say nothing about the event
# A spreadsheet runs a cell that starts so, unless an apostrophe marks it as text.
_FORMULA = re.compile(r"(?=['\s]*[=+@-])")
_MARK = re.compile(r"'(?=['\s]*[=+@-])")

Row = dict[str, Any]


def update_table(folder: Path, table: QTable, events: Mapping[str, str], answered: set[str]) -> int:
    """Save a run's rows among the earlier ones that they do not replace; return how many those are.

    Parameters
    ----------
    folder, table
        The output folder, and the run's rows.
    events
        The `~astrocod.batch.keys.event_key` of each of the run's result files.
    answered
        Those of all the events for which the run has an answer, even if it is that there is no dip.
    """
    earlier, known = _read(folder / TABLE), _read_events(folder / _EVENTS)
    new = _rows(table)
    kept = _not_replaced(_rows(earlier), new, known, answered)
    ranking = Ranking()
    for source, rows in enumerate((kept, new)):
        columns = (earlier, table)[source].columns
        units = {name: str(c.unit) for name, c in columns.items() if getattr(c, "unit", None)}
        for position, row in enumerate(rows, source * len(kept)):
            values = {name: cell for name, cell in row.items() if name not in _OWN_COLUMNS}
            values = {name: cell for name, cell in values.items() if cell is not None}
            report = Report(row["status"], row["reason"], values, units)
            ranking.add((position, row["dip"]), row["name"], report, row["result"])
    whole = _with_text(ranking.table(), _as_text)
    whole.meta = {**table.meta, "unused_columns": list(map(_as_text, table.meta["unused_columns"]))}
    files = {row["result"] for row in (*kept, *new)}
    with written_whole(folder / _EVENTS, overwrite=True) as draft:
        draft.write_text(json.dumps({f: e for f, e in {**known, **events}.items() if f in files}))
    write_ecsv(whole, folder / TABLE, overwrite=True)
    return len(kept)


def is_answer(status: str) -> bool:
    """Whether a status settles an event, and so may replace an earlier result."""
    return status in _ANSWERS


def _not_replaced(
    old: list[Row], new: list[Row], events: Mapping[str, str], answered: set[str]
) -> list[Row]:
    names, files = ({row[column] for row in new} for column in ("name", "result"))
    before, now = (Counter(r["name"] for r in rows if r["result"]) for rows in (old, new))

    def replaced(row: Row) -> bool:
        if not row["result"]:
            return row["name"] in names
        if row["result"] in events:
            return row["result"] in files or events[row["result"]] in answered
        # Only its name says which event it is, so it goes only if its name loses no row.
        return now[row["name"]] >= before[row["name"]]

    return [row for row in old if not replaced(row)]


def _read(path: Path) -> Table:
    """Read the earlier table, or move aside what cannot be read, so that it is not lost."""
    if not path.exists():
        return Table()
    try:
        table = Table.read(decode(path.read_bytes()).splitlines(), format="ascii.ecsv")
        if set(_OWN_COLUMNS) <= set(table.colnames):
            return _with_text(table, _unmarked)
    except (ValueError, TypeError, KeyError, IndexError):
        pass
    spares = (path.with_name(f"table-earlier-{number}.ecsv") for number in count(1))
    path.rename(next(spare for spare in spares if not spare.exists()))
    return Table()


def _read_events(path: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}


def _rows(table: Table) -> list[Row]:
    """Return plain rows, in which a masked cell is `None` or, in a column of text, empty."""
    plain = Table(table)
    columns = [np.ma.filled(c, "") if c.dtype.kind == "U" else c for c in plain.itercols()]
    cells = zip(*(column.tolist() for column in columns), strict=True)
    return [dict(zip(plain.colnames, row, strict=True)) for row in cells]


def _with_text(table: Any, change: Callable[[str], str]) -> Any:
    for name in table.colnames:
        if table[name].dtype.kind == "U":
            table[name] = np.array([change(cell) for cell in np.ma.filled(table[name], "")], str)
    return table


def _as_text(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) else cell


def _unmarked(cell: str) -> str:
    return cell[1:] if _MARK.match(cell) else cell
