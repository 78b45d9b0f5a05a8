"""The light curve at the frame's steps, and how far a solution may stray from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from astropy.stats import mad_std
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays import Floats, Ints
from ..events.event import Event
from ..events.noise import bin_means

_MOST_POINTS = 4000  # denser data are binned once, before the search
_TYPICAL_STEPS = 100  # in one duration; the smoothing is chosen once, on so many
_HALF_SPANS = (2, 3, 4, 6, 8, 11)  # of the smoothing, in those steps, each about 1.4 times the last
_LEAST_GAP = 0.5  # steps; a slope between closer points would only amplify noise

_BASELINE = 0.52  # durations from the middle of the dip, where the baseline surely starts
_BASELINE_BINS, _LEAST_BINS = 30, 6  # in one duration, to measure variability; and in all
_LEAST_POINTS = 30  # to measure the scatter to about 20%
_CHANCE_SIGMAS = 3  # a change beyond this is not put down to noise

NOISE_SIGMAS = 4.0  # of the smoothed curve; none of a hundred steps should stray further
# Variability is slow, so it has few chances in one dip to stray far.
VARIABILITY_SIGMAS = 2.0


@dataclass(frozen=True)
class Blocked:
    """The share of the star's light that is blocked: the paper's B.

    ``variability`` is the star's own scatter beyond ``error``, as a share of the light seen.
    ``centroid`` is the mean time of the blocked light, and ``half_span`` the days on each side
    of a step over which it is smoothed.
    """

    time: Floats
    value: Floats
    error: Floats
    variability: float
    centroid: float
    half_span: float

    @classmethod
    def of(cls, event: Event) -> Blocked:
        """Take the light curve from an event, and its true noise from the scatter."""
        real = ~event.mirrored
        error = event.error * error_inflation(event.flux[real], event.error[real])
        away = abs(event.time - (event.start + event.end) / 2) / event.duration
        points = np.array([event.time, 1 - event.flux, error])
        variability = _variability(
            points[:, real & (away > _BASELINE)], event.duration / _BASELINE_BINS
        )
        time, value, error = points[:, away < 1]
        if time.size > _MOST_POINTS:
            bins = ((time - event.start) * _MOST_POINTS / (2 * event.duration)).round().astype(int)
            weight, time, value = bin_means(bins, error**-2.0, time, value)
            error = weight**-0.5
        even = np.linspace(event.start, event.end, 2 * _TYPICAL_STEPS)
        light = np.maximum(np.interp(even, time, value), 1e-12)
        spacing = event.duration / _TYPICAL_STEPS
        unwanted = np.hypot(error, VARIABILITY_SIGMAS * variability * (1 - value))
        half_span = spacing * _best_span((time - event.start) / spacing, value, unwanted)
        return cls(time, value, error, variability, float(light @ even / light.sum()), half_span)

    def at_steps(self, first: float, spacing: float, count: int) -> tuple[Ints, Floats, Floats]:
        """Return the steps that have data, the smoothed light curve there, and its tolerance.

        Step k is at the time ``first + k * spacing``. The tolerance covers noise and variability.
        """
        step, raw, error = _resampled((self.time - first) / spacing, self.value, self.error)
        half = max(_HALF_SPANS[0], round(self.half_span / spacing))
        value, scatter = _smoothed(step, raw, error, half)
        # A change beyond the noise would be the rounding of a real corner.
        value = np.clip(value, raw - _CHANCE_SIGMAS * error, raw + _CHANCE_SIGMAS * error)
        red = VARIABILITY_SIGMAS * self.variability * np.clip(1 - value, 0, 1)
        used = (step >= 0) & (step < count)
        return step[used], value[used], np.hypot(NOISE_SIGMAS * scatter, red)[used]


def error_inflation(flux: Floats, error: Floats) -> float:
    """Return the factor, 1 or more, by which the point-to-point scatter exceeds the errors.

    The scatter is a difference-based estimate (Rice 1984, Annals of Statistics 12, 1215).
    """
    if flux.size < _LEAST_POINTS:
        return 1.0
    # Fourth differences are blind to the dip's slope and curvature, and have 70 times the variance.
    scaled = np.diff(flux, 4) / (np.sqrt(70) * error[2:-2])
    return float(max(1, mad_std(scaled)))


def _variability(baseline: Floats, scale: float) -> float:
    """Return what a baseline varies by beyond its errors, in bins of length ``scale``."""
    time, value, error = baseline
    weight, value = bin_means(np.floor(time / scale).astype(int), error**-2.0, value)
    if value.size < _LEAST_BINS:
        return 0.0
    variance = mad_std(np.append(value, -value)) ** 2  # about zero
    chance = 1 + _CHANCE_SIGMAS / np.sqrt(value.size)
    return float(np.sqrt(max(variance - chance * np.median(weight**-0.5) ** 2, 0)))


def _resampled(position: Floats, value: Floats, error: Floats) -> tuple[Ints, Floats, Floats]:
    """Bin points to the nearest whole step, and carry each bin's mean along the curve to it."""
    bins = np.rint(position).astype(int)
    step, (weight, position, value) = np.unique(bins), bin_means(bins, error**-2.0, position, value)
    if step.size > 1:
        value = value + _slope(position, value) * (step - position)
    return step, value, weight**-0.5


def _slope(position: Floats, value: Floats) -> Floats:
    """Return the slope across each bin's neighbours, the nearer one counting for more."""
    gaps = np.maximum(np.diff(position), _LEAST_GAP)
    weight = np.pad(gaps**-1, 1)
    rate = np.pad(np.diff(value) / gaps, 1) * weight
    return (rate[:-1] + rate[1:]) / (weight[:-1] + weight[1:])


def _smoothed(step: Ints, value: Floats, error: Floats, half: int) -> tuple[Floats, Floats]:
    """Return the values and errors after smoothing over ``2 * half + 1`` steps.

    This is the filter of Savitzky & Golay (1964), done as the weighted fit of a parabola so that
    steps may be missing.
    """
    if not step.size:
        return value, error
    index, unit = step - step[0], np.median(error)
    lattice = np.zeros((2, index[-1] + 1 + 2 * half))
    lattice[:, index + half] = (unit / error) ** 2, value
    weight, values = sliding_window_view(lattice, 2 * half + 1, axis=1)[:, index]
    powers = np.vander(np.linspace(-1, 1, 2 * half + 1), 3, increasing=True)
    normal = (powers.T * weight[:, None]) @ powers
    normal += 1e-9 * normal[:, :1, :1] * np.diag([0, 1, 1])  # fewer than three points stay put
    inverse = np.linalg.inv(normal)[:, 0]
    return (inverse * ((weight * values) @ powers)).sum(axis=1), unit * np.sqrt(inverse[:, 0])


def _best_span(position: Floats, value: Floats, error: Floats) -> int:
    """Return the half-span, in steps, with the least expected error by Cp (Mallows 1973)."""
    step, value, error = _resampled(position, value, error)

    def risk(half: int) -> float:
        fit, scatter = _smoothed(step, value, error, half)
        return float((((fit - value) ** 2 + 2 * scatter**2) / error**2).sum())

    return min(_HALF_SPANS, key=risk)
