"""A result as a LaTeX table, which needs no package."""

import re
from decimal import Decimal

from ..._text import printable
from ..intervals import check_level
from ..record import Record
from . import facts, names, quantities
from .cautions import cautions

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
    findings = [_cells("kind", escaped(result.kind), "")]
    if len(result.kinds) > 1:
        share = names.kind_percent(result, result.kind)
        findings.append(_cells("its probability", escaped(share), ""))
    groups = [
        quantities.measures(result, level),
        quantities.parameters(result, level),
        quantities.physical_rows(result, level),
    ]
    blocks = [[r"Quantity & Value & Unit \\"], findings]
    blocks += [[_cells(row.name, _value(row), row.unit) for row in rows] for rows in groups if rows]
    caption = [f"{names.title(result)}.", f"Each range is the {quantities.heading(result, level)}."]
    caption += [*map(str, cautions(result)), *result.remarks]
    phrases = [*facts.limits(result), ("fit", facts.goodness(result))]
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
    if "e" in row.value + row.low + row.high:
        return f"${_number(row.value)}$ (${_number(row.low)}$ to ${_number(row.high)}$)"
    # From the rounded numbers, so that the table and the summary agree to the last figure.
    value, low, high = map(Decimal, (row.value, row.low, row.high))
    return f"${row.value}^{{+{high - value:f}}}_{{-{value - low:f}}}$"


def _number(text: str) -> str:
    return re.sub(r"e([+-]\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", text)
