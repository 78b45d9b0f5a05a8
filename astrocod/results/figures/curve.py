"""The data, the model and the residuals."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._arrays import Floats
from ...events.noise import bin_means
from ...io.clock import Clock
from ..maps import moving_parts
from ..parts import Silhouette
from ..record import Record
from ..units import bare
from .style import BLUE, GREEN, PURPLE, SKY, VERMILION, YELLOW, legend_above, literal, split

_MOST_BARS = 400  # more error bars than this only hide the points
_MOST_POINTS = 4000  # more are binned
_BINS = 600


class TimeAxis:
    """The user's own times, less a round number where they would make long labels."""

    def __init__(self, clock: Clock, days: Floats) -> None:
        self.clock = clock
        first, last = self.clock.to_user(np.array([days.min(), days.max()]))
        self.offset, self.label = 0, self.clock.label
        if first > 2000 * (last - first) > 0 and first >= 100:
            step = 10 ** max(int(np.ceil(np.log10(last - first))), 0)
            self.offset = int(first // step) * step
            name = f"({self.label})" if " " in self.label else self.label
            self.label = f"{name} - {self.offset}"

    def __call__(self, days: Floats) -> Floats:
        """Return where on the axis these days fall."""
        return self.clock.to_user(days) - self.offset

    def apply(self, ax: Axes) -> None:
        """Label ``ax``."""
        ax.xaxis.label.set(**literal(self.label))
        ax.ticklabel_format(useOffset=False)
        ax.locator_params("x", nbins=5)


def light_curve(result: Record, ax: Axes) -> None:
    """Draw each band's data and the leading picture's model, over their residuals."""
    top, bottom = split(ax, 2, 1, height_ratios=[3, 1], hspace=0.04)
    bottom.sharex(top)
    data, axis = result._data, TimeAxis(result._clock, result._data.time)
    lead = result._leading
    residual = data.flux - lead._flux
    scale, unit = (1e6, "ppm") if np.nanstd(residual) < 1e-3 else (100, "%")
    entries, several = [], len(data.bands) > 1
    colours = cycle(["0.25", GREEN, PURPLE, SKY, YELLOW])
    for (band, name), colour in zip(enumerate(data.bands), colours, strict=False):
        for mirrored in False, True:
            if not (rows := (data.band == band) & (data.mirrored == mirrored)).any():
                continue
            x, error = axis(data.time[rows]), data.error[rows]
            style = {"color": colour} | ({"mfc": "none", "alpha": 0.45} if mirrored else {})
            handle = draw_points(top, x, data.flux[rows], error, **style)
            draw_points(bottom, x, scale * residual[rows], scale * error, **style)
            words = [name if several else "", "mirrored" if mirrored else "data"]
            entries.append((handle, " ".join(words).strip() + ", binned" * (x.size > _MOST_POINTS)))
        if np.isnan(residual[data.band == band]).any():  # a linear program takes one band
            continue
        days, flux = model_curve(result, lead, band)
        (line,) = top.plot(axis(days), flux, color=colour, lw=0.8, zorder=3)
        if not band:
            line.set(color=VERMILION, linewidth=1.3, zorder=4)
            model = [(line, "model" if lead is result else "cloud")]
    entries += model
    others = result.alternatives if lead is result else (result,)
    for other in others:  # they part company where there are no data
        days, flux = model_curve(result, other, 0)
        (line,) = top.plot(axis(days), flux, "--", color=BLUE, lw=0.8, zorder=3)
    if others:
        entries.append((line, "alternatives" if lead is result else "closest shape"))

    legend_above(top, entries)
    top.set_ylabel("relative flux")
    top.tick_params(labelbottom=False)
    top.ticklabel_format(useOffset=False)
    bottom.axhline(0, color=VERMILION, lw=0.8, zorder=4)
    bottom.set_ylabel(f"residual\n({unit})")
    axis.apply(bottom)


def draw_points(ax: Axes, x: Floats, y: Floats, error: Floats, **style: Any) -> Any:
    """Draw measurements, with error bars if they are few, and binned if they are very many."""
    if x.size <= _MOST_BARS:
        size = 3.5 if x.size < 100 else 2.5
        ax.vlines(x, y - error, y + error, colors=style["color"], lw=0.6, alpha=0.3)
        return ax.plot(x, y, "o", ms=size, mew=0.5, **style)[0]
    if x.size > _MOST_POINTS:
        some = slice(None, None, x.size // _MOST_POINTS)  # enough to show the scatter
        ax.plot(x[some], y[some], ".", ms=1.5, mew=0, color="0.75", rasterized=True, zorder=0)
        bins = np.digitize(x, np.histogram_bin_edges(x, _BINS)[:-1])
        _, x, y = bin_means(bins, error**-2.0, x, y)
    return ax.plot(x, y, "o", ms=1.6, mew=0.4, **style)[0]


def model_curve(result: Record, body: Silhouette, band: int) -> tuple[Floats, Floats]:
    """Return a line through the fitted model that follows the body's geometry between the data."""
    data, speed = result._data, bare(body.speed)
    rows = np.flatnonzero(data.band == band)
    rows = rows[np.unique(np.linspace(0, rows.size - 1, _MOST_POINTS).round().astype(int))]
    days = data.time[rows]
    passages = []
    for pixels, ratio in moving_parts(body.opacity, body._drift):
        shifts, lost = result._star.transit(body.opacity * pixels, body.extent)
        onwards = slice(None, None, 1 if ratio > 0 else -1)
        passages.append(((body._epoch + shifts / (ratio * speed))[onwards], lost[onwards]))
    grid = np.concatenate([times for times, _ in passages])
    every = np.union1d(days, grid[(grid > days[0]) & (grid < days[-1])])
    flux = 1 - np.sum([np.interp(every, *passage) for passage in passages], axis=0)
    # The fit adds what the picture lacks: a baseline, exposures, this band's limb darkening.
    extra = body._flux[rows] - np.interp(days, every, flux)
    return every, flux + np.interp(every, days, extra)
