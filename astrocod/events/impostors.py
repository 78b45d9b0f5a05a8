"""Telling a dip from the low side of a jump or the calm beside a flare."""

import numpy as np

from .._arrays import Flags, Floats
from .contacts import Fading
from .noise import white_noise

_MIN_FALL = 0.3  # of the depth, from each side
_MIN_FLANK = 8  # points


def falls_on_both_sides(
    time: Floats, flux: Floats, inside: Flags, baseline: Flags, dip: Fading
) -> bool:
    """Return whether the flux really falls into the dip from each side that has a baseline."""
    duration, distance = dip.end - dip.start, np.abs(time - dip.minimum)
    floor = np.median(flux[distance <= max(0.05 * duration, distance.min())])
    falls, levels = [], []
    for side in (time < dip.start, time > dip.end):
        flank = baseline & side & (distance < 1.5 * duration)
        if flank.sum() >= _MIN_FLANK:
            # On a sloping baseline, the downhill side may be lower than the dip itself.
            design = np.vander((time[flank] - dip.minimum) / duration, 2)
            levels.append(np.median(flux[flank]))
            falls.append(max(levels[-1], np.linalg.lstsq(design, flux[flank])[0][1]) - floor)
    if not levels:
        return True
    depth = dip.depth * max(levels)
    ends = np.median(flux[:5]), np.median(flux[-5:])
    if len(levels) == 1 and min(ends) < floor + depth / 2:
        # One edge is all there is, and if it has no slope it is an instrument's jump.
        edges = inside[:-1] | inside[1:]
        if np.abs(np.diff(flux))[edges].max() > max(0.7 * depth, 7 * white_noise(flux)):
            return False
    return bool(min(falls) > _MIN_FALL * depth)
