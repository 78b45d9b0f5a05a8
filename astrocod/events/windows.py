"""How much of a light curve to keep round a dip."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Flags, Floats
from .dip import Dip
from .rows import between

Window = tuple[float, float]

_WINDOW = 2.0  # durations of baseline on each side of a dip,
_WIDEST_WINDOW = 5.0  # or up to this many,
_MIN_BASELINE = 8  # to reach this many points
_RIVAL_DEPTH = 0.1  # of a dip's depth: a shallower neighbour is cut out, and a deeper one avoided
_CLEARANCE = 0.1  # of a neighbour's duration, in case its wings reach further than they seem to


def default_window(time: Floats, dip: Dip, dips: Sequence[Dip]) -> Window:
    """Return the dip and some baseline on each side, more if sparse, short of rival dips."""
    inside, usual = between(time, dip.start, dip.end), _WINDOW * dip.duration
    low = min(dip.start - usual, time[max(inside.start - _MIN_BASELINE, 0)])
    high = max(dip.end + usual, time[min(inside.stop + _MIN_BASELINE, time.size) - 1])
    low = max(low, dip.start - _WIDEST_WINDOW * dip.duration, time[0])
    high = min(high, dip.end + _WIDEST_WINDOW * dip.duration, time[-1])
    for other in dips:
        if other is dip or not is_rival(other, dip):
            continue
        if other.minimum < dip.minimum:
            low = max(low, min(other.end + _CLEARANCE * other.duration, dip.start))
        else:
            high = min(high, max(other.start - _CLEARANCE * other.duration, dip.end))
    return float(low), float(high)


def is_rival(other: Dip, dip: Dip) -> bool:
    """Return whether another dip is deep enough to spoil this one's fit."""
    return other.depth > _RIVAL_DEPTH * dip.depth


def outside(time: Floats, dips: Sequence[Dip]) -> Flags:
    """Flag the sorted times that lie in none of the dips."""
    clear = np.ones(time.size, bool)
    for dip in dips:
        clear[between(time, dip.start, dip.end)] = False
    return clear
