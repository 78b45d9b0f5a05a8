"""The noise model: rescaled errors plus a damped random walk.

The walk's amplitude has two parts. One is there all the time: instrument drift, or the star's own
variability, which fades with the star. The other exists only in the dip, and so measures what the
outline fails to explain. As with the outline, each parameter has a standard normal prior.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .compiled import compiled
from .linear import cholesky, log_determinant, solve
from .problem import Problem

# Each band's noise parameters.
ERROR_SCALE, WANDER, MISFIT, TIME_SCALE, FADING, PER_BAND = range(6)


class Filter(NamedTuple):
    """A Kalman filter that turns residuals into independent standard normal ones in linear time."""

    decay: Floats
    amplitude: Floats
    gain: Floats
    weight: Floats


@compiled
def error_scale(h: float) -> float:
    """Return the factor on the errors: mostly within 1.5 of 1, with tails that reach 100."""
    return math.exp(0.2 * math.sinh(1.5 * min(max(h, -3.0), 3.0)))


@compiled
def wander(h: float) -> float:
    """Return the ever-present correlated noise, in units of the band's mean error."""
    return 0.1 * math.exp(2 * h)


@compiled
def misfit(h: float) -> float:
    """Return the correlated noise found only in the dip, as a share of its depth."""
    return 1e-4 * math.exp(2.2 * h)


@compiled
def time_scale(h: float) -> float:
    """Return the correlation time in dip durations."""
    return 0.1 * math.exp(1.5 * h)


@compiled
def make_filter(problem: Problem, flux: Floats, h: Floats) -> Filter:
    """Return the filter for the noise parameters ``h``, round a model light curve ``flux``."""
    n = problem.time.size
    out = Filter(np.zeros(n), np.empty(n), np.empty(n), np.empty(n))
    for band in range(problem.bands.size - 1):
        start, stop, at = problem.bands[band], problem.bands[band + 1], band * PER_BAND
        scale, tau = error_scale(h[at + ERROR_SCALE]), time_scale(h[at + TIME_SCALE])
        always = wander(h[at + WANDER]) * problem.error[start:stop].mean()
        in_dip = misfit(h[at + MISFIT]) * problem.depth
        fading = 1 / (1 + math.exp(-3 * h[at + FADING]))
        variance = 1.0
        for i in range(start, stop):
            lost = min(max(1 - flux[i], 0.0), 1.0)
            amplitude = math.sqrt(
                (always * (1 - fading * lost)) ** 2 + in_dip**2 * lost / problem.depth
            )
            if i > start:
                out.decay[i] = math.exp((problem.time[i - 1] - problem.time[i]) / tau)
            variance = 1 + out.decay[i] ** 2 * (variance - 1)
            white = (scale * problem.error[i]) ** 2
            innovation = amplitude**2 * variance + white
            out.amplitude[i], out.gain[i] = amplitude, amplitude * variance / innovation
            out.weight[i] = 1 / math.sqrt(innovation)
            variance *= white / innovation
    return out


def white_filter(error: Floats) -> Filter:
    """Return the filter for independent errors."""
    return Filter(0 * error, 0 * error, 0 * error, 1 / error)


@compiled
def whiten(noise: Filter, columns: Floats) -> Floats:
    """Apply the filter down each column."""
    out, state = np.empty_like(columns), np.zeros(columns.shape[1])
    for i in range(columns.shape[0]):
        decay, amplitude, gain = noise.decay[i], noise.amplitude[i], noise.gain[i]
        weight = noise.weight[i]
        for k in range(state.size):
            innovation = columns[i, k] - amplitude * decay * state[k]
            state[k] = decay * state[k] + gain * innovation
            out[i, k] = innovation * weight
    return out


@compiled
def log_evidence(
    problem: Problem, flux: Floats, jacobian: Floats, z: Floats, noise: Filter
) -> float:
    """Return the Laplace evidence of the mode at ``z``, linearised so that ``noise`` may differ."""
    residual = whiten(noise, (problem.flux - flux).reshape(-1, 1)).ravel()
    design = whiten(noise, jacobian)
    lower, slope = cholesky(design.T @ design, 1.0), residual @ design - z
    cost = residual @ residual + z @ z - slope @ solve(lower, slope) + log_determinant(lower)
    for weight in noise.weight:
        cost -= 2 * math.log(weight)
    return -cost / 2


@compiled
def sample_noise(
    problem: Problem, flux: Floats, jacobian: Floats, z: Floats, h: Floats, draws: Floats
) -> tuple[Floats, Floats]:
    """Run Metropolis on the noise parameters from ``h``, with the outline marginalised.

    ``draws[sweep, parameter]`` holds a normal step and an exponential threshold. Returns the
    parameters and the log posterior after each sweep.
    """
    sweeps = draws.shape[0]
    h, step = h.copy(), np.full(h.size, 0.7)
    chain, scores, score = np.empty((sweeps, h.size)), np.empty(sweeps), -np.inf
    for sweep in range(sweeps):
        for k in range(h.size):
            before = h[k]
            h[k] += step[k] * draws[sweep, k, 0]
            trial = log_evidence(problem, flux, jacobian, z, make_filter(problem, flux, h))
            trial -= h @ h / 2
            accepted = trial > score - draws[sweep, k, 1]
            if accepted:
                score = trial
            else:
                h[k] = before
            if sweep < sweeps // 4:  # tune only in the part that is thrown away
                step[k] = min(step[k] * (1.3 if accepted else 0.82), 2.5)
        for k in range(h.size):
            chain[sweep, k] = h[k]
        scores[sweep] = score
    return chain, scores
