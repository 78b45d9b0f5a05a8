"""What it means for a light curve to fit a dip within its noise, as linear constraints.

This is the multiresolution criterion of Davies & Kovac (2001, Annals of Statistics 29, 1): the mean
residual must be insignificant in every window of time, from one bin to many.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from .._arrays import Floats, Ints
from ..events.event import Event
from ..events.noise import bin_means
from ..interfaces import LinearProgram
from .steps import VARIABILITY_SIGMAS, error_inflation

WHITE_SIGMAS = 3.5  # of some 200 windows, one strays further in about one dip in ten
MODEL_ERROR = 0.005  # of the depth, for the pixels' size and an imperfect model of the star
WINDOWS = (2, 4, 8)  # in bins; longer ones add little, as correlated noise takes over

# Bins between the contacts. A planet's ingress spans a few of the fewest, and the most keep the
# programs to about a second.
STEPS = (48, 768)
COLUMN_WIDTH = 0.1  # stellar radii moved in one bin, within those limits: a 20th of the star

_SPIKE_SIGMAS = 3.0  # a little under WHITE_SIGMAS, as its neighbours are noisy too
_BASELINE_BINS = 24  # in one duration, to measure the correlated noise
_LEAST_BASELINE_BINS = 4  # fewer give no scatter worth the name


@dataclass(frozen=True)
class Data:
    """The measured points in and near a dip, as shares of the star's light that are blocked.

    ``error`` is their white noise, and ``red_noise`` the scatter that averaging does not lower.
    """

    event: Event
    time: Floats
    blocked: Floats
    error: Floats
    red_noise: float

    @classmethod
    def of(cls, event: Event, margin: float) -> Data:
        """Take the points up to ``margin`` durations beyond the contacts, and measure the noise."""
        time, flux, error = np.array([event.time, event.flux, event.error])[:, ~event.mirrored]
        error *= error_inflation(flux, error)
        beyond = np.maximum(event.start - time, time - event.end) / event.duration
        bins = np.floor((time - event.start) / event.duration * _BASELINE_BINS).astype(int)
        red = _red_noise(bins[beyond > 0], flux[beyond > 0] - 1, error[beyond > 0])
        # One bad point must not pass for a sharp feature, so it gets an error that covers it.
        error = np.maximum(error, _spikes(time, flux) / _SPIKE_SIGMAS)
        near = beyond < margin
        return cls(event, time[near], 1 - flux[near], error[near], red)

    def step(self, speed: float) -> float:
        """Return the days in one bin, for an occulter at this speed."""
        duration = self.event.duration
        return duration / int(np.clip(speed * duration / COLUMN_WIDTH, *STEPS))

    def tolerance(self, weight: Floats) -> Floats:
        """Return how far the truth may lie from a mean with this inverse variance."""
        floor = np.hypot(VARIABILITY_SIGMAS * self.red_noise, MODEL_ERROR * self.event.depth)
        return np.hypot(WHITE_SIGMAS / np.sqrt(weight), floor)

    def program(self, design: csr_array, bins: Ints, truncation: float = 0) -> LinearProgram:
        """Return a program without costs, whose solutions are the opacities that fit.

        ``bins`` numbers each point's bin, and ``design`` gives the light that each pixel blocks in
        each bin that has points. After the pixels come variables for the light blocked in those
        bins, in units of the depth. The tolerance also allows ``truncation`` times the binned dip's
        second difference.
        """
        weight, blocked = bin_means(bins, self.error**-2.0, self.blocked)
        windows = _windows(np.unique(bins)) * weight
        means = csr_array(windows / windows.sum(axis=1, keepdims=True))
        tolerance = self.tolerance(np.append(weight, windows.sum(axis=1)))
        bend = abs(np.diff(np.pad(blocked, 1, "edge"), 2))
        tolerance = np.hypot(tolerance, truncation * np.append(bend, means @ bend))
        # No occulter gives a flux above 1 or below 0, so such points must not rule any out.
        least, most, depth = np.minimum(blocked, 1), np.maximum(blocked, 0), self.event.depth
        lower = (np.append(least, means @ least) - tolerance) / depth
        upper = (np.append(most, means @ most) + tolerance) / depth

        count, pixels = design.shape
        return LinearProgram(
            np.zeros(pixels + count),
            block_array([[design / depth, -eye_array(count)], [None, means]], format="csr"),
            np.append(np.zeros(count), lower[count:]),
            np.append(np.zeros(count), upper[count:]),
            np.append(np.zeros(pixels), lower[:count]),
            np.append(np.ones(pixels), upper[:count]),
        )


def _spikes(time: Floats, flux: Floats) -> Floats:
    """Return how far each point is from the nearer of a line and a cubic through its neighbours."""
    if time.size < 5:  # a point and two neighbours on each side
        return np.zeros(time.size)
    before, after = np.diff(time)[:-1], np.diff(time)[1:]
    share = np.divide(before, before + after, out=np.full(before.size, 0.5), where=before > 0)
    line = flux[1:-1] - (1 - share) * flux[:-2] - share * flux[2:]
    cubic = np.pad(np.diff(flux, 4) / 6, 1, constant_values=np.inf)  # as if evenly spaced
    return np.pad(np.minimum(abs(line), abs(cubic)), 1)


def _windows(bins: Ints) -> Floats:
    """Return which of the filled bins lie in each window. Windows of one size overlap by half."""
    starts = [np.arange(bins[0] - size // 2, bins[-1], size // 2) for size in WINDOWS]
    ends = [start + size for start, size in zip(starts, WINDOWS, strict=True)]
    spans = np.unique(np.searchsorted(bins, [np.concatenate(starts), np.concatenate(ends)]), axis=1)
    first, last = spans[:, spans[1] - spans[0] > 1, None]
    index = np.arange(bins.size)
    return 1.0 * (index >= first) * (index < last)


def _red_noise(bins: Ints, residual: Floats, error: Floats) -> float:
    """Return what binned residuals scatter by beyond their errors (Pont, Zucker & Queloz 2006)."""
    weight, mean = bin_means(bins, error**-2.0, residual)
    if weight.size < _LEAST_BASELINE_BINS:
        return 0.0
    return float(np.sqrt(max(np.average(mean**2 - 1 / weight, weights=weight), 0)))
