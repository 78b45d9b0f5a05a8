"""Where a dip begins, bottoms out and ends."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .noise import binned, point_scatter, running_mean

_POWERS = np.array([1.5, 2.0, 2.5])  # of time, by which the loss grows: round limb to sharp corner
_WING = 0.4  # the share of the depth up to which one power law holds
_QUANTILE = 0.8  # of the contact's probability: a frame too long is harmless, one too short is not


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
    time, flux, weight = time[near], flux[near], weight[near]
    first, stop = first - near.start, stop - near.start
    scatter = point_scatter(flux)

    for _ in range(12):
        baseline = _flank_baseline(time, flux, first, stop)
        loss = baseline - flux
        half_width = _smoothing(loss[first:stop], scatter)
        smooth = running_mean(loss, weight, half_width)
        deepest = first + int(np.argmax(smooth[first:stop]))
        if smooth[deepest] <= 0 or baseline[deepest] <= 0:
            return None
        noise = scatter / np.sqrt(2 * half_width + 1)
        floor = min(max(0.5 * noise, 0.003 * smooth[deepest], 0.3 * wander), smooth[deepest] / 2)
        run, previous = _run_above(smooth, deepest, floor), (first, stop)
        first, stop = run
        if run == previous:
            break

    level = smooth[deepest] - min(max(4 * noise, 0.05 * smooth[deepest]), smooth[deepest] / 2)
    bottom = first + np.flatnonzero(smooth[first:stop] >= level)
    minimum = (time[bottom[0]] + time[bottom[-1]]) / 2
    if np.interp(minimum, time, smooth) < level:  # two minima, with a hump between
        minimum = time[deepest]
    depth = float(
        np.quantile(smooth[bottom], 0.75) if 4 * noise > 0.05 * level else smooth[deepest]
    )

    sides = [
        _Side(sign * time[::sign], loss[::sign], smooth[::sign], weight[::sign], edge, depth)
        for sign, edge in ((-1, time.size - 1 - first), (1, stop - 1))
    ]
    span = time[stop - 1] - time[first]
    fitted = [side.contact(stop - first, span, scatter, wander) for side in sides]
    start, end = (
        own if own is not None else side.guess(other_side, other, span)
        for own, side, other, other_side in zip(
            fitted, sides, fitted[::-1], sides[::-1], strict=True
        )
    )
    return Extent(
        start=-start,
        end=end,
        minimum=float(minimum),
        depth=depth / float(baseline[deepest]),
        dimmed=int(np.sum(smooth[first:stop] > 0.05 * depth)),
        seen=(fitted[0] is not None, fitted[1] is not None),
    )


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
        inner = self.last_above(_WING * self.depth)
        outer = min(self.edge + max(self.edge - inner, count // 6, 3) + 1, self.time.size)
        steps = np.diff(np.r_[self.time, np.inf][inner : self.edge + 2])
        gap = inner + int(np.argmax(steps))
        if steps.max() > max(0.15, 3 / count) * span and self.smooth[gap] > 0.2 * self.depth:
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
        clear = self.time[self.edge + 1] if self.edge + 1 < self.time.size else np.inf
        return float(np.clip(self.time[inner] + wing, self.time[self.edge], clear))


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
