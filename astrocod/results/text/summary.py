"""What ``print(result)`` shows."""

from collections.abc import Sequence

from ..._text import printable
from ..record import Record
from . import facts, model, names, quantities
from .cautions import cautions
from .lines import aligned, note_lines, paragraphs, wrapped

SCREEN = 40  # lines
_MOST_SOLUTIONS = 4
_KEPT_NOTES = 1  # the first says which star was assumed, or else which data were used
# When the notes have made what room they can, the phrases of these names go, a group at a time.
_LEAST_NEEDED = (
    {"sampler", "published method", "star"},
    {"orbit", "sign of b"},
    {"least speed", "colour", "remark"},
)


def text(result: Record, whole: bool = False, limits: Sequence[str] = ()) -> str:
    """Return the summary, with any upper ``limits`` that are asked for.

    Unless ``whole``, it names what would not fit on a screen.
    """
    main, minor = quantities.ranked(result)
    # Shapes that all miss the data are not worth comparing.
    most = None if whole else _MOST_SOLUTIONS if result.adequate else 0
    head = [printable(names.title(result))], caution_lines(result)
    upper = model.upper_limits(result, limits)  # those that were asked for come first
    leading = facts.verdicts(result) + upper[: len(limits)] + model.found(result)
    phrases = upper[len(limits) :] + model.orbit(result)
    phrases += facts.limits(result) * result.adequate + facts.facts(result)
    solutions = aligned(facts.solutions(result, most)) if most != 0 else []
    closest = [f"The closest shape, which misses the data: {printable(names.name(result))}"]

    def page(rest: list[quantities.Row], hidden: set[str], notes: int) -> str:
        first = aligned(quantities.table(result, main))
        later = aligned(quantities.table(result, rest, "also"))
        others = _phrases([each for each in phrases if each[0] not in hidden])
        left_out = {
            "in .alternatives": 0 if most is None else len(result.alternatives) - max(most - 1, 0),
            "in .notes": len(result.notes) - notes,
            "minor rows": len(minor) - len(rest) + sum(each[0] in hidden for each in phrases),
        }
        more = ", ".join(f"{count} {where}" for where, count in left_out.items() if count > 0)
        last = wrapped("More: ", f"{more}. The report and --full show all.") if more else []
        blocks = [first, _phrases(leading), solutions, others, later]
        if not result.adequate:
            blocks[:1] = [_phrases(facts.limits(result)), closest + first]
        return paragraphs(*head, *blocks, [*note_lines(result.notes[:notes]), *last])

    count = len(result.notes)
    kept, hidden = min(count, _KEPT_NOTES), set[str]()
    rest = minor if result.adequate or whole else []
    tries = [(rest, hidden, notes) for notes in range(count, kept - 1, -1)]
    tries += [(rest, hidden := hidden | _LEAST_NEEDED[0], kept), ([], hidden, kept)]
    tries += [([], hidden := hidden | group, kept) for group in _LEAST_NEEDED[1:]]
    for each in tries:
        if (found := page(*each)).count("\n") < SCREEN or whole:
            return found
    return page([], hidden, 0)


def caution_lines(result: Record) -> list[str]:
    """Return the cautions, each behind a mark in the margin."""
    return [line for caution in cautions(result) for line in wrapped("! ", str(caution))]


def _phrases(rows: Sequence[Sequence[str]]) -> list[str]:
    return [line for name, phrase in rows for line in wrapped(f"  {name:18}", phrase)]
