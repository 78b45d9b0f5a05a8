"""Scatter that only the dip has, as when events of unequal depths were folded together.

Neighbours in a dense series differ by noise alone, so that is measured with no model: it is the
pure error of a test for lack of fit. Bins that were held to their quoted errors would fit nothing,
and the search would try every family that it has.
"""

from dataclasses import replace

import numpy as np

from .datasets import lattice_steps
from .event import Event
from .noise import MIN_SAMPLE

_DENSE = 4  # points to a step of the lattice, which resolves all that an occulter does
_WINDOW = 101  # points, whose median gives a scatter to about 13%
_PLAIN = 1.6  # times the baseline's scatter, which that error seldom reaches


def with_own_scatter(event: Event, steps: int | None = None) -> Event:
    """Return the event with its errors widened wherever the dip's points plainly scatter more.

    ``steps`` are the lattice's, if they are known already.
    """
    from scipy.ndimage import median_filter

    inside = event.inside
    if (~inside).sum() < MIN_SAMPLE or inside.sum() < _DENSE * (steps or lattice_steps(event)):
        return event
    # Each point less the line through its neighbours (Gasser et al. 1986, Biometrika 73, 625).
    gaps = np.diff(event.time) + 1e-12
    before = gaps[1:] / (gaps[1:] + gaps[:-1])
    weights = np.array([before, -np.ones(before.size), 1 - before])
    flux, error = (np.array([e[:-2], e[1:-1], e[2:]]) for e in (event.flux, event.error))
    strays = np.abs(np.sum(weights * flux, axis=0)) / np.linalg.norm(weights * error, axis=0)
    strays = np.pad(strays, 1, mode="edge")
    # Errors that are too small everywhere are the likelihood's to scale.
    ratio = median_filter(strays, _WINDOW) / max(float(np.median(strays[~inside])), 0.6745)
    if not (plain := inside & (ratio > _PLAIN)).any():
        return event
    return replace(event, error=event.error * np.where(plain, ratio, 1))
