"""What the panels share: colours, literal text, and the cutting of one Axes into several."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.gridspec import GridSpec

from ..._text import printable

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, GREEN, VERMILION, PURPLE, SKY = "#0072b2", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
YELLOW = "#e69f00"
BODY, UNSEEN = "#1a1a1f", "#7f9cc0"
STAR = LinearSegmentedColormap.from_list("star", ["#c8601a", "#f5a93a", "#fff1c2"])
X_LABEL, Y_LABEL = "x (stellar radii)", "y (stellar radii)"


def literal(text: str, longest: int = 70) -> dict[str, Any]:
    """Return the properties of a Text that shows a user's words as they are, markup and all."""
    text = printable(text)
    text = text if len(text) <= longest else f"{text[: longest - 3]}..."
    return {"text": text, "parse_math": False, "usetex": False}


def legend(
    ax: Axes, entries: Sequence[tuple[Any, str]], framed: bool = False, **options: Any
) -> None:
    """Add a legend whose labels are shown as they are. It stays clear of where a title goes."""
    style: dict[str, Any] = {"frameon": framed, "edgecolor": "none", "framealpha": 0.85}
    style |= {"fontsize": "small"}
    style |= {"handlelength": 1.4, "handletextpad": 0.5, "labelspacing": 0.25, "borderpad": 0.25}
    box = ax.legend([handle for handle, _ in entries], ["label"] * len(entries), **style | options)
    box.set(in_layout=False, zorder=7)
    for text, (_, label) in zip(box.get_texts(), entries, strict=True):
        text.set(**literal(label, 28))


def grid(ax: Axes, count: int, columns: int) -> list[Axes]:
    """Share the space of ``ax`` among so many Axes, in rows."""
    axes = split(ax, -(-count // columns), columns)
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def split(ax: Axes, rows: int, columns: int, **layout: Any) -> list[Axes]:
    """Share the space of ``ax`` among a grid of Axes, of which it becomes the first."""
    if rows * columns == 1:
        return [ax]
    if (place := ax.get_subplotspec()) is None:  # placed by hand
        left, bottom, right, top = ax.get_position().extents
        place = GridSpec(1, 1, left=left, bottom=bottom, right=right, top=top)[0]
    cells = place.subgridspec(rows, columns, **layout)
    ax.set_subplotspec(cells[0])
    return [ax, *(ax.figure.add_subplot(cells[i]) for i in range(1, rows * columns))]
