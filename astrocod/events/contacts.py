"""Where a dip begins, bottoms out and ends, whatever its shape.

A curve through the points beside the dip gives the light lost. The dip reaches outwards for as long
as the cumulative sum of that loss keeps rising (Page 1954, Biometrika 41, 100), which follows a
tail far below the noise of one point. The two steps are repeated until they agree, and each wing is
then extrapolated to its contact.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Ints
from .noise import white_noise
from .rows import Points

_MAX_POINTS = 1000  # in a box; more are binned, as they would only cost time
_MAX_ROUNDS = 12
_SEED = 0.4  # of the depth: the part of a run from which the dip is grown
_FLANK = 0.5  # of the dip's points: wide enough to see past a tail, and no wider, for spotted stars
_MIN_FLANK = 4  # points, so that their median survives an outlier
_CURVED = 1.5  # flanks of room on each side, to fit a parabola and not a line
_LEAST_FLANK = 0.04  # of the dip's points, so that no one point at the series' end sets a level
_TILT = 0.15  # of the depth: sides that differ by less are both baseline, however short

# Light counts as lost above the greatest of four allowances.
_FAINTEST = 0.003  # of the depth, or noise-free data would never end
_WHITE_ALLOWANCE = 2.5  # errors of a flank's mean, which is twice the error of its median
_RED_ALLOWANCE = 0.4  # of the red noise over the dip's length; a flank sees about that much
_DRAWDOWN = 2.0  # times the mean drawdown, which is about one sigma of the baseline's wiggles
_MOST_DRAWDOWN = 0.05  # of the depth; more is the work of another trough
_DRAWDOWN_BINS, _DRAWDOWN_REACH = 8, 1.5  # on each side, over this many lengths of the dip
_RECOVERY = 4.0  # times the points it takes to see the allowance: the star has then recovered
_TROUGH = 0.1  # of the depth: a loss that belongs to the dip even after a brief recovery

_SMOOTH_TO = 1 / 12  # of the depth: the noise that is left when the floor is measured
_WING = 0.4  # of the depth: one power law holds up to here,
_WING_SIGMAS = 15.0  # and nothing is gained by following it above this many times the noise
_POWERS = np.array([1.5, 2.0, 2.5])  # of time, by which the loss grows: round limb to sharp corner
_POWER_LAW_ERROR = 0.05  # of the loss
_WING_BINS = 40
_QUANTILE = 0.6  # of a contact's probability: a frame too long is harmless, one too short is not
_MARGIN = 0.005  # of the duration, for the very start of a wing, fainter than any power law
_CORE = 0.2  # of the depth: data that break off above this have missed the contact
_GAP = 0.15  # of the dip's length: a longer break can hide a whole ingress,
_GAP_STEPS = 3  # if it is also this many mean steps long


@dataclass(frozen=True)
class Dip:
    """A stretch of lost light.

    Attributes
    ----------
    start, end, minimum
        First contact, last contact and the time of least light.
    depth
        The light lost at the minimum, as a share of the baseline.
    core
        The first and last times at which a fifth of that is lost.
    dimmed
        How many points have clearly lost light.
    seen
        Whether the data show the first contact, and the last.
    significance
        In Gaussian sigmas; 0 until it is tested.
    troughs
        How many dips, each significant by itself, were joined to make this one.
    """

    start: float
    end: float
    minimum: float
    depth: float
    core: tuple[float, float]
    dimmed: int
    seen: tuple[bool, bool]
    significance: float = 0.0
    troughs: int = 1

    @property
    def duration(self) -> float:
        """Days from first to last contact."""
        return self.end - self.start


def trace_dip(
    points: Points, run: slice, red_noise: float, holding: tuple[float, float] | None = None
) -> Dip | None:
    """Grow or shrink a run of points until it spans one dip; `None` if it holds none.

    The dip is not followed into ``red_noise``, the baseline's own variation over such a run. It
    will span both of the times ``holding``, even if the star recovers between them.
    """
    from scipy.ndimage import uniform_filter1d

    size = (run.stop - run.start) // _MAX_POINTS + 1
    time, flux, weight = points.binned(np.arange(points.time.size) // size)
    weight, first, stop = weight / size, run.start // size, run.stop // size
    scatter = white_noise(flux)
    # Fixed at the outset, or a run that grew by chance would be smoothed more and grow again.
    loss = (_baseline(time, flux, first, stop)[0] - flux)[first:stop]
    width = _smoothing(loss, scatter)
    noise = scatter / np.sqrt(width)
    # Grow from within, or a dip in a trough of the star's own would keep the whole trough.
    smooth = uniform_filter1d(loss, width)
    if smooth.max() > 0:
        first, stop = first + np.flatnonzero(smooth >= _SEED * smooth.max())[[0, -1]] + [0, 1]

    for _ in range(_MAX_ROUNDS):
        baseline, support = _baseline(time, flux, first, stop)
        drawdown = _DRAWDOWN * _drawdown(baseline - flux, first, stop)
        baseline -= _sag(time, baseline - flux, first, stop)
        loss = baseline - flux
        smooth = uniform_filter1d(loss * weight, width) / uniform_filter1d(weight, width)
        deepest = first + int(np.argmax(smooth[first:stop]))
        if smooth[deepest] <= 0 or baseline[deepest] <= 0:
            return None
        previous, most = (first, stop), smooth[deepest]
        white = _WHITE_ALLOWANCE * scatter / np.sqrt(support)
        red = max(_RED_ALLOWANCE * red_noise, min(drawdown, _MOST_DRAWDOWN * most))
        allowance = min(max(_FAINTEST * most, white, red), most / 2)

        # Deep troughs are gathered across brief recoveries, but a faint wing ends at the first.
        anchors = [deepest] * 2 if holding is None else np.searchsorted(time, holding).tolist()
        excess = weight * (loss - max(_TROUGH * most, 2 * allowance))
        deep = first + np.flatnonzero(smooth[first:stop] >= _TROUGH * most)[[0, -1]]
        span = np.ptp(time[deep])
        anchors = _cusum_run(time, excess, anchors, _flank(np.ptp(deep)), wait=_FLANK * span)
        patience = _RECOVERY * (1 + (scatter / allowance) ** 2)
        gap = span or np.inf  # past a break as long as the dip, lost light is another matter
        first, last = _cusum_run(time, weight * (loss - allowance), anchors, patience, gap=gap)
        stop = last + 1
        if (first, stop) == previous:
            break

    minimum, depth = _floor(time[first:stop], smooth[first:stop], noise)
    core = first + np.flatnonzero(smooth[first:stop] >= _CORE * depth)
    if depth <= 0 or core.size == 0:
        return None
    sure = _cusum_run(time, weight * (loss - 2 * allowance), anchors, patience, gap=gap)
    last, span = time.size - 1, time[stop - 1] - time[first]
    shared = stop - first, span, depth, scatter, allowance
    backwards = Points(-time[::-1], loss[::-1], weight[::-1])
    ingress = _Wing(backwards, smooth[::-1], last - first, last - sure[0], *shared)
    egress = _Wing(Points(time, loss, weight), smooth, stop - 1, sure[1], *shared)
    early, late = ingress.contact(), egress.contact()
    start = -(ingress.guess(egress, late) if early is None else early)
    end = egress.guess(ingress, early) if late is None else late
    if not start < minimum < end:  # as when many points share one time
        return None
    dimmed = smooth[first:stop] > max(_CORE / 4 * depth, 2 * noise)
    return Dip(
        start=start - _MARGIN * (end - start),
        end=end + _MARGIN * (end - start),
        minimum=minimum,
        depth=float(depth / baseline[deepest]),
        core=(float(time[core[0]]), float(time[core[-1]])),
        dimmed=size * int(dimmed.sum()),
        seen=(early is not None, late is not None),
    )


def _flank(count: int) -> int:
    return max(int(_FLANK * count), _MIN_FLANK)


def _baseline(time: Floats, flux: Floats, first: int, stop: int) -> tuple[Floats, int]:
    """Return the line through the medians beside a run, or the level of its brighter side.

    Also returns the fewest points that one of the medians used rests on.
    """
    count, width = stop - first, _flank(stop - first)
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
    if times[1] > times[0] and room >= _MIN_FLANK and (room >= count or np.ptp(levels) < tilt):
        slope = (levels[1] - levels[0]) / (times[1] - times[0])
        return levels[0] + slope * (time - times[0]), min(room, width)
    return np.full(flux.size, max(levels)), flux[flanks[int(np.argmax(levels))]].size


def _sag(time: Floats, loss: Floats, first: int, stop: int) -> Floats:
    """Return the parabola through two flanks on each side of a run, or zeros if they do not fit."""
    width = _flank(stop - first)
    if min(first, loss.size - stop) >= _CURVED * width:
        sides = (first - 2 * width, first - width, stop, stop + width)
        flanks = [slice(max(side, 0), side + width) for side in sides]
        times, levels = ([np.median(x[flank]) for flank in flanks] for x in (time, loss))
        if (np.diff(times) > 0).all():
            return np.polynomial.Polynomial.fit(times, levels, 2)(time)
    return np.zeros(loss.size)


def _smoothing(loss: Floats, scatter: float) -> int:
    """Return the odd width of a running mean that quiets the noise but keeps the dip's floor."""
    wanted = (scatter / max(_SMOOTH_TO * float(np.mean(loss)), scatter / loss.size)) ** 2
    return int(min(wanted, loss.size / 3) // 2) * 2 + 1


def _drawdown(loss: Floats, first: int, stop: int) -> float:
    """Return how far, on average, the flux falls back as one leaves a run. A tail never does."""
    reach = int(_DRAWDOWN_REACH * (stop - first))
    size, falls = reach // _DRAWDOWN_BINS + 1, []
    for side in (loss[:first][::-1][:reach], loss[stop:][:reach]):
        means = side[: side.size // size * size].reshape(-1, size).mean(axis=1)
        falls += list(means - np.minimum.accumulate(means))[1:]
    return float(np.mean(falls)) if falls else 0.0


def _cusum_run(
    time: Floats,
    excess: Floats,
    anchors: Sequence[int],
    patience: float,
    wait: float = np.inf,
    gap: float = np.inf,
) -> tuple[int, int]:
    """Return the indices, outwards from two anchors, at which the cumulative sums peak.

    A peak is final once it has stood for ``patience`` points, or for ``wait`` days of recovery, or
    if the data then break off for ``gap`` days.
    """

    def reach(index: Ints) -> int:
        index = index[: np.argmax(np.r_[np.abs(np.diff(time[index])) > gap, True]) + 1]
        total = np.r_[0, np.cumsum(excess[index[1:]])]
        records = np.flatnonzero(total >= np.maximum.accumulate(total))
        points, days = np.diff(records), np.abs(np.diff(time[index[records]]))
        final = (points > patience) | ((points > 1) & (days > wait))
        return int(index[records[np.argmax(np.r_[final, True])]])

    left, right = np.minimum(anchors, time.size - 1)
    return reach(np.arange(left, -1, -1)), reach(np.arange(right, time.size))


def _floor(time: Floats, smooth: Floats, noise: float) -> tuple[float, float]:
    """Return the middle of the dip's floor and the loss there, which noise would otherwise set."""
    most = float(smooth.max())
    level = most - min(max(4 * noise, _CORE / 4 * most), abs(most) / 2)
    floor = np.flatnonzero(smooth >= level)
    middle = (time[floor[0]] + time[floor[-1]]) / 2
    if np.interp(middle, time, smooth) < level:  # two minima, with a hump between
        middle = time[np.argmax(smooth)]
    # The greatest of several noisy values lies about 1.5 sigma above their mean.
    return float(middle), max(most - 1.5 * noise, float(np.median(smooth[floor])))


@dataclass(frozen=True)
class _Wing:
    """One side of a dip of ``count`` points over ``span`` days, with time running outwards.

    The fluxes of ``points`` are losses. ``edge`` is the last point that seems dimmed, and ``sure``
    the last that is dimmed beyond doubt.
    """

    points: Points
    smooth: Floats
    edge: int
    sure: int
    count: int
    span: float
    depth: float
    scatter: float
    allowance: float

    def last_above(self, level: float) -> int:
        """Return the outermost point that has lost at least this much light."""
        return int(np.flatnonzero(self.smooth[: self.edge + 1] >= level)[-1])

    def time_after(self, index: int) -> float:
        return self.points.time[index + 1] if index + 1 < self.smooth.size else np.inf

    def contact(self) -> float | None:
        """Extrapolate the wing to no loss; `None` if the data break off high on the slope."""
        time, core = self.points.time, self.last_above(_CORE * self.depth)
        if self.time_after(core) - time[core] > max(_GAP, _GAP_STEPS / self.count) * self.span:
            return None
        # Noise hides a wing's departure from a power law, so a noisy one is followed higher.
        top = min(_WING * self.depth + 2 * self.scatter, (1 - _CORE) * self.depth)
        inner = self.last_above(min(top, max(_WING_SIGMAS * self.scatter, 10 * self.allowance)))
        inner = max(min(inner, self.edge - 1), 0)
        length = max(time[self.edge] - time[inner], _GAP * self.span)
        latest = max(time[self.edge] + length, time[min(self.edge + 1, time.size - 1)])
        stop = max(int(np.searchsorted(time, latest)), self.edge + _MIN_FLANK)
        wing = self.points.take(slice(inner, stop))
        wing = wing.binned(np.arange(wing.time.size) * _WING_BINS // wing.time.size)
        if latest - wing.time[0] < _MARGIN * self.span:  # as when many points share one time
            return None
        variance = self.scatter**2 / wing.weight + (_POWER_LAW_ERROR * wing.flux) ** 2
        variance += (_POWER_LAW_ERROR * self.allowance) ** 2
        covariance = np.diag(variance) + (self.allowance / 2) ** 2  # the baseline's own error
        return max(_power_law_onset(wing, covariance, latest), float(time[self.sure]))

    def guess(self, other: "_Wing", other_contact: float | None) -> float:
        """Place an unseen contact as if this wing took as long as the other one."""
        time, inner = self.points.time, self.last_above(_CORE * self.depth)
        length = _GAP * self.span
        if other_contact is not None:
            level = min(self.smooth[inner], (1 - _CORE / 4) * self.depth)
            length = other_contact - other.points.time[other.last_above(level)]
        return float(np.clip(time[inner] + length, time[self.sure], self.time_after(self.edge)))


def _power_law_onset(wing: Points, covariance: Floats, latest: float) -> float:
    """Return the time at which a loss that falls as a power of time reaches zero."""
    time = wing.time
    onsets = np.linspace(time[0], latest, 3 * _WING_BINS + 1)[1:]
    lead = np.maximum(onsets[:, None] - time, 0) / (latest - time[0])
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    shapes, data = lead ** _POWERS[:, None, None] @ whiten.T, whiten @ wing.flux
    chi2 = data @ data - np.maximum(shapes @ data, 0) ** 2 / np.sum(shapes**2, axis=-1)
    misfit = max(chi2.min() / time.size, 1.0)
    mass = np.cumsum(np.exp((chi2.min() - chi2) / (2 * misfit)).sum(axis=0))
    return float(onsets[np.searchsorted(mass, _QUANTILE * mass[-1])])
