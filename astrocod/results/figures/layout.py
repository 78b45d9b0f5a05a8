"""Whole figures: the one for a paper, or one panel alone."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError
from ..likeness import is_blurred
from ..parts import Silhouette
from ..record import CLOUD, Record
from . import channels, corner, curve, graphs, heading, pictures, search, sky
from .style import VERMILION, Y_LABEL

WIDTH = 9.0  # inches; across a journal's two columns, its type comes out at 8 points
_CELL = 2.25, 1.8  # inches, for one of several bands
# Each panel, and its size in inches when alone.
PANELS: dict[str, tuple[Callable[[Record, Axes], None], tuple[float, float]]] = {
    "silhouette": (pictures.silhouette, (5.0, 4.6)),
    "alternatives": (pictures.alternatives, (2.7, 3.1)),  # for each picture
    "mean": (pictures.mean, (5.0, 4.6)),
    "cloud": (pictures.cloud, (5.0, 4.6)),
    "light_curve": (curve.light_curve, (6.4, 4.4)),
    "systematics": (curve.systematics, (6.4, 3.6)),
    "blocked": (graphs.blocked, (5.4, 3.8)),
    "dust": (pictures.dust, (9.0, 3.8)),
    "profile": (graphs.profile, (5.4, 3.6)),
    "timing": (graphs.timing, (5.4, 3.2)),
    "depths": (graphs.depths, (5.4, 3.2)),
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
_NO_MODEL = "This result has no {}. {}, and not from a file of an earlier format."
# The member that a panel draws, and what to say if it is absent.
_NEEDS = {
    "mean": ("probability", _NO_FIT),
    "corner": ("_samples", _NO_FIT),
    "cloud": ("cloud", _NO_CLOUD),
    "systematics": ("_light", _NO_MODEL.format("fitted baseline", "Only a fit has one")),
    "dust": ("_diffuse", _NO_MODEL.format("maps of dust", "Only dust and thin comets have them")),
    "profile": ("_profile", _NO_MODEL.format("profile", "Only a disc or rings have one")),
    "timing": ("_events", _NO_MODEL.format("events", "Only a fit has them")),
    "depths": ("_events", _NO_MODEL.format("events", "Only a fit has them")),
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
    elif name == "light_curve" and (cells := curve.shape(result))[1] > 1:
        width, height = max(width, _CELL[0] * cells[1]), _CELL[1] * cells[0] + 0.5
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
    missed = not result.adequate and result.family is not None
    return "blocked" if missed or result._diffuse else "silhouette"


def further_panels(result: Record) -> list[str]:
    """Return the names of the graphs that have something to add."""
    cleaned = channels.repeats(result) or len(channels.channels(result)) > 1
    disturbed = {"flare", "step", "variability"} & {each.name for each in result._systematics}
    repeated = result._events is not None and result._events["epoch"].size > 1
    zoned = result.adequate and result._profile and result._profile.zones.shape[1] > 1
    wanted = {"profile": zoned, "timing": repeated, "depths": repeated}
    return [k for k, v in (wanted | {"systematics": cleaned and disturbed}).items() if v]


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
    lines, columns = curve.shape(result)
    lead, further = leading_panel(result), [PANELS[name][0] for name in further_panels(result)]
    # Each row's height in inches, and its panels with their shares of the width.
    plan: list[tuple[float, dict[Any, float]]] = []
    if result.family is None and result.kind != CLOUD:
        plan.append((3.2, {search.frames: 5, search.similarity: 3}))
    plan.append((3.6, {PANELS[lead][0]: 4, curve.leading if columns > 1 else curve.light_curve: 5}))
    if columns > 1:
        plan.append((_CELL[1] * lines + 0.4, {curve.light_curve: 1}))
    if result._diffuse and result.adequate:
        plan.append((3.6, {pictures.dust: 1}))
    for start in range(0, len(further), 2):
        plan.append((2.3, dict.fromkeys(further[start : start + 2], 1)))
    others = rivals(result)
    rows = stacked(new_figure, result, *(height for height, _ in plan), *[2.5] * bool(others))
    for row, (_, panels) in zip(rows, plan, strict=False):
        cells = {"width_ratios": list(panels.values()), "wspace": 0.06}
        axes = row.subplots(1, len(panels), gridspec_kw=cells, squeeze=False)
        for painter, ax in zip(panels, axes[0], strict=True):
            painter(result, ax)
    if others:
        draw_rivals(result, others, rows[-1])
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
    if not result.adequate and result.family is not None:
        return [result, *result.alternatives[: pictures.ABREAST - 1]]
    if result._diffuse:  # whose own mean and draws are shown already
        unlike = [each for each in result.alternatives if each.family != result.family]
        return [*unlike[: pictures.ABREAST]]
    if result.probability is None or result.probability_extent is None:
        return []
    # An opaque answer has the mean drawn over it, as contours.
    graded = sky.is_graded(result.opacity)
    blurred = graded and is_blurred(result, result.probability, result.probability_extent)
    if not (result.alternatives or blurred):
        return []
    return [*result.alternatives[: pictures.ABREAST - 1], None]
