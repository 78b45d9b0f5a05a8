"""Where a dip begins, bottoms out and ends."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .noise import binned, running_mean, white_noise

_POWERS = np.array([1.5, 2.0, 2.5])  # of time, by which the loss grows: round limb to sharp corner
_WING = 0.4  # the share of the depth up to which one power law holds
_MAX_POINTS = 2000  # in a dip; more are binned
_QUANTILE = 0.6  # of the contact's probability: a frame too long is harmless, one too short is not
_MARGIN = (
    0.005  # of the duration, for the very start of a wing, which is fainter than any power law
)


@dataclass(frozen=True)
class Extent:
    """The outline of a dip in time.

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
) -> Extent | None:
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
    dimmed = trough.smooth[trough.first : trough.stop] > max(0.05 * depth, 2 * trough.noise)
    return Extent(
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

    def side(self, sign: int, depth: float) -> "_Side":
        edge = self.stop - 1 if sign > 0 else self.time.size - 1 - self.first
        arrays = sign * self.time, self.loss, self.smooth, self.weight
        time, loss, smooth, weight = (array[::sign] for array in arrays)
        return _Side(time, loss, smooth, weight, edge, depth)


def _settle(
    time: Floats, flux: Floats, weight: Floats, run: tuple[int, int], scatter: float, wander: float
) -> _Trough | None:
    """Take the baseline from beside the run and the run from the baseline, until they agree."""
    for _ in range(12):
        first, stop = run
        baseline = _flank_baseline(time, flux, first, stop)
        loss = baseline - flux
        half_width = _smoothing(loss[first:stop], scatter)
        gaps = np.diff(time) > _gap_length(stop - first, time[stop - 1] - time[first])
        smooth = running_mean(loss, weight, half_width, gaps)
        deepest = first + int(np.argmax(smooth[first:stop]))
        if smooth[deepest] <= 0 or baseline[deepest] <= 0:
            return None
        noise = scatter / np.sqrt(2 * half_width + 1)
        floor = min(max(0.5 * noise, 0.003 * smooth[deepest], 0.3 * wander), smooth[deepest] / 2)
        run = _run_above(smooth, deepest, floor)
        if run == (first, stop):
            break
    return _Trough(time, loss, smooth, weight, noise, float(baseline[deepest]), *run)


def _flank_baseline(time: Floats, flux: Floats, first: int, stop: int) -> Floats:
    """Return the line through the points just outside a run, or the level of its brighter side."""
    width = max((stop - first) // 3, 4)
    flanks = (
        slice(max(first - width, 0), max(first, 1)),
        slice(min(stop, flux.size - 1), stop + width),
    )
    levels = [float(np.median(flux[flank])) for flank in flanks]
    times = [float(np.median(time[flank])) for flank in flanks]
    # A flank cut short by the end of the series may itself lie in the dip.
    room = min(first, flux.size - stop)
    level_enough = np.ptp(levels) < 0.15 * (max(levels) - np.median(flux[first:stop]))
    if times[1] > times[0] and (room >= 3 * width or (room >= 4 and level_enough)):
        return levels[0] + (levels[1] - levels[0]) * (time - times[0]) / (times[1] - times[0])
    return np.full(flux.size, max(levels))


def _smoothing(loss: Floats, scatter: float) -> int:
    """Return the half-width that brings the noise to a small share of the depth."""
    depth = max(float(np.mean(loss)), 1e-3 * scatter)
    return int(min(max((12 * scatter / depth) ** 2, loss.size / 50), loss.size / 3) // 2)


def _gap_length(count: int, span: float) -> float:
    """Return the shortest break that counts as a gap in a dip of ``count`` points."""
    return max(0.15, 3 / count) * span


def _run_above(values: Floats, index: int, floor: float) -> tuple[int, int]:
    below = np.r_[-1, np.flatnonzero(values < floor), values.size]
    after = np.searchsorted(below, index)
    return int(below[after - 1]) + 1, int(below[after])


@dataclass(frozen=True)
class _Side:
    """One side of a dip, with time running outwards and ``edge`` the last point seen dimmed."""

    time: Floats
    loss: Floats
    smooth: Floats
    weight: Floats
    edge: int
    depth: float

    def last_above(self, level: float) -> int:
        return int(np.flatnonzero(self.smooth[: self.edge + 1] >= level)[-1])

    def contact(self, count: int, span: float, scatter: float, wander: float) -> float | None:
        """Extrapolate the wing to no loss; `None` if the data break off high on the slope."""
        # Noise hides both the faint part of a wing and its departure from a power law.
        inner = self.last_above(min(_WING * self.depth + 2 * scatter, 0.75 * self.depth))
        outer = min(self.edge + max(self.edge - inner, count // 6, 3) + 1, self.time.size)
        high = self.last_above(0.2 * self.depth)
        step = self.time[high + 1] - self.time[high] if high + 1 < self.time.size else np.inf
        if step > _gap_length(count, span):
            return None
        part = slice(inner, outer)
        time, loss, weight = binned(
            self.time[part], self.loss[part], self.weight[part], (outer - inner) // 40
        )
        latest = self.time[self.edge] + max(self.time[self.edge] - time[0], 0.1 * span)
        latest = max(latest, self.time[min(self.edge + 1, self.time.size - 1)])
        if latest <= time[0]:
            return None
        # The power law is only an approximation, so it is held less tightly as the loss grows.
        variance = scatter**2 / weight + (0.3 * loss**2 / self.depth) ** 2 + (0.05 * loss) ** 2
        variance += (1e-4 * self.depth) ** 2
        drift = np.hypot(0.3 * wander, scatter / np.sqrt(max(count / 3, 4)))
        return _power_law_onset(time, loss, np.diag(variance) + drift**2, latest)

    def guess(self, other: "_Side", other_contact: float | None, span: float) -> float:
        """Place an unseen contact as if this wing took as long as the other one."""
        inner = self.last_above(0.2 * self.depth)
        wing = 0.25 * span
        if other_contact is not None:
            level = min(self.smooth[inner], 0.95 * self.depth)
            wing = other_contact - other.time[other.last_above(level)]
        dimmed = self.time[self.last_above(0.1 * self.depth)]
        clear = self.time[self.edge + 1] if self.edge + 1 < self.time.size else np.inf
        return float(np.clip(self.time[inner] + wing, dimmed, clear))


def _power_law_onset(time: Floats, loss: Floats, covariance: Floats, latest: float) -> float:
    """Return the time at which a loss that falls as a power of time reaches zero."""
    onsets = np.linspace(time[0], latest, 121)[1:]
    lead = np.maximum(onsets[:, None] - time, 0) / (latest - time[0])
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    shapes, data = lead ** _POWERS[:, None, None] @ whiten.T, whiten @ loss
    chi2 = data @ data - np.maximum(shapes @ data, 0) ** 2 / np.sum(shapes**2, axis=-1)
    misfit = max(chi2.min() / time.size, 1.0)
    mass = np.cumsum(np.exp((chi2.min() - chi2) / (2 * misfit)).sum(axis=0))
    return float(onsets[np.searchsorted(mass, _QUANTILE * mass[-1])])
