"""The panels that show occulters: the answer, the cloud, the posterior mean and the rivals."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.lines import Line2D

from ..._arrays import Extent
from ...geometry import pixel_centres
from ..parts import Silhouette
from ..record import CLOUD, Record
from ..text import names
from ..text.rounding import rounded
from ..units import bare
from . import sky
from .style import SKY, X_LABEL, Y_LABEL, YELLOW, grid, legend, literal

ABREAST = 4  # pictures in a row
_LEVELS: dict[float, Any] = {0.1: "dashed", 0.9: "solid"}
_STRETCHED = 6.0  # stellar radii; a longer map of dust is not drawn on equal scales
_TINY = 0.22  # of the view; anything smaller is shown again, enlarged


def silhouette(result: Record, ax: Axes) -> None:
    """Draw the answer; if it is opaque, with contours of the probability of being covered."""
    occulter(result, result, ax)


def cloud(result: Record, ax: Axes) -> None:
    """Draw the plainest cloud."""
    assert result.cloud is not None
    occulter(result, result.cloud, ax)


def occulter(result: Record, body: Silhouette, ax: Axes) -> None:
    """Draw one of a result's pictures in full."""
    graded = sky.is_graded(body.opacity)
    contoured = body is result and result.adequate and not graded

    def scene(axes: Axes) -> list[tuple[Any, str]]:
        sky.draw_star(result._star, axes)
        sky.draw_body(body, axes)
        entries = _contours(result, axes) if contoured else []
        return entries + sky.unseen_key(body) + sky.draw_spots(body, axes)

    reach = sky.visible_extent(body.opacity, body.extent)
    _full(result, ax, scene, reach, sky.view_along(result._star, body))
    if graded:
        sky.draw_scale(ax, sky.darkest_shade(body.opacity))
    if body.kind == CLOUD:
        ax.set_title(cloud_title(body), size="small")


def cloud_title(cloud: Silhouette) -> str:
    """Return what must be said beside a cloud."""
    speed = rounded(bare(cloud.speed), digits=2)
    return f"one of many maps that fit, at {speed} radii per day"


def mean(result: Record, ax: Axes) -> None:
    """Draw the posterior mean opacity, in which whatever the data leave open is blurred away."""
    image, extent = result.probability, result.probability_extent
    assert image is not None
    assert extent is not None
    reach = sky.visible_extent(image, extent)
    _full(result, ax, partial(_mean, result), reach, sky.view_of(result._star, reach))
    sky.draw_scale(ax, sky.darkest_shade(image), "mean opacity")


def alternatives(result: Record, ax: Axes) -> None:
    """Draw the answer and its alternatives side by side."""
    bodies = names.solutions(result)
    columns = min(len(bodies), ABREAST)
    axes = grid(ax, len(bodies), columns)
    thumbnails(result, bodies, axes)
    for first in axes[::columns]:
        first.set_ylabel(Y_LABEL)


def dust(result: Record, ax: Axes) -> None:
    """Draw the mean opacity and its spread, over a few of the draws, all on one scale."""
    found, image, extent = result._diffuse, result.probability, result.probability_extent
    assert found is not None
    assert image is not None
    assert extent is not None
    images = {"mean opacity": image, "its standard deviation": found.spread}
    images |= {f"draw {number}": each for number, each in enumerate(found.examples, 1)}
    # The root of the opacity shows the faint dust beside the clumps.
    norm = PowerNorm(0.5, 0, float(np.quantile(found.examples.max(axis=(1, 2)), 0.5)))
    x0, x1, *_ = sky.union(result._star.extent, sky.visible_extent(np.sqrt(image), extent))
    limb = pixel_centres(result._star.intensity.shape, result._star.extent)
    axes = grid(ax, len(images), 3)
    for (name, each), panel in zip(images.items(), axes, strict=True):
        shown = panel.imshow(each, "gray_r", norm, origin="lower", extent=extent, aspect="auto")
        panel.contour(*limb, result._star.intensity > 0, [0.5], colors=YELLOW, linewidths=1)
        panel.set(xlim=(1.1 * x0, 1.1 * x1), ylim=1.1 * np.array(result._star.extent[2:]))
        if x1 - x0 < _STRETCHED:
            panel.set_aspect("equal", adjustable="box")
        panel.set_title(name, size="small")
        panel.tick_params(labelsize="small")
    for panel in axes[::3]:
        panel.set_ylabel(Y_LABEL, size="small")
    for panel in axes[-3:]:
        panel.set_xlabel(X_LABEL, size="small")
    bar = ax.figure.colorbar(shown, axes[2].inset_axes((1.03, 0, 0.04, 1)))
    bar.set_label("opacity", size="small")
    bar.ax.tick_params(labelsize="small")
    bar.ax.locator_params(nbins=4)


