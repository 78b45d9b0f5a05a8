"""Whole figures: one panel, or all of them."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError
from ..summary import cautions, measures, title
from . import curve, search, sky
from .style import VERMILION, literal

if TYPE_CHECKING:
    from ..reconstruction import Reconstruction

# Each panel, and its size in inches when alone.
PANELS: dict[str, tuple[Callable[[Reconstruction, Axes], None], tuple[float, float]]] = {
    "silhouette": (sky.silhouette, (4.6, 4.7)),
    "alternatives": (sky.alternatives, (2.7, 3.1)),  # for each body
    "light_curve": (curve.light_curve, (6.4, 4.4)),
    "frames": (search.frames, (6.4, 3.4)),
    "similarity": (search.similarity, (5.0, 3.8)),
}
_HEADLINES = {
    "speed": "speed {} / d",
    "velocity": "{} km/s",
    "impact parameter": "b {}",
    "equivalent radius": "radius {}",
}


def draw(
    result: Reconstruction,
    panel: str | None = None,
    ax: Axes | None = None,
    new_figure: Callable[..., Figure] = Figure,
) -> Figure:
    """Return the figure of ``Reconstruction.plot``, by default without pyplot."""
    if panel is None and ax is None:
        return _overview(result, new_figure)
    name = "silhouette" if panel is None else panel
    if not isinstance(name, str) or name not in PANELS:
        raise InputError(
            f"There is no panel {name!r}. Choose from {', '.join(PANELS)}, and pass Axes as ax=."
        )
    if not isinstance(ax, Axes | None):
        raise InputError("ax must be one matplotlib Axes. A panel of several parts divides it.")
    painter, (width, height) = PANELS[name]
    if name in ("frames", "similarity"):
        search.published(result)  # refuse before an empty window opens
    elif name == "alternatives":
        count = 1 + len(result.alternatives)
        width, height = width * min(count, sky.ABREAST), height * -(-count // sky.ABREAST)
    ax = ax or new_figure(figsize=(width, height), layout="constrained").add_subplot()
    painter(result, ax)
    figure: Any = ax.figure
    return figure.figure  # the whole, where ax is in a subfigure


def _overview(result: Reconstruction, new_figure: Callable[..., Figure]) -> Figure:
    heights = [0.75, 4.5, *[3.0] * (bool(result.alternatives) + bool(result.cod))]
    figure = new_figure(figsize=(11, sum(heights)), layout="constrained")
    cells = figure.add_gridspec(len(heights), 1, height_ratios=heights, hspace=0.04)
    heading, top, *rows = (figure.add_subfigure(cells[row]) for row in range(len(heights)))
    _heading(result, heading)
    left, right = top.subplots(1, 2, width_ratios=[2, 3])
    sky.silhouette(result, left)
    curve.light_curve(result, right)
    if result.alternatives:
        sky.alternatives(result, rows[0].add_subplot(), sky.ABREAST)
    if result.cod:
        left, right = rows[-1].subplots(1, 2, width_ratios=[5, 3])
        search.frames(result, left)
        search.similarity(result, right)
    return figure


def _heading(result: Reconstruction, strip: Any) -> None:
    (*_, kind, _), *rows = measures(result)
    numbers = [
        _HEADLINES[name].format(f"{value} ({span})")
        for name, value, span, _ in rows
        if name in _HEADLINES
    ]
    flags = "  |  ".join(heading for heading, _ in cautions(result))
    lines = (
        (0.75, title(result), 95, {"size": "large", "weight": "bold"}),
        (0.42, f"{',  '.join(numbers)}  [{kind}s]", 160, {"size": "small"}),
        (0.12, flags, 100, {"color": VERMILION, "weight": "bold"}),
    )
    for y, words, longest, style in lines:
        strip.text(0.5, y, "", ha="center", va="center", **style).set(**literal(words, longest))
