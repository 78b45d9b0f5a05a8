"""Every significant dip in a light curve, found with no hint of its time or length."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from .._arrays import Flags, Floats
from ..io.curve import Curve
from .boxes import Box, faint_boxes
from .contacts import Fading, trace_dip
from .impostors import falls_on_both_sides
from .noise import relative_weights, white_noise
from .outliers import isolated_outliers, paired_outliers
from .rows import between, select
from .significance import dip_significance

THRESHOLD = 4.0  # Gaussian sigmas, after allowing for red noise and for the number of trials
LOW_THRESHOLD = 3.0  # where a dip is expected, or is too deep for most stars to make
_DEEP = 0.3
_PLAIN = 12.0  # signal-to-noise ratio, were the noise white
MIN_POINTS = 5  # in all, for a search
_MIN_DIMMED = 3  # one or two low points are a glitch
_PATIENCE = 80  # candidates in a row that may fail before the fainter ones are given up
_MIN_BASELINE = 8  # points wanted on each side of a dip


@dataclass(frozen=True)
class Dip(Fading):
    """A `Fading` that has passed the test of significance, in Gaussian sigmas."""

    significance: float


def search_dips(
    time: Floats, flux: Floats, error: Floats | None, threshold: float = THRESHOLD
) -> list[Dip]:
    """Return the dips of a sorted light curve without outliers, strongest first."""
    weight = relative_weights(error, time.size)
    dips: list[Dip] = []
    taken = np.zeros(time.size, bool)
    refused: list[Fading] = []
    boxes = _boxes(time, flux, weight)
    for box in boxes:
        if len(refused) > _PATIENCE:
            break
        if taken[box.first : box.stop].any():
            continue
        fading = trace_dip(time, flux, weight, box.first, box.stop, box.wander)
        if fading is None or any(_same(fading, other) for other in refused):
            continue
        if any(fading.start <= other.minimum <= fading.end for other in dips):
            continue  # it owes its depth to a dip already listed
        dip = Dip(
            **vars(fading), significance=_significance(time, flux, weight, box, fading, taken)
        )
        if dip.significance > _bar(dip, threshold):
            dip = _sharper_inside(time, flux, weight, boxes, dip, taken)
            dips.append(dip)
            taken[between(time, dip.start, dip.end)] = True
            refused.clear()
        else:
            refused.append(fading)
    return _join_troughs(time, flux, dips, taken)


def survey(curve: Curve, threshold: float = THRESHOLD) -> tuple[Curve, list[Dip], Floats]:
    """Return the curve without its outliers, its dips, and the outliers' times."""
    outliers = isolated_outliers(curve.time, curve.flux, curve.error)
    outliers |= paired_outliers(curve.flux, curve.error)
    kept = select(curve, ~outliers)
    return kept, search_dips(kept.time, kept.flux, kept.error, threshold), curve.time[outliers]


def plainest_fading(time: Floats, flux: Floats, error: Floats | None) -> Dip | None:
    """Return the strongest fading far above the white noise, even if the star may have made it."""
    weight = relative_weights(error, time.size)
    for box in _boxes(time, flux, weight)[:1]:
        fading = trace_dip(time, flux, weight, box.first, box.stop, box.wander)
        if fading and fading.dimmed >= _MIN_DIMMED and box.strength > _PLAIN:
            taken = np.zeros(time.size, bool)
            significance = _significance(time, flux, weight, box, fading, taken)
            return Dip(**vars(fading), significance=significance)
    return None


def rivals(dip: Fading, dips: Sequence[Fading]) -> list[Fading]:
    """Return the other dips that are deep enough to spoil this one's fit."""
    return [other for other in dips if other is not dip and other.depth > 0.1 * dip.depth]


def default_window(time: Floats, dip: Fading, dips: Sequence[Fading]) -> tuple[float, float]:
    """Return the dip and a duration on each side, more if sparse, short of the other dips."""
    duration, inside = dip.end - dip.start, between(time, dip.start, dip.end)
    low = min(dip.start - duration, time[max(inside.start - _MIN_BASELINE, 0)])
    high = max(dip.end + duration, time[min(inside.stop + _MIN_BASELINE, time.size) - 1])
    low, high = max(low, dip.start - 5 * duration), min(high, dip.end + 5 * duration)
    for other in rivals(dip, dips):
        margin = 0.1 * (other.end - other.start)
        if other.minimum < dip.minimum:
            low = max(low, min(other.end + margin, dip.start))
        else:
            high = min(high, max(other.start - margin, dip.end))
    return float(max(low, time[0])), float(min(high, time[-1]))


def _boxes(time: Floats, flux: Floats, weight: Floats) -> list[Box]:
    if time.size < MIN_POINTS or time[-1] == time[0]:
        return []
    return faint_boxes(flux, weight, white_noise(flux))


