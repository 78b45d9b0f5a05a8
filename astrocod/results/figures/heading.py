"""The words on a figure: its title and main numbers above, and its cautions and remarks below."""

from typing import Any, NamedTuple

from ..record import CLOUD, Record
from ..text import model, names, quantities
from ..text.cautions import cautions
from ..text.lines import wrapped
from .style import VERMILION, literal

_LINE = 0.17  # inches
_SMALL, _LETTERS = 8.33, 15  # the size of small type in points, and its letters to the inch
_MOST_LINES = 4  # of one caution; a longer one is cut short


class Strip(NamedTuple):
    """Lines of text, each with its style and its height in inches."""

    lines: list[tuple[str, dict[str, Any], float]]

    @property
    def height(self) -> float:
        """In inches."""
        return sum(height for *_, height in self.lines)

    def draw(self, strip: Any) -> None:
        """Fill a subfigure of that height."""
        above = 0.0
        for words, style, height in self.lines:
            y = 1 - (above + height / 2) / self.height
            strip.text(0.012, y, "", va="center", **style).set(**literal(words, 200))
            above += height


def head(result: Record, width: float) -> Strip:
    """Return the title, and the numbers that can be trusted, for a figure so many inches wide."""
    least = quantities.least_speed(result)
    if result.adequate and result.kind != CLOUD:
        numbers = f"{', '.join(_headlines(result))}; {quantities.heading(result)}s"
    else:
        numbers = f"No occulter of any shape or opacity is slower than {least}." if least else ""
    title = literal(names.title(result), 80)["text"]
    lines = [(title, {"size": "large", "weight": "bold"}, 1.9 * _LINE)]
    style = {"size": _SMALL * min(1, width * _LETTERS / max(len(numbers), 1))}
    return Strip(lines + [(numbers, style, 1.3 * _LINE)] * bool(numbers))


def _headlines(result: Record) -> list[str]:
    """Return the size, b and the speed, in km/s if that is known. Of dust, the speed leads."""
    rows = {row.name: row for row in quantities.ranked(result)[0]}
    size = quantities.size_name(result).replace("_", " ")
    speed = rows.get("velocity", rows["speed"])
    found = [f"{size} {rows[size].phrase}"]
    if b := rows.get("impact parameter"):
        found.append(f"b {b._replace(unit='').phrase.strip()}")
    found.insert(0 if result._diffuse else len(found), f"{speed.name} {speed.phrase}")
    return found


def foot(result: Record, width: float) -> Strip:
    """Return the cautions, remarks and systematics, for a figure so many inches wide."""
    sentences = [(str(caution), VERMILION) for caution in cautions(result)]
    sentences += [(remark, "0.25") for remark in result.remarks * result.adequate]
    sentences += [(f"{k.capitalize()}: {v}.", "0.25") for k, v in model.found(result)]
    lines = []
    for sentence, colour in sentences:
        parts = wrapped("", sentence, int(width * _LETTERS))
        if len(parts) > _MOST_LINES:
            parts = [*parts[: _MOST_LINES - 1], f"{parts[_MOST_LINES - 1][:-4]} ..."]
        lines += [(part, {"size": "small", "color": colour}, _LINE) for part in parts]
    return Strip(lines + [("", {}, _LINE / 3)] * bool(lines))
