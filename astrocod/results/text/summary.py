"""What ``print(result)`` shows."""

from collections.abc import Sequence

from ..._text import printable
from ..record import Record
from . import facts, names, quantities
from .cautions import cautions
from .lines import aligned, note_lines, paragraphs, wrapped

SCREEN = 40  # lines
_MOST_PARAMETERS, _MOST_SOLUTIONS = 9, 4
_KEPT_NOTES = 1  # the first says which star was assumed, or else which data were used
# When the notes have made what room they can, the rows of these names go, a group at a time.
_LEAST_NEEDED = (
    {"sampler", "published method", "star"},
    {"its distance", "its next transit", "sign of b"},
    {"width", "axis ratio", "epoch"},
    {"circularity", "period of a circular orbit", "least mass to hold the disc"},
)


def text(result: Record, whole: bool = False) -> str:
    """Return the summary. Unless ``whole``, it names what would not fit on a screen."""
    rows, own = quantities.measures(result), quantities.parameters(result)
    if not whole:
        own = [
            row for row in own if row[1:] not in {each[1:] for each in rows}
        ]  # a circle's radius
    shown = len(own) if whole else _MOST_PARAMETERS
    rows += [*own[:shown], *quantities.physical_rows(result, every=whole)]
    # Shapes that all miss the data are not worth comparing.
    most = None if whole else _MOST_SOLUTIONS if result.adequate else 0
    head = [printable(names.title(result))], caution_lines(result)
    limits, phrases = _phrases(facts.limits(result)), facts.facts(result)
    solutions = aligned(facts.solutions(result, most)) if most != 0 else []
    closest = [f"The closest shape, which misses the data: {printable(names.name(result))}"]

    def page(hidden: set[str], notes: int) -> str:
        table = [("", "value", quantities.heading(result), "")]
        table += [(r.name, r.value, r.span, r.unit) for r in rows if r.name not in hidden]
        others = _phrases([each for each in phrases if each[0] not in hidden])
        left_out = {
            "in .parameters": len(own) - shown,
            "in .alternatives": 0 if most is None else len(result.alternatives) - max(most - 1, 0),
            "in .notes": len(result.notes) - notes,
            "minor rows": sum(each[0] in hidden for each in (*rows, *phrases)),
        }
        more = ", ".join(f"{count} {where}" for where, count in left_out.items() if count > 0)
        last = wrapped("More: ", f"{more}. The report and --full show all.") if more else []
        if result.adequate:
            blocks = [aligned(table), solutions, limits + others]
        else:
            blocks = [limits, closest + aligned(table), solutions, others]
        return paragraphs(*head, *blocks, [*note_lines(result.notes[:notes]), *last])

    count = len(result.notes)
    kept = min(count, _KEPT_NOTES)
    tries: list[tuple[set[str], int]] = [(set(), notes) for notes in range(count, kept - 1, -1)]
    for group in _LEAST_NEEDED:
        tries.append((tries[-1][0] | group, kept))
    for hidden, notes in tries:
        if (found := page(hidden, notes)).count("\n") < SCREEN or whole:
            return found
    return page(hidden, 0)


def caution_lines(result: Record) -> list[str]:
    """Return the cautions, each behind a mark in the margin."""
    return [line for caution in cautions(result) for line in wrapped("! ", str(caution))]


def _phrases(rows: Sequence[Sequence[str]]) -> list[str]:
    return [line for name, phrase in rows for line in wrapped(f"  {name:18}", phrase)]
