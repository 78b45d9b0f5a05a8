"""The baseline under a run of points, from the flanks on either side of it."""

import numpy as np
from numpy.polynomial import Polynomial

from .._arrays import Floats

MIN_FLANK = 4  # points, so that their median survives an outlier
FLANK = 0.5  # of the dip's points: wide enough to see past a tail, and no wider, for spotted stars

_CURVED = 1.5  # flanks of room on each side, to fit a parabola and not a line
_TAIL = 0.05  # of the depth: a lesser rise between flanks is more likely the star's own
_LEAST_FLANK = 0.04  # of the dip's points, so that no one point at the series' end sets a level
_TILT = 0.15  # of the depth: sides that differ by less are both baseline, however short
_DRAWDOWN_BINS, _DRAWDOWN_REACH = 8, 1.5  # on each side, over this many lengths of the dip


def flank_width(count: int) -> int:
    """Return how many points make a flank of a run of ``count``."""
    return max(int(FLANK * count), MIN_FLANK)


def line(time: Floats, flux: Floats, first: int, stop: int) -> tuple[Floats, int]:
    """Return the line through the medians beside a run, or the level of its brighter side.

    Also returns the fewest points that one of the medians used rests on.
    """
    count, width = stop - first, flank_width(stop - first)
    least = int(_LEAST_FLANK * count) + 1
    flanks = (
        slice(max(first - width, 0), max(first, least)),
        slice(min(stop, flux.size - least), stop + width),
    )
    times, levels = ([float(np.median(x[flank])) for flank in flanks] for x in (time, flux))
    # A flank cut short by the end of the series may itself lie in the dip. The shorter it is, the
    # less it may differ from the other.
    room = min(first, flux.size - stop)
    tilt = (_TILT + room / width) * (max(levels) - np.median(flux[first:stop]))
    if times[1] > times[0] and room >= MIN_FLANK and (room >= count or np.ptp(levels) < tilt):
        slope = (levels[1] - levels[0]) / (times[1] - times[0])
        return levels[0] + slope * (time - times[0]), min(room, width)
    return np.full(flux.size, max(levels)), flux[flanks[int(np.argmax(levels))]].size


def parabola(time: Floats, flux: Floats, first: int, stop: int) -> Floats | None:
    """Return the baseline from two flanks on each side of a run; `None` if they do not fit.

    A star's own trough bends both sides, but a tail only one. So the lesser bend is taken, and an
    outer flank that is brighter still stands in for its inner one, which lies in the tail.
    """
    width = flank_width(stop - first)
    if min(first, flux.size - stop) < _CURVED * width:
        return None
    sides = (first - width, stop, first - 2 * width, stop + width)
    flanks = [slice(max(side, 0), side + width) for side in sides]
    # The inner pair, then the outer.
    times, levels = (np.reshape([np.median(x[f]) for f in flanks], (2, 2)) for x in (time, flux))
    if not times[1, 0] < times[0, 0] < times[0, 1] < times[1, 1]:
        return None
    bowl = Polynomial.fromroots(times[0] - time[first])
    times, time = times - time[first], time - time[first]
    bends = (levels[1] - Polynomial.fit(times[0], levels[0], 1)(times[1])) / bowl(times[1])
    bend = np.median([*bends, 0])  # the lesser, or none if they differ in sign
    depth = levels[0].mean() - np.median(flux[first:stop])
    used = ((bends > bend) & (levels[1] > levels[0] + _TAIL * depth)).astype(int), [0, 1]
    straight = levels[used] - bend * bowl(times[used])
    return Polynomial.fit(times[used], straight, 1)(time) + bend * bowl(time)


def drawdown(loss: Floats, first: int, stop: int) -> float:
    """Return how far, on average, the flux falls back as one leaves a run. A tail never does."""
    reach = int(_DRAWDOWN_REACH * (stop - first))
    size, falls = reach // _DRAWDOWN_BINS + 1, []
    for side in (loss[:first][::-1][:reach], loss[stop:][:reach]):
        means = side[: side.size // size * size].reshape(-1, size).mean(axis=1)
        falls += list(means - np.minimum.accumulate(means))[1:]
    return float(np.mean(falls)) if falls else 0.0
