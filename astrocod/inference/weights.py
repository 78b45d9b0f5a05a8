"""Importance weights, and the Student's t distributions that draws are proposed from."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from .._arrays import Floats, Ints

FREEDOM = 10  # tails this heavy keep weights bounded, and cost little efficiency


def log_sum(logs: Floats, axis: int | None = None) -> Floats:
    """Return the log of the sum of the exponentials. SciPy's takes longer than the sums do."""
    top = np.max(logs, axis=axis, keepdims=True, initial=-1e300)
    with np.errstate(divide="ignore"):
        return np.log(np.exp(logs - top).sum(axis=axis)) + np.squeeze(top, axis)


def normalised(log_weights: Floats) -> Floats:
    """Return weights that sum to 1, unless all are 0."""
    return np.exp(log_weights - max(float(log_sum(log_weights)), -1e300))


def effective_size(weights: Floats) -> float:
    """Return Kish's effective sample size."""
    return float(weights.sum() ** 2 / max(weights @ weights, 1e-300))


def resample(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Return ``count`` rows in proportion to their weights, by systematic resampling."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, (np.arange(count) + rng.random()) / count * cumulative[-1])


def standard_t(shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    """Draw rows from the standard multivariate t."""
    return rng.standard_normal(shape) / np.sqrt(rng.chisquare(FREEDOM, (shape[0], 1)) / FREEDOM)


def log_standard_t(x: Floats) -> Floats:
    """Return its log density, over the last axis."""
    size = x.shape[-1]
    norm = gammaln((FREEDOM + size) / 2) - gammaln(FREEDOM / 2) - size / 2 * np.log(FREEDOM * np.pi)
    return norm - (FREEDOM + size) / 2 * np.log1p(np.vecdot(x, x) / FREEDOM)


def log_standard_normal(x: Floats) -> Floats:
    """Return the log of every parameter's prior density, over the last axis."""
    return -(np.vecdot(x, x) + x.shape[-1] * np.log(2 * np.pi)) / 2


@dataclass(frozen=True)
class StudentT:
    """A multivariate t distribution."""

    centre: Floats
    scale: Floats  # the lower Cholesky factor

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return draws, and the log of the prior's density over this one's at each."""
        x = standard_t((count, self.centre.size), rng)
        points = self.centre + x @ self.scale.T
        log_density = log_standard_t(x) - np.log(np.diag(self.scale)).sum()
        return points, log_standard_normal(points) - log_density

    def fitted(self, points: Floats, weights: Floats) -> "StudentT":
        """Return the distribution with the weighted draws' moments, as far as they are known."""
        size = effective_size(weights)
        centre = weights @ points
        spread = (points - centre).T * weights @ (points - centre)
        # Correlations that the draws' own error could explain are shrunk away.
        squares = spread**2 / (np.outer(*2 * [np.diag(spread)]) + 1e-300)
        spread *= np.maximum(squares / (squares + 2 / max(size, 1)), np.eye(centre.size))
        values, axes = np.linalg.eigh(spread)
        spread, trust = axes * np.abs(values) @ axes.T, size / (size + self.centre.size / 2)
        covariance = trust * spread + (1 - trust) * self.scale @ self.scale.T
        return StudentT(centre, np.linalg.cholesky(covariance).astype(float))
