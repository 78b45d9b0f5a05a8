"""A whole light curve at a glance, with its dips marked."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .clean import to_curve

if TYPE_CHECKING:
    from astropy.table import Table
    from matplotlib.axes import Axes

_MAX_LABELS = 20


def plot_dips(series: Any, dips: Table, ax: Axes | None = None) -> Axes:
    """Plot a light curve, and shade and number the rows of its `~astrocod.find_dips` table."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(10, 3.5), layout="constrained")
    curve = to_curve(series)
    level = abs(float(np.median(curve.flux))) or 1.0
    size = float(np.clip(100 / np.sqrt(curve.time.size), 1, 5))
    time = curve.clock.to_user(curve.time)
    ax.plot(time, curve.flux / level, ".", color="0.2", markersize=size, rasterized=True)
    for number, dip in enumerate(dips, 1):
        # The edge keeps a dip visible when it is narrower than a pixel.
        ax.axvspan(dip["start"], dip["end"], color="tab:orange", alpha=0.3, linewidth=1, zorder=0)
        if number <= _MAX_LABELS:
            place = ax.get_xaxis_transform()
            ax.text(dip["time"], 1.01, str(number), transform=place, ha="center", va="bottom")
    ax.set_xlabel(f"Time ({curve.clock.label})", parse_math=False)
    ax.set_ylabel("Flux / median")
    ax.ticklabel_format(style="plain", useOffset=False)
    names = [str(curve.meta[key]) for key in ("target", "band") if key in curve.meta]
    ax.set_title(", ".join(names), loc="left", pad=16, parse_math=False)
    return ax
