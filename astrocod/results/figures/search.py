"""The published method's working: its two frames, and its similarity map."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.patches import Patch

from ..._arrays import Floats
from ...errors import InputError
from ..parts import CodAnswer
from .style import VERMILION, X_LABEL, Y_LABEL, legend_above, split

if TYPE_CHECKING:
    from ..reconstruction import Reconstruction

_SIMILARITY = r"similarity, $-\log_{10}(1 - C)$"
_PREDICTED = LinearSegmentedColormap.from_list("predicted", ["0.93", "0.35"])
_INFEASIBLE = "#f6ddd0"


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
    (x, y), (left, right) = cod.auxiliary_point, split(ax, 1, 2)
    for panel, name, frame in (left, "LP1", cod.lp1), (right, "LP2", cod.lp2):
        panel.imshow(
            frame, "gray_r", vmin=0, vmax=1, origin="lower", extent=cod.extent, interpolation="none"
        )
        panel.plot(x, y, "+", color=VERMILION, markersize=8)
        inwards = 4, -12 if y > 0 else 4
        panel.annotate("P", (x, y), inwards, textcoords="offset points", color=VERMILION)
        if cod.extent[1] - cod.extent[0] < 1.2:  # too narrow for its own tick labels
            middle = sum(cod.extent[:2]) / 2
            panel.set(xlim=(middle - 0.6, middle + 0.6), facecolor="0.92")
        panel.set_title(name, size="medium")
        panel.set_xlabel(X_LABEL)
    left.set_ylabel(Y_LABEL)
    right.tick_params(labelleft=False)


def similarity(result: Reconstruction, ax: Axes) -> None:
    """Draw the similarity of the two frames over the search, and mark the chosen peak."""
    cod = published(result)
    edges = _edges(cod.grid_aspect_ratio), _edges(cod.grid_y)
    norm = Normalize()
    colours = ScalarMappable(norm)
    solved = np.isfinite(cod.similarity)
    colours.set_array(cod.similarity[solved])
    ax.figure.colorbar(colours, ax.inset_axes((1.03, 0, 0.04, 1)), label=_SIMILARITY)
    entries: list[tuple[object, str]] = []
    if cod.predicted_similarity is None:
        shown = np.ma.masked_invalid(cod.similarity)
        ax.pcolormesh(*edges, shown, norm=norm, rasterized=True)
    else:  # the fast search solved a few points, too small to see as cells
        shown = np.ma.masked_invalid(cod.predicted_similarity)
        ax.pcolormesh(*edges, shown, cmap=_PREDICTED, rasterized=True)
        x, y = (axis[solved] for axis in np.meshgrid(cod.grid_aspect_ratio, cod.grid_y))
        ax.scatter(x, y, 30, cod.similarity[solved], norm=norm, ec="w", lw=0.5, zorder=2)
        entries.append((Patch(color=_PREDICTED(0.7)), "predicted from LP1"))
    if (infeasible := np.isneginf(cod.similarity)).any():
        shown = np.ma.masked_equal(infeasible.astype(float), 0)
        ax.pcolormesh(*edges, shown, cmap=ListedColormap([_INFEASIBLE]), rasterized=True)
        entries.append((Patch(color=_INFEASIBLE), "infeasible"))
    (peak,) = ax.plot(
        cod.aspect_ratio, cod.auxiliary_point[1], "o", ms=11, mfc="none", mec=VERMILION, mew=1.8
    )
    entries.append((peak, "chosen"))
    legend_above(ax, entries)
    ax.set(xlabel="aspect ratio", ylabel="$P_y$ (stellar radii)")


def _edges(grid: Floats) -> Floats:
    """Return the edges of cells round a grid, which may be uneven or a single value."""
    if grid.size == 1:
        return grid + np.array([-0.02, 0.02])
    extended = np.pad(grid, 1, mode="reflect", reflect_type="odd")
    return (extended[1:] + extended[:-1]) / 2
