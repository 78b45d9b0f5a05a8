"""The noise model: rescaled errors plus two damped random walks.

One walk is there all the time: instrument drift, or the star's own variability, which fades with
the star. The other exists only in the dip, and so measures what the outline fails to explain. As
with the outline, each parameter has a standard normal prior.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .compiled import compiled
from .linear import cholesky, dot, log_determinant, solve
from .problem import Problem

# Each band's noise parameters.
ERROR_SCALE, WANDER, MISFIT, TIME_SCALE, FADING, PER_BAND = range(6)

# A misfit that was slower, or had no white part, could stand in for the dip itself.
MISFIT_TIME_SCALE = 0.05  # durations
MISFIT_WHITE = 0.3


class Filter(NamedTuple):
    """A Kalman filter that turns residuals into independent standard normal ones in linear time.

    The first three arrays have a row for each point and a column for each walk.
    """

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
    """Return the correlation time of the ever-present noise, in dip durations."""
    return 0.1 * math.exp(1.5 * h)


@compiled
def make_filter(problem: Problem, h: Floats) -> Filter:
    """Return the filter for the noise parameters ``h``."""
    n = problem.time.size
    out = Filter(np.zeros((n, 2)), np.zeros((n, 2)), np.zeros((n, 2)), np.zeros(n))
    for band in range(problem.bands.size - 1):
        start, stop, at = problem.bands[band], problem.bands[band + 1], band * PER_BAND
        scale, tau = error_scale(h[at + ERROR_SCALE]), time_scale(h[at + TIME_SCALE])
        always = wander(h[at + WANDER]) * problem.error[start:stop].mean()
        always = min(always, problem.max_wander[band])
        in_dip = misfit(h[at + MISFIT]) * problem.depth
        fading = 1 / (1 + math.exp(-3 * h[at + FADING]))
        aa, ab, bb = 1.0, 0.0, 1.0  # the covariance of the two walks, given the points so far
        for i in range(start, stop):
            step = problem.time[i] - problem.time[i - 1] if i > start else np.inf
            keep_a, keep_b = math.exp(-step / tau), math.exp(-step / MISFIT_TIME_SCALE)
            aa, ab, bb = 1 + keep_a**2 * (aa - 1), keep_a * keep_b * ab, 1 + keep_b**2 * (bb - 1)
            a = always * (1 - fading * problem.lost[i])
            # Shaping this by the data would let it excuse every point that falls low.
            b = in_dip * math.sqrt(max(1 - (problem.time[i] / 0.52) ** 2, 0.0))
            link_a, link_b = aa * a + ab * b, ab * a + bb * b
            white = (scale * problem.error[i]) ** 2 + (MISFIT_WHITE * b) ** 2
            variance = max(a * link_a + b * link_b, 0.0) + white
            gain_a, gain_b = link_a / variance, link_b / variance
            aa, ab, bb = aa - gain_a * link_a, ab - gain_a * link_b, bb - gain_b * link_b
            out.decay[i, 0], out.amplitude[i, 0], out.gain[i, 0] = keep_a, a, gain_a
            out.decay[i, 1], out.amplitude[i, 1], out.gain[i, 1] = keep_b, b, gain_b
            out.weight[i] = 1 / math.sqrt(variance)
    return out


def white_filter(error: Floats) -> Filter:
    """Return the filter for independent errors."""
    nothing = np.zeros((error.size, 2))
    return Filter(nothing, nothing, nothing, 1 / error)


@compiled
def whiten(noise: Filter, columns: Floats) -> Floats:
    """Apply the filter down each column."""
    out = np.empty_like(columns)
    walk_a, walk_b = np.zeros(columns.shape[1]), np.zeros(columns.shape[1])
    for i in range(columns.shape[0]):
        keep_a, a, gain_a = noise.decay[i, 0], noise.amplitude[i, 0], noise.gain[i, 0]
        keep_b, b, gain_b = noise.decay[i, 1], noise.amplitude[i, 1], noise.gain[i, 1]
        weight = noise.weight[i]
        for k in range(columns.shape[1]):
            next_a, next_b = keep_a * walk_a[k], keep_b * walk_b[k]
            surprise = columns[i, k] - a * next_a - b * next_b
            walk_a[k], walk_b[k] = next_a + gain_a * surprise, next_b + gain_b * surprise
            out[i, k] = surprise * weight
    return out


@compiled
def log_evidence(
    problem: Problem, flux: Floats, jacobian: Floats, z: Floats, noise: Filter
) -> float:
    """Return the Laplace evidence of the mode at ``z``, linearised so that ``noise`` may differ."""
    residual = whiten(noise, (problem.flux - flux).reshape(-1, 1)).ravel()
    design = whiten(noise, jacobian)
    lower, slope = cholesky(design.T @ design, 1.0), residual @ design - z
    cost = dot(residual, residual) + dot(z, z) - dot(slope, solve(lower, slope))
    cost += log_determinant(lower)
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
            trial = log_evidence(problem, flux, jacobian, z, make_filter(problem, h))
            trial -= dot(h, h) / 2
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
