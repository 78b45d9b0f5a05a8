"""Scatter that only the dip has, as when events of unequal depths were folded together.

Neighbours in a dense series differ by noise alone, so that is measured with no model: it is the
pure error of a test for lack of fit. Bins that were held to their quoted errors would fit nothing,
and the search would try every family that it has.
"""

from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .datasets import lattice_steps
from .event import Event
from .noise import MIN_SAMPLE

_DENSE = 4  # points to a step of the lattice, which resolves all that an occulter does
_WINDOW = 101  # points, whose median gives a scatter to about 13%
_PLAIN = 1.6  # times the baseline's scatter, which that error seldom reaches
_MEDIAN_STRAY = 0.6745  # errors, where those are right


def with_own_scatter(event: Event, steps: int | None = None) -> Event:
    """Return the event with its errors widened wherever the dip's points plainly scatter more.

    ``steps`` are the lattice's, if they are known already.
    """
    from scipy.ndimage import median_filter

    inside = event.inside
    if (~inside).sum() < MIN_SAMPLE or inside.sum() < _DENSE * (steps or lattice_steps(event)):
        return event
    strays = _strays(event, 1)
    near, far = median_filter(strays, _WINDOW), median_filter(_strays(event, 2), _WINDOW)
    # Errors that are too small everywhere are the likelihood's to scale.
    ratio = near / max(float(np.median(strays[~inside])), _MEDIAN_STRAY)
    # At twice the lag noise is the same, and the bend of a very precise dip four times as much.
    if not (plain := inside & (ratio > _PLAIN) & (far < 2 * near)).any():
        return event
    return replace(event, error=event.error * np.where(plain, ratio, 1))


def _strays(event: Event, lag: int) -> Floats:
    """Return how many errors each point is from the line through its neighbours at a lag.

    These are the pseudo-residuals of Gasser et al. (1986, Biometrika 73, 625).
    """
    time, flux, error = (
        np.array([each[: -2 * lag], each[lag:-lag], each[2 * lag :]])
        for each in (event.time, event.flux, event.error)
    )
    before, after = np.diff(time, axis=0) + 1e-12
    weights = np.array([after, -before - after, before])
    strays = np.abs(np.sum(weights * flux, axis=0)) / np.linalg.norm(weights * error, axis=0)
    return np.pad(strays, lag, mode="edge")
