"""Draws of the occulter's own light curve, from which a result predicts with no plugin."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Floats
from .._numbers import numbers
from ..errors import InputError
from .frozen import Frozen
from .intervals import check_level
from .precision import shortened, stepped

if TYPE_CHECKING:
    from astropy.timeseries import TimeSeries

    from ..inference.summary.findings import Curves
    from ..io.clock import Clock

_ERROR = 0.008  # the rms error allowed at any time, as a share of the range of the draws then
_NARROWEST = 0.05  # of the greatest range: where the draws are closer, errors are judged by this
_CHUNK = 10_000  # times that are held at once for every draw


@dataclass(frozen=True, eq=False)
class Components(Frozen):
    """The light that each draw blocks in one band, as its leading principal components.

    Attributes
    ----------
    summary
        The least, the mean and the greatest of the draws at each time.
    scores, basis
        Their product is each draw less the mean.
    """

    summary: Floats
    scores: Floats
    basis: Floats

    @classmethod
    def of(cls, lost: Floats) -> Components:
        """Keep as few components as give the draws at every time."""
        least, mean, most = lost.min(axis=0), lost.mean(axis=0), lost.max(axis=0)
        scale = np.maximum(most - least, _NARROWEST * np.max(most - least)) + 1e-6 * most.max()
        scale += np.finfo(float).tiny
        scaled = (lost - mean) / scale
        left = np.linalg.eigh(scaled @ scaled.T)[1][:, ::-1]  # far quicker than an SVD
        rows = left.T @ scaled / np.sqrt(len(lost))
        errors = np.cumsum(rows[::-1] ** 2, axis=0).max(axis=1)  # of leaving out the last so many
        rank = max(int(np.sum(errors > _ERROR**2)), 1)
        step = _ERROR / np.sqrt(rank)
        scores = stepped(left * np.sqrt(len(lost)), step / (np.abs(rows).max(axis=1) + step))
        return cls(
            stepped(np.array([least, mean, most]), _ERROR * scale / 4),
            scores[:, :rank],
            stepped(rows[:rank] * scale, step * scale),
        )

    @property
    def lost(self) -> Floats:
        """The share of the light, with a row for each draw."""
        least, mean, most = self.summary
        return np.clip(mean + self.scores @ self.basis, least, most)


@dataclass(frozen=True, eq=False)
class LightCurves(Frozen):
    """Equally weighted draws, which are straight between the times and 0 outside them.

    Attributes
    ----------
    time
        Days on the clock, round one event.
    bands
        By the name of the band, or of the instrument if it has a star of its own.
    period
        Each draw's, in days, if the event repeats.
    """

    time: Floats
    bands: Mapping[str, Components]
    period: Floats | None

    @classmethod
    def of(cls, curves: Curves) -> LightCurves:
        """Reduce the fit's draws."""
        bands = {name: Components.of(lost) for name, lost in curves.lost.items()}
        return cls(curves.time, bands, None if curves.period is None else shortened(curves.period))

    def quantiles(
        self, days: Floats, band: str | None = None, exposure: Any = 0.0, level: float = 0.9
    ) -> Floats:
        """Return the median, the low and the high of the light lost, over exposures in days."""
        lost = self.bands[next(iter(self.bands)) if band is None else band].lost
        exposure, found = np.broadcast_to(exposure, days.shape), np.zeros((3, days.size))
        for start in range(0, days.size, _CHUNK):
            part = slice(start, start + _CHUNK)
            drawn = np.array(list(self._seen(lost, days[part], exposure[part])))
            dimmed = np.flatnonzero(drawn.any(axis=0))
            shares = [0.5, (1 - level) / 2, (1 + level) / 2]
            found[:, start + dimmed] = np.quantile(drawn[:, dimmed], shares, axis=0)
        return found

    def _seen(self, lost: Floats, days: Floats, exposure: Floats) -> Iterator[Floats]:
        middle = (self.time[0] + self.time[-1]) / 2
        nodes, days = self.time - middle, days - middle
        long = exposure > 1e-6 * np.ptp(nodes)
        ends = days[long] + np.multiply.outer([-0.5, 0.5], exposure[long])
        for row, curve in enumerate(lost):
            period = None if self.period is None else self.period[row]
            seen = np.interp(_folded(days, period)[1], nodes, curve, left=0, right=0)
            if long.any():
                cycles, phases = _folded(ends, period)
                whole = np.diff(_integral(nodes, curve, np.array([-0.5, 0.5]) * (period or 0)))
                total = np.diff(_integral(nodes, curve, phases), axis=0)
                seen[long] = (total + whole * np.diff(cycles, axis=0))[0] / exposure[long]
            yield seen


def predict(
    curves: LightCurves, clock: Clock, time: Any, band: Any, exposure_time: Any, level: float
) -> TimeSeries:
    """Return ``Silhouette.predict``."""
    from astropy.time import Time, TimeDelta
    from astropy.timeseries import TimeSeries

    check_level(level)
    if band is not None and (not isinstance(band, str) or band not in curves.bands):
        named = [name for name in curves.bands if name]
        cure = f"Choose from {named}" if named else "It has one, so leave band out"
        raise InputError(f"This result has no band {band!r:.80}. {cure}.")
    days = np.atleast_1d(clock.to_days(time))
    if days.ndim > 1 or not days.size or not np.isfinite(days).all() or _masked(time):
        raise InputError("time must be one or more finite times in a row, with none masked.")
    seconds = numbers(0 if exposure_time is None else exposure_time, "exposure_time", "s")
    if (seconds < 0).any() or seconds.shape not in ((), days.shape):
        raise InputError("exposure_time must be 0 or more: one length, or one for each time.")
    flux, high, low = 1 - curves.quantiles(days, band, seconds / 86400, level)
    own = isinstance(time, TimeDelta if clock.relative else Time)
    times = time.reshape(-1).copy() if own else clock.to_time(days)
    return TimeSeries(time=times, data={"flux": flux, "low": low, "high": high})


def _masked(time: Any) -> bool:
    return bool(np.any(getattr(time, "mask", False)))


def _folded(days: Floats, period: float | None) -> tuple[Floats, Floats]:
    """Return the nearest cycle, and the days from its middle."""
    cycles = np.zeros(days.shape) if period is None else np.rint(days / period)
    return cycles, days - cycles * (period or 0)


def _integral(nodes: Floats, curve: Floats, ends: Floats) -> Floats:
    """Integrate a curve that is straight between its nodes, exactly."""
    ends = np.clip(ends, nodes[0], nodes[-1])
    totals = np.append(0, np.cumsum(np.diff(nodes) * (curve[1:] + curve[:-1]) / 2))
    last = np.searchsorted(nodes, ends, "right") - 1
    return totals[last] + (ends - nodes[last]) * (curve[last] + np.interp(ends, nodes, curve)) / 2
