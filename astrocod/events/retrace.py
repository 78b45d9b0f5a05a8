"""A second tracing of a dip whose baseline is not straight, against the star's own light."""

from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .contacts import trace_dip
from .dip import Dip
from .noise import white_noise
from .rows import Points, between
from .starlight import starlight

_CALM, _CALM_BINS = 0.01, 8  # of the depth, about a line through this many bins on each side
_GAP = 0.3  # of the duration: the star's changes are not known across a longer break
_SLIGHT = 0.1  # of the depth: wings so faint do no harm to a fit, whoever made them
_STEEP = 0.3  # of the first tracing's depth over its duration: the least for the second
_LEARNED = 0.2  # of the duration: with less baseline, the dip's own curve passes for the star's
_ROOM = 0.04  # of the duration: the least baseline that shows a contact to be real
_WINGS = 3.0  # times the star's changes further out: so much more is the work of the occulter


def retrace(points: Points, dip: Dip, core: tuple[float, float], trusted: bool) -> Dip | None:
    """Return the dip near the times ``core`` once the star's slow changes are divided out.

    Gives `None` if the first tracing, ``dip``, should stand. One that is ``trusted`` keeps its
    wings and its tail unless the star plainly changes as much by itself.
    """
    if _is_calm(points, dip) or (star := starlight(points, *core)) is None:
        return None
    held = star.start, star.end
    again = trace_dip(star.divided, between(star.points.time, *held), 0.0, held)
    if again is None or not all(again.seen):
        return None
    if star.contacts and star.contacts[0] < again.minimum < star.contacts[1]:
        core = tuple(np.clip(again.core, *star.contacts).tolist())
        again = replace(again, start=star.contacts[0], end=star.contacts[1], core=core)
    steps = np.diff(points.time[between(points.time, again.start, again.end)])
    if steps.max(initial=0) > _GAP * again.duration or _room(points, again) < _LEARNED:
        return None
    if trusted and again.depth / again.duration < _STEEP * dip.depth / dip.duration:
        return None  # the dip itself was taken for the star
    if trusted and again.duration < dip.duration:
        wings, changes = _wings_and_changes(points, dip, again)
        whole = all(dip.seen) and _room(points, dip) > _ROOM
        if wings < _SLIGHT * dip.depth or (whole and (star.ragged or wings > _WINGS * changes)):
            return None
    return again


def _room(points: Points, dip: Dip) -> float:
    """Return the shorter of the baselines beside a dip, in its durations."""
    return min(dip.start - points.time[0], points.time[-1] - dip.end) / dip.duration


def _is_calm(points: Points, dip: Dip) -> bool:
    """Return whether a dip has a straight baseline on both sides."""
    near = points.take(between(points.time, dip.start - dip.duration, dip.end + dip.duration))
    clear = near.take((near.time < dip.start) | (near.time > dip.end))
    if clear.time.size < 2 * _CALM_BINS:
        return False
    time, flux, weight = clear.gridded(dip.duration / _CALM_BINS)
    if min(np.sum(time < dip.start), np.sum(time > dip.end)) < _CALM_BINS / 2:
        return False
    residual = flux - np.polynomial.Polynomial.fit(time, flux, 1, w=np.sqrt(weight))(time)
    allowed = 2 * white_noise(clear.flux) ** 2 / weight + (_CALM * dip.depth * flux) ** 2
    return bool(np.mean(residual**2 / allowed) < 1)


def _wings_and_changes(points: Points, wide: Dip, narrow: Dip) -> tuple[float, float]:
    """Return the range of the flux between two tracings, and that of the star's sure changes.

    Those show beyond the wider tracing, and wherever the flux falls back, as a wing never does.
    """
    near = points.take(between(points.time, wide.start - wide.duration, wide.end + wide.duration))
    time, flux, _ = near.gridded(narrow.duration / _CALM_BINS)
    beyond, early, late = (
        (time < wide.start) | (time > wide.end),
        time < narrow.start,
        time > narrow.end,
    )
    falls = [np.maximum.accumulate(side) - side for side in (flux[early][::-1], flux[late])]
    changes = max(_range(flux[beyond]), _range(np.hstack(falls)))
    wings = _range(flux[(early | late) & ~beyond])
    return wings / flux.max(), changes / flux.max()


def _range(values: Floats) -> float:
    return float(np.ptp(values)) if values.size else 0.0
