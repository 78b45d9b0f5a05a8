"""Graphs of what was measured: along the path, against radius, and from event to event."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._arrays import Floats
from ..record import Record
from ..text import quantities
from ..text.rounding import rounded_down
from ..units import bare
from . import channels
from .curve import draw_points
from .style import BLUE, BODY, VERMILION, legend

_BAND: dict[str, Any] = {"color": BLUE, "alpha": 0.3, "lw": 0}
_MOST_BARS = 150  # events; more are drawn smaller
_SPANS = (("seconds", 86400), ("minutes", 1440), ("hours", 24), ("days", 1))
_ALONG = "place along the path (stellar radii), motion \N{RIGHTWARDS ARROW}"


def blocked(result: Record, ax: Axes) -> None:
    """Draw the light that is blocked along the path: by the dust's draws, or else in the data."""
    if (dust := result._diffuse) is None or not result.adequate:
        return _shadow(result, ax)
    x, (middle, low, high) = bare(result.speed) * (result._epoch - dust.time), 100 * dust.blocked
    band = ax.fill_between(x, low, high, **_BAND)
    (line,) = ax.plot(x, middle, color=BODY, lw=1.2)
    legend(ax, [(line, "median"), (band, "90% band")], loc="best", framed=True)
    speed = next(row for row in quantities.measures(result) if row.name == "speed")
    ax.set(xlabel=f"{_ALONG}\nat a speed of {speed.value} ({speed.span}) radii per day")
    ax.set(ylabel="light blocked across the star (%)", ylim=(0, None))
    ax.xaxis.label.set_fontsize("small")
    return None


def _shadow(result: Record, ax: Axes) -> None:
    """Lay the data along the path, which assumes no shape."""
    data, least = result._data, result.min_speed is not None and not result.adequate
    speed = bare(result.min_speed if least else result.speed)
    rows = channels.channels(result)[0].rows & ~data.mirrored
    x, lost = speed * (result._epoch - channels.days(result)[rows]), 100 * (1 - data.flux[rows])
    line = draw_points(ax, x, lost, 100 * data.error[rows], color=BLUE)
    ax.vlines(line.get_xdata(), 0, line.get_ydata(), color=BLUE, alpha=0.15, lw=1, zorder=0)
    ax.axhline(0, color="0.5", lw=0.6)
    how = f"at the least speed, {rounded_down(speed)} radii per day: it may be longer"
    ax.set(xlabel=f"{_ALONG}\n{how if least else 'at the fitted speed'}")
    ax.set(ylabel="light blocked in the data (%)")
    ax.xaxis.label.set_fontsize("small")


def profile(result: Record, ax: Axes) -> None:
    """Draw the optical depth against radius, with its band at each radius."""
    assert result._profile is not None
    radius, depths = result._profile.band[0], result._profile.band[1:]
    top = 1.1 * np.max(depths, where=np.isfinite(depths), initial=1e-9)
    middle, low, high = np.minimum(depths, 2 * top)  # what is opaque runs off the top
    band = ax.fill_between(radius, low, high, step="mid", **_BAND)
    (line,) = ax.step(radius, middle, where="mid", color=BODY, lw=1.2)
    entries: list[tuple[Any, str]] = [(line, "median"), (band, "90% band")]
    if (planet := result.parameters.get("planet_radius")) is not None:
        entries.append((ax.axvspan(0, planet, color="0.75", lw=0), "planet"))
    legend(ax, entries, loc="best", framed=True)
    ax.set(xlabel="radius (stellar radii)", ylabel="optical depth")
    ax.set(xlim=(0, radius[-1]), ylim=(0, top))


def timing(result: Record, ax: Axes) -> None:
    """Draw each event's observed time less that on the mean ephemeris."""
    assert result._events is not None
    events = result._events
    late = events["epoch"] - result._epoch - events["cycle"] * (result._period or 0)
    reach = np.nanmax(np.abs(late) + events["epoch_err"])
    unit, scale = next(((u, k) for u, k in _SPANS if reach * k < 150), _SPANS[-1])
    _events(result, ax, scale * late, scale * events["epoch_err"])
    ax.axhline(0, color=VERMILION, lw=0.8)
    ax.set_ylabel(f"observed \N{MINUS SIGN} calculated\n({unit})")


def depths(result: Record, ax: Axes) -> None:
    """Draw each event's depth against time."""
    assert result._events is not None
    depth, error = 100 * result._events["depth"], 100 * result._events["depth_err"]
    _events(result, ax, depth, error)
    ax.axhline(float(np.nanmean(depth)), color=VERMILION, lw=0.8)
    ax.set_ylabel("depth (%)")


def _events(result: Record, ax: Axes, values: Floats, errors: Floats) -> None:
    assert result._events is not None
    axis = channels.TimeAxis(result._clock, days := result._events["epoch"])
    if days.size <= _MOST_BARS:
        ax.errorbar(axis(days), values, errors, fmt="o", ms=3, lw=0.8, color="0.25")
    else:
        ax.vlines(axis(days), values - errors, values + errors, color="0.85", lw=0.5, zorder=1)
        ax.plot(axis(days), values, "o", ms=1.5, mew=0.3, color="0.25")
        low, high = np.nanquantile(values, [0.005, 0.995])  # a few are hardly measured
        ax.set_ylim(low - 0.15 * (high - low) - 1e-9, high + 0.15 * (high - low) + 1e-9)
    axis.apply(ax)
