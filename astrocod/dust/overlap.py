"""The points at which bands can be compared with each other."""

from collections.abc import Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np

from .._arrays import Flags, Floats
from ..errors import InputError

MIN_POINTS = 5  # of a band, beside those of another
_REACH = 0.05  # of two bands' whole span: a longer gap is not bridged


class Band(NamedTuple):
    """One band's points: days on a clock that all bands share, linear flux, and its errors."""

    time: Floats
    flux: Floats
    error: Floats

    def take(self, rows: np.ndarray) -> "Band":
        """Return some of the points."""
        return Band(self.time[rows], self.flux[rows], self.error[rows])


def folded(bands: Mapping[str, Band], period: float) -> dict[str, Band]:
    """Fold the bands alike, with the cut in the widest gap in phase."""
    phase = np.sort(np.concatenate([band.time for band in bands.values()]) % period)
    gaps = np.diff(phase, append=phase[0] + period)
    cut = phase[gaps.argmax()] + gaps.max() / 2
    return {name: b._replace(time=(b.time % period - cut) % period) for name, b in bands.items()}


def overlapping(bands: Mapping[str, Band]) -> dict[str, Band]:
    """Return each band's points that lie among another's, in order of time."""
    bands = {name: band.take(band.time.argsort(kind="stable")) for name, band in bands.items()}
    kept = {name: np.zeros(band.time.size, bool) for name, band in bands.items()}
    links = []
    for one, other in permutations(bands, 2):
        near = _among(bands[one].time, bands[other].time)
        kept[one] |= near
        if near.sum() >= MIN_POINTS:
            links.append({one, other})
    joined = {next(iter(bands))}
    for _ in bands:
        joined = joined.union(*(link for link in links if link & joined))
    if apart := [name for name in bands if name not in joined or not kept[name].any()]:
        raise InputError(
            f"The times of {', '.join(map(repr, apart))} do not overlap those of the other bands "
            f"by {MIN_POINTS} points, so there is no colour to measure. If the dip repeats, give "
            "its period. Otherwise check that the files share a time system, or leave bands out."
        )
    return {name: band.take(kept[name]) for name, band in bands.items()}


def _among(time: Floats, other: Floats) -> Flags:
    """Return which times lie within the span of the others, and not deep in a gap of theirs."""
    step = float(np.median(np.diff(other)))
    span = max(time[-1], other[-1]) - min(time[0], other[0])
    after = np.searchsorted(other, time).clip(1, other.size - 1)
    distance = np.minimum(np.abs(other[after] - time), np.abs(other[after - 1] - time))
    inside = (time >= other[0]) & (time <= other[-1])
    return distance <= np.where(inside, max(_REACH * span, step), step)
