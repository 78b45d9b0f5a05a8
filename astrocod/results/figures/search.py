"""The published method's working: its two frames, and its similarity map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.patches import Patch

from ..._arrays import Floats
from ..record import Record
from .style import VERMILION, X_LABEL, Y_LABEL, legend, split

_BEST, _SPAN = 4.0, 0.5  # in -log10(1 - C): where the scale stops, and the least that it spans
_TICKS = np.array([0, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999, 0.9999])
_PREDICTED = LinearSegmentedColormap.from_list("predicted", ["0.93", "0.35"])
_INFEASIBLE = "#f6ddd0"


def frames(result: Record, ax: Axes) -> None:
    """Draw LP1's optimum beside LP2's, with the auxiliary point."""
    cod = result.cod
    assert cod is not None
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


def similarity(result: Record, ax: Axes) -> None:
    """Draw the similarity of the two frames over the search, and mark the chosen peak."""
    cod = result.cod
    assert cod is not None
    edges = _edges(cod.grid_aspect_ratio), _edges(cod.grid_y)
    solved = np.isfinite(cod.similarity)
    norm = _scale(cod.similarity[solved], ax)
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
    legend(ax, entries, loc="best", framed=True)
    ax.set(xlabel="aspect ratio", ylabel="$P_y$ (stellar radii)")


def _scale(values: Floats, ax: Axes) -> Normalize:
    """Add a colour bar that is marked in correlations, and return its range."""
    high = min(values.max(), _BEST) if values.size else _BEST
    norm = Normalize(min(max(values.min(initial=high), 0), high - _SPAN), high)
    bar = ax.figure.colorbar(ScalarMappable(norm), ax.inset_axes((1.03, 0, 0.04, 1)))
    places = -np.log10(1 - _TICKS)
    shown = (places >= norm.vmin) & (places <= high + 1e-9)
    bar.set_ticks(places[shown].tolist(), labels=[f"{tick:g}" for tick in _TICKS[shown]])
    bar.set_label("correlation of LP1 with LP2")
    bar.ax.tick_params(labelsize="small")
    return norm


def _edges(grid: Floats) -> Floats:
    """Return the edges of cells round a grid, which may be uneven or a single value."""
    if grid.size == 1:
        return grid + np.array([-0.02, 0.02])
    extended = np.pad(grid, 1, mode="reflect", reflect_type="odd")
    return (extended[1:] + extended[:-1]) / 2
