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
        points = self._points(count, rng)
        return points, log_standard_normal(points) - self._log_density(points)

    def defended_draw(
        self, groups: int, size: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """As `draw`, but in groups of ``size``, the last of which comes from the prior.

        That is a defensive mixture (Hesterberg 1995, Technometrics 37, 185). No ratio exceeds
        ``size``, so a draw far out in a tail that the data allow cannot outweigh all the others.
        """
        points = self._points(groups * size, rng)
        points[size - 1 :: size] = rng.standard_normal((groups, self.centre.size))
        own = self._log_density(points) - log_standard_normal(points)
        return points, np.log(size) - np.logaddexp(np.log(size - 1) + own, 0)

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

    def _points(self, count: int, rng: np.random.Generator) -> Floats:
        return self.centre + standard_t((count, self.centre.size), rng) @ self.scale.T

    def _log_density(self, points: Floats) -> Floats:
        x = (points - self.centre) @ np.linalg.inv(self.scale).T
        return log_standard_t(x) - np.log(np.diag(self.scale)).sum()