def thumbnails(result: Record, bodies: Sequence[Silhouette | None], axes: Sequence[Axes]) -> None:
    """Draw small pictures, in which `None` stands for the posterior mean.

    Each has its own view, as a planet and a disc cannot share one.
    """
    for body, ax in zip(bodies, axes, strict=True):
        if body is None:
            _mean(result, ax)
            image, extent = result.probability, result.probability_extent
            lines = ["mean of all draws", "blurred where unsure"]
        else:
            sky.draw_star(result._star, ax)
            sky.draw_body(body, ax)
            sky.draw_spots(body, ax)
            image, extent = body.opacity, body.extent
            speed = rounded(bare(body.speed), digits=3)
            lines = [label(result, body), f"{speed} radii per day, b {body.impact_parameter:z.2f}"]
        assert image is not None
        assert extent is not None
        reach = sky.visible_extent(image, extent)
        view, close = sky.view_of(result._star, reach), sky.padded(reach, 0.5)
        sky.frame(ax, close if _is_tiny(sky.padded(reach, 0.1), view) else view)
        if min(darkest := sky.darkest_shade(image), sky.darkest_shade(result.opacity)) < 1:
            lines.append(f"black is opacity {rounded(darkest, digits=2)}")
        ax.set_title("", size="small" if len(axes) > 3 else "medium").set(**literal(lines[0], 30))
        ax.set_xlabel("\n".join(lines[1:]), size="small")
        ax.tick_params(labelsize="small")
        ax.locator_params(nbins=4)


def label(result: Record, body: Silhouette) -> str:
    """Return a solution's number, name and probability, as the summary gives them."""
    if body.weight is None:
        return names.name(body)
    if not result.adequate:
        return f"{'closest' if body is result else 'also misses'}: {names.name(body)}"
    number = names.solutions(result).index(body) + 1
    return f"{number}: {names.name(body)}, {names.picture_percent(result, body)}"


def _full(
    result: Record,
    ax: Axes,
    scene: Callable[[Axes], list[tuple[Any, str]]],
    reach: Extent,
    view: Extent,
) -> None:
    """Draw a scene with its labels and legend, and an inset of whatever would be a dot."""
    entries = scene(ax)
    sky.frame(ax, view)
    ax.set(xlabel=f"{X_LABEL}, motion \N{RIGHTWARDS ARROW}", ylabel=Y_LABEL)
    if entries:
        legend(ax, entries, loc="lower right", framed=True, fontsize="x-small")
    if _is_tiny(small := sky.padded(reach, 0.15), view):
        low = small[2] + small[3] < view[2] + view[3] - 0.1 * (view[3] - view[2])
        place = (0.03, 0.59 if low else 0.03, 0.38, 0.38)
        inset = ax.inset_axes(place, xticks=[], yticks=[])
        scene(inset)
        sky.frame(inset, small)
        ax.indicate_inset_zoom(inset, edgecolor="0.3")


def _is_tiny(small: Extent, view: Extent) -> bool:
    return sky.side(small) < _TINY * sky.side(view)


def _mean(result: Record, ax: Axes) -> list[tuple[Any, str]]:
    image, extent = result.probability, result.probability_extent
    assert image is not None
    assert extent is not None
    sky.draw_star(result._star, ax)
    sky.draw_opacity(ax, image, extent, sky.darkest_shade(image))
    return []


def _contours(result: Record, ax: Axes) -> list[tuple[Any, str]]:
    entries: list[tuple[Any, str]] = []
    if result.probability is not None and result.probability_extent is not None:
        grid = pixel_centres(result.probability.shape, result.probability_extent)
        for level, dashes in _LEVELS.items():
            if result.probability.min() < level < result.probability.max():
                line = {"colors": SKY, "linewidths": 1, "linestyles": dashes, "zorder": 4}
                ax.contour(*grid, result.probability, [level], **line)
                entries.append((Line2D([], [], color=SKY, ls=dashes), f"mean opacity {level}"))
    return entries
