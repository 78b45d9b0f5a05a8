"""Delimited text as people, Windows and spreadsheets save it."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from . import names
from .cells import NumberStyle, is_value
from .dates import HOUR
from .sheet import Sheet, check_length, count

_COMMENT = "#%!\\"
_DELIMITERS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?|#+[,;])")
_MAX_PREAMBLE = 2000
_MAX_LINE = 100_000
_PROSE = {"and", "of", "the", "vs", "versus", "for", "from", "with", "in", "curve", "series"}
_KEYWORD = re.compile(r"\W*(object|target|filter|band|exptime)\s*[=:]\s*['\"]?([^'\",;]+)", re.I)


@dataclass(frozen=True)
class _Shape:
    """How the rows of data are laid out: which fields hold values, out of how many."""

    delimiter: str
    width: int
    valued: tuple[int, ...]
    hour: int | None  # the field that holds a time of day

    def fits(self, row: list[str]) -> bool:
        """Whether a line is a row of data, and not a title or a header."""
        if self.delimiter == " " and len(row) != self.width:
            return False
        found = [i < len(row) and is_value(row[i]) for i in self.valued]
        return sum(found) > len(found) / 2 or (found[0] and not any(map(_is_name, row)))


class _Columns(Mapping[str, np.ndarray]):
    """Columns that are parsed when first asked for, so that a wide file costs little."""

    def __init__(self, header: list[str], lines: list[str], shape: _Shape) -> None:
        self._index = {name: i for i, name in enumerate(header)}
        self._lines, self._delimiter = lines, shape.delimiter
        sample = _split(_sample(lines), shape.delimiter)
        self._style = NumberStyle.of(cell for row in sample for cell in row)
        self._parsed: dict[str, np.ndarray] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._parsed:
            i = self._index[name]
            rows = _split(self._lines, self._delimiter)
            cells = [row[i] if i < len(row) else "" for row in rows]
            label = names.is_label(name)  # as floats, long catalogue numbers would run together
            self._parsed[name] = np.array(cells, object) if label else self._style.parse(cells)
        return self._parsed[name]

    def __contains__(self, name: object) -> bool:
        return name in self._index

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._index)


def read_text(lines: list[str]) -> Sheet:
    """Find the delimiter, the header and the rows of data among a file's lines."""
    lines = [line for line in lines if line.strip(' \t,;|"')]
    if max(map(len, lines), default=0) > _MAX_LINE:
        raise InputError("Its lines are too long for a light curve. Give one line for each time.")
    shape = _shape([line for line in _sample(lines) if not _is_comment(line)])
    opening = zip(lines[:_MAX_PREAMBLE], _split(lines, shape.delimiter), strict=False)
    data = (i for i, (line, row) in enumerate(opening) if not _is_comment(line) and shape.fits(row))
    start = next(data, 0)
    header = _header(lines[:start], shape)
    body = [line for line in lines[start:] if not _is_comment(line)]
    check_length(len(body))
    width = max(shape.width, len(header or ()))
    rows = _whole_rows(body, shape, width)
    lost = {
        "of text above the data": sum(not _is_comment(x) for x in lines[:start]) - bool(header),
        "commented out among the data": len(lines) - start - len(body),
        "with the wrong number of fields": len(body) - len(rows),
    }
    keywords = (_KEYWORD.match(line) for line in lines[:start])
    return Sheet(
        _Columns(_distinct(header or [""] * width), rows, shape),
        {match[1].upper(): match[2].strip() for match in keywords if match},
        f"{_DELIMITERS[shape.delimiter]}-separated text" + ("" if header else " with no header"),
        named=header is not None,
        notes=tuple(f"Dropped {count(n, 'line')} {why}." for why, n in lost.items() if n > 0),
    )


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """Split each line alone, so that a stray quotation mark cannot swallow the next ones."""
    for line in lines:
        if '"' not in line:
            yield line.split(None if delimiter == " " else delimiter)
        else:
            line = line.strip().replace("\t", " ") if delimiter == " " else line
            yield next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _sample(lines: list[str]) -> list[str]:
    """Take lines from all through a file, and its end in case a long preamble fills the rest."""
    return lines[:: len(lines) // 300 + 1] + lines[-10:]


def _is_comment(line: str) -> bool:
    text = line.lstrip(' \t"')
    return text[:1] in _COMMENT and not _SPREADSHEET_ERROR.match(text)


def _is_name(cell: str) -> bool:
    return names.time_rank(cell) is not None or names.measure(cell) is not None


def _trimmed(row: list[str]) -> list[str]:
    while row and not row[-1].strip():
        row = row[:-1]
    return row


def _shape(sample: list[str]) -> _Shape:
    """Choose the delimiter that turns the most of the text into numbers and dates."""
    best, best_score = None, 0.0
    for delimiter in _DELIMITERS:
        rows = [_trimmed(row) for row in _split(sample, delimiter)]
        values = [[i for i, cell in enumerate(row) if is_value(cell)] for row in rows]
        data = [(row, found) for row, found in zip(rows, values, strict=True) if len(found) > 1]
        score = sum(len(row[i]) for row, found in data for i in found)
        # Commas and spaces also occur inside values, so they must beat the others clearly.
        if score <= 1.2 * best_score:
            continue
        widths = Counter(len(row) for row, _ in data)
        width = widths.most_common(1)[0][0]
        if delimiter != " ":  # fields at the end of a row may be empty
            width = max(w for w, n in widths.items() if n > len(data) / 20 or w == width)
        tally = Counter(i for _, found in data for i in found)
        valued = tuple(sorted(i for i, n in tally.items() if n > len(data) / 2)) or (0,)
        hour = next((i for i, cell in enumerate(data[-1][0]) if HOUR.fullmatch(cell)), None)
        best, best_score = _Shape(delimiter, width, valued, hour), score
    if best is None:
        raise InputError(
            "No rows of numbers were found in it. A light curve needs a time and a flux or "
            "magnitude on each line."
        )
    return best


def _header(preamble: list[str], shape: _Shape) -> list[str] | None:
    """Find the column names among titles, comments, units and rules above the data."""
    plain = None
    for position in range(len(preamble) - 1, -1, -1):
        line = preamble[position]
        for row in _readings(line, shape):
            if any(names.time_rank(cell) is not None for cell in row) and not _is_prose(row):
                return _with_units(row, preamble[position + 1 :], shape)
            worded = all(re.search(r"[^\W\d]", cell) for cell in row if cell)
            if not plain and worded and not _is_comment(line) and not _is_prose(row):
                plain = row
    if plain is None and preamble and not _is_comment(preamble[-1]):
        row = _trimmed(next(_split(preamble[-1:], shape.delimiter)))
        if sum(map(_is_name, row)) > 1 and not _is_prose(row):
            raise InputError(
                f"Its header names {len(row)} columns and its rows have {shape.width}. Give each "
                "column one name, and separate columns by a mark that no name or number holds."
            )
    return plain


def _readings(line: str, shape: _Shape) -> Iterator[list[str]]:
    """Yield the ways to cut a line into as many names as there are columns."""
    text = re.sub(r"^(columns?|fields)\s*:\s*", "", line.lstrip(_COMMENT + " "), flags=re.I)
    glued = re.sub(r"\s+(?=[(\[])|\s+(?=-\s*\d)|(?<=-)\s+(?=\d)", "", text)
    glued = re.sub(r"[(\[][^()\[\]]*[)\]]", lambda match: match[0].replace(" ", "_"), glued)
    rows = [
        next(_split([text], d)) for d in dict.fromkeys([shape.delimiter, ",", "\t"]) if d != " "
    ]
    rows += [re.split(r"\s{2,}", text.strip()), next(_split([glued], " "))]
    for i, row in enumerate(rows):
        row = [cell.strip().strip("'") for cell in _trimmed(row)]
        own = i == 0 and shape.delimiter != " "
        if len(row) == shape.width or (own and len(row) > shape.valued[-1] and len(row) > 1):
            yield row + [""] * (shape.width - len(row))
        elif len(row) == shape.width - 1 and shape.hour and shape.delimiter == " ":
            yield [*row[: shape.hour], "time of day", *row[shape.hour :]]


def _is_prose(row: list[str]) -> bool:
    return any(cell.lower() in _PROSE or cell.endswith((":", "=")) for cell in row)


def _with_units(header: list[str], below: list[str], shape: _Shape) -> list[str]:
    """Add to each name its unit, where the next line gives those."""
    for row in _readings(below[0], shape) if below else ():
        units = [cell.strip("()[]") for cell in row]
        if all(re.fullmatch(r"[\w/%+. -]{0,16}", unit) for unit in units):
            pairs = zip(header, units + [""] * len(header), strict=False)
            return [f"{name} ({unit})" if names.key(unit) else name for name, unit in pairs]
    return header


def _distinct(header: list[str]) -> list[str]:
    """Give blank and repeated names the column's number."""
    repeats = Counter(header)
    return [
        f"col{i}" if not name else f"{name} ({i})" if repeats[name] > 1 else name
        for i, name in enumerate(header, 1)
    ]


def _whole_rows(lines: list[str], shape: _Shape, width: int) -> list[str]:
    """Leave out lines whose fields may have slipped into the wrong columns."""
    pairs = zip(lines, _split(lines, shape.delimiter), strict=True)
    if shape.delimiter == " ":
        return [
            line
            for line, row in pairs
            if len(row) == width or (len(row) > width and row[width].startswith("#"))
        ]
    rows = [line for line, row in pairs if len(row) <= width or len(_trimmed(row)) <= width]
    # Spreadsheets leave out empty fields at the end of a row, but a lone short last row was cut.
    *others, last = [len(row) for row in _split(rows[-20:], shape.delimiter)] or [0]
    return rows[:-1] if last < min([shape.width, *others]) else rows
