"""Numbers as they are written in different countries and programs."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np

from .dates import DATE, HOUR

_GROUPS = " '\u00a0\u202f\u2019"
_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_SIGN = r"[+\u2212-]?"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{group}{_GROUPS}]\d{{3}})+|\d+"
    return re.compile(rf"{_SIGN}(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}")


_NUMBERS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {
    mark: str.maketrans(f"{mark}\u2212dD", ".-ee", _GROUPS + group)
    for mark, group in ((".", ","), (",", "."))
}


def is_value(cell: str) -> bool:
    """Whether a field holds a number, in any style, a date or a time of day."""
    cell = normalize("NFKC", cell).strip().lstrip("'<>").partition("±")[0].rstrip("% ")
    return any(pattern.fullmatch(cell) for pattern in (*_NUMBERS.values(), DATE, HOUR))


def readings(cell: str) -> list[float]:
    """Return the numbers that a field could be: ``1,250`` is two, and ``1,250.5`` one."""
    cell = normalize("NFKC", cell).strip()
    marks = (mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(cell))
    return sorted({float(cell.translate(_TO_PLAIN[mark])) for mark in marks})


@dataclass(frozen=True)
class NumberStyle:
    """The decimal mark of a file."""

    mark: str

    @classmethod
    def of(cls, cells: Iterable[str]) -> NumberStyle:
        """Judge by the numbers that can be read only one way, then by the marks that occur."""
        votes = {".": 0.0, ",": 0.0}
        for cell in (cell.partition("±")[0].strip("% ") for cell in cells):
            marks = [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(cell)]
            for mark in marks:
                votes[mark] += 1 if len(marks) == 1 else 1e-6 * (mark in cell)
        return cls("," if votes[","] > votes["."] else ".")

    def for_column(self, cells: list[str]) -> NumberStyle:
        """Return the other style if most of a column can be read in no other way."""
        other = "." if self.mark == "," else ","
        bare = [cell.partition("±")[0].strip("% ") for cell in cells]
        odd = [_NUMBERS[other].fullmatch(c) and not _NUMBERS[self.mark].fullmatch(c) for c in bare]
        return NumberStyle(other) if sum(map(bool, odd)) > len(cells) / 2 else self

    def parse(self, cells: list[str]) -> np.ndarray:
        """Return floats if all the cells are numbers, else text with numbers in Python's style."""
        try:
            plain = cells if self.mark == "." else [_swap(cell) for cell in cells]
            return np.array(plain, float)
        except ValueError:
            return np.array([self._plain(cell.strip()) for cell in cells], object)

    def _plain(self, cell: str) -> str:
        # An apostrophe is a spreadsheet's mark for a number kept as text.
        bare = normalize("NFKC", cell).removeprefix("'")
        if _NUMBERS[self.mark].fullmatch(bare):
            return bare.translate(_TO_PLAIN[self.mark])
        return cell


def _swap(cell: str) -> str:
    """Make a decimal comma a point, and a point something that is no number."""
    return cell.replace(".", "?").replace(",", ".")
