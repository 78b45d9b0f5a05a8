"""Which dips are the troughs of one event.

Alone, one trough of a ring system or of a pair would pass for the whole transit of a simple body.
So close neighbours are one event, by single-linkage clustering, unless they recur like eclipses.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from .dip import Dip

# A longer wait between two cores, in lengths of the deeper, leaves each a baseline of its own.
# The longer limit is for troughs as alike as the two sides of a ring, whose hole can be wide.
_LINK, _RING_LINK = 0.8, 1.2
_RING_DEPTH = 1.6  # the greatest ratio between the depths of those two sides
_LONGER = 4.0  # a shallower neighbour that lasts this many times as long is another kind of thing
_SAME_PERIOD = 0.1  # how well two waits must agree, in lengths of a core
_SAME_DEPTH = 1.3  # the greatest ratio between the depths of one body's eclipses
_CYCLE = 2  # dips in one period: a primary and a secondary eclipse


def group_troughs(dips: Sequence[Dip]) -> list[list[Dip]]:
    """Return the troughs of each event, in order of time."""
    dips = sorted(dips, key=lambda dip: dip.core[0])
    periodic = _periodic(dips)
    groups: list[list[Dip]] = []
    for dip in dips:
        groups.append([dip])
        while len(groups) > 1 and _linked(groups[-2], groups[-1], periodic):
            groups[-2:] = [groups[-2] + groups[-1]]
    return groups


def _linked(early: list[Dip], late: list[Dip], periodic: set[Dip]) -> bool:
    if early[-1] in periodic or late[0] in periodic:
        return False
    wait = late[0].core[0] - max(dip.core[1] for dip in early)
    lesser, main = sorted((max(group, key=_depth) for group in (early, late)), key=_depth)
    link = _RING_LINK if main.depth < _RING_DEPTH * lesser.depth else _LINK
    return wait < link * _length(main) and _length(lesser) < _LONGER * _length(main)


def _periodic(dips: Sequence[Dip]) -> set[Dip]:
    """Return the dips that are among three of one depth at even intervals."""
    found: set[Dip] = set()
    for index, first in enumerate(dips):
        for second, third in combinations(dips[index + 1 : index + 1 + 2 * _CYCLE], 2):
            three = first, second, third
            depths = [dip.depth for dip in three]
            uneven = abs(first.minimum - 2 * second.minimum + third.minimum)
            slack = 2 * _SAME_PERIOD * max(map(_length, three))
            if uneven < slack and max(depths) < _SAME_DEPTH * min(depths):
                found.update(three)
    return found


def _length(dip: Dip) -> float:
    return float(np.ptp(dip.core))


def _depth(dip: Dip) -> float:
    return dip.depth
