"""Delimited text as people, Windows and spreadsheets save it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from ...errors import InputError
from . import names
from .cells import NumberStyle
from .header import find_start
from .lines import DELIMITERS, Shape, find_shape, is_comment, sample_of, split, trimmed
from .sheet import Sheet, check_length, count

_MAX_LINE = 100_000
_KEYWORD = re.compile(r"\W*(object|target|filter|band|exptime)\s*[=:]\s*['\"]?([^'\",;]+)", re.I)


class _Columns(Mapping[str, np.ndarray]):
    """Columns that are parsed when first asked for, so that a wide file costs little."""

    def __init__(self, header: list[str], lines: list[str], shape: Shape) -> None:
        self._index = {name: i for i, name in enumerate(header)}
        self._lines, self._delimiter = lines, shape.delimiter
        sample = split(sample_of(lines), shape.delimiter)
        self._style = NumberStyle.of(cell for row in sample for cell in row)
        self._parsed: dict[str, np.ndarray] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._parsed:
            i = self._index[name]
            rows = split(self._lines, self._delimiter)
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
    shape = find_shape([line for line in sample_of(lines) if not is_comment(line)])
    start, header = find_start(lines, shape)
    body = [line for line in lines[start:] if not is_comment(line)]
    check_length(len(body))
    width = max(shape.width, len(header or ()))
    rows = _whole_rows(body, shape, width)
    lost = {
        "of text above the data": sum(not is_comment(x) for x in lines[:start]) - bool(header),
        "commented out among the data": len(lines) - start - len(body),
        "with the wrong number of fields": len(body) - len(rows),
    }
    keywords = (_KEYWORD.match(line) for line in lines[:start])
    return Sheet(
        _Columns(_distinct(header or [""] * width), rows, shape),
        {match[1].upper(): match[2].strip() for match in keywords if match},
        f"{DELIMITERS[shape.delimiter]}-separated text" + ("" if header else " with no header"),
        named=header is not None,
        notes=tuple(f"Dropped {count(n, 'line')} {why}." for why, n in lost.items() if n > 0),
    )


def _distinct(header: list[str]) -> list[str]:
    """Give blank and repeated names the column's number."""
    repeats = Counter(header)
    return [
        f"col{i}" if not name else f"{name} ({i})" if repeats[name] > 1 else name
        for i, name in enumerate(header, 1)
    ]


def _whole_rows(lines: list[str], shape: Shape, width: int) -> list[str]:
    """Leave out lines whose fields may have slipped into the wrong columns."""
    pairs = zip(lines, split(lines, shape.delimiter), strict=True)
    if shape.delimiter == " ":
        return [line for line, row in pairs if len(row) == width]
    rows = [line for line, row in pairs if len(row) <= width or len(trimmed(row)) <= width]
    # Spreadsheets leave out empty fields at the end of a row, but a lone short last row was cut.
    *others, last = [len(row) for row in split(rows[-20:], shape.delimiter)] or [0]
    return rows[:-1] if last < min([shape.width, *others]) else rows
