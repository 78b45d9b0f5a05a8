"""Every significant dip in a light curve, found with no hint of its time or length."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from .._arrays import Flags, Floats, Ints
from ..io.curve import Curve
from .boxes import MIN_POINTS, Box, faint_boxes
from .contacts import trace_dip
from .dip import Dip
from .glimpses import glimpses
from .noise import white_noise
from .outliers import isolated_outliers, paired_outliers
from .retrace import retrace
from .rows import Points, between, select
from .significance import REACH, dip_significance
from .troughs import group_troughs

THRESHOLD = 4.0  # Gaussian sigmas, after allowing for red noise and for the number of trials
LOW_THRESHOLD = 3.0  # where the user expects a dip

# Sigmas more for a further dip that lacks a contact. With a dip cut out, any change of level across
# the hole looks like one.
_REMNANT = 1.0
_MIN_DIMMED = 3  # one or two low points are a glitch
_PATIENCE = 40  # candidates in a row that may fail before the fainter ones are given up
_SECOND_LOOKS = 3  # of those that are traced again against a changing star, which is slow
_TRACING_REACH = 12  # widths of a box, on each side, which a tail may fill
_MIN_REACH = 40  # points on each side, so that the noise is known round even the briefest dip
_SAME = 0.15  # of the duration: contacts this close would only repeat a test
_BRIEFER = 8  # a box this many times narrower than a dip is blind to the dip's own curve
_PLAIN = 15.0  # signal-to-noise ratio, were the noise white: anyone would see such a fading
_MIN_CLEAR = 0.4  # of the baseline; repeats that leave less are the troughs of a variable star


@dataclass(frozen=True)
class Survey:
    """What a search found.

    Attributes
    ----------
    curve, outliers
        The curve without its outliers, and their times.
    dips
        The significant dips, strongest first: by depth times significance.
    candidate
        The strongest fading that failed the test, if any.
    brightening
        A significant rise and fall, as if it were a dip. It is sought only if it may be the
        strongest feature of the data.
    glimpses
        The times of fadings that may be dips, though they have too few points to be listed.
    """

    curve: Curve
    outliers: Floats
    dips: list[Dip]
    candidate: Dip | None
    brightening: Dip | None
    glimpses: Floats

    @property
    def plain_candidate(self) -> Dip | None:
        """The candidate if it is far above the white noise, so that a user may vouch for it."""
        dip, flux = self.candidate, self.curve.flux
        if dip is None or (self.brightening and not all(dip.seen)):
            return None
        signal = dip.depth * np.quantile(flux, 0.75) * np.sqrt(dip.dimmed)
        return dip if signal > _PLAIN * white_noise(flux) else None


def survey(curve: Curve, threshold: float = THRESHOLD) -> Survey:
    """Drop a curve's outliers, and search it for dips."""
    outliers = isolated_outliers(curve.time, curve.flux, curve.error)
    outliers |= paired_outliers(curve.flux, curve.error)
    kept = select(curve, ~outliers)
    points = Points.of(kept)
    boxes = faint_boxes(points)
    with threadpool_limits(1):  # the matrices are small, so BLAS threads would only spin
        dips, refused = _search(points, boxes, threshold)
        brightening = _brightening(points, boxes) if dips or refused else None
    if brightening:
        dips = [dip for dip in dips if not _is_shoulder(dip, brightening)]
    candidate = next(iter(refused), None)
    return Survey(kept, curve.time[outliers], dips, candidate, brightening, glimpses(curve, dips))


def _search(
    points: Points, boxes: list[Box], threshold: float, thorough: bool = True
) -> tuple[list[Dip], list[Dip]]:
    """Return the dips that pass the test and those that fail it, each strongest first."""
    time = points.time
    free = np.ones(time.size, bool)  # of the dips found so far
    found: dict[Dip, Box] = {}
    refused: list[Dip] = []
    starlit: list[Dip] = []
    failures = 0
    for box in boxes:
        if not free[box.first : box.stop].all():
            continue
        dip = _trace(points, free, slice(box.first, box.stop), box.red_noise)
        if dip is None or dip.dimmed < _MIN_DIMMED:
            continue
        if not free[between(time, dip.start, dip.end)].all() and _holds_deeper(dip, found):
            continue  # the wings of a dip already listed, or the star's trough in which it lies
        if any(dip.start < other.minimum < dip.end for other in starlit):
            continue  # the star's own changes, already told apart from that dip
        if any(_same(dip, other) for other in refused[len(refused) - failures :]):
            continue
        dip = replace(dip, significance=_test(points, free, dip, box))
        worthy = dip.significance > threshold or failures < _SECOND_LOOKS
        if thorough and worthy and (surer := _against_starlight(points, free, dip, box)):
            dip = surer
            starlit += [dip] * (dip.significance > threshold)
        if dip.significance > threshold + _REMNANT * (bool(found) and not all(dip.seen)):
            dip, box = _brief_dip_within(points, free, dip, boxes, threshold) or (dip, box)
            found[dip], failures = box, 0
            free[between(time, dip.start, dip.end)] = False
        else:
            refused.append(dip)
            if (failures := failures + 1) > _PATIENCE or not thorough:
                break

    found = _retested(points, free, found)
    dips = [
        _join(points, free, troughs, max(found[trough].red_noise for trough in troughs))
        for troughs in group_troughs(list(found))
    ]
    return sorted(dips, key=lambda dip: -dip.depth * dip.significance), refused


