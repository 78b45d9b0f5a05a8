"""Finding the column names above the rows of a text file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice, pairwise

from ...errors import InputError
from . import names
from .cells import readings
from .lines import COMMENT, Shape, is_comment, is_name, split, trimmed

MAX_PREAMBLE = 2000
_MAX_TITLES = 20  # lines that someone may have typed above a table that a program saved
_MAX_SETTINGS = 12  # rows of numbers in the tables that a program puts above its data
_PROSE = {"and", "of", "the", "vs", "versus", "for", "from", "with", "in", "curve", "series"}
_SETTING = re.compile(r"[\w ]+(: |=)")  # as in "Aperture: 2, Filter: R"
# Spaces inside one name, surest first: "BJD - 2457000 (d)", "Relative Flux", "Flux Error".
_JOINTS = (
    re.compile(r" *[(\[][^()\[\]]*[)\]]| *- +(?=\d)| +-(?=\d)"),
    re.compile(r"(?i)\b(rel(ative)?|norm(ali[sz]ed)?|corrected|detrended|raw|julian)\.? +"),
    re.compile(r"(?i)((?<=flux )flux|(?<=mag )mag|(?<=magnitude )magnitude) (?=err|unc|sig)"),
)


def find_start(lines: list[str], shape: Shape) -> tuple[int, list[str] | None]:
    """Find the first row of data and the header, which a title made of numbers may precede."""
    opening = enumerate(zip(lines[:MAX_PREAMBLE], split(lines, shape.delimiter), strict=False))
    data = (i for i, (line, row) in opening if not is_comment(line) and shape.fits(row))
    rows = list(islice(data, _MAX_SETTINGS)) or [0]
    start, header = rows[0], _header(lines[: rows[0]], shape, timed=False)
    for before, row in pairwise(rows):
        # What came so far was a table of settings, if a different header with a time follows it.
        later = _header(lines[before + 1 : row], shape, timed=True)
        if later and set(later) != set(header or ()):
            settings = not header or not is_comment(lines[row - 1])
            start, header = (row, later) if settings else (start, header)
    if header is None:
        _check_no_header(lines[:start], shape)
    return start, header


def in_blocks(lines: list[str], header: list[str], shape: Shape) -> tuple[list[str], list[int]]:
    """Put in one order the columns of tables that were joined, each under its own header.

    Also returns the lines at which the later tables start.
    """
    mark, own = max(header, key=len), trimmed(header)
    lines, blocks = list(lines), {}
    for position in (i for i, line in enumerate(lines) if mark in line):
        if not all(name in lines[position] for name in own):
            continue
        for row in map(trimmed, _readings(lines[position], shape)):
            if sorted(row) == sorted(own):
                blocks[position] = [row.index(name) for name in own] if row != own else None
    for (first, order), last in zip(blocks.items(), [*blocks, len(lines)][1:], strict=False):
        for i, row in enumerate(split(lines[first:last], shape.delimiter) if order else (), first):
            if order and len(row) >= len(order) and not is_comment(lines[i]):
                cells = (row[j].replace('"', "") for j in order)
                quoted = (f'"{cell}"' if shape.delimiter in cell else cell for cell in cells)
                lines[i] = shape.delimiter.join(quoted)
    return lines, list(blocks)


def numbered_header(lines: list[str], shape: Shape) -> tuple[int, bool] | None:
    """Find a header that only numbers the columns, as pandas' and R's do.

    Returns the first row of data, and whether the header leaves room for the rows' own labels.
    """
    opening = enumerate(map(_names, split(lines[:_MAX_TITLES], shape.delimiter)))
    rows = [(i, row) for i, row in opening if len(row) == shape.width and not is_comment(lines[i])]
    if not rows:
        return None
    (position, first), *rest = rows
    labelled = first[0] == ""
    cells = first[labelled:]
    by_r = cells == [f"V{number + 1}" for number in range(len(cells))]
    by_pandas = list(map(readings, cells)) == [[number] for number in range(len(cells))]
    if by_pandas and len(first) == 2:
        # "0,1" may be a time and a flux, unless the next times lie far from it and close together.
        times = [time for _, row in rest for time in readings(row[0])[:1]]
        by_pandas = len(times) > 2 and abs(times[0]) > 10 * abs(times[2] - times[0])
    return (position + 1, labelled) if len(cells) > 1 and (by_r or by_pandas) else None


def _header(preamble: list[str], shape: Shape, *, timed: bool) -> list[str] | None:
    """Find the column names among titles, comments, units and rules above the data.

    A line that names a time is best. Unless ``timed``, another line of words will do.
    """
    plain = None
    for position in range(len(preamble) - 1, -1, -1):
        line = preamble[position]
        for row in (row for row in _readings(line, shape) if not _is_prose(row)):
            if any(names.time_rank(cell) is not None for cell in row):
                return _with_units(row, preamble[position + 1 :], shape)
            worded = all(re.search(r"[^\W\d]", cell) for cell in row if cell)
            # Any title splits at its spaces, perhaps into just as many words as there are columns.
            likely = shape.delimiter != " " or any(map(is_name, row))
            if not (plain or timed or is_comment(line)) and worded and likely:
                plain = row
    return plain


def _check_no_header(preamble: list[str], shape: Shape) -> None:
    """Refuse to go by position where the file names its columns, but not one for one."""
    for row in split((line for line in preamble[-1:] if not is_comment(line)), shape.delimiter):
        if sum(map(is_name, row)) > 1 and not _is_prose(row):
            raise InputError(
                f"Its header names {len(trimmed(row))} columns and its rows have {shape.width}. "
                "Give each column one name, and separate columns by a mark that no name or "
                "number holds."
            )


def _readings(line: str, shape: Shape) -> Iterator[list[str]]:
    """Yield the ways to cut a line into as many names as there are columns."""
    text = re.sub(r"(?i)^(columns?|fields)\s*:\s*", "", line.lstrip(COMMENT + " "))
    ways = [re.split(r"\s*\t\s*", text.strip()), text.split(","), re.split(r"\s{2,}", text.strip())]
    for joint in _JOINTS:
        text = joint.sub(lambda match: match[0].replace(" ", "\0"), text)
        ways.append(next(split([text], " ")))
    ways = [_names(row) for row in ways]
    if shape.delimiter != " ":
        own = _names(next(split([text], shape.delimiter)))
        # Columns at the end may have no name or no values; but tabs may only be lining things up.
        aligned = shape.delimiter == "\t" and len(own) > len(ways[0]) == shape.width
        if len(own) > max(shape.valued[-1], 1) and not aligned:
            yield own + [""] * (shape.width - len(own))
    for row in ways:
        if len(row) == shape.width:
            yield row
        elif len(row) == shape.width - 1 and shape.hour and shape.delimiter == " ":
            yield [*row[: shape.hour], "time of day", *row[shape.hour :]]


def _names(row: list[str]) -> list[str]:
    return [cell.replace("\0", " ").strip().strip("'\"") for cell in trimmed(row)]


def _is_prose(row: list[str]) -> bool:
    if row and _SETTING.match(row[0]) and sum(map(bool, map(_SETTING.match, row))) > len(row) / 2:
        return True
    return any(cell.lower() in _PROSE or cell.endswith((":", "=")) for cell in row)


def _with_units(header: list[str], below: list[str], shape: Shape) -> list[str]:
    """Add to each name its unit, where the next line gives those."""
    for row in _readings(below[0], shape) if below else ():
        units = [cell.strip("()[]") for cell in row]
        if all(re.fullmatch(r"[\w/%+. -]{0,16}", unit) for unit in units):
            pairs = zip(header, units + [""] * len(header), strict=False)
            return [f"{name} ({unit})" if names.key(unit) else name for name, unit in pairs]
    return header
