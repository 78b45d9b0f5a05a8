"""The posterior draws, two quantities at a time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..._arrays import Floats
from ..intervals import ROUND
from ..record import Record
from ..text.lines import wrapped
from ..text.quantities import unit_words
from ..units import bare
from .style import BLUE, GREEN, PURPLE, SKY, VERMILION, YELLOW, legend, literal, split

_MOST = 7  # quantities; more leave each too small to read
_FIRST = "outer_radius", "inclination", "tilt", "extinction_exponent"  # if not all have room
_MOST_DOTS = 1500
_BINS = 24
_COLOURS = BLUE, GREEN, PURPLE, YELLOW, SKY, "0.45"


def quantities(result: Record) -> dict[str, Floats]:
    """Return the draws of the main measures and the answer's parameters, but for fixed ones."""
    names = ["speed", "impact_parameter", "equivalent_radius"]
    measures = [result._value(name) for name in names]
    # A solid's radius, or a disc's centre_y, would only repeat one of those.
    own = [k for k, v in result.parameters.items() if not np.isclose(bare(v), measures, 1e-3).any()]
    names += sorted(own, key=lambda name: name not in _FIRST)
    if "tilt" not in own and not result._diffuse and result.ellipse.axis_ratio <= ROUND:
        names += ["axis_ratio", "tilt"]
    columns = {name: _column(result, name) for name in names}
    varied = [(k, v) for k, v in columns.items() if np.unique(v[np.isfinite(v)]).size > 1]
    return dict(varied[:_MOST] or [("speed", columns["speed"])])


def _column(result: Record, name: str) -> Floats:
    """Return a quantity in every draw, but a parameter only in those of the answer's family."""
    assert result._samples is not None
    own = name not in result.parameters or result._samples["family"] == result.family
    return np.where(own, result._column(name, result._samples), np.nan)


def corner(result: Record, ax: Axes) -> None:
    """Draw the draws coloured by kind, or by family if there is one kind, and mark the answer."""
    assert result._samples is not None
    columns, labels = quantities(result), result._samples["kind"]
    if np.unique(labels).size == 1 and result._samples["family"][0]:
        labels = result._samples["family"]
    groups, counts = np.unique(labels, return_counts=True)
    groups = groups[np.argsort(-counts)]
    if groups.size > len(_COLOURS):
        groups = np.append(groups[: len(_COLOURS) - 1], "others")
        labels = np.where(np.isin(labels, groups), labels, "others")
    colours = dict(zip(groups, _COLOURS, strict=False))
    size = len(columns)
    grid = np.reshape(np.array(split(ax, size, size, wspace=0, hspace=0), object), (size, size))
    dots = np.random.default_rng(0).permutation(labels.size)[:_MOST_DOTS]
    dot_colours = [colours[each] for each in labels[dots]]
    best = {name: result._value(name) for name in columns}
    limits = {name: _limits(values, best[name]) for name, values in columns.items()}

    for row, (y_name, y) in enumerate(columns.items()):
        for place, (x_name, x) in enumerate(columns.items()):
            cell = grid[row, place]
            if place > row:
                cell.remove()
                continue
            if place == row:
                parts = [x[(labels == group) & np.isfinite(x)] for group in colours]
                edges = np.linspace(*limits[x_name], _BINS + 1).tolist()
                cell.hist(parts, edges, stacked=True, color=list(colours.values()))
                cell.axvline(best[x_name], color=VERMILION, lw=1)
                cell.set_yticks([])
            else:
                cell.scatter(x[dots], y[dots], 3, dot_colours, lw=0, alpha=0.5, rasterized=True)
                cell.plot(best[x_name], best[y_name], "+", color=VERMILION, ms=9, mew=1.5)
                cell.set_ylim(limits[y_name])
                cell.locator_params("y", nbins=3, prune="both")
            cell.set_xlim(limits[x_name])
            cell.locator_params("x", nbins=3, prune="both")
            cell.ticklabel_format(useOffset=False)
            cell.tick_params(labelsize="small", labelbottom=row == size - 1, labelleft=not place)
            cell.tick_params("x", labelrotation=45)
            if row == size - 1:
                cell.xaxis.label.set(**_label(result, x_name))
            if row and not place:
                cell.yaxis.label.set(**_label(result, y_name))

    entries = [(Line2D([], [], color=c, marker="o", ls=""), str(k)) for k, c in colours.items()]
    entries.append((Line2D([], [], color=VERMILION, marker="+", ls=""), "the answer"))
    legend(ax, entries, loc="upper left", bbox_to_anchor=(max(size - 0.9, 1.05), 1))
    ax.get_legend().set_in_layout(size == 1)  # type: ignore[union-attr]


def _limits(values: Floats, best: float) -> tuple[float, float]:
    """Return a range that holds the answer, and that a few stray draws do not stretch."""
    low, high = np.nanquantile(values, [0.005, 0.995])
    low, high = min(low, best), max(high, best)
    margin = 0.08 * (high - low) or 0.01 * abs(best) or 0.01
    return low - margin, high + margin


def _label(result: Record, name: str) -> dict[str, object]:
    unit = "radii per day" if name == "speed" else unit_words(result, name)
    lines = wrapped("", name.replace("_", " "), 18)[:2] + [f"({unit})"] * bool(unit)
    return literal("") | {"text": "\n".join(literal(x, 24)["text"] for x in lines), "size": "small"}
