"""Repeated events laid over one another, to find their dip."""

from dataclasses import replace

import numpy as np

from ..io.curve import TIMES_IN_META, Curve
from .dip import Dip
from .period import DETECTED, Candidate
from .rows import divide, select
from .search import LOW_THRESHOLD, survey
from .visits import Visits, fold_times
from .windows import Window, default_window

_MIN_LEVELLED = 10  # points, on average, in a stretch that is divided by its own median
_NEIGHBOURS = 20  # the fewest points over which the spread is measured
_ROUGH = 2.0  # times the variance of the baseline, over a quarter of the dip
_BOX_REACH = 1.0, 4.0  # widths of a box from its middle: where its dip has ended, and its window


def fold_curve(curve: Curve, period: float, epoch: float) -> Curve:
    """Return the curve folded round the epoch, with its fluxes as they are."""
    time, _ = fold_times(curve.time, period, epoch)
    meta = dict(curve.meta)
    for name in meta.keys() & set(TIMES_IN_META):
        meta[name] = np.sort(fold_times(np.asarray(meta[name], float), period, epoch)[0])
    return select(replace(curve, time=time, meta=meta), np.argsort(time, kind="stable"))


def with_spread(fold: Curve, dip: Dip) -> Curve:
    """Widen a fold's errors where its cycles disagree, or that would pass for fine structure."""
    from scipy.ndimage import uniform_filter1d

    time, flux, error = fold.time, fold.flux, fold.error
    if error is None or time.size < 2 * _NEIGHBOURS:
        return fold
    # Each point's distance from the line through its neighbours, in errors.
    share = np.diff(time[:-1]) / np.maximum(time[2:] - time[:-2], 1e-300)
    miss = flux[1:-1] - (1 - share) * flux[:-2] - share * flux[2:]
    variance = error[1:-1] ** 2 + ((1 - share) * error[:-2]) ** 2 + (share * error[2:]) ** 2
    squares = np.pad(miss**2 / variance, 1, "edge")
    inside = (time > dip.start) & (time < dip.end)
    usual = max(float(squares[~inside].mean()), 1.0) if (~inside).any() else 1.0
    spread = uniform_filter1d(squares, max(_NEIGHBOURS, inside.sum() // _NEIGHBOURS)) / usual
    if not inside.any() or np.quantile(spread[inside], 0.75) < _ROUGH:
        return fold
    return replace(fold, error=error * np.sqrt(np.where(inside, spread.clip(min=1), 1)))


def locate_folded_dip(
    curve: Curve, period: float, epoch: float | None, box: Candidate | None = None
) -> tuple[Dip, Window] | None:
    """Return the dip in the fold and its window: the one at the epoch, or else the strongest.

    The fluxes are folded both as they are and levelled cycle by cycle. The first suits patchy data
    on one scale, and the second a star or an instrument that drifts. If neither shows a ``box``
    that is known to repeat, each cycle is levelled close round that.
    """
    middle = float(curve.time[curve.time.size // 2]) if epoch is None else epoch
    found: list[tuple[Dip, Window]] = []

    def look(version: Curve, centre: float) -> None:
        fold = survey(fold_curve(version, period, centre), LOW_THRESHOLD)
        if fold.dips:
            dip = dip_at(fold.dips, epoch)
            # Other bands may have more baseline than this one.
            time = np.sort(np.r_[fold.curve.time, centre - period / 2, centre + period / 2])
            found.append((dip, default_window(time, dip, fold.dips)))

    def spans(time: float | None) -> bool:
        return time is not None and any(
            dip.start <= fold_times(np.array(time), period, dip.minimum)[0] <= dip.end
            for dip, _ in found
        )

    # A second fold, half a period on, holds whole the dip that the first one cuts.
    for centre in (middle, middle + period / 2):
        for version in (curve, *_levelled(curve, period, centre)):
            look(version, centre)
        if spans(epoch):
            break
    if box and box.strength > DETECTED and not spans(epoch) and not spans(box.epoch):
        centre = float(fold_times(np.array(box.epoch), period, middle)[0])
        edges, window = (
            (centre - reach * box.width, centre + reach * box.width) for reach in _BOX_REACH
        )
        rough = Dip(*edges, centre, 0.0, edges, 0, (True, True))
        if (close := Visits.cut(curve, period, rough, window).curve).time.size:
            look(close, centre)
    if not found:
        return None
    deepest = max(dip.depth for dip, _ in found)
    return max(found, key=lambda f: (f[0].depth > deepest / 2, all(f[0].seen), f[0].significance))


def dip_at(dips: list[Dip], epoch: float | None) -> Dip:
    """Return the dip that spans the epoch, or else the strongest."""
    spanning = [dip for dip in dips if epoch is not None and dip.start <= epoch <= dip.end]
    return (spanning or dips)[0]


def _levelled(curve: Curve, period: float, epoch: float) -> list[Curve]:
    """Return the curve over the median of each cycle, then of each quarter, where well sampled."""
    versions = []
    for length in (period, period / 4):
        edges = 1 + np.flatnonzero(np.diff(fold_times(curve.time, length, epoch)[1]))
        if 0 < edges.size < curve.time.size / _MIN_LEVELLED:
            times = [each.mean() for each in np.split(curve.time, edges)]
            levels = np.array([np.median(each) for each in np.split(curve.flux, edges)])
            if levels.min() > 0:
                versions.append(divide(curve, np.interp(curve.time, times, levels)))
    return versions
