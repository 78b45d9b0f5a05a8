"""Cutting lines of text into fields, and telling rows of data from the rest."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ...errors import InputError
from . import names
from .cells import is_value
from .dates import HOUR
from .sheet import spread

COMMENT = "#%!\\"
DELIMITERS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_CLEAR_LEAD = 1.2  # commas and spaces also occur inside values, so must beat the others clearly
_SAMPLE_LINES = 300  # enough to show every kind of row that is not a rarity
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?|#+[,;])")


@dataclass(frozen=True)
class Shape:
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
        return sum(found) > len(found) / 2 or (found[0] and not any(map(is_name, row)))


def split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """Split each line alone, so that a stray quotation mark cannot swallow the next ones."""
    for line in lines:
        if delimiter == " " and "#" in line:
            line = re.sub(r"\s#\s.*", "", line)  # a remark at the end of the row
        if '"' not in line:
            yield line.split(None if delimiter == " " else delimiter)
        else:
            line = line.strip().replace("\t", " ") if delimiter == " " else line
            yield next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def sample_of(lines: list[str]) -> list[str]:
    """Take lines from all through a file, and its end in case a long preamble fills the rest."""
    return [lines[i] for i in spread(len(lines), _SAMPLE_LINES)] + lines[-10:]


def is_comment(line: str) -> bool:
    """Whether a line starts with a comment mark, and not with a spreadsheet's ``#N/A``."""
    text = line.lstrip(' \t"')
    return text[:1] in COMMENT and not _SPREADSHEET_ERROR.match(text)


def is_name(cell: str) -> bool:
    """Whether a field names a time or a brightness."""
    return names.time_rank(cell) is not None or names.measure(cell) is not None


def trimmed(row: list[str]) -> list[str]:
    """Return a row without the empty fields at its end."""
    end = len(row)
    while end and not row[end - 1].strip():
        end -= 1
    return row[:end]


def find_shape(sample: list[str], delimiters: Sequence[str]) -> Shape:
    """Choose the delimiter that turns the most of the text into numbers and dates."""
    best, best_score = None, 0.0
    for delimiter in delimiters:
        rows = [trimmed(row) for row in split(sample, delimiter)]
        values = [[i for i, cell in enumerate(row) if is_value(cell)] for row in rows]
        data = [(row, found) for row, found in zip(rows, values, strict=True) if len(found) > 1]
        score = sum(len(row[i]) for row, found in data for i in found)
        if score <= _CLEAR_LEAD * best_score:
            continue
        widths = Counter(len(row) for row, _ in data)
        width = widths.most_common(1)[0][0]
        if (
            delimiter == "\t"
            and " " in delimiters
            and len(widths) > 1
            and _only_aligned(row for row, _ in data)
        ):
            continue
        if delimiter != " ":  # fields at the end of a row may be empty
            width = max(w for w, n in widths.items() if n > len(data) / 20 or w == width)
        tally = Counter(i for _, found in data for i in found)
        valued = tuple(sorted(i for i, n in tally.items() if n > len(data) / 2)) or (0,)
        hour = next((i for i, cell in enumerate(data[-1][0]) if HOUR.fullmatch(cell)), None)
        best, best_score = Shape(delimiter, width, valued, hour), score
    if best is None:
        raise InputError(
            "No rows of numbers were found in it. Each line needs a time (a number or a full "
            "date) and a flux or magnitude."
        )
    return best


def _only_aligned(rows: Iterable[list[str]]) -> bool:
    """Whether rows of unequal length hold equally many values, as when tabs line columns up."""
    return len({len(" ".join(row).split()) for row in rows}) == 1
