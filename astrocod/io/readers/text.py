"""Delimited text as people, Windows and spreadsheets save it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise, takewhile

import astropy.units as u
import numpy as np

from ...errors import InputError
from . import names
from .cells import NumberStyle, is_value
from .header import MAX_PREAMBLE, find_start, in_blocks, numbered_header
from .keywords import Keywords, download_header
from .lines import DELIMITERS, Shape, find_shape, is_comment, sample_of, split, trimmed
from .sheet import Sheet, check_length, count, floats_of

_MAX_LINE = 100_000
_PLUS_MINUS = re.compile(r"(?<=[\w%)]) {0,9}(?:±|\+/-|\+-|\$?\\pm\$?) {0,9}(?=[\w.])")


class _Columns(Mapping[str, np.ndarray]):
    """Columns that are parsed when first asked for, so that a wide file costs little.

    A field such as ``12.01 ± 0.02`` gives two, and one such as ``99.8%`` has that unit.
    """

    def __init__(self, header: list[str], lines: list[str], shape: Shape) -> None:
        self._lines, self._delimiter = lines, shape.delimiter
        self._sample = list(split(sample_of(lines), shape.delimiter))
        self._style = NumberStyle.of(cell for row in self._sample for cell in row)
        self.parsed: dict[str, np.ndarray] = {}
        self._fields: dict[str, tuple[int, int | None]] = {}
        for i, name in enumerate(header):
            if any(
                "±" in cell and is_value(cell) for row in self._sample for cell in row[i : i + 1]
            ):
                name = name.partition("±")[0].strip() or name
                self._fields |= {name: (i, 0), f"{name} error": (i, 2)}
            else:
                self._fields[name] = i, None

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.parsed:
            self.parsed[name] = self._parse(name, split(self._lines, self._delimiter))
        return self.parsed[name]

    def sample(self, name: str) -> np.ndarray:
        return self._parse(name, self._sample) if name in self._fields else self.parsed[name]

    def _parse(self, name: str, rows: Iterable[list[str]]) -> np.ndarray:
        i, half = self._fields[name]
        cells = [row[i] if i < len(row) else "" for row in rows]
        if names.is_label(name):  # as floats, long catalogue numbers would run together
            return np.array(cells, object)
        marked = [cell for cell in cells[:: len(cells) // 30 + 1] if is_value(cell)]
        style = self._style.for_column(marked)
        percent = sum("%" in cell for cell in marked) > len(marked) / 2
        if half is not None:
            cells = [cell.partition("±")[half] for cell in cells]
        if percent:
            return floats_of(style.parse([cell.strip("% ") for cell in cells])) * u.percent
        return style.parse(cells)

    def __contains__(self, name: object) -> bool:
        return name in self._fields or name in self.parsed

    def __iter__(self) -> Iterator[str]:
        return iter({**self._fields, **self.parsed})

    def __len__(self) -> int:
        return len({**self._fields, **self.parsed})


def read_text(lines: list[str], beside: Sequence[str] = (), delimiter: str | None = None) -> Sheet:
    """Find the delimiter, the header and the rows of data among a file's lines.

    ``beside`` holds lines of keywords that the file's program keeps in another file, and
    ``delimiter`` is given where it is certain.
    """
    lines = [line for line in lines if line.strip(' \t,;|"')]
    if max(map(len, lines), default=0) > _MAX_LINE:
        raise InputError("Its lines are too long for a light curve. Give one line for each time.")
    if any(
        _PLUS_MINUS.search(line) for line in sample_of(lines)[1:] if line.lstrip()[:1].isdigit()
    ):
        lines = [_PLUS_MINUS.sub("±", line) for line in lines]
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
    lines[start:], cuts = in_blocks(lines[start:], header, shape) if header else (lines[start:], [])
    blocks = [
        [line for line in lines[start + first : start + last] if not is_comment(line)]
        for first, last in pairwise([0, *cuts, len(lines) - start])
    ]
    body = [line for block in blocks for line in block]
    check_length(len(body))
    if keywords.report and len(body) < len(lines) - start:
        keywords.check_unchanged(filter(is_comment, lines[start:]))
    width = max(shape.width, len(header or ()))
    blocks = [_whole_rows(block, shape, width) for block in blocks]
    rows = [line for block in blocks for line in block]
    above = sum(not is_comment(line) for line in lines[:start]) - bool(header or numbered)
    lost = {
        "of text above the data": above,
        "commented out among the data": len(lines) - start - len(body),
        "with the wrong number of fields": len(body) - len(rows),
    }
    known = header or download_header(sample, width)
    columns = _Columns(_distinct(known or [""] * width), rows, shape)
    if cuts:  # the tables may be from different cameras
        numbers = np.repeat(np.arange(len(blocks)) + 1, [len(block) for block in blocks])
        columns.parsed["block" if "block" not in columns else "block of the file"] = numbers
    # A frame's index may be its times; whole numbers only count its rows.
    indexed = numbered and numbered[1] and not np.any(floats_of(columns["col1"]) % 1 > 0)
    return Sheet(
        columns,
        keywords.meta,
        f"{DELIMITERS.get(shape.delimiter, repr(shape.delimiter))}-separated text"
        + ("" if header else " with no header"),
        named=known is not None,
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
