"""A catalogue's file, however it was typed or saved, to a table."""

import csv
import re
from pathlib import Path

import numpy as np
from astropy.table import Table

from .._text import decode, is_unicode
from ..errors import InputError
from ..io.readers.lines import trimmed
from ..io.readers.packing import is_workbook
from ..io.readers.workbook import sheet_lines

_HEADER = re.compile(
    r'(?i)(^#? *|[,;\t]) *"?(file|target)"? *($|[,;\t])|^(\w+ +)*(file|target)( +\w+)*$'
)
# What other alphabets come to when they are read as Western European: a run of accented letters,
# one that is a word by itself, a sign inside a word, or a byte that the code page lacks.
_GARBLED = re.compile(
    r"[^\0-\x7f]{3}|(?<![^\W_])[^\0-\x7f\xb0\xb1\xd7\u2013\u2014]+(?![^\W_])"
    r"|[\xa1-\xaf\xb1-\xb3\xb6-\xbf][^\W\d_]|[^\W\d_][\xa1-\xaf\xb1-\xb3\xb6-\xbf]|\ufffd"
)


def read_catalogue(path: Path) -> tuple[Table, bool]:
    """Return a file's table, and whether its code page had to be guessed."""
    try:
        if path.suffix.lower() == ".xlsx" and is_workbook(content := path.read_bytes()):
            return _from_text(next(iter(sheet_lines(content, None).values())), "\t"), False
        if path.suffix.lower() not in (".csv", ".tsv", ".txt", ".ecsv"):
            return Table.read(path), False
        content = path.read_bytes()
        lines = re.split(r"\r\n?|\n", decode(content))
        ecsv = lines[0].startswith("# %ECSV")
        table = Table.read(lines, format="ascii.ecsv") if ecsv else _from_text(lines)
    except Exception as error:  # astropy's readers raise every kind
        reason = str(getattr(error, "strerror", None) or error).partition("\n")[0].rstrip(".")
        raise InputError(
            f"Cannot read the catalogue {path}: {reason}. Give CSV, ECSV, FITS, VOTable or .xlsx."
        ) from error
    return table, not is_unicode(content)


def check_code_page(table: Table) -> None:
    """Refuse text that was taken for Western European and plainly is not."""
    for column in table.itercols():
        if garbled := next(filter(_GARBLED.search, map(str, column)), None):
            raise InputError(
                f"The catalogue is in neither Unicode nor a Western European code page, so a "
                f"{column.name} reads as {garbled!r:.60}. Save it as UTF-8, which a spreadsheet "
                "calls 'CSV UTF-8'."
            )


def _from_text(lines: list[str], delimiters: str = " ,;\t") -> Table:
    """Read every cell as text, so that a name such as 007 or 1E5 stays as it is."""
    # Titles and comments may stand above the header, which has the word file or target in it.
    first = next((i for i, line in enumerate(lines) if line.strip(' \t,;"')), 0)
    start = next((i for i, line in enumerate(lines) if _HEADER.search(line)), first)
    header = lines[start].lstrip("# ")
    delimiter = max(delimiters, key=lambda mark: mark != " " and header.count(mark))
    names, *rows = _records([header, *lines[start + 1 :]], delimiter, start) or [[]]
    names = [name.strip() or f"col{number}" for number, name in enumerate(trimmed(names), 1)]
    for row in rows:
        if len(trimmed(row)) > len(names):
            raise ValueError(f"the row that starts {row[0]!r} has more cells than the header")
    columns = [[row[i] if i < len(row) else "" for row in rows] for i in range(len(names))]
    return Table([np.array(cells, str) for cells in columns], names=names)


def _records(lines: list[str], delimiter: str, skipped: int) -> list[list[str]]:
    """Split lines into rows as RFC 4180 does, where a quoted cell may hold a line break."""
    if delimiter == " ":
        lines = [re.sub(r"\s#\s.*", "", line).strip().replace("\t", " ") for line in lines]
    # A strict reader notices a quotation mark that is never closed, but allows no space after one.
    padding = re.compile(rf'" +(?={delimiter}|$)' if delimiter != " " else "(?!)")
    text = (padding.sub('"', line) + "\n" for line in lines)
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, done = [], 0
    try:
        for row in reader:
            rows.append(row)
            done = reader.line_num
    except csv.Error:
        line = skipped + done + 1
        raise ValueError(f"the quotation marks of the row on line {line} do not match") from None
    return [row for row in rows if trimmed(row)]
