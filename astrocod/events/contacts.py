"""Where a dip begins, bottoms out and ends."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .noise import binned, running_mean, white_noise
from .wings import Wing, gap_length

_MAX_POINTS = 2000  # in a dip; more are binned
_MARGIN = (
    0.005  # of the duration, for the very start of a wing, which is fainter than any power law
)


@dataclass(frozen=True)
class Fading:
    """A stretch of lost light, which may or may not be significant.

    Attributes
    ----------
    start, end, minimum
        First contact, last contact and the time of least light.
    depth
        The light lost at the minimum, as a share of the baseline.
    dimmed
        How many points have clearly lost light.
    seen
        Whether the data show the first contact, and the last.
    """

    start: float
    end: float
    minimum: float
    depth: float
    dimmed: int
    seen: tuple[bool, bool]


def trace_dip(
    time: Floats, flux: Floats, weight: Floats, first: int, stop: int, wander: float
) -> Fading | None:
    """Grow or shrink the run ``first:stop`` until it spans one dip; `None` if it holds none.

    ``wander`` is the star's own variation over such a run, which the dip must not be followed into.
    """
    reach = 12 * (stop - first) + 20
    near = slice(max(first - reach, 0), stop + reach)
    size = (stop - first) // _MAX_POINTS + 1
    time, flux, weight = binned(time[near], flux[near], weight[near], size)
    run = (first - near.start) // size, (stop - near.start) // size
    scatter = white_noise(flux)
    trough = _settle(time, flux, weight / size, run, scatter, wander)
    if trough is None:
        return None

    minimum, depth = trough.bottom()
    sides = [trough.side(sign, depth) for sign in (-1, 1)]
    count, span = trough.stop - trough.first, time[trough.stop - 1] - time[trough.first]
    early, late = (side.contact(count, span, scatter, wander) for side in sides)
    start = -(sides[0].guess(sides[1], late, span) if early is None else early)
    end = sides[1].guess(sides[0], early, span) if late is None else late
    if not start < minimum < end:  # as when many points share one time
        return None
    dimmed = trough.smooth[trough.first : trough.stop] > max(0.05 * depth, 2 * trough.noise)
    return Fading(
        start=start - _MARGIN * (end - start),
        end=end + _MARGIN * (end - start),
        minimum=minimum,
        depth=depth / trough.baseline,
        dimmed=size * int(dimmed.sum()),
        seen=(early is not None, late is not None),
    )


@dataclass(frozen=True)
class _Trough:
    """The light lost, raw and smoothed down to ``noise``, and the run where it is above zero."""

    time: Floats
    loss: Floats
    smooth: Floats
    weight: Floats
    noise: float
    baseline: float
    first: int
    stop: int

    def bottom(self) -> tuple[float, float]:
        """Return the middle of the floor and the loss there, which noise would otherwise set."""
        time, smooth = self.time[self.first : self.stop], self.smooth[self.first : self.stop]
        most = float(smooth.max())
        level = most - np.clip(4 * self.noise, 0.05 * most, most / 2)
        floor = np.flatnonzero(smooth >= level)
        middle = (time[floor[0]] + time[floor[-1]]) / 2
        if np.interp(middle, time, smooth) < level:  # two minima, with a hump between
            middle = time[np.argmax(smooth)]
        return float(middle), max(most - 1.5 * self.noise, float(np.median(smooth[floor])))

    def side(self, sign: int, depth: float) -> Wing:
        edge = self.stop - 1 if sign > 0 else self.time.size - 1 - self.first
        arrays = sign * self.time, self.loss, self.smooth, self.weight
        time, loss, smooth, weight = (array[::sign] for array in arrays)
        return Wing(time, loss, smooth, weight, edge, depth)


def _settle(
    time: Floats, flux: Floats, weight: Floats, run: tuple[int, int], scatter: float, wander: float
) -> _Trough | None:
    """Take the baseline from beside the run and the run from the baseline, until they agree."""
    # Fixed at the outset, or a run that grew by chance would be smoothed more and grow again.
    guess = _flank_baseline(time, flux, *run, 0)[0] - flux
    half_width = _smoothing(guess[slice(*run)], scatter)
    for _ in range(12):
        first, stop = run
        baseline, support = _flank_baseline(time, flux, first, stop, half_width)
        loss = baseline - flux
        gaps = np.diff(time) > gap_length(stop - first, time[stop - 1] - time[first])
        smooth = running_mean(loss, weight, half_width, gaps)
        deepest = first + int(np.argmax(smooth[first:stop]))
        if smooth[deepest] <= 0 or baseline[deepest] <= 0:
            return None
        noise = scatter / np.sqrt(2 * half_width + 1)
        doubt = max(np.hypot(noise, scatter / np.sqrt(support)), 0.3 * wander)
        floor = np.clip(doubt, 0.003 * smooth[deepest], smooth[deepest] / 2)
        run = _run_above(smooth, deepest, floor)
        if run == (first, stop):
            break
    return _Trough(time, loss, smooth, weight, noise, float(baseline[deepest]), *run)


def _flank_baseline(
    time: Floats, flux: Floats, first: int, stop: int, spare: int
) -> tuple[Floats, int]:
    """Return the line through the points beside a run, or the level of its brighter side.

    Also returns how many points fix a side's level: over ``spare``, even at the series' end.
    """
    width = max((stop - first) // 3, 4)
    flanks = (
        slice(max(first - width, 0), max(first, spare + 1)),
        slice(min(stop, flux.size - spare - 1), stop + width),
    )
    levels = [float(np.median(flux[flank])) for flank in flanks]
    times = [float(np.median(time[flank])) for flank in flanks]
    # A flank cut short by the end of the series may itself lie in the dip.
    room = min(first, flux.size - stop)
    level_enough = np.ptp(levels) < 0.15 * (max(levels) - np.median(flux[first:stop]))
    if times[1] > times[0] and (room >= 3 * width or (room >= 4 and level_enough)):
        slope = (levels[1] - levels[0]) / (times[1] - times[0])
        return levels[0] + slope * (time - times[0]), min(room, width)
    return np.full(flux.size, max(levels)), flux[flanks[int(np.argmax(levels))]].size


def _smoothing(loss: Floats, scatter: float) -> int:
    """Return the half-width that brings the noise to a small share of the depth."""
    depth = max(float(np.mean(loss)), 1e-3 * scatter)
    return int(min(max((12 * scatter / depth) ** 2, loss.size / 50), loss.size / 3) // 2)


def _run_above(values: Floats, index: int, floor: float) -> tuple[int, int]:
    below = np.r_[-1, np.flatnonzero(values < floor), values.size]
    after = np.searchsorted(below, index)
    return int(below[after - 1]) + 1, int(below[after])
