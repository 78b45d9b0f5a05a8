"""Simulate a body, recover it from its light curve alone, and compare the two."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from .output import Outcome, add_outputs, check_outputs, save_figure, saved

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..results.reconstruction import Reconstruction

_FIGURE = "astrocod-demo.png"
_STAR = "quadratic:u1=0.4,u2=0.26"
_BODY: dict[str, Any] = {"size": 0.4, "impact_parameter": 0.45, "tilt": 25, "speed": 2}
_NOISE = 1e-4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("body", nargs="?", default="rock", help="a shape of 'astrocod simulate' (default: rock)")
    add("--seed", type=int, default=0, metavar="N", help="for other noise, and another rock")
    add("--no-refine", dest="refine", action="store_false", help="the published method alone")
    add_outputs(parser, plot=f"the figure (default: {_FIGURE}, replaced at each run)")


def run(args: argparse.Namespace) -> Outcome:
    """Reconstruct a simulation, which is told the star and nothing of the body."""
    if args.plot is None:
        args.plot, args.overwrite = _FIGURE, True
    check_outputs(args)
    import json

    from ..pipeline import reconstruct
    from ..results.text import lines, names, quantities, summary
    from ..results.text.rounding import rounded
    from ..simulation import simulate

    series = simulate(args.body, _STAR, noise=_NOISE, seed=args.seed, **_BODY)
    truth = series.meta.pop("truth")
    series.meta["target"] = f"Simulated {args.body}"
    result = reconstruct(series, _STAR, refine=args.refine, seed=args.seed)
    save_figure(_figure(result, truth["outline"]), args.plot, args.overwrite)

    table = [("", "truth", "recovered", quantities.heading(result), "")]
    for row in quantities.measures(result):
        if row.name != "epoch" and (key := row.name.replace(" ", "_")) in truth:
            table.append((row.name, rounded(truth[key]), row.value, row.span, row.unit))
    text = lines.paragraphs(
        [f"A simulated {args.body} crossed a star: {len(series)} points, {_NOISE:.2%} noise."],
        lines.aligned(table),
        [f"Recovered as: {names.answer(result)}", *summary.caution_lines(result)],
    )
    return Outcome(text + saved(args), {"truth": truth, "result": json.loads(result.to_json())})


def _figure(result: Reconstruction, outline: list[list[float]]) -> Figure:
    from ..results.figures.layout import draw
    from ..results.figures.style import VERMILION

    figure = draw(result)
    sky = figure.axes[0]
    sky.fill(*zip(*outline, strict=True), fill=False, color=VERMILION, lw=1.2, zorder=5)
    sky.text(0.03, 0.03, "\N{EM DASH} true outline", color=VERMILION, transform=sky.transAxes)
    return figure
