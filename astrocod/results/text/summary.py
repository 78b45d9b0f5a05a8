"""What ``print(result)`` shows."""

from collections.abc import Sequence

from ..._text import printable
from ..record import Record
from . import facts, names, quantities
from .cautions import cautions
from .lines import aligned, note_lines, paragraphs, wrapped

SCREEN = 48  # lines
_MOST_PARAMETERS, _MOST_SOLUTIONS = 7, 4


def text(result: Record, whole: bool = False) -> str:
    """Return the summary. Unless ``whole``, it names what would not fit on a screen."""
    own, shown = quantities.parameters(result), None if whole else _MOST_PARAMETERS
    rows = [*quantities.measures(result), *own[:shown]]
    rows += quantities.physical_rows(result, every=whole)
    table = [("", "value", quantities.heading(result), "")]
    table += [(row.name, row.value, row.span, row.unit) for row in rows]
    limits, others = _phrases(facts.limits(result)), _phrases(facts.facts(result))
    closest = [f"The closest shape, which misses the data: {printable(names.name(result))}"]
    blocks = [
        [printable(names.title(result))],
        caution_lines(result),
        [] if result.adequate else limits,
        [*([] if result.adequate else closest), *aligned(table)],
        aligned(facts.solutions(result, None if whole else _MOST_SOLUTIONS)),
        [*(limits if result.adequate else []), *others],
    ]
    if whole:
        return paragraphs(*blocks, note_lines(result.notes))

    # Room is kept for the blank line above the notes, and for the line that says what is left out.
    room, notes = SCREEN - paragraphs(*blocks).count("\n") - 3, list(result.notes)
    while notes and len(note_lines(notes)) > room:
        notes.pop()
    left_out = {
        "parameters": len(own) - _MOST_PARAMETERS,
        "alternatives": len(result.alternatives) + 1 - _MOST_SOLUTIONS,
        "notes": len(result.notes) - len(notes),
    }
    more = ", ".join(f"{count} in .{name}" for name, count in left_out.items() if count > 0)
    last = [f"More: {more}. The report and --full show everything."] if more else []
    return paragraphs(*blocks, [*note_lines(notes), *last])


def caution_lines(result: Record) -> list[str]:
    """Return the cautions, each behind a mark in the margin."""
    return [line for caution in cautions(result) for line in wrapped("! ", str(caution))]


def _phrases(rows: Sequence[Sequence[str]]) -> list[str]:
    return [line for name, phrase in rows for line in wrapped(f"  {name:18}", phrase)]
