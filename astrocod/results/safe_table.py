"""A table whose text stays text in any file that it is written to."""

import re
from pathlib import Path
from typing import Any

from astropy.table import QTable

from .._text import printable

_FORMULA = re.compile(r"['\s]*[=+@-]")  # a spreadsheet runs a cell that starts so


class TextSafeTable(QTable):
    """A QTable that marks would-be formulas in CSV, and spells out in FITS what is not ASCII."""

    def write(self, output: Any = None, *args: Any, **options: Any) -> Any:
        """Write the table, as `astropy.table.Table.write` does."""
        name = str(getattr(output, "name", output)).lower().removesuffix(".gz")
        format_ = (options.get("format") or Path(name).suffix).rpartition(".")[2]
        plain = QTable(self)
        for column in plain.itercols():
            if column.dtype.kind == "U" and format_ in _FORMATS:
                cells = [_FORMATS[format_](cell) for cell in column.tolist()]
                plain.replace_column(column.name, cells)
        return plain.write(output, *args, **options)


def _marked(cell: str | None) -> str:
    return f"'{cell}" if cell and _FORMULA.match(cell) else cell or ""


def _ascii(cell: str | None) -> str:
    return printable(cell or "").encode("ascii", "backslashreplace").decode()


_FORMATS = dict.fromkeys(("csv", "fast_csv", "tab", "tsv"), _marked)
_FORMATS |= dict.fromkeys(("fits", "fit", "fts"), _ascii)
