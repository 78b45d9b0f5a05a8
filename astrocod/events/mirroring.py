"""Filling the gaps in a dip with the reflection of its other side."""

import numpy as np

from .._arrays import Flags, Floats, Ints


def symmetry_centre(time: Floats, flux: Floats, minimum: float, duration: float) -> float:
    """Return the time, near the minimum, about which the dip best matches its own reflection."""
    sample = np.flatnonzero(np.abs(time - minimum) < duration / 2)
    sample = sample[:: sample.size // 2000 + 1]
    width = _gap_width(time, duration)

    def mismatch(centre: float) -> float:
        image = 2 * centre - time[sample]
        paired = ~_in_gap(time, image, width)
        if paired.sum() < 4:
            return np.inf
        own = flux[sample][paired]
        # Relative to the range compared, or pairing only the flat bottom would always win.
        return np.mean((own - np.interp(image[paired], time, flux)) ** 2) / (own.var() or np.nan)

    centre = minimum
    for reach in (0.1, 0.005):
        trials = centre + duration * np.linspace(-reach, reach, 41)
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
    return max(3 * float(np.median(np.diff(time))), duration / 25)


def _in_gap(time: Floats, probe: Floats, width: float) -> Flags:
    padded = np.r_[-np.inf, time, np.inf]
    after = np.searchsorted(padded, probe)
    return padded[after] - padded[after - 1] > width
