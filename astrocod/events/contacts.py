"""Where a dip begins, bottoms out and ends, whatever its shape.

A curve through the points beside the dip gives the light lost. The dip reaches outwards for as long
as the cumulative sum of that loss keeps rising (Page 1954, Biometrika 41, 100), which follows a
tail far below the noise of one point. The two steps are repeated until they agree, and each wing is
then extrapolated to its contact.
"""

from collections.abc import Sequence

import numpy as np

from .._arrays import Floats, Ints
from . import flanks
from .dip import CORE, Dip
from .noise import white_noise
from .rows import Points
from .wings import MARGIN, Wing

_MAX_POINTS = 1000  # in a box; more are binned, as they would only cost time
_MAX_ROUNDS = 12  # a run can swing between two states for ever
_SEED = 0.4  # of the depth: the part of a run from which the dip is grown

# Light counts as lost above the greatest of four allowances.
_FAINTEST = 0.003  # of the depth, or noise-free data would never end
_WHITE_ALLOWANCE = 2.5  # errors of a flank's mean, which is twice the error of its median
_RED_ALLOWANCE = 0.4  # of the red noise over the dip's length; a flank sees about that much
_DRAWDOWN = 2.0  # times the mean drawdown, which is about one sigma of the baseline's wiggles
_MOST_DRAWDOWN = 0.05  # of the depth; more is the work of another trough
_RECOVERY = 4.0  # times the points it takes to see the allowance: the star has then recovered
_TROUGH = 0.1  # of the depth: a loss that belongs to the dip even after a brief recovery

_SMOOTH_TO = 1 / 12  # of the depth: the noise that is left when the floor is measured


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
    loss = (flanks.line(time, flux, first, stop)[0] - flux)[first:stop]
    width = _smoothing(loss, scatter)
    noise = scatter / np.sqrt(width)
    # Grow from within, or a dip in a trough of the star's own would keep the whole trough.
    smooth = uniform_filter1d(loss, width)
    if smooth.max() > 0:
        first, stop = first + np.flatnonzero(smooth >= _SEED * smooth.max())[[0, -1]] + [0, 1]

    for _ in range(_MAX_ROUNDS):
        baseline, support = flanks.line(time, flux, first, stop)
        drawdown = _DRAWDOWN * flanks.drawdown(baseline - flux, first, stop)
        if (curved := flanks.parabola(time, flux, first, stop)) is not None:
            baseline = curved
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
        anchors = _cusum_run(
            time, excess, anchors, flanks.flank_width(np.ptp(deep)), wait=flanks.FLANK * span
        )
        patience = _RECOVERY * (1 + (scatter / allowance) ** 2)
        gap = span or np.inf  # past a break as long as the dip, lost light is another matter
        first, last = _cusum_run(time, weight * (loss - allowance), anchors, patience, gap=gap)
        stop = last + 1
        if (first, stop) == previous:
            break

    minimum, depth = _floor(time[first:stop], smooth[first:stop], noise)
    core = first + np.flatnonzero(smooth[first:stop] >= CORE * depth)
    if depth <= 0 or core.size == 0:
        return None
    sure = _cusum_run(time, weight * (loss - 2 * allowance), anchors, patience, gap=gap)
    last, span = time.size - 1, time[stop - 1] - time[first]
    shared = stop - first, span, depth, scatter, allowance
    backwards = Points(-time[::-1], loss[::-1], weight[::-1])
    ingress = Wing(backwards, smooth[::-1], last - first, last - sure[0], *shared)
    egress = Wing(Points(time, loss, weight), smooth, stop - 1, sure[1], *shared)
    early, late = ingress.contact(), egress.contact()
    start = -(ingress.guess(egress, late) if early is None else early)
    end = egress.guess(ingress, early) if late is None else late
    if not start < minimum < end:  # as when many points share one time
        return None
    dimmed = smooth[first:stop] > max(CORE / 4 * depth, 2 * noise)
    return Dip(
        start=start - MARGIN * (end - start),
        end=end + MARGIN * (end - start),
        minimum=minimum,
        depth=float(depth / baseline[deepest]),
        core=(float(time[core[0]]), float(time[core[-1]])),
        dimmed=size * int(dimmed.sum()),
        seen=(early is not None, late is not None),
    )


def _smoothing(loss: Floats, scatter: float) -> int:
    """Return the odd width of a running mean that quiets the noise but keeps the dip's floor."""
    wanted = (scatter / max(_SMOOTH_TO * float(np.mean(loss)), scatter / loss.size)) ** 2
    return int(min(wanted, loss.size / 3) // 2) * 2 + 1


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
    level = most - min(max(4 * noise, CORE / 4 * most), abs(most) / 2)
    floor = np.flatnonzero(smooth >= level)
    middle = (time[floor[0]] + time[floor[-1]]) / 2
    if np.interp(middle, time, smooth) < level:  # two minima, with a hump between
        middle = time[np.argmax(smooth)]
    # The greatest of several noisy values lies about 1.5 sigma above their mean.
    return float(middle), max(most - 1.5 * noise, float(np.median(smooth[floor])))