def _against_starlight(points: Points, free: Flags, dip: Dip, box: Box) -> Dip | None:
    """Trace a dip again with the star's slow changes divided out, if that makes a surer dip."""
    near = points.take(_around(free, slice(box.first, box.stop), _TRACING_REACH))
    core = points.time[box.first], points.time[box.stop - 1]
    again = retrace(near, dip, core, trusted=dip.significance > LOW_THRESHOLD)
    if again is None or (dip.significance > THRESHOLD and _same(again, dip)):
        return None
    if not free[between(points.time, again.start, again.end)].all():
        return None
    again = replace(again, significance=_test(points, free, again, box))
    return again if again.significance > dip.significance else None


def _brief_dip_within(
    points: Points, free: Flags, dip: Dip, boxes: list[Box], threshold: float
) -> tuple[Dip, Box] | None:
    """Return a far briefer dip inside this one, if this one is not significant without it.

    A trough of a spotted star can pass the test by the merit of a transit that lies in it.
    """
    own = between(points.time, dip.start, dip.end)
    widest = (own.stop - own.start) // _BRIEFER
    inside = (box for box in boxes if own.start <= box.first and box.stop <= own.stop)
    box = next((box for box in inside if box.stop - box.first <= widest), None)
    if box is None or not free[box.first : box.stop].all():
        return None
    brief = _trace(points, free, slice(box.first, box.stop), box.red_noise)
    if brief is None or brief.duration > 2 * dip.duration / _BRIEFER:  # wings double a box
        return None
    brief = replace(brief, significance=_test(points, free, brief, box))
    if brief.significance <= dip.significance:
        return None
    rest = free.copy()
    rest[between(points.time, brief.start, brief.end)] = False
    return None if _test(points, rest, dip, box) > threshold else (brief, box)


def _brightening(points: Points, faint: list[Box]) -> Dip | None:
    """Return the strongest whole dip of the data turned over, if it rivals the ``faint`` boxes."""
    upturned = points._replace(flux=2 * np.median(points.flux) - points.flux)
    boxes = [box for box in faint_boxes(upturned) if box.strength > faint[0].strength]
    bumps = _search(upturned, boxes, THRESHOLD, thorough=False)[0]
    return next((bump for bump in bumps if all(bump.seen)), None)


def _is_shoulder(dip: Dip, brightening: Dip) -> bool:
    """Return whether a dip is only the calm beside a brightening, whose edge it shares."""
    shared = dip.start < brightening.end and dip.end > brightening.start
    return shared and (not all(dip.seen) or dip.significance < brightening.significance)


def _near(run: slice, lengths: int) -> slice:
    reach = max(lengths * (run.stop - run.start), _MIN_REACH)
    return slice(max(run.start - reach, 0), run.stop + reach)


def _around(free: Flags, run: slice, lengths: int) -> Ints:
    """Return the indices of a run, and of the free points within so many lengths of it."""
    index = np.arange(*_near(run, lengths).indices(free.size))
    return index[free[index] | ((index >= run.start) & (index < run.stop))]


def _trace(
    points: Points,
    free: Flags,
    run: slice,
    red_noise: float,
    holding: tuple[float, float] | None = None,
) -> Dip | None:
    index = _around(free, run, _TRACING_REACH)
    if index.size < MIN_POINTS:
        return None
    first = int(np.searchsorted(index, run.start))
    run = slice(first, first + run.stop - run.start)
    return trace_dip(points.take(index), run, red_noise, holding)


def _test(points: Points, free: Flags, dip: Dip, box: Box) -> float:
    """Return a dip's significance, with other dips and its own repeats left out of the noise."""
    own = between(points.time, dip.start, dip.end)
    index = _around(free, own, REACH)
    index = index[free[index]]
    inside = (index >= own.start) & (index < own.stop)
    if inside.sum() < _MIN_DIMMED:
        return 0.0
    clear = ~inside
    for shift in box.repeats:
        clear[slice(*np.searchsorted(index, [own.start + shift, own.stop + shift]))] = False
    if clear.mean() > _MIN_CLEAR:
        index = index[clear | inside]
    return dip_significance(points.take(index), dip, free.size)


def _retested(points: Points, free: Flags, found: dict[Dip, Box]) -> dict[Dip, Box]:
    """Test again each dip that had a neighbour, found after it, counted as noise."""
    turn = np.zeros(free.size, int)
    for number, dip in enumerate(found, 1):
        turn[between(points.time, dip.start, dip.end)] = number
    again = {}
    for number, (dip, box) in enumerate(found.items(), 1):
        own = between(points.time, dip.start, dip.end)
        if turn[_near(own, REACH)].max() > number:
            free[own] = True
            dip = replace(dip, significance=max(dip.significance, _test(points, free, dip, box)))
            free[own] = False
        again[dip] = box
    return again


def _join(points: Points, free: Flags, troughs: list[Dip], red_noise: float) -> Dip:
    """Return one dip that spans these, traced again now that none is taken for baseline."""
    if len(troughs) == 1:
        return troughs[0]
    first, last = min(troughs, key=lambda dip: dip.start), max(troughs, key=lambda dip: dip.end)
    core = min(dip.core[0] for dip in troughs), max(dip.core[1] for dip in troughs)
    whole = _trace(points, free, between(points.time, first.start, last.end), red_noise, core)
    whole = whole or max(troughs, key=lambda dip: dip.depth)
    return replace(
        whole,
        start=min(whole.start, core[0]),
        end=max(whole.end, core[1]),
        significance=max(dip.significance for dip in troughs),
        troughs=len(troughs),
    )


def _holds_deeper(dip: Dip, others: Iterable[Dip]) -> bool:
    return any(dip.start < other.minimum < dip.end and other.depth > dip.depth for other in others)


def _same(one: Dip, other: Dip) -> bool:
    return abs(one.start - other.start) + abs(one.end - other.end) < _SAME * one.duration
