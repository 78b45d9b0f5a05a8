"""Every significant dip in a light curve, found with no hint of its time or length."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Flags, Floats
from .boxes import Box, faint_boxes
from .contacts import Extent, trace_dip
from .noise import point_scatter, relative_weights
from .significance import dip_significance

THRESHOLD = 4.0  # Gaussian sigmas, after allowing for red noise and for the number of trials
MIN_POINTS = 5  # in all, for a search
_PATIENCE = 60  # candidates in a row that may fail before the fainter ones are given up
_MIN_BASELINE = 8  # points wanted on each side of a dip


@dataclass(frozen=True)
class Dip(Extent):
    """An `Extent` that has passed the test of significance, in Gaussian sigmas."""

    significance: float


def search_dips(
    time: Floats, flux: Floats, error: Floats | None, threshold: float = THRESHOLD
) -> list[Dip]:
    """Return the dips of a sorted light curve without outliers, strongest first."""
    if time.size < MIN_POINTS or time[-1] == time[0]:
        return []
    weight = relative_weights(error, time.size)
    dips: list[Dip] = []
    taken = np.zeros(time.size, bool)
    failures = 0
    for box in faint_boxes(flux, weight, point_scatter(flux, order=3)):
        if taken[box.first : box.stop].any():
            continue
        dip = _examine(time, flux, weight, box, taken)
        # One edge alone could as well be a jump or a ramp of the instrument.
        if dip and dip.significance >= threshold * (1 if all(dip.seen) else 1.5):
            dips.append(dip)
            taken[between(time, dip.start, dip.end)] = True
            failures = 0
        elif (failures := failures + 1) > _PATIENCE:
            break
    return dips


def between(time: Floats, start: float, end: float) -> slice:
    """Return the slice of sorted times from ``start`` to ``end``, both included."""
    return slice(int(np.searchsorted(time, start)), int(np.searchsorted(time, end, "right")))


def default_window(time: Floats, dip: Extent, dips: Sequence[Extent]) -> tuple[float, float]:
    """Return the dip and a duration on each side, more if sparse, short of the other dips."""
    duration, inside = dip.end - dip.start, between(time, dip.start, dip.end)
    low = min(dip.start - duration, time[max(inside.start - _MIN_BASELINE, 0)])
    high = max(dip.end + duration, time[min(inside.stop + _MIN_BASELINE, time.size) - 1])
    low, high = max(low, dip.start - 5 * duration), min(high, dip.end + 5 * duration)
    for other in dips:
        margin = 0.1 * (other.end - other.start)
        if other.minimum < dip.minimum:
            low = max(low, min(other.end + margin, dip.start))
        elif other.minimum > dip.minimum:
            high = min(high, max(other.start - margin, dip.end))
    return float(max(low, time[0])), float(min(high, time[-1]))


def _examine(time: Floats, flux: Floats, weight: Floats, box: Box, taken: Flags) -> Dip | None:
    extent = trace_dip(time, flux, weight, box.first, box.stop, box.wander)
    if extent is None or extent.dimmed < 2:
        return None
    own = between(time, extent.start, extent.end)
    count = own.stop - own.start
    if count < 2 or taken[own].mean() > 0.25:
        return None
    reach = 8 * count + 50
    near = slice(max(own.start - reach, 0), min(own.stop + reach, time.size))
    index = np.arange(near.start, near.stop)
    inside = (index >= own.start) & (index < own.stop)
    baseline = ~inside & ~taken[near]

    # Repeats of an eclipse are not noise, but the troughs of a variable star, which leave little
    # between them, are.
    shifts = box.peers[:, None] - box.first
    repeats = ((index >= own.start + shifts) & (index < own.stop + shifts)).any(axis=0)
    if np.mean(baseline & ~repeats) > 0.4:
        baseline &= ~repeats
    trials = 10 * time.size / count
    significance = dip_significance(time[near], flux[near], weight[near], inside, baseline, trials)
    return Dip(**vars(extent), significance=significance)
