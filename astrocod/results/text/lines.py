"""Laying out text for a terminal."""

import textwrap
from collections.abc import Sequence

from ..._text import printable

WIDTH = 100


def paragraphs(*blocks: Sequence[str]) -> str:
    """Join groups of lines, with a blank line between those that are not empty."""
    return "\n\n".join("\n".join(block) for block in blocks if block)


def note_lines(notes: Sequence[str]) -> list[str]:
    """Return notes as a list under a heading, or nothing if there are none."""
    lines = [line for note in notes for line in wrapped("  - ", note)]
    return ["Notes", *lines] if lines else []


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return a table's lines."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in cells]


def wrapped(start: str, words: str, width: int = WIDTH) -> list[str]:
    """Return a sentence's lines, the first behind ``start`` and the rest indented as far."""
    return textwrap.wrap(
        printable(words),
        width,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
        break_on_hyphens=False,
    )
