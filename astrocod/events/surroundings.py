"""How much the star varies away from an event, which shows what its baseline may be put down to."""

import numpy as np

from .._arrays import Floats
from ..io.curve import Curve
from .event import Event
from .noise import MIN_SAMPLE, point_scatter
from .rows import between

_STRETCHES, _FEWEST = 10, 4  # as long as the event's window: on each side, and in all
_FAR_MORE, _PLAIN = 4.0, 10.0  # times the star's scatter elsewhere, and times the white noise


def usual_scatter(curve: Curve, event: Event) -> float:
    """Return the scatter of the nearby stretches, or infinity if they are too few.

    It is their lower quartile, as a star with one dip often has others.
    """
    length, found = float(np.ptp(event.time)), []
    for step in *range(-_STRETCHES, 0), *range(1, _STRETCHES + 1):
        rows = between(curve.time, *(event.time[[0, -1]] + step * length))
        time, flux = curve.time[rows], curve.flux[rows]
        if time.size >= MIN_SAMPLE and np.ptp(time) > length / 2 and np.median(flux) > 0:
            found.append(_scatter(time, flux / np.median(flux)))
    return float(np.quantile(found, 0.25)) if len(found) >= _FEWEST else np.inf


def unusual(event: Event, flux: Floats, usual: float) -> float:
    """Return the scatter of ``flux`` outside the dip if the star cannot account for it, or 0."""
    clear = ~event.inside & ~event.mirrored
    if clear.sum() < MIN_SAMPLE:
        return 0.0
    scatter = _scatter(event.time[clear], flux[clear])
    return scatter * (scatter > max(_FAR_MORE * usual, _PLAIN * point_scatter(flux[clear])))


def _scatter(time: Floats, flux: Floats) -> float:
    line = np.polynomial.Polynomial.fit(time, flux, 1)
    return float(np.std(flux - line(time)))
