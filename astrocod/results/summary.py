"""A result in words and rounded numbers, for the terminal, the notebook and the report alike."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._text import printable
from .parts import MEASURES, Colour, Ellipse, bare

if TYPE_CHECKING:
    from .reconstruction import Reconstruction

Rows = list[tuple[str, ...]]

LEVEL = 0.9
SIGNIFICANT = 2.0  # log10 of the odds against a circle
_AMBIGUOUS = 0.02  # of the probability, in the alternatives together
_MUCH_UNSEEN = 0.1  # of the body's area
_UNITS = {"speed": "stellar radii per day", "velocity": "km/s"}
_WIDTH = 100


def text(result: Reconstruction) -> str:
    """Return what ``print(result)`` shows."""
    return paragraphs(
        [printable(title(result))],
        caution_lines(result),
        aligned(measures(result)),
        [line for name, fact in facts(result) for line in _wrapped(f"  {name:19}", fact)],
        aligned(solutions(result)),
        note_lines(result.notes),
    )


def paragraphs(*blocks: Sequence[str]) -> str:
    """Join groups of lines, with a blank line between those that are not empty."""
    return "\n\n".join("\n".join(block) for block in blocks if block)


def caution_lines(result: Reconstruction) -> list[str]:
    """Return the cautions, each behind a mark in the margin."""
    return [line for caution in cautions(result) for line in _wrapped("! ", ": ".join(caution))]


def note_lines(notes: Sequence[str]) -> list[str]:
    """Return notes as a list under a heading, or nothing if there are none."""
    lines = [line for note in notes for line in _wrapped("  - ", note)]
    return ["Notes", *lines] if lines else []


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return a table's lines."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in cells]


def title(result: Reconstruction) -> str:
    """Return the target and the kind of answer."""
    return f"{result.target or 'Silhouette'}: {answer(result)}"


def answer(result: Reconstruction) -> str:
    """Return the kind of answer."""
    if result.family is None:
        return "pixel frame from the linear programs"
    if not result.alternatives:
        return result.family
    outweighed = any((other.weight or 0) > (result.weight or 0) for other in result.alternatives)
    rank = "simplest" if outweighed else "best"
    return f"{result.family}, the {rank} of {len(result.alternatives) + 1} solutions"


def cautions(result: Reconstruction) -> Rows:
    """Return a heading and a sentence for each thing that a reader must not miss."""
    found: Rows = []
    if result.inadequacy is not None:
        advice = "The numbers below describe the closest such body, not the real one."
        cause = f"no single opaque convex body explains the data. {result.inadequacy}"
        found.append(("NOT ADEQUATE", f"{cause.rstrip('.')}. {advice}"))
    if result.colour and not result.colour.achromatic:
        found.append(("CHROMATIC", "the bands differ in depth, as an opaque body's would not."))
    if (weight := sum(other.weight or 0 for other in result.alternatives)) >= _AMBIGUOUS:
        count = len(result.alternatives)
        others = f"{count} other silhouettes fit" if count > 1 else "another silhouette fits"
        found.append(("AMBIGUOUS", f"{others} too, with {percent(weight)} of the probability."))
    if result._unseen_share >= _MUCH_UNSEEN:
        lost = f"{percent(result._unseen_share)} of this body was never seen against the star"
        found.append(("PARTLY UNSEEN", f"{lost}, and is extrapolated from the prior."))
    if result._samples is None:
        limits = (
            "the ranges are the paper's error estimates, which have no stated level. No "
            "alternatives were looked for, and 'adequate' means only that the linear programs "
            "were feasible within their tolerance."
        )
        found.append(("NO OUTLINE FIT", limits))
    return found


def measures(result: Reconstruction) -> Rows:
    """Return a table of what has an interval, under a row of headings."""
    heading = "error estimate" if result._samples is None else f"{LEVEL:.0%} interval"
    rows: Rows = [("", "value", heading, "")]
    for name in MEASURES:
        if (value := bare(getattr(result, name))) is not None:
            low, high = bare(result.interval(name, LEVEL))
            best, *ends = (rounded(x, (high - low) / 2) for x in (value, low, high))
            span = " to ".join(ends) if high > low else "fixed"
            rows.append((name.replace("_", " "), best, span, _UNITS.get(name, "stellar radii")))
    return rows


def facts(result: Reconstruction) -> Rows:
    """Return a name and a phrase for each of the other findings."""
    crossing = result.width / bare(result.speed)
    epoch = rounded(float(result._clock.to_user(result._epoch)), crossing / 100, digits=15)
    rows = {
        "circularity": _circularity(result.noncircularity),
        "families": _families(result.families or {}),
        "best ellipse": _ellipse(result.ellipse),
        "sign of b": _sign(result),
        "epoch": f"{epoch} ({result._clock.label})",
        "colour": _colour(result.colour) if result.colour else None,
        "fit": _fit(result),
        "published method": _published(result),
        "star": _star(result.options["star"]),
    }
    return [(name, phrase) for name, phrase in rows.items() if phrase]


def solutions(result: Reconstruction) -> Rows:
    """Return a table of the answer and its alternatives, if it has any."""
    if not result.alternatives:
        return []
    rows = [("", "probability", "family", "speed", "b", "radius", "width", "axis ratio", "tilt")]
    for number, body in enumerate((result, *result.alternatives), 1):
        rows.append(
            (
                str(number),
                percent(body.weight or 0),
                str(body.family),
                rounded(bare(body.speed)),
                f"{body.impact_parameter:z.2f}",
                rounded(body.equivalent_radius, digits=3),
                rounded(body.width, digits=3),
                f"{body.ellipse.axis_ratio:.2f}",
                _tilt(body.ellipse) or "-",
            )
        )
    return list(rows)


def rounded(value: float, error: float = 0.0, digits: int = 6) -> str:
    """Round to the error's second figure, or else to four figures, within ``digits``."""
    if not math.isfinite(value):
        return str(value)
    leading = math.floor(math.log10(abs(value) or error or 1))
    last = math.floor(math.log10(error)) - 1 if 0 < error < math.inf else leading - 3
    last = min(max(last, leading + 1 - digits), max(leading - 1, 0))
    return f"{round(value, -last):z.{max(-last, 0)}f}"


