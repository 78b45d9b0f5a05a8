"""The data, the model and the residuals."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._arrays import Flags, Floats
from ...events.noise import bin_means
from ..maps import moving_parts
from ..parts import Silhouette
from ..record import CLOUD, Record
from ..units import bare
from . import channels
from .channels import Channel, TimeAxis
from .style import BLUE, GREEN, PURPLE, VERMILION, grid, legend, literal, split

ABREAST = 4  # panels of bands in a row
_MOST_BARS = 400  # more error bars than this only hide the points
_MOST_POINTS = 4000  # more are binned
_BINS, _FOLDED_BINS = 600, 120
_SPARSE = 150  # points, up to which they leave the line under them in sight
_WIGGLY = 4.0  # a line that rises and falls by this many times its range would hide the points
_DATA = "0.25"


def shape(result: Record) -> tuple[int, int]:
    """Return the rows and columns of `light_curve`'s panels, one for each channel."""
    count = min(len(channels.channels(result)), channels.MOST)
    rows = count if count < 3 else -(-count // ABREAST)
    return rows, -(-count // rows)


def light_curve(result: Record, ax: Axes) -> None:
    """Draw the data and the model over the residuals; or a panel for each band and instrument."""
    every = channels.channels(result)
    if len(every) == 1:
        return leading(result, ax)
    shown, (rows, columns) = every[: channels.MOST], shape(result)
    axes, axis = grid(ax, len(shown), columns), channels.axis_of(result)
    flux, light = channels.without_baseline(result)
    days, data = channels.days(result), result._data
    for place, (channel, panel) in enumerate(zip(shown, axes, strict=True)):
        own = channel.rows & ~data.mirrored
        _draw(result, panel, channel.rows, flux, light)
        if np.isfinite(left := (flux - light)[own]).all():  # a linear program takes one band
            floor = min(light[own].min(), np.quantile(flux[own], 0.002))
            level = floor - 3 * left.std() - 0.1 * (1 - floor)
            draw_points(panel, axis(days[own]), level + left, data.error[own], color="0.6")
            panel.axhline(level, color=VERMILION, lw=0.5)
        more = f" (+{len(every) - len(shown)} more)" * (channel is shown[-1] is not every[-1])
        panel.set_title("", size="small").set(**literal(channel.name, 26 - len(more)))
        panel.title.set_text(panel.get_title() + more)
        panel.sharex(ax) if place else None
        if place and result.colour and not result.colour.achromatic:  # or all would look as deep
            panel.sharey(ax)
            panel.autoscale(axis="y")
        axis.apply(panel)
        panel.xaxis.label.set(size="small", visible=place >= len(shown) - columns)
        panel.locator_params(nbins=4)
        panel.tick_params(labelsize="small")
        mark_systematics(result, panel, axis, named=not place)
    axes[(rows - 1) // 2 * columns].set_ylabel("relative flux,\nover residuals", size="small")
    return None


def leading(result: Record, ax: Axes) -> None:
    """Draw the first channel over its residuals. One event of one channel keeps its baseline."""
    top, bottom = split(ax, 2, 1, height_ratios=[3, 1], hspace=0.04)
    bottom.sharex(top)
    data, axis, days = result._data, channels.axis_of(result), channels.days(result)
    (name, rows), *others = channels.channels(result)
    cleaned, light = channels.without_baseline(result)
    raw = not (others or channels.repeats(result))
    flux, model = (data.flux, result._flux) if raw else (cleaned, light)
    entries = _draw(result, top, rows, flux, model, name)
    if raw and np.abs(model - light).max() > 0.05 * (1 - light.min()):
        x, y = model_curve(result, result, rows, light)
        entries.append((top.plot(axis(x), y, color=GREEN, lw=0.9, zorder=1)[0], "occulter alone"))
    if raw and result.adequate and result.alternatives:
        for other in result.alternatives:  # they part company where there are no data
            x, y = model_curve(result, other, rows)
            (line,) = top.plot(axis(x), y, "--", color=BLUE, lw=0.7, zorder=1)
        entries.append((line, "alternatives"))
    legend(top, entries, loc="best", framed=True)
    mark_systematics(result, top, axis)
    top.set_ylabel("relative flux")
    top.tick_params(labelbottom=False)
    top.ticklabel_format(useOffset=False)

    left = flux - model
    scale, unit = (1e6, "ppm") if np.std(left[rows]) < 1e-3 else (100, "%")
    for own, style in _parts(result, rows):
        draw_points(bottom, axis(days[own]), scale * left[own], scale * data.error[own], **style)
    bottom.axhline(0, color=VERMILION, lw=0.8, zorder=4)
    _keep_strays_at_the_edge(bottom, axis(days[rows]), scale * left[rows], scale * data.error[rows])
    bottom.set_ylabel(f"residual\n({unit})")
    axis.apply(bottom)


def _keep_strays_at_the_edge(ax: Axes, x: Floats, y: Floats, error: Floats) -> None:
    """Draw a lone wild residual as an arrowhead, as it would flatten all the others."""
    limit = 3 * np.quantile(np.abs(y) + error, 0.98)
    if np.abs(y).max() > 2 * limit:
        ax.set_ylim(-1.15 * limit, 1.15 * limit)
        for side, marker in (1, "^"), (-1, "v"):
            beyond = x[side * y > limit]
            ax.plot(beyond, np.full(beyond.size, side * limit), marker, ms=4, color=_DATA)


def systematics(result: Record, ax: Axes) -> None:
    """Draw what is left of each channel without the occulter, and the model of that."""
    data, axis = result._data, TimeAxis(result._clock, result._data.time)
    every: list[Channel] = channels.channels(result)[: channels.MOST]
    light = channels.without_baseline(result)[1]
    left, model = 100 * (data.flux - light), 100 * (result._flux - light)
    step = 1.2 * max(np.ptp(np.quantile(left[each.rows], [0.01, 0.99])) for each in every)
    for place, (name, rows) in enumerate(every):
        own = np.flatnonzero(rows & ~data.mirrored)
        x, lower = axis(data.time[own]), place * step
        draw_points(ax, x, left[own] - lower, 100 * data.error[own], color="0.55")
        gaps = np.flatnonzero(np.diff(data.cycle[own])) + 1
        ax.plot(*np.insert([x, model[own] - lower], gaps, np.nan, axis=1), color=PURPLE, lw=1)
        if len(every) > 1:
            where: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "va": "bottom"}
            ax.text(0.01, step / 4 - lower, "", size="x-small", **where).set(**literal(name, 26))
    mark_systematics(result, ax, axis)
    ax.set_ylabel("light less the occulter's (%)")
    axis.apply(ax)


def mark_systematics(result: Record, ax: Axes, axis: TimeAxis, named: bool = True) -> None:
    """Draw a line at the time of each systematic that has one."""
    where: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "va": "top", "ha": "right"}
    timed = [each for each in result._systematics if np.isfinite(each.time)]
    for each in timed:
        ax.axvline(x := float(axis(np.array(each.time))), color=PURPLE, ls=":", lw=1, zorder=0)
        if named and each.time == min(other.time for other in timed if other.name == each.name):
            ax.text(x, 0.98, each.name, color=PURPLE, size="small", rotation=90, **where)


def _parts(result: Record, rows: Flags) -> list[tuple[Flags, dict[str, Any]]]:
    """Return the measured rows and any mirrored ones, each with its style."""
    mirrored, hollow = result._data.mirrored, {"color": _DATA, "mfc": "none", "alpha": 0.45}
    both = (rows & ~mirrored, {"color": _DATA}), (rows & mirrored, hollow)
    return [(own, style) for own, style in both if own.any()]


def _draw(
    result: Record, ax: Axes, rows: Flags, flux: Floats, model: Floats, name: str = ""
) -> list[tuple[Any, str]]:
    """Draw some rows and their model, and return the legend's entries."""
    axis, days, entries = channels.axis_of(result), channels.days(result), []
    for own, style in _parts(result, rows):
        handle = draw_points(ax, axis(days[own]), flux[own], result._data.error[own], **style)
        words = "mirrored" if "mfc" in style else name or "data"
        entries.append((handle, words + ", binned" * bool(own.sum() > _MOST_POINTS)))
    if np.isnan(model[rows]).any():
        return entries
    x, y = model_curve(result, result, rows, model)
    under = rows.sum() <= _SPARSE or np.abs(np.diff(y)).sum() > _WIGGLY * np.ptp(y)
    (line,) = ax.plot(axis(x), y, color=VERMILION, lw=1.0, zorder=1.5 if under else 4)
    words = "cloud" if result.kind == CLOUD else "model" if result.adequate else "closest shape"
    return [*entries, (line, words)]


def draw_points(ax: Axes, x: Floats, y: Floats, error: Floats, **style: Any) -> Any:
    """Draw measurements, with error bars if they are few, and binned if they are very many."""
    if x.size <= _MOST_BARS:
        size = 3.0 if x.size < 60 else 2.0
        ax.vlines(x, y - error, y + error, colors=style["color"], lw=0.6, alpha=0.25, zorder=1)
        return ax.plot(x, y, "o", ms=size, mew=0.4, **style)[0]
    if x.size > _MOST_POINTS:
        some = slice(None, None, x.size // _MOST_POINTS)  # enough to show the scatter
        ax.plot(x[some], y[some], ".", ms=1.5, mew=0, color="0.75", rasterized=True, zorder=0)
        x, y = _binned(x, y, error, _BINS)
    return ax.plot(x, y, "o", ms=1.6, mew=0.4, **style)[0]


def _binned(x: Floats, y: Floats, error: Floats, count: int) -> tuple[Floats, Floats]:
    _, x, y = bin_means(np.digitize(x, np.histogram_bin_edges(x, count)[:-1]), error**-2.0, x, y)
    return x, y


def model_curve(
    result: Record, body: Silhouette, rows: Flags, model: Floats | None = None
) -> tuple[Floats, Floats]:
    """Return a line through a model at some rows, which follows the body between the data."""
    days, speed = channels.days(result)[rows], bare(body.speed)
    model = (body._flux if model is None else model)[rows]
    if channels.repeats(result):  # whose depths and exposures may differ, so give their mean
        return _binned(days, model, result._data.error[rows], _FOLDED_BINS)
    some = np.unique(np.linspace(0, days.size - 1, _MOST_POINTS).round().astype(int))
    days, model = (each[days.argsort(kind="stable")[some]] for each in (days, model))
    passages = []
    for pixels, ratio in moving_parts(body.opacity, body._drift):
        shifts, lost = result._star.transit(body.opacity * pixels, body.extent)
        onwards = slice(None, None, 1 if ratio > 0 else -1)
        passages.append(((body._epoch + shifts / (ratio * speed))[onwards], lost[onwards]))
    nodes = np.concatenate([times for times, _ in passages])
    every = np.union1d(days, nodes[(nodes > days[0]) & (nodes < days[-1])])
    flux = 1 - np.sum([np.interp(every, *passage) for passage in passages], axis=0)
    # The fit adds what the picture lacks: a baseline, exposures, this band's limb darkening.
    return every, flux + np.interp(every, days, model - np.interp(days, every, flux))
