"""Filling the gaps in a dip with the reflection of its other side."""

from dataclasses import replace

import numpy as np

from .._arrays import Flags, Floats, Ints
from ..io.curve import Curve
from .dip import Dip
from .event import Event
from .wording import when

_MOST_POINTS = 2000  # compared with their reflections; more would only cost time
_MIN_PAIRS = 4  # of points that face each other; fewer would match by chance
_REACHES = (0.1, 0.005)  # in durations: a coarse search for the centre, then one over its last step
_TRIALS = 41  # in each, so that the fine search spans one step of the coarse
_GAP_STEPS = 3  # a gap is longer than this many usual steps,
_GAP_SHARE = 0.04  # and than this share of the dip, below which nothing is resolved


def symmetry_centre(time: Floats, flux: Floats, minimum: float, duration: float) -> float:
    """Return the time, near the minimum, about which the dip best matches its own reflection."""
    sample = np.flatnonzero(np.abs(time - minimum) < duration / 2)
    sample = sample[:: sample.size // _MOST_POINTS + 1]
    width = _gap_width(time, duration)

    def mismatch(centre: float) -> float:
        image = 2 * centre - time[sample]
        paired = ~_in_gap(time, image, width)
        if paired.sum() < _MIN_PAIRS:
            return np.inf
        own = flux[sample][paired]
        # Relative to the range compared, or pairing only the flat bottom would always win.
        return np.mean((own - np.interp(image[paired], time, flux)) ** 2) / (own.var() or np.nan)

    centre = minimum
    for reach in _REACHES:
        trials = centre + duration * np.linspace(-reach, reach, _TRIALS)
        costs = np.array([mismatch(trial) for trial in trials])
        if np.isfinite(costs).any():
            centre = float(trials[np.nanargmin(costs)])
    return centre


def fill_by_reflection(time: Floats, centre: float, duration: float) -> tuple[Floats, Ints, Flags]:
    """Return sorted times with the gaps filled, each one's source index, and which are new."""
    image = 2 * centre - time
    near = np.abs(time - centre) <= duration
    copied = np.flatnonzero(near & _in_gap(time, image, _gap_width(time, duration)))
    times, source = np.r_[time, image[copied]], np.r_[np.arange(time.size), copied]
    order = np.argsort(times, kind="stable")
    return times[order], source[order], order >= time.size


def _gap_width(time: Floats, duration: float) -> float:
    return max(_GAP_STEPS * float(np.median(np.diff(time))), _GAP_SHARE * duration)


def _in_gap(time: Floats, probe: Floats, width: float) -> Flags:
    padded = np.r_[-np.inf, time, np.inf]
    after = np.searchsorted(padded, probe)
    return padded[after] - padded[after - 1] > width


def mirrored_event(event: Event, curve: Curve, dip: Dip) -> Event:
    """Return the event with its gaps filled, and any unseen contact reflected from the other."""
    centre = symmetry_centre(event.time, event.flux, event.minimum, event.duration)
    time, source, mirrored = fill_by_reflection(event.time, centre, event.duration)
    note = f"Filled gaps with {mirrored.sum()} points reflected about {when(curve, centre)}."
    return replace(
        event,
        time=time,
        flux=event.flux[source],
        error=event.error[source],
        mirrored=mirrored,
        covariates={name: column[source] for name, column in event.covariates.items()},
        exposures=None if event.exposures is None else event.exposures[source],
        start=2 * centre - event.end if dip.seen == (False, True) else event.start,
        end=2 * centre - event.start if dip.seen == (True, False) else event.end,
        minimum=centre,
        notes=(*event.notes, note),
    )
