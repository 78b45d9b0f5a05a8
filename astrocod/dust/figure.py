"""Colour against depth."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._arrays import Floats
from .._text import printable
from .regression import transmission

_MAGNITUDES = 2.5 / np.log(10)
_NOISIEST = 5.0  # times the median error: a bin with more only hides the rest


def draw(
    points: Mapping[str, Floats],
    mean: Floats,
    wavelengths: Sequence[float],
    title: str,
    ax: Axes | None,
) -> Figure:
    """Draw each band's binned points and its curve, less the first band's fitted curve."""
    ax = ax or pyplot.figure(figsize=(7, 4.5), layout="constrained").add_subplot()
    literal: dict[str, Any] = {"parse_math": False, "usetex": False}
    names = [printable(name)[:40] for name in points]
    shades = colormaps["plasma"](np.linspace(0, 0.8, len(names)))

    def dimming(curve: Floats, band: int) -> Floats:
        return -_MAGNITUDES * np.log(transmission(curve, mean[band], mean[-1]).clip(1e-3))

    handles = []
    for band, (rank, each) in enumerate(
        zip(np.argsort(wavelengths).argsort(), points.values(), strict=True)
    ):
        curve, flux, error = each[:, each[2] < np.minimum(each[1], _NOISIEST * np.median(each[2]))]
        depth, style = dimming(curve, 0), {"color": shades[rank], "linewidth": 1}
        colour = -_MAGNITUDES * np.log(flux) - depth
        handles.append(ax.errorbar(depth, colour, _MAGNITUDES * error / flux, fmt=".", **style))
        line = np.linspace(curve.min(initial=1), curve.max(initial=1))
        ax.plot(dimming(line, 0), dimming(line, band) - dimming(line, 0), **style)
    box = ax.legend(handles, ["band"] * len(names), fontsize="small", frameon=False, ncols=2)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=name, **literal)
    ax.set_xlabel(f"dimming in {names[0]} (mag)", **literal)
    ax.set_ylabel(f"dimming in each band, less that in {names[0]} (mag)", **literal)
    ax.set_title(title, fontsize="medium")
    figure: Any = ax.figure
    return figure.figure  # the root, if the Axes are in a subfigure
