"""A simulation's truth beside what was recovered from its light curve."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..record import Record
from ..text import names
from . import curve, sky
from .layout import draw_rivals, rivals, stacked
from .style import X_LABEL, Y_LABEL, legend, literal


def comparison(
    result: Record, truth: Mapping[str, Any], new_figure: Callable[..., Figure] = Figure
) -> Figure:
    """Return the truth, the answer and the data in a row, over any rivals."""
    others = rivals(result) if result.alternatives else []
    top, *rest = stacked(new_figure, result, 3.0, *[2.4] * bool(others))
    left, middle, right = top.subplots(1, 3, width_ratios=[3, 3, 4])
    side_by_side(result, truth, left, middle)
    left.set(xlabel=X_LABEL, ylabel=Y_LABEL)
    left.set_title("truth", size="medium")
    middle.set_xlabel(X_LABEL)
    middle.set_title("", size="medium").set(**literal(f"found: {names.name(result)}", 34))
    middle.tick_params(labelleft=False)
    if entries := sky.unseen_key(result):
        legend(middle, entries, loc="lower right")
    if sky.is_graded(result.opacity):
        sky.draw_scale(middle, _darkest(result, truth))
    curve.leading(result, right)
    if others:
        draw_rivals(result, others, rest[0])
    return top.figure


def side_by_side(result: Record, truth: Mapping[str, Any], left: Axes, right: Axes) -> None:
    """Draw ``meta["truth"]`` of a simulation and the leading picture, in one view and one scale."""
    body, image, darkest = result, np.loadtxt(truth["image"]), _darkest(result, truth)
    reach = (
        sky.visible_extent(image, truth["extent"]),
        sky.visible_extent(body.opacity, body.extent),
    )
    for ax in left, right:
        sky.draw_star(result._star, ax)
    sky.draw_opacity(left, image, truth["extent"], darkest)
    sky.draw_body(body, right, darkest=darkest)
    for ax in left, right:
        sky.frame(ax, sky.view_of(result._star, *reach))


def _darkest(result: Record, truth: Mapping[str, Any]) -> float:
    return max(map(sky.darkest_shade, (np.loadtxt(truth["image"]), result.opacity)))
