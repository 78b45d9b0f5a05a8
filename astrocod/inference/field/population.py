"""Adaptive importance sampling of the few numbers that a field depends on.

The proposal is a mixture of Student's t distributions. Each component follows the part of the
posterior that it is responsible for, however light, so modes that start behind are not lost
(Arenz, Zhong & Neumann 2020, JMLR 21, 163). Every draw so far is weighed against all the rounds'
mixtures together (Cornuet et al. 2012, Scand. J. Statist. 39, 798).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats, Ints
from ..weights import (
    effective_size,
    log_standard_normal,
    log_standard_t,
    log_sum,
    normalised,
    resample,
    standard_t,
)

_STARTS, _START_WIDTHS = np.linspace(-1, 2, 6), (0.3, 0.85)  # along the first axis; and across it
# The power of its mass that sets a component's share of the draws, and the least share.
_EXPLORING, _SAMPLING = (0.12, 0.05), (0.6, 0.02)
_DIVERGENCE = 1.5  # Kullback and Leibler's: the furthest that a component climbs in one round
_CLIFF = 6.0  # log densities further down than this are compressed, or they would rule a fit
_RIDGES = 1.0, 8.0, 16.0  # on a quadratic's slopes, squares and products
_MATCHED = 14  # effective draws, to which a component's moments are matched


@dataclass(frozen=True)
class Proposal:
    """A mixture of multivariate t distributions."""

    shares: Floats
    centres: Floats
    scales: Floats  # lower Cholesky factors

    @classmethod
    def spread(cls, size: int) -> Proposal:
        """Return a mixture that covers the prior, in slices along the first axis."""
        scale = np.diag(np.append(_START_WIDTHS[0], np.full(size - 1, _START_WIDTHS[1])))
        shares = np.full(_STARTS.size, 1 / _STARTS.size)
        return cls(shares, np.outer(_STARTS, np.eye(1, size)), np.stack([scale] * _STARTS.size))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Return ``count`` rows."""
        which, x = resample(self.shares, count, rng), standard_t((count, len(self.centres.T)), rng)
        return self.centres[which] + (self.scales[which] @ x[..., None])[..., 0]

    def standardised(self, points: Floats) -> Floats:
        """Return ``(components, points, size)``: the points in each component's own units."""
        return (points - self.centres[:, None]) @ np.linalg.inv(self.scales).mT

    def log_parts(self, points: Floats) -> Floats:
        """Return the log of each component's part in the density, as ``(components, points)``."""
        norms = np.log(self.shares) - np.log(np.einsum("kii->ki", self.scales)).sum(axis=1)
        return log_standard_t(self.standardised(points)) + norms[:, None]


class Population:
    """Weighted draws of variables that have standard normal priors.

    Attributes
    ----------
    leaders
        The best draw of each component, in order of likelihood.
    """

    def __init__(self, proposal: Proposal) -> None:
        self.proposal = proposal
        self.points, self.log_likelihood = np.empty((0, len(proposal.centres.T))), np.empty(0)
        self.leaders: Ints = np.empty(0, int)
        self._rounds: list[tuple[Proposal, int]] = []
        self._log_density = np.empty(0)  # of all the rounds' draws together

    @property
    def log_posterior(self) -> Floats:
        """The likelihood times the prior's density."""
        return self.log_likelihood + log_standard_normal(self.points)

    @property
    def log_weights(self) -> Floats:
        """The weights, which sum to the evidence."""
        return self.log_posterior - self._log_density

    @property
    def effective_draws(self) -> float:
        """Kish's effective sample size."""
        return effective_size(normalised(self.log_weights))

    def add(self, points: Floats, log_likelihood: Floats, exploring: bool) -> None:
        """Take in a round of draws from `proposal`, and adapt that."""
        old, count = self.proposal, len(points)
        earlier = [each.log_parts(points) + np.log(size) for each, size in self._rounds]
        known = log_sum(np.vstack([np.full(count, -np.inf), *earlier]), axis=0)
        self._rounds.append((old, count))
        self.points = np.vstack([self.points, points])
        self.log_likelihood = np.append(self.log_likelihood, np.maximum(log_likelihood, -1e12))
        parts = old.log_parts(self.points)
        total = log_sum(parts, axis=0)
        self._log_density = np.logaddexp(np.append(self._log_density, known), total + np.log(count))

        owned = self.log_posterior + parts - total
        leaders = np.unique(np.where(parts == parts.max(axis=0), owned, -np.inf).argmax(axis=1))
        self.leaders = leaders[np.argsort(-self.log_likelihood[leaders])]
        move, gains = _climbed if exploring else _matched, self.log_posterior - total
        pairs = zip(old.standardised(self.points), parts - self._log_density, strict=True)
        shifts, spreads = zip(*(move(x, own, gains) for x, own in pairs), strict=True)
        power, least = _EXPLORING if exploring else _SAMPLING
        shares = np.maximum(normalised(power * log_sum(owned - self._log_density, axis=1)), least)
        self.proposal = Proposal(
            shares / shares.sum(),
            old.centres + (old.scales @ np.array(shifts)[..., None])[..., 0],
            old.scales @ np.linalg.cholesky(np.array(spreads)),
        )


def _climbed(x: Floats, log_weights: Floats, gains: Floats) -> tuple[Floats, Floats]:
    """Return a component's new mean and covariance, from a quadratic fitted to the ``gains``.

    Those are the log of the posterior over the proposal, and the weights make ``x`` the
    component's own draws. Using their values, this travels faster than matching moments does.
    """
    weights, size = normalised(log_weights), x.shape[1]
    gains = gains - np.quantile(gains, 0.9, weights=weights, method="inverted_cdf")
    gains = np.where(gains < 0, -_CLIFF * np.log1p(np.abs(gains) / _CLIFF), gains)
    i, j = np.triu_indices(size)
    terms = np.column_stack([np.ones(len(x)), x, x[:, i] * x[:, j]])
    ridge = np.concatenate([[1e-6], np.full(size, _RIDGES[0]), np.where(i == j, *_RIDGES[1:])])
    weighted = terms.T * weights * effective_size(weights)
    fit, half = np.linalg.solve(weighted @ terms + np.diag(ridge), weighted @ gains), np.eye(size)
    half[i, j] = fit[size + 1 :]
    curvatures, axes = np.linalg.eigh(-half - half.T)
    for power in 0.8 ** np.arange(200):
        precision = np.maximum(1 + power * curvatures, 0.5)
        shift = power * fit[1 : size + 1] @ axes / precision
        divergence = np.sum(1 / precision - 1 + np.log(precision) + shift**2) / 2
        if precision.min() > 0.5 and divergence < _DIVERGENCE:
            break
    return axes @ shift, axes / precision @ axes.T


def _matched(x: Floats, log_weights: Floats, gains: Floats) -> tuple[Floats, Floats]:
    """Return the same from tempered moments, which unlike a quadratic's cover a skewed tail."""
    wanted = min(_MATCHED, effective_size(normalised(log_weights)) / 2)
    for power in 0.8 ** np.arange(200):
        weights = normalised(log_weights + power * gains)
        if (count := effective_size(weights)) >= wanted:
            break
    # The spread is about the old centre, so that a component which is moving does not shrink.
    trust = count / (count + 1.5 * x.shape[1])
    return weights @ x, trust * (x.T * weights) @ x + (1 - trust) * np.eye(x.shape[1])
