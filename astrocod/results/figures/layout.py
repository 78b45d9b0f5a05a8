"""Whole figures: the one for a paper, or one panel alone."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError
from ..likeness import is_blurred
from ..parts import Silhouette
from ..record import CLOUD, Record
from . import corner, curve, heading, pictures, search, sky
from .style import VERMILION, Y_LABEL

WIDTH = 9.0  # inches; across a journal's two columns, its type comes out at 8 points
# Each panel, and its size in inches when alone.
PANELS: dict[str, tuple[Callable[[Record, Axes], None], tuple[float, float]]] = {
    "silhouette": (pictures.silhouette, (5.0, 4.6)),
    "alternatives": (pictures.alternatives, (2.7, 3.1)),  # for each picture
    "mean": (pictures.mean, (5.0, 4.6)),
    "cloud": (pictures.cloud, (5.0, 4.6)),
    "light_curve": (curve.light_curve, (6.4, 4.4)),
    "corner": (corner.corner, (1.25, 1.25)),  # for each quantity
    "frames": (search.frames, (6.4, 3.4)),
    "similarity": (search.similarity, (5.4, 3.8)),
}
_NO_FIT = "A linear program's answer has no posterior draws. Plot another panel."
_NO_COD = (
    "The published method did not run or found no frame, so it has nothing to draw. result.notes "
    "says why; plot another panel."
)
_NO_CLOUD = 'This result has no cloud. For one, reconstruct with occulter="cloud".'
# The member that a panel draws, and what to say if it is absent.
_NEEDS = {
    "mean": ("probability", _NO_FIT),
    "corner": ("_samples", _NO_FIT),
    "cloud": ("cloud", _NO_CLOUD),
    "frames": ("cod", _NO_COD),
    "similarity": ("cod", _NO_COD),
}


def draw(
    result: Record,
    panel: str | None = None,
    ax: Axes | None = None,
    new_figure: Callable[..., Figure] = Figure,
) -> Figure:
    """Return the figure of ``Reconstruction.plot``, by default without pyplot."""
    if panel is None and ax is None:
        return _overview(result, new_figure)
    name = leading_panel(result) if panel is None else panel
    if not isinstance(name, str) or name not in PANELS:
        raise InputError(
            f"There is no panel {name!r}. Choose from {', '.join(PANELS)}, and pass Axes as ax=."
        )
    if not isinstance(ax, Axes | None):
        raise InputError("ax must be one matplotlib Axes. A panel of several parts divides it.")
    if name in _NEEDS and getattr(result, _NEEDS[name][0]) is None:
        raise InputError(_NEEDS[name][1])
    painter, (width, height) = PANELS[name]
    if name == "alternatives":
        count, abreast = 1 + len(result.alternatives), pictures.ABREAST
        width, height = width * min(count, abreast), height * -(-count // abreast)
    elif name == "corner":
        width = height = width * (max(len(corner.quantities(result)), 3) + 1)
    ax = ax or new_figure(figsize=(width, height), layout="constrained").add_subplot()
    painter(result, ax)
    if name in ("silhouette", "mean") and not result.adequate:
        style: dict[str, Any] = {
            "color": VERMILION,
            "weight": "bold",
            "transform": ax.transAxes,
            "zorder": 6,
        }
        ax.text(0.5, 0.97, "NOT ADEQUATE", ha="center", va="top", **style)
    figure: Any = ax.figure
    return figure.figure  # the whole, where ax is in a subfigure


def leading_panel(result: Record) -> str:
    """Return the name of the panel with the picture that comes first."""
    return "silhouette" if result._leading is result else "cloud"


def stacked(new_figure: Callable[..., Figure], result: Record, *heights: float) -> list[Any]:
    """Return subfigures of these heights in inches, between a result's title and its cautions."""
    head, foot = heading.head(result, WIDTH), heading.foot(result, WIDTH)
    every = [head.height, *heights, *[foot.height] * bool(foot.lines)]
    figure = new_figure(figsize=(WIDTH, sum(every)), layout="constrained")
    cells = figure.add_gridspec(len(every), 1, height_ratios=every, hspace=0.03)
    first, *rows = (figure.add_subfigure(cells[row]) for row in range(len(every)))
    head.draw(first)
    if foot.lines:
        foot.draw(rows.pop())
    return rows


def _overview(result: Record, new_figure: Callable[..., Figure]) -> Figure:
    published = result.family is None and result.kind != CLOUD
    others = rivals(result)
    heights = [3.2, 3.6] if published else [3.6, *[2.5] * bool(others)]
    rows = stacked(new_figure, result, *heights)
    if published:
        left, right = rows.pop(0).subplots(1, 2, width_ratios=[5, 3])
        search.frames(result, left)
        search.similarity(result, right)
    left, right = rows[0].subplots(1, 2, width_ratios=[4, 5])
    pictures.occulter(result, result._leading, left)
    curve.light_curve(result, right)
    if others:
        draw_rivals(result, others, rows[1])
    return rows[0].figure


def draw_rivals(result: Record, others: list[Silhouette | None], row: Any) -> None:
    """Fill a subfigure with small pictures, which are the wider the fewer they are."""
    if len(others) == 1:
        axes = [row.add_subplot(row.add_gridspec(1, 3, width_ratios=[1, 2, 1])[1])]
    else:
        axes = list(row.subplots(1, len(others)))
    pictures.thumbnails(result, others, axes)
    axes[0].set_ylabel(Y_LABEL, size="small")


def rivals(result: Record) -> list[Silhouette | None]:
    """Return the pictures of the second row, in which `None` stands for the posterior mean."""
    if result._leading is not result:
        return [result, *result.alternatives[: pictures.ABREAST - 1]]
    if result.probability is None or result.probability_extent is None:
        return []
    # An opaque answer has the mean drawn over it, as contours.
    graded = sky.is_graded(result.opacity)
    blurred = graded and is_blurred(result, result.probability, result.probability_extent)
    if not (result.alternatives or blurred):
        return []
    return [*result.alternatives[: pictures.ABREAST - 1], None]
