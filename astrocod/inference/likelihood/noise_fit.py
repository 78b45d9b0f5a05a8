"""The posterior of a noise's parameters, with the occulter linearised and integrated out."""

from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ..weights import StudentT, effective_size, log_standard_normal, log_sum, normalised
from .noise import Noise

_DRAWS = 96
_ROUNDS = 16
_SLACK = 0.3  # errors, for a change of one prior width
_ENOUGH = 0.2  # of the draws must count, in each round


@dataclass(frozen=True)
class NoiseFit:
    """Weighted draws of the noise parameters.

    Attributes
    ----------
    proposal
        A distribution close to theirs.
    best
        The most probable of them.
    log_occam
        Adding this to a log likelihood at ``best`` integrates over them.
    """

    draws: Floats
    weights: Floats
    proposal: StudentT
    best: Floats
    log_occam: float

    def quantile(self, values: Floats, level: float) -> float:
        """Return a quantile of some function of the draws."""
        return float(
            np.quantile(values.ravel(), level, weights=self.weights, method="inverted_cdf")
        )


def fit_noise(
    noise: Noise,
    fit: Floats,
    z: Floats,
    rng: np.random.Generator,
    start: NoiseFit | None = None,
    effort: int = 1,
) -> NoiseFit:
    """Fit the noise to its own residuals and derivatives ``fit``, taken at ``z``.

    This is population Monte Carlo with tempered weights (Koblents & Míguez 2015, Statistics and
    Computing 25, 407).
    """
    if start is None:
        centre, widths = noise.first_guess()
    proposal = start.proposal if start else StudentT(centre, np.diag(widths))
    count = effort * _DRAWS
    residuals, linear = fit[:, 0] - fit[:, 1:] @ z, fit[:, 1:]
    # Only the directions that the data constrain bear on the noise.
    _, sizes, axes = np.linalg.svd(linear / noise.error[:, None], full_matrices=False)
    slack = axes[sizes < _SLACK]
    residuals, linear = (
        residuals + linear @ (slack.T @ (slack @ z)),
        linear @ axes[sizes >= _SLACK].T,
    )
    for _ in range(_ROUNDS):
        draws, log_ratio = proposal.draw(count, rng)
        with np.errstate(all="ignore"):
            likelihood = noise.log_likelihood(draws, residuals, linear)
        log_weights, power = likelihood + log_ratio, 1.0
        while effective_size(normalised(power * log_weights)) < _ENOUGH * count and power > 1e-9:
            power /= 1.5
        proposal = proposal.fitted(draws, normalised(power * log_weights))
        if power == 1:
            break
    best = np.argmax(likelihood + log_standard_normal(draws))
    log_occam = log_sum(log_weights) - np.log(count) - likelihood[best]
    return NoiseFit(draws, normalised(log_weights), proposal, draws[best], float(log_occam))
