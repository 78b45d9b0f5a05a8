"""Fadings of one or two points that are more likely dips than glitches.

Alone, such a fading cannot be told from a bad point. It deserves a word if it is like a brief dip
that did pass the test, or if it is one of several that keep time.
"""

from collections.abc import Sequence

import numpy as np

from .._arrays import Floats
from ..io.curve import Curve
from .dip import Dip
from .noise import point_scatter
from .outliers import THRESHOLD
from .windows import outside

_BRIEF = 6  # dimmed points: the next such dip may fall so as to have only two
_LIKE = 0.5  # of its depth
_LEVEL = 5  # points, whose median follows a smooth trough but not a fading of two
_MIN_REPEATS = 4  # three would too often be evenly spaced by chance
_MIN_WAIT = 20  # steps, for the same reason


def glimpses(curve: Curve, dips: Sequence[Dip]) -> Floats:
    """Return the time of each such fading that lies outside these dips."""
    from scipy.ndimage import median_filter

    time, flux = curve.time, curve.flux
    brief = [dip.depth for dip in dips if dip.dimmed <= _BRIEF]
    if time.size < _LEVEL or (dips and not brief):
        return np.empty(0)
    level = median_filter(flux, _LEVEL, mode="nearest")
    noise = np.maximum(point_scatter(flux), 0 if curve.error is None else curve.error)
    least = np.maximum(THRESHOLD * noise, _LIKE * min(brief, default=0) * level)
    faint = np.flatnonzero((level - flux > least) & outside(time, dips))
    times = time[faint[np.diff(faint, prepend=-3) > 2]]
    return times if brief or _keep_time(times, float(np.median(np.diff(time)))) else np.empty(0)


def _keep_time(times: Floats, step: float) -> bool:
    """Return whether most waits between these times are the same, to a step or so."""
    waits = np.diff(times)
    if times.size < _MIN_REPEATS or (usual := np.median(waits)) <= _MIN_WAIT * step:
        return False
    even = np.abs(waits - usual) <= 1.5 * step
    return bool(even.sum() >= max(_MIN_REPEATS - 1, waits.size / 2))
