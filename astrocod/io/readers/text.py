"""Delimited text as people, Windows and spreadsheets save it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile

import numpy as np

from ...errors import InputError
from . import names
from .cells import NumberStyle
from .header import MAX_PREAMBLE, find_start, numbered_header
from .keywords import Keywords
from .lines import DELIMITERS, Shape, find_shape, is_comment, sample_of, split, trimmed
from .sheet import Sheet, check_length, count, floats_of

_MAX_LINE = 100_000


class _Columns(Mapping[str, np.ndarray]):
    """Columns that are parsed when first asked for, so that a wide file costs little."""

    def __init__(self, header: list[str], lines: list[str], shape: Shape) -> None:
        self._index = {name: i for i, name in enumerate(header)}
        self._lines, self._delimiter = lines, shape.delimiter
        self._sample = list(split(sample_of(lines), shape.delimiter))
        self._style = NumberStyle.of(cell for row in self._sample for cell in row)
        self._parsed: dict[str, np.ndarray] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._parsed:
            i = self._index[name]
            rows = split(self._lines, self._delimiter)
            cells = [row[i] if i < len(row) else "" for row in rows]
            label = names.is_label(name)  # as floats, long catalogue numbers would run together
            self._parsed[name] = np.array(cells, object) if label else self._style.parse(cells)
        return self._parsed[name]

    def sample(self, name: str) -> np.ndarray:
        i = self._index[name]
        return self._style.parse([row[i] if i < len(row) else "" for row in self._sample])

    def __contains__(self, name: object) -> bool:
        return name in self._index

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._index)


def read_text(lines: list[str], beside: Sequence[str] = (), delimiter: str | None = None) -> Sheet:
    """Find the delimiter, the header and the rows of data among a file's lines.

    ``beside`` holds lines of keywords that the file's program keeps in another file, and
    ``delimiter`` is given where it is certain.
    """
    lines = [line for line in lines if line.strip(' \t,;|"')]
    if max(map(len, lines), default=0) > _MAX_LINE:
        raise InputError("Its lines are too long for a light curve. Give one line for each time.")
    heading = list(takewhile(is_comment, lines[:MAX_PREAMBLE]))
    opening = Keywords.of(heading)
    if opening.report:  # its keywords can be lists, which must not be taken for column names
        lines[: len(heading)] = [line for line in heading if "=" not in line]
    sample = [line for line in sample_of(lines) if not is_comment(line)]
    declared = [opening.delimiter] if opening.report and opening.delimiter else []
    shape = find_shape(sample, [delimiter] if delimiter else [*declared, *DELIMITERS])
    numbered = numbered_header(lines, shape)
    start, header = (numbered[0], None) if numbered else find_start(lines, shape)
    keywords = Keywords.of([*beside, *heading, *lines[:start]])
    header = keywords.header(header, shape.width)
    body = [line for line in lines[start:] if not is_comment(line)]
    check_length(len(body))
    if keywords.report and len(body) < len(lines) - start:
        keywords.check_unchanged(filter(is_comment, lines[start:]))
    width = max(shape.width, len(header or ()))
    rows = _whole_rows(body, shape, width)
    above = sum(not is_comment(line) for line in lines[:start]) - bool(header or numbered)
    lost = {
        "of text above the data": above,
        "commented out among the data": len(lines) - start - len(body),
        "with the wrong number of fields": len(body) - len(rows),
    }
    columns = _Columns(_distinct(header or [""] * width), rows, shape)
    # A frame's index may be its times; whole numbers only count its rows.
    indexed = numbered and numbered[1] and not np.any(floats_of(columns["col1"]) % 1 > 0)
    return Sheet(
        columns,
        keywords.meta,
        f"{DELIMITERS.get(shape.delimiter, repr(shape.delimiter))}-separated text"
        + ("" if header else " with no header"),
        named=header is not None,
        notes=tuple(f"Dropped {count(n, 'line')} {why}." for why, n in lost.items() if n > 0),
        row_labels="col1" if indexed and width > 2 else None,
        stated=keywords.stated,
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
