"""The shapes that the test of significance fits: dips, and the systematics that mimic them."""

from itertools import product

import numpy as np

from .._arrays import Floats
from .rows import Points

# A template's contacts lie these shares of the way from the traced ones to the minimum.
_INSETS = np.array([-0.12, 0.0, 0.12, 0.26, 0.42, 0.6, 0.78])
# Shares of a trapezoid taken by ingress and egress: from a box to a V, and a comet each way.
_RAMPS = (
    (0.04, 0.04),
    (0.12, 0.12),
    (0.23, 0.23),
    (0.35, 0.35),
    (0.5, 0.5),
    (0.2, 0.8),
    (0.8, 0.2),
)
_ARCHES = (0.5, 1.5)  # powers of a parabola: a small body's transit, and a large one's
_SHOULDER = 0.3  # of a pair's length and depth: where the smaller body crosses alone
_TAIL = 3  # the power that bends a ramp into nearly an exponential

_HOUR_ANGLES = (0.3, 0.9, 1.25)  # radians, at the night's far end: up to an airmass of 3
_LONG_GAP = 20  # usual steps: long enough for an instrument to come back at another level


def dips(phase: Floats, minimum: float) -> Floats:
    """Return a column for each dip tried: trapezoids, tails, arches, planets and pairs."""
    first, last = np.array(list(product(_INSETS * minimum, _INSETS * (1 - minimum)))).T
    x = np.clip((phase[:, None] - first) / (1 - last - first), 0, 1)
    shapes = [np.minimum(np.minimum(x / fall, (1 - x) / rise), 1) for fall, rise in _RAMPS]
    head, tail = _RAMPS[-2]
    shapes += [np.minimum(y / head, ((1 - y) / tail) ** _TAIL) for y in (x, 1 - x)]
    arch = 4 * x * (1 - x)
    shapes += [arch**power for power in _ARCHES]
    shapes += [box * (1 + np.sqrt(arch)) for box in shapes[:2]]  # a limb half as bright
    for y in (x, 1 - x):
        larger = np.clip((y - _SHOULDER) / (1 - _SHOULDER), 0, 1)
        shapes.append(_SHOULDER * shapes[1] + np.minimum(4 * larger * (1 - larger), 1 - _SHOULDER))
    return np.hstack(shapes)


def airmass_curves(phase: Floats) -> Floats:
    """Return a column of unit range for each night tried, culminating early to late."""
    x = (phase - phase[0]) / np.ptp(phase)
    curves = [
        1 / np.cos(angle * (x - middle) / max(middle, 1 - middle))
        for angle, middle in product(_HOUR_ANGLES, np.linspace(0, 1, 11))
    ]
    return np.transpose(curves) / np.ptp(curves, axis=1)


def jumps(points: Points) -> list[Floats]:
    """Return a step at the greatest leap in flux, and one at the greatest leap back.

    Two steps make a box, which is a dip. So both are offered only if both lie in long gaps.
    """
    leaps, steps = np.diff(points.flux), np.diff(points.time)
    places = [np.argmin(leaps), np.argmax(leaps)]
    if steps[places].min() <= _LONG_GAP * np.median(steps):
        places = [np.argmax(np.abs(leaps))]
    return [(np.arange(points.time.size) > place).astype(float) for place in places]
