"""The noise of real Kepler and TESS light curves, away from their dips."""

from functools import cache

import numpy as np
from astropy.stats import mad_std

import astrocod
from astrocod.io.clean import to_curve

FILES = ("tres2*", "no_event_ktwo*", "wasp126*", "wasp189*", "cpd-54_810*")
LONGEST = 600


@cache
def stretches(folder):
    """Return, for each file, its unbroken runs of flux outside any dip."""
    found = []
    for pattern in FILES:
        series = astrocod.read(next(folder.glob(pattern)))
        curve = to_curve(series)
        time, quiet = curve.clock.to_user(curve.time), np.ones(curve.time.size, bool)
        for dip in astrocod.find_dips(series):
            margin = (dip["end"] - dip["start"]) / 2
            quiet &= (time < dip["start"] - margin) | (time > dip["end"] + margin)
        steps = np.diff(time[quiet])
        runs = np.split(curve.flux[quiet], 1 + np.flatnonzero(steps > 20 * np.median(steps)))
        found.append([run for run in runs if run.size >= LONGEST])
    return [runs for runs in found if runs]


def real_noise(folder, count, rng):
    """Return consecutive points of one file, in units of their point-to-point scatter."""
    files = stretches(folder)
    runs = files[rng.integers(len(files))]
    run = runs[rng.integers(len(runs))]
    flux = run[(start := rng.integers(run.size - count + 1)) : start + count]
    return (flux - np.median(flux)) / (mad_std(np.diff(flux)) / np.sqrt(2))
