"""A guess at the period, made good enough to fold on. The fit then measures it.

`search_near` sums the statistics of single events over trial periods, as Kepler's pipeline does
(Jenkins 2002, ApJ 575, 493). `sharpened` then minimises the fold's dispersion (Stellingwerf 1978,
ApJ 224, 953). Both keep the guess unless the data speak against it, since visits far apart fit
many periods equally well.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from ..io.curve import Curve
from .noise import point_scatter
from .rows import Points

REACH = 0.02  # of the guess: how far from it the period is sought,
_TRIALS = 100  # or so many trials each way, which keeps the cost in step with the data
_STEPS = 3  # to a box's width, in time and in the drift from one trial to the next
_MOST_BOXES = 100_000  # of one width
_MOST_PHASES = 100_000
_MIN_BOXES = 24  # independent ones, to measure the red noise at their width
_LOWER_QUARTILE = 0.3186  # of the absolute value of a unit Gaussian
DETECTED = 7.1  # sigmas; Kepler's own bar
_AS_GOOD = 0.05, 16.0  # a trial is as good as the best within this share of its power, or this much
_KNOTS = 24  # to a duration, in the curve through a fold
_SIGNIFICANT = 9.0  # in chi-squared


class Candidate(NamedTuple):
    """A box that repeats, and its signal-to-noise ratio in the sum."""

    period: float
    epoch: float
    width: float
    strength: float


def box_depths(curve: Curve, centres: Floats, width: float) -> tuple[Floats, Floats]:
    """Return the share of light lost in each box against its flanks, and its inverse variance."""
    time, flux, weight = Points.of(curve)
    level = abs(float(np.median(flux))) or 1.0
    edges = np.searchsorted(time, centres + width * np.array([[-1.5], [-0.5], [0.5], [1.5]]))
    total, norm = (
        np.diff(np.r_[0, np.cumsum(each)][edges], axis=0)
        for each in ((flux / level - 1) * weight, weight)
    )
    mean = total / np.where(norm > 0, norm, 1)
    # Two flanks count alike, so that a slope cancels.
    share = (norm[::2] > 0) / np.maximum((norm[::2] > 0).sum(axis=0), 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = 1 / norm[1] + np.nansum(share**2 / norm[::2], axis=0)
    precision = share.any(axis=0) / variance * (level / point_scatter(flux)) ** 2
    return np.sum(share * mean[::2], axis=0) - mean[1], precision


def search_near(curves: Sequence[Curve], guess: float, fixed: bool = False) -> Candidate | None:
    """Return the strongest repeating box, at the period nearest the guess that suits it."""
    curves = [curve for curve in curves if np.ptp(curve.time) > 0]
    if not curves:
        return None
    origin, last = min(c.time[0] for c in curves), max(c.time[-1] for c in curves)
    cadence = min(float(np.median(np.diff(np.unique(c.time)))) for c in curves)
    trials, width = [], guess / 4
    while width >= max(cadence, _STEPS * guess / _MOST_PHASES):
        time, signal, precision = np.hstack([_boxes(curve, width) for curve in curves])
        if time.size > _MOST_BOXES:
            break
        step = width / _STEPS * guess / max(last - origin, guess)
        count = 0 if fixed else min(int(REACH * guess / step), _TRIALS)
        for period in guess + step * np.arange(-count, count + 1) if time.size else ():
            phases = int(_STEPS * period / width) + 1  # so that no two boxes of a cycle share one
            phase = np.rint((time - origin) * (phases / period)).astype(int) % phases
            sums = np.bincount(phase, signal) / np.sqrt(np.bincount(phase, precision) + 1e-300)
            best = int(sums.argmax())
            trials.append(Candidate(period, origin + best * period / phases, width, sums[best]))
        width /= 2
    if not trials:
        return None
    most = max(each.strength for each in trials)
    least = most**2 - max(_AS_GOOD[0] * most**2, _AS_GOOD[1]) if most > DETECTED else -np.inf
    good = [each for each in trials if each.strength * abs(each.strength) >= least]
    return min(good, key=lambda each: (abs(each.period - guess), -each.strength))


def _boxes(curve: Curve, width: float) -> Floats:
    """Return the time of every box that has data, its depth over its variance, and the inverse."""
    step = width / _STEPS
    cells = np.unique(np.rint(curve.time / step))
    centres = step * np.unique(cells[:, None] + [-1, 0, 1])
    depth, precision = box_depths(curve, centres, width)
    centres, depth, precision = (each[precision > 0] for each in (centres, depth, precision))
    if depth.size >= _STEPS * _MIN_BOXES:
        spread = np.quantile(np.abs(depth), 0.25) / _LOWER_QUARTILE
        precision = 1 / (1 / precision + max(spread**2 - np.median(1 / precision), 0))
    return np.array([centres, depth * precision, precision])


def profile(phase: Floats, loss: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Return the knots and heights of a broken line through a fold. Phases are in durations."""
    from scipy.linalg import solveh_banded

    per_duration = np.clip(np.sum(np.abs(phase) < 0.5) // 6, 4, _KNOTS)
    position = (np.clip(phase, -1, 1) + 1) * per_duration
    left, size = np.minimum(position.astype(int), 2 * per_duration - 1), 2 * per_duration + 1
    right = position - left

    def spread(on_left: Floats, on_right: Floats) -> Floats:
        ends = np.r_[left, left + 1]
        return np.bincount(ends, np.r_[weight * on_left, weight * on_right], size).astype(float)

    # A faint pull between neighbours carries the line across gaps.
    pull = 1e-6 * weight.sum() / size
    above = spread(0 * right, right * (1 - right)) - pull
    diagonal = spread((1 - right) ** 2, right**2) + 2 * pull
    heights = solveh_banded([above, diagonal], spread((1 - right) * loss, right * loss))
    return np.linspace(-1, 1, size), heights


def sharpened(phase: Floats, cycle: Ints, loss: Floats, weight: Floats) -> tuple[float, float]:
    """Return the drift in durations a cycle that makes a fold sharpest, and the cycle it spares."""
    near = np.abs(phase) < 1
    phase, cycle, loss, weight = phase[near], cycle[near], loss[near], weight[near]
    if phase.size <= 2 * _KNOTS or np.ptp(cycle) == 0:
        return 0.0, 0.0
    pivot = float(np.average(cycle, weights=weight))

    def dispersion(drift: float, offset: float = 0.0) -> float:
        moved = phase - drift * (cycle - pivot) + offset
        return float(weight @ (loss - np.interp(moved, *profile(moved, loss, weight))) ** 2)

    best, step = 0.0, 0.1 / np.ptp(cycle)
    for _ in range(3):
        best = min(best + step * np.array(sorted(range(-5, 6), key=abs)), key=dispersion)
        step /= 5
    # A gain that depends on where the knots fall is the broken line's own error.
    offsets = np.arange(4) / (4 * _KNOTS)
    after, before = ([dispersion(drift, each) for each in offsets] for drift in (best, 0.0))
    gained = min(before) - max(after) > _SIGNIFICANT * min(after) / phase.size
    return best * gained, pivot
