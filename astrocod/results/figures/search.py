"""The published method's working: its two frames, and its similarity map."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from ..._arrays import Floats
from ...errors import InputError
from ..parts import CodAnswer
from .style import UNSEEN, VERMILION, X_LABEL, Y_LABEL, legend, split

if TYPE_CHECKING:
    from ..reconstruction import Reconstruction


def published(result: Reconstruction) -> CodAnswer:
    """Return the published method's answer, or say that there is nothing to draw."""
    if result.cod is None:
        raise InputError(
            "The published method found no frame for this event, so it has nothing to draw. "
            "result.notes says why; plot another panel."
        )
    return result.cod


def frames(result: Reconstruction, ax: Axes) -> None:
    """Draw LP1's optimum beside LP2's, with the auxiliary point."""
    cod = published(result)
    left, right = split(ax, 1, 2)
    for panel, name, frame in (left, "LP1", cod.lp1), (right, "LP2", cod.lp2):
        panel.imshow(
            frame, "gray_r", vmin=0, vmax=1, origin="lower", extent=cod.extent, interpolation="none"
        )
        panel.plot(*cod.auxiliary_point, "+", color=VERMILION, markersize=8)
        panel.annotate("P", cod.auxiliary_point, (4, 4), textcoords="offset points", c=VERMILION)
        panel.set_title(name, size="medium")
        panel.set_xlabel(X_LABEL)
    left.set_ylabel(Y_LABEL)
    right.tick_params(labelleft=False)


def similarity(result: Reconstruction, ax: Axes) -> None:
    """Draw the similarity of the two frames over the search, and mark the chosen peak."""
    cod = published(result)
    edges = _edges(cod.grid_aspect_ratio), _edges(cod.grid_y)
    infeasible = np.isneginf(cod.similarity)
    grey = np.ma.masked_equal(infeasible.astype(float), 0)
    ax.pcolormesh(*edges, grey, cmap=ListedColormap([UNSEEN]), rasterized=True)
    mesh = ax.pcolormesh(*edges, np.ma.masked_invalid(cod.similarity), rasterized=True)
    bar = ax.inset_axes((1.03, 0, 0.04, 1))
    ax.figure.colorbar(mesh, cax=bar, label=r"similarity, $-\log_{10}(1 - C)$")

    marker = {"color": VERMILION, "markeredgecolor": "white", "markersize": 12}
    (peak,) = ax.plot(cod.aspect_ratio, cod.auxiliary_point[1], "*", **marker)
    entries: list[tuple[object, str]] = [(peak, "chosen")]
    if infeasible.any():
        entries.append((Patch(color=UNSEEN), "infeasible"))
    if np.isnan(cod.similarity).any():
        entries.append((Patch(facecolor="white", edgecolor="0.6"), "skipped"))
    layout = {"columnspacing": 1, "handlelength": 1.2, "handletextpad": 0.4, "borderaxespad": 0.1}
    legend(
        ax, entries, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, **layout
    )
    ax.set(xlabel="aspect ratio", ylabel="$P_y$ (stellar radii)")


def _edges(grid: Floats) -> Floats:
    """Return the edges of cells round a grid, which may be uneven or a single value."""
    if grid.size == 1:
        return grid + np.array([-0.02, 0.02])
    extended = np.pad(grid, 1, mode="reflect", reflect_type="odd")
    return (extended[1:] + extended[:-1]) / 2
