"""Simulate an occulter, recover it from its light curve alone, and compare the two."""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING, Any

from .output import Outcome, add_outputs, check_outputs, save_figure, saved

if TYPE_CHECKING:
    from ..results.reconstruction import Reconstruction

_FIGURE = "astrocod-demo.png"
_STAR = "quadratic:u1=0.4,u2=0.26"
_SPEED = 2.0
_NOISE = 1e-4
_SOLID = {"size": 0.4, "impact_parameter": 0.45, "tilt": 25}
# The parameters of an example of each other kind, large enough to see beside the star.
EXAMPLES: dict[str, dict[str, Any]] = {
    "disc": {"outer_radius": 1.1, "inclination": 65, "tilt": 25, "centre_y": 0.35},
    "rings": {"outer_radius": 2.2, "inclination": 68, "tilt": 20, "centre_y": 0.3},
    "ringed-planet": {
        "planet_radius": 0.22,
        "inner_radius": 0.34,
        "outer_radius": 0.55,
        "tilt": 25,
        "centre_y": 0.35,
    },
    "comet": {"head_radius": 0.15, "tail_length": 0.6, "optical_depth": 0.8, "centre_y": 0.35},
    "pair": {"radius": 0.3, "second_radius": 0.16, "tilt": 20, "centre_y": 0.3},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add(
        "body",
        nargs="?",
        default="rock",
        help=f"{', '.join(EXAMPLES)}, or a solid shape of 'astrocod simulate' (default: rock)",
    )
    add("--seed", type=int, default=0, metavar="N", help="for other noise, and another rock")
    add("--no-refine", dest="refine", action="store_false", help="the published method alone")
    add_outputs(parser, plot=f"the figure (default: {_FIGURE}, replaced at each run)")


def example(body: str, seed: int = 0, **options: Any) -> tuple[Reconstruction, dict[str, Any]]:
    """Return the result and the truth of a simulation. The fit is told the star and no more."""
    from ..pipeline import reconstruct
    from ..simulation import simulate

    shape: dict[str, Any] = {"parameters": EXAMPLES[body]} if body in EXAMPLES else _SOLID
    named = "rock" if body == "solid" else body
    series = simulate(named, _STAR, speed=_SPEED, noise=_NOISE, seed=seed, **shape)
    truth = series.meta.pop("truth")
    series.meta["target"] = f"Simulated {body.replace('-', ' ')}"
    return reconstruct(series, _STAR, seed=seed, **options), truth


def run(args: argparse.Namespace) -> Outcome:
    """Reconstruct an example, and print and draw it beside the truth."""
    if args.plot is None:
        args.plot, args.overwrite = _FIGURE, True
    check_outputs(args)
    from ..results.figures.comparison import comparison
    from ..results.text import facts, lines, names, summary

    result, truth = example(args.body, args.seed, refine=args.refine)
    save_figure(comparison(result, truth), args.plot, args.overwrite)
    text = lines.paragraphs(
        [f"{result.target}: {len(result.model)} points, with {_NOISE:.2%} noise."],
        [f"Recovered as: {names.answer(result)}", *summary.caution_lines(result)],
        lines.aligned(_table(result, truth)),
        lines.aligned(facts.solutions(result)),
    )
    return Outcome(text + saved(args), {"truth": truth, "result": json.loads(result.to_json())})


def _table(result: Reconstruction, truth: dict[str, Any]) -> list[tuple[str, ...]]:
    from ..results.text import quantities
    from ..results.text.rounding import rounded

    known = truth | (truth["parameters"] if truth["kind"] == result.kind else {})
    if truth["kind"] == "comet":  # it has no edge, and the simulator follows its tail further
        del known["width"]
    table: list[tuple[str, ...]] = [("", "truth", "recovered", quantities.heading(result), "")]
    for row in quantities.measures(result) + quantities.parameters(result):
        value = known.get(row.name.replace(" ", "_"))
        if isinstance(value, float) and row.name != "epoch":
            table.append((row.name, rounded(value), row.value, row.span, row.unit))
    return table
