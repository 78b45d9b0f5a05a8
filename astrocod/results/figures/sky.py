"""Bodies drawn on the star."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..._arrays import Extent
from ...geometry import pixel_centres
from ..parts import Silhouette, bare
from ..star import StarImage
from ..summary import percent, rounded
from .style import BODY, SKY, STAR, UNSEEN, X_LABEL, Y_LABEL, legend_above, literal, split

if TYPE_CHECKING:
    from ..reconstruction import Reconstruction

ABREAST = 4  # alternatives in a row
_LEVELS: dict[float, Any] = {0.1: "dashed", 0.9: "solid"}
_TINY = 0.16  # of the view; anything smaller is shown again, enlarged


def silhouette(result: Reconstruction, ax: Axes) -> None:
    """Draw the answer on the star, with contours of the probability of being covered."""
    entries = _scene(result, ax)
    reach = _union(result.extent, _likely_extent(result))
    view = _square(_union(reach, result._star.extent), 0.08)
    _frame(ax, view)
    ax.set(xlabel=X_LABEL, ylabel=Y_LABEL)
    arrow = {"arrowstyle": "->", "color": "0.3"}
    ax.annotate("motion", (0.97, 0.04), (0.74, 0.04), "axes fraction", arrowprops=arrow).set(
        size="small", color="0.3", verticalalignment="center", horizontalalignment="center"
    )
    if entries:
        legend_above(ax, entries)

    # A planet is a dot on its star, and a white dwarf a dot behind its planet.
    small = min(_square(reach, 0.1), _square(result._star.extent, 0.2), key=_side)
    if _side(small) < 1.4 * _TINY * _side(view):
        low = small[2] + small[3] < view[2] + view[3] - 0.1 * _side(view)
        inset = ax.inset_axes((0.03, 0.61 if low else 0.03, 0.36, 0.36), xticks=[], yticks=[])
        _scene(result, inset)
        _frame(inset, small)
        ax.indicate_inset_zoom(inset, edgecolor="0.3")


def alternatives(result: Reconstruction, ax: Axes, most: int | None = None) -> None:
    """Draw the answer and its alternatives side by side, on one scale."""
    bodies = (result, *result.alternatives)[:most]
    columns = min(len(bodies), ABREAST)
    axes = split(ax, -(-len(bodies) // columns), columns)
    view = _square(_union(result._star.extent, *(body.extent for body in bodies)), 0.05)
    for index, (body, panel) in enumerate(zip(bodies, axes, strict=False)):
        draw_star(result._star, panel)
        draw_body(body, panel)
        _frame(panel, view)
        name = body.family or "pixel frame"
        name += "" if body.weight is None else f", {percent(body.weight)}"
        speed = rounded(bare(body.speed), digits=3)
        panel.set_title("", size="medium").set(**literal(f"{index + 1}: {name}"))
        panel.set_xlabel(f"{X_LABEL}\nspeed {speed} / d, b {body.impact_parameter:z.2f}")
        panel.set_ylabel("" if index % columns else Y_LABEL)
    for spare in axes[len(bodies) :]:
        spare.remove()


def draw_star(star: StarImage, ax: Axes) -> None:
    """Draw the disc, and its limb on top of whatever may cover it."""
    from scipy.ndimage import maximum_filter

    # Pixels on the limb are dim because they are part sky: paint them bright and see-through.
    nearby = maximum_filter(star.intensity, 3)
    lit = np.clip(1.3 * star.intensity / np.maximum(nearby, 1e-9), 0, 1)
    colours = STAR(nearby)
    colours[..., 3] = lit
    ax.imshow(colours, origin="lower", extent=star.extent, interpolation="bilinear")
    x, y = pixel_centres(lit.shape, star.extent)
    ax.contour(x, y, lit, [0.5], colors=[STAR(0.25)], linewidths=0.7, zorder=3)


def draw_body(body: Silhouette, ax: Axes) -> AxesImage:
    """Draw a body dark where it was seen, and pale where it was not."""
    colours = np.where(body.unseen[..., None], to_rgb(UNSEEN), to_rgb(BODY))
    return ax.imshow(
        np.dstack([colours, 0.92 * body.opacity]),
        origin="lower",
        extent=body.extent,
        interpolation="nearest" if body.outline is None else "bilinear",
        zorder=2,
    )


def _scene(result: Reconstruction, ax: Axes) -> list[tuple[Any, str]]:
    """Draw the star, the body and the contours; return what a legend should explain."""
    draw_star(result._star, ax)
    draw_body(result, ax)
    entries: list[tuple[Any, str]] = []
    if result.probability is not None and result.probability_extent is not None:
        grid = pixel_centres(result.probability.shape, result.probability_extent)
        for level, dashes in _LEVELS.items():
            if result.probability.min() < level < result.probability.max():
                line = {"colors": SKY, "linewidths": 1.2, "linestyles": dashes, "zorder": 4}
                ax.contour(*grid, result.probability, [level], **line)
                entries.append((Line2D([], [], color=SKY, ls=dashes), f"P(covered) {level}"))
    if result._unseen_share > 0.002:
        entries.append((Patch(color=UNSEEN), "unseen"))
    return entries


def _likely_extent(result: Reconstruction) -> Extent:
    if result.probability is None or result.probability_extent is None:
        return result.extent
    likely = result.probability >= min(*_LEVELS, result.probability.max())
    x, y = (axis[likely] for axis in pixel_centres(likely.shape, result.probability_extent))
    return x.min(), x.max(), y.min(), y.max()


def _union(*extents: Extent) -> Extent:
    x0, x1, y0, y1 = zip(*extents, strict=True)
    return min(x0), max(x1), min(y0), max(y1)


def _side(extent: Extent) -> float:
    return max(extent[1] - extent[0], extent[3] - extent[2])


def _square(extent: Extent, margin: float) -> Extent:
    x, y, half = sum(extent[:2]) / 2, sum(extent[2:]) / 2, _side(extent) * (0.5 + margin)
    return x - half, x + half, y - half, y + half


def _frame(ax: Axes, view: Extent) -> None:
    ax.set(xlim=view[:2], ylim=view[2:], aspect="equal")