def _sharper_inside(
    time: Floats, flux: Floats, weight: Floats, boxes: list[Box], dip: Dip, taken: Flags
) -> Dip:
    """Return the narrow dip that makes a trough of the star look significant, or else ``dip``."""
    own = between(time, dip.start, dip.end)
    if own.stop - own.start < time.size / 20:  # the star's other troughs would have ruled it out
        return dip
    widest = (own.stop - own.start) / 8
    narrow = (b for b in boxes if own.start < b.first < own.stop and b.stop - b.first < widest)
    for box in islice(narrow, 3):
        fading = trace_dip(time, flux, weight, box.first, box.stop, box.wander)
        if fading and fading.end - fading.start < (dip.end - dip.start) / 3:
            significance = _significance(time, flux, weight, box, fading, taken)
            if significance > dip.significance:
                return Dip(**vars(fading), significance=significance)
    return dip


def _join_troughs(time: Floats, flux: Floats, dips: list[Dip], taken: Flags) -> list[Dip]:
    """Make one dip of neighbours between which the star does not recover.

    Alone, a trough of a ringed or broken body would pass for a whole transit of a simple one.
    """
    joined: list[tuple[int, Dip]] = []  # each with the rank of its strongest trough
    for rank, dip in sorted(enumerate(dips), key=lambda pair: pair[1].minimum):
        if not joined or not (level := _shared_level(time, flux, joined[-1][1], dip, taken)):
            joined.append((rank, dip))
            continue
        last_rank, last = joined.pop()
        start, end = min(last.start, dip.start), max(last.end, dip.end)
        own = between(time, start, end)
        lowest = own.start + int(np.argmin(_median_of_three(flux[own])))
        whole = replace(
            dip,
            start=start,
            end=end,
            minimum=float(time[lowest]),
            depth=float(min(1 - _median_of_three(flux[own]).min() / level, 1)),
            dimmed=last.dimmed + dip.dimmed,
            seen=(last.seen[0], dip.seen[1]),
            significance=max(last.significance, dip.significance),
        )
        joined.append((min(rank, last_rank), whole))
    return [dip for _, dip in sorted(joined, key=lambda pair: pair[0])]


def _shared_level(time: Floats, flux: Floats, one: Dip, two: Dip, taken: Flags) -> float:
    """Return the star's level round two close dips if it stays below that between them, else 0."""
    span = two.end - one.start
    near = between(time, one.start - 2 * span, two.end + 2 * span)
    around, ridge = flux[near][~taken[near]], flux[between(time, one.minimum, two.minimum)]
    if two.start - one.end > span / 4 or around.size < _MIN_BASELINE or ridge.size < 3:
        return 0.0
    # The flanks of the event can be among these points, so take the upper part of them.
    level, bright = np.quantile(around, [0.6, 0.9])
    shortfall = level - _median_of_three(ridge).max()
    deep = shortfall > max(0.05 * level * max(one.depth, two.depth), 2 * (bright - level))
    return float(level) if deep and level > 0 else 0.0


def _median_of_three(flux: Floats) -> Floats:
    from scipy.ndimage import median_filter

    return median_filter(flux, 3, mode="nearest")


def _same(one: Fading, other: Fading) -> bool:
    return abs(one.start - other.start) + abs(one.end - other.end) < 0.05 * (one.end - one.start)


def _bar(dip: Dip, threshold: float) -> float:
    """Return the significance that a dip must reach."""
    if dip.depth > _DEEP:
        threshold = min(threshold, LOW_THRESHOLD)
    return threshold if all(dip.seen) else threshold + 1  # one edge could be an instrument's jump


def _significance(
    time: Floats, flux: Floats, weight: Floats, box: Box, fading: Fading, taken: Flags
) -> float:
    own = between(time, fading.start, fading.end)
    count = own.stop - own.start
    if min(count, fading.dimmed) < _MIN_DIMMED or taken[own][count // 5 : count - count // 5].any():
        return 0.0
    reach = 8 * count + 50
    near = slice(max(own.start - reach, 0), min(own.stop + reach, time.size))
    index = np.arange(near.start, near.stop)
    inside = (index >= own.start) & (index < own.stop)
    baseline = ~inside & ~taken[near]

    if not falls_on_both_sides(time[near], flux[near], inside, baseline, fading):
        return 0.0

    # Repeats of an eclipse are not noise, but the troughs of a variable star, which leave little
    # between them, are.
    shifts = box.peers[:, None] - box.first
    repeats = ((index >= own.start + shifts) & (index < own.stop + shifts)).any(axis=0)
    if np.mean(baseline & ~repeats) > 0.4:
        baseline &= ~repeats
    trials = 10 * time.size / count
    return dip_significance(time[near], flux[near], weight[near], inside, baseline, trials)
