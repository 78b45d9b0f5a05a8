"""A linear mixed-effects model (Laird & Ware 1982, Biometrics 38, 963), from its normal equations.

Each cycle has two random effects, a delay and a change of depth. The fixed effects are common to
all cycles. The data have been whitened, so everything is integrated out exactly, apart from the
two scatters, which are summed on a grid.

The random effects are held to a mean of 0. Their columns are copies of the mean dip and its slope,
so a common shift could otherwise stand in for the dip itself, and any occulter would fit.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats

EFFECTS = "timing", "depth"
# The prior of each scatter is flat in its log between these, in durations and in depths,
_RANGES = (1e-4, 0.15), (1e-3, 1.0)
_PRIOR = 0.3  # and this is the chance that there is any
_COARSE, _FINE = 12, 90  # values of each: to weigh both together, and to measure one


class Scatter(NamedTuple):
    """The probability that each effect varies, and its root mean square if it does."""

    probability: Floats
    size: Floats

    @property
    def adopted(self) -> Floats:
        """The sizes of those that the evidence turns on, and 0 for the rest."""
        return self.size * (self.probability > 0.5)


class Solution(NamedTuple):
    """The posterior at given scatters.

    A cycle's effects are ``random - coupling @ (x - fixed)`` where the fixed effects are ``x``,
    with a covariance of ``spread`` about that.
    """

    fixed: Floats
    covariance: Floats
    random: Floats
    coupling: Floats
    spread: Floats

    def variance(self, of_random: Floats, of_fixed: Floats) -> Floats:
        """Return, for each cycle, the variance of a sum of its effects and the fixed ones."""
        through = of_fixed - of_random @ self.coupling
        return of_random @ self.spread @ of_random + np.vecdot(through @ self.covariance, through)


@dataclass(frozen=True)
class Equations:
    """Products of whitened columns. The fixed effects' are followed by the data's.

    Attributes
    ----------
    own
        ``(cycles, 2, 2)``: of each cycle's effects with each other.
    cross
        ``(cycles, 2, columns)``: of those with the columns.
    gram
        ``(columns, columns)``: of the columns with each other, over all cycles.
    """

    own: Floats
    cross: Floats
    gram: Floats

    def marginal(self, scatter: Floats) -> tuple[Floats, float]:
        """Return `gram` with the random effects integrated out, and the log determinant of that."""
        spread, cross, weights, log_determinant = self._standard(scatter)
        response = spread @ cross
        flat = (each.reshape(-1, cross.shape[2]) for each in (cross, response))
        # Bayes' rule gives the likelihood where the means are 0 from their posterior density there.
        means, doubt = np.einsum("ci,cik->ik", weights, response), _of_means(spread, weights)
        gram = self.gram - next(flat).T @ next(flat) + means.T @ np.linalg.solve(doubt, means)
        return gram, log_determinant + float(np.linalg.slogdet(doubt)[1])

    def mean_scatter(self, scatter: Floats) -> Floats:
        """Return how far the means of these cycles may be from those of all."""
        return scatter / self._standard(scatter)[2].sum(axis=0)

    def _standard(self, scatter: Floats) -> tuple[Floats, Floats, Floats, float]:
        """Take each effect in units of its scatter.

        Returns their covariances given the fixed effects, `cross`, the unit vector of weights for
        each one's mean, and the log determinant of their precisions.
        """
        precision = np.eye(2) + self.own * np.outer(scatter, scatter)
        determinant = precision[:, 0, 0] * precision[:, 1, 1] - precision[:, 0, 1] ** 2
        spread = precision[:, ::-1, ::-1] * [[1, -1], [-1, 1]] / determinant[:, None, None]
        weights = (np.einsum("cii->ci", self.own) + 1e-6) / np.einsum("cii->ci", precision)
        weights /= np.linalg.norm(weights, axis=0)
        return spread, self.cross * scatter[:, None], weights, float(np.log(determinant).sum())

    def scaled(self, widths: Floats) -> Equations:
        """Return the equations for other prior widths of the fixed effects, which start at 1."""
        widths = np.append(widths, 1)
        return Equations(self.own, self.cross * widths, self.gram * np.outer(widths, widths))

    def without(self, cycle: int, random: Floats, fixed: Floats) -> Equations:
        """Return the equations less one event, given its columns."""
        own, cross = self.own.copy(), self.cross.copy()
        own[cycle] -= random.T @ random
        cross[cycle] -= random.T @ fixed
        return Equations(own, cross, self.gram - fixed.T @ fixed)

    def log_evidence(self, scatter: Floats) -> float:
        """Return it, short of the noise's normalisation."""
        gram, log_determinant = self.marginal(scatter)
        precision = _with_prior(gram)
        cost = gram[-1, -1] - gram[-1, :-1] @ np.linalg.solve(precision, gram[-1, :-1])
        return -(cost + log_determinant + np.linalg.slogdet(precision)[1]) / 2

    def solve(self, scatter: Floats) -> Solution:
        """Return the posterior of all the effects."""
        gram = self.marginal(scatter)[0]
        covariance = np.linalg.inv(_with_prior(gram)).astype(float)
        fixed = covariance @ gram[-1, :-1]
        spread, cross, weights, _ = self._standard(scatter)
        response, link = spread @ cross, spread * weights[:, None]
        gain = link @ np.linalg.inv(_of_means(spread, weights))
        response = scatter[:, None] * (response - gain @ np.einsum("ci,cik->ik", weights, response))
        spread = (spread - gain @ link.mT) * np.outer(scatter, scatter)
        coupling = response[..., :-1]
        return Solution(fixed, covariance, response[..., -1] - coupling @ fixed, coupling, spread)

    def weigh(self, effects: Collection[str]) -> Scatter:
        """Weigh some scatter against none, for those of `EFFECTS` that are named."""
        allowed = [name in effects for name in EFFECTS]
        axes = [
            np.append(0, np.geomspace(*ends, _COARSE * on))
            for ends, on in zip(_RANGES, allowed, strict=True)
        ]
        logs = np.array([[self.log_evidence(np.array([t, d])) for d in axes[1]] for t in axes[0]])
        priors = [np.where(each > 0, _PRIOR / _COARSE, 1 - _PRIOR) for each in axes]
        weights = np.exp(logs - logs.max()) * np.outer(*priors)
        probability = np.array([weights[1:].sum(), weights[:, 1:].sum()]) / weights.sum()
        best = np.unravel_index(weights.argmax(), weights.shape)
        size = np.array([axis[at] for axis, at in zip(axes, best, strict=True)])
        for k in np.flatnonzero(probability > 0.5):
            values = np.geomspace(*_RANGES[k], _FINE)
            logs = np.array([self.log_evidence(np.where(np.eye(2)[k], v, size)) for v in values])
            # The mean square gives the Gaussian that has the variance of the whole mixture.
            size[k] = np.sqrt(np.average(values**2, weights=np.exp(logs - logs.max())))
        return Scatter(probability, size)


def _of_means(spread: Floats, weights: Floats) -> Floats:
    return np.einsum("ci,cij,cj->ij", weights, spread, weights)


def _with_prior(gram: Floats) -> Floats:
    # The ridge keeps rounding from spoiling the solution, and is far too small to matter.
    return gram[:-1, :-1] + np.diag(1 + 1e-12 * np.abs(gram.diagonal()[:-1]))
