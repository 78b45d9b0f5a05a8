"""A result as a LaTeX table, which needs no package."""

import re
from decimal import Decimal

from ..._text import printable
from ..intervals import check_level
from ..record import Record
from ..units import bare
from . import facts, model, names, quantities
from .cautions import cautions
from .rounding import rounded_down

_ESCAPES = {
    **{mark: f"\\{mark}" for mark in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's end, it and * would be read as that command's options
    "]": "{]}",
    "*": "{*}",
}
# Stars have Greek names, which pdfLaTeX refuses in text.
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_ESCAPES |= {
    chr(code): "$o$" if name == "-" else f"$\\{name}$"
    for code, name in enumerate(_GREEK.split(), ord("\N{GREEK SMALL LETTER ALPHA}"))
}


def table(result: Record, level: float) -> str:
    """Return ``Reconstruction.to_latex``."""
    check_level(level)
    caption = [f"{names.title(result)}."]
    if result.adequate:
        findings = [_cells("kind", escaped(result.kind), "")]
        if len(result.kinds) > 1:
            share = names.kind_percent(result, result.kind)
            findings.append(_cells("its probability", escaped(share), ""))
        groups = [quantities.measures, quantities.parameters, quantities.physical_rows]
        rows = [[_cells(r.name, _value(r), r.unit) for r in each(result, level)] for each in groups]
        caption.append(f"Each range is the {quantities.heading(result, level)}.")
    else:  # the closest shape's numbers are not to be published
        findings, rows = [_cells("kind", "none is adequate", "")], []
        if result.min_speed is not None:
            least = f"${_number(rounded_down(bare(result.min_speed)))}$"
            findings.append(_cells("least speed", least, quantities.SPEED_UNIT))
    blocks = [[r"Quantity & Value & Unit \\"], findings, *filter(None, rows)]
    caption += [*map(str, cautions(result)), *result.remarks * result.adequate]
    phrases = [*facts.limits(result), *model.found(result) * result.adequate]
    phrases.append(("fit", facts.goodness(result)))
    caption += [f"{name.capitalize()}: {phrase}." for name, phrase in phrases]
    lines = [
        r"\begin{table}",
        r"\centering",
        f"\\caption{{{escaped(' '.join(caption))}}}",
        r"\renewcommand{\arraystretch}{1.3}",
        r"\begin{tabular}{lll}",
        *(line for block in blocks for line in (r"\hline", *block)),
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def escaped(text: str) -> str:
    """Return text that LaTeX prints as it is, and does not obey."""
    return "".join(_ESCAPES.get(character, character) for character in printable(text))


def _cells(name: str, value: str, unit: str) -> str:
    return f"{escaped(name)} & {value} & {escaped(unit)} \\\\"


def _value(row: quantities.Row) -> str:
    if row.instead:
        return f"${_number(row.value)}$" + f" ({escaped(row.instead)})" * (row.instead != "-")
    value, low, high = map(Decimal, (row.value, row.low, row.high))
    if "e" in row.value + row.low + row.high or not low <= value <= high:
        return f"${_number(row.value)}$ (${_number(row.low)}$ to ${_number(row.high)}$)"
    # From the rounded numbers, so that the table and the summary agree to the last figure.
    return f"${row.value}^{{+{high - value:f}}}_{{-{value - low:f}}}$"


def _number(text: str) -> str:
    return re.sub(r"e([+-]\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", text)
