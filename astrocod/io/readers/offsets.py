"""Whether groups of rows differ in brightness.

Groups are compared where one gives way to another, so that the star's own changes cancel.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from astropy.stats import mad_std

from ..._arrays import Flags, Floats, Ints

_FEWEST_PAIRS = 5  # for a t test
_FALSE_ALARMS = 1e-5
_SIGMAS = 5
_SIDE = 10  # rows on each side of a lone change
_GAP = 5  # steps


class Offset(NamedTuple):
    """A difference in level. It is certain if it recurs, and cannot be a dip that is marked."""

    certain: bool = False
    scatter: float = 0.0  # the sum of the squared steps that it explains
    size: float = 0.0  # as a share of the flux


def measure_offset(codes: Ints, paired: Flags, days: Floats, flux: Floats) -> Offset:
    """Measure the significant offsets between numbered groups, from the neighbours ``paired``."""
    from scipy.special import stdtrit

    flux = flux / (abs(np.median(flux)) or 1.0)
    after = np.flatnonzero(paired & (np.diff(codes) != 0)) + 1
    steps = np.diff(flux)
    within = np.delete(steps, after - 1)
    noise = float(mad_std(within)) if within.size >= _FEWEST_PAIRS else 0.0
    low, high = np.sort([codes[after - 1], codes[after]], axis=0)
    jumps = steps[after - 1] * np.where(codes[after] == high, 1, -1)
    pairs = low * codes.size + high
    found = []
    for pair in np.unique(pairs):
        own = pairs == pair
        jump, n = float(np.median(jumps[own])), int(own.sum())
        if n >= _FEWEST_PAIRS:  # a paired t test, with the median's error
            error = 1.25 * max(noise, float(mad_std(jumps[own]))) / np.sqrt(n)
            if abs(jump) > max(_SIGMAS, stdtrit(n - 1, 1 - _FALSE_ALARMS)) * error:
                faint = codes == (low if jump > 0 else high)[own][0]
                found.append(
                    Offset(not _marks_dips(faint, after[own], days), n * jump**2, abs(jump))
                )
    if not found:
        return _lone_step(after, flux, noise)
    best = max(found)
    return best._replace(scatter=sum(f.scatter for f in found if f.certain == best.certain))


def _lone_step(after: Ints, flux: Floats, noise: float) -> Offset:
    """Compare the steps at changes that are far apart with those elsewhere in the curve."""
    runs = np.diff(np.r_[0, after, flux.size])
    after = after[(runs[:-1] >= _SIDE) & (runs[1:] >= _SIDE)]
    if not after.size:
        return Offset()
    sides = flux[after[:, None] + np.arange(-_SIDE, _SIDE)].reshape(-1, 2, _SIDE)
    size = float(np.median(np.abs(np.diff(np.median(sides, axis=2)))))
    levels = np.median(flux[: flux.size // _SIDE * _SIDE].reshape(-1, _SIDE), axis=1)
    usual = max(float(mad_std(np.diff(levels))), 1.25 * noise / np.sqrt(_SIDE))
    return Offset(False, after.size * size**2, size) if size > _SIGMAS * usual else Offset()


def _marks_dips(faint: np.ndarray, after: Ints, days: Floats) -> bool:
    """Whether the fainter rows are a minority that comes in runs, with no gap beside them."""
    runs = np.count_nonzero(np.diff(faint.astype(int), prepend=0) == 1)
    unbroken = np.median(days[after] - days[after - 1]) < _GAP * np.median(np.diff(days))
    return bool(faint.mean() < 0.4 and faint.sum() >= 1.8 * runs and unbroken)