def percent(share: float) -> str:
    """Return a percentage that never rounds to a certainty."""
    return ">99%" if share > 0.99 else "<1%" if share < 0.01 else f"{share:.0%}"


def _circularity(odds: float | None) -> str | None:
    if odds is None:
        return None
    verdict = "significantly non-circular" if odds > SIGNIFICANT else "a circle is not ruled out"
    return f"{verdict} (log10 odds against a circle: {odds:z.1f})"


def _families(families: Mapping[str, float]) -> str:
    ranked = sorted(families.items(), key=lambda item: -item[1])
    return ", ".join(f"{name} {percent(share)}" for name, share in ranked if share >= 0.05)


def _tilt(ellipse: Ellipse) -> str:
    degrees = 90 - (90 - round(bare(ellipse.tilt))) % 180  # upright is 90, never -90
    return f"{degrees} deg" if ellipse.axis_ratio < 0.99 else ""


def _ellipse(ellipse: Ellipse) -> str:
    axes = " and ".join(rounded(x, digits=3) for x in (ellipse.semi_major, ellipse.semi_minor))
    shape = "round"
    if tilt := _tilt(ellipse):
        shape = (
            f"tilt {tilt}, axis ratio {ellipse.axis_ratio:.2f}, "
            f"eccentricity {ellipse.eccentricity:.2f}"
        )
    return f"semi-axes {axes}, {shape}; correlation {ellipse.correlation:.3f}"


def _sign(result: Reconstruction) -> str | None:
    if result.positive_b_probability is not None:
        return f"positive with probability {percent(result.positive_b_probability)}"
    return "unknown: the up-down mirror image fits as well" if result._star.symmetric else None


def _colour(colour: Colour) -> str:
    (lead, _), *others = colour.depth_ratio.items()
    ratios = []
    for band, ratio in others:
        error = colour.depth_ratio_error[band]
        ratios.append(f"{band} {rounded(ratio, error)} +/- {rounded(error, error)}")
    verdict = "achromatic" if colour.achromatic else "chromatic"
    return f"{verdict} (p = {colour.p_value:.2g}); depth relative to {lead}: {', '.join(ratios)}"


def _fit(result: Reconstruction) -> str:
    data = result._data
    residual, error = (x[~data.mirrored] for x in (data.flux - result._flux, data.error))
    rms = float(np.sqrt(np.mean(residual**2)))
    scatter = f"{rounded(rms * 1e6, digits=2)} ppm" if rms < 0.005 else f"{rms:.1%}"
    mirrored = f" and {data.mirrored.sum():,} mirrored" if data.mirrored.any() else ""
    return (
        f"{residual.size:,} points{mirrored}; residuals {scatter} rms, "
        f"{rounded(np.sqrt(np.mean((residual / error) ** 2)), digits=2)} times the errors"
    )


def _published(result: Reconstruction) -> str:
    if (cod := result.cod) is None:
        return "found no frame"
    speed = f"speed {rounded(bare(cod.speed), digits=3)}"
    if cod.velocity is not None:
        speed += f" ({rounded(bare(cod.velocity), digits=3)} km/s)"
    rows, columns = cod.lp2.shape
    return (
        f"{speed}, b {cod.impact_parameter:z.2f}, aspect ratio {cod.aspect_ratio:.2f} "
        f"({columns} x {rows} pixels)"
    )


def _star(star: str | Mapping[str, str]) -> str:
    if not isinstance(star, str):
        return "; ".join(f"{band}: {_star(each)}" for band, each in star.items())
    return star if len(star) <= 80 else f"{star[:77]}..."  # a tabulated profile runs to pages


def _wrapped(start: str, words: str) -> list[str]:
    return textwrap.wrap(
        printable(words),
        _WIDTH,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
        break_on_hyphens=False,
    )
