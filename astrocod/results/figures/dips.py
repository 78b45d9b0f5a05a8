"""A whole light curve, with its dips marked."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._arrays import Floats
from ...io.curve import Curve
from .channels import TimeAxis
from .style import SKY, literal

_CLOSE_UPS = 3
_MOST_POINTS = 50_000


def draw_dips(curve: Curve, dips: Sequence[Mapping[str, Any]]) -> Figure:
    """Draw the curve over close-ups of the first dips, given as rows of `astrocod.find_dips`."""
    figure = Figure(figsize=(10, 6 if dips else 3.5), layout="constrained")
    figure.suptitle("").set(**literal(curve.meta.get("target", "")))
    cells = figure.add_gridspec(1 + bool(dips), min(max(len(dips), 1), _CLOSE_UPS))
    whole = figure.add_subplot(cells[0, :])
    flux = curve.flux / (abs(np.median(curve.flux)) or 1)
    _stretch(whole, curve, flux, slice(None), dict(enumerate(dips, 1)))
    for number, dip in enumerate(dips[:_CLOSE_UPS], 1):
        window = slice(*np.searchsorted(curve.time, curve.clock.to_days(dip["window"])))
        close_up = figure.add_subplot(cells[1, number - 1])
        _stretch(close_up, curve, flux, window, {number: dip})
        close_up.locator_params("x", nbins=4)
    for ax in figure.axes[:2]:
        ax.set_ylabel("flux over its median")
    return figure


def _stretch(
    ax: Axes, curve: Curve, flux: Floats, rows: slice, dips: Mapping[int, Mapping[str, Any]]
) -> None:
    axis = TimeAxis(curve.clock, curve.time[rows])
    x, y = axis(curve.time[rows]), flux[rows]
    ax.plot(x, y, "," if x.size > _MOST_POINTS else ".", ms=2.5, color="0.2", rasterized=True)
    axis.apply(ax)
    for number, dip in dips.items():
        start, end = dip["start"] - axis.offset, dip["end"] - axis.offset
        ax.axvspan(start, end, color=SKY, alpha=0.35, zorder=0)
        above = ax.get_xaxis_transform()
        ax.text((start + end) / 2, 1.02, str(number), transform=above, ha="center", size="small")
