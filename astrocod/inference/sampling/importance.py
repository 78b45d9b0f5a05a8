"""Adaptive multiple importance sampling of one model's posterior.

Each round adds anchors where the weights are highest, as in incremental mixture importance
sampling (Raftery & Bao 2010, Biometrics 66, 1162), and then weighs every draw so far against the
whole mixture (Cornuet et al. 2012, Scand. J. Statist. 39, 798). The mean weight is the evidence.
"""

import numpy as np

from ..._arrays import Floats
from ..search.modes import Modes
from ..weights import effective_size, log_standard_normal, log_sum, normalised, resample, standard_t
from .anchors import Anchors, Solved, reach

_BATCH = 600  # the most draws between one adaptation and the next
_ADAPTING = 4000  # draws, after which the mixture stays as it is
_NOISE_DRAWS = 6  # for each draw of the occulter. They are far cheaper, and add to its worth
_NEW_ANCHORS = 2, 2  # in each round: at the heaviest draws, and at typical ones
# The shares of a round for the new anchors, and for the modes whatever they have given so far.
_FOR_NEW, _FOR_MODES = 0.55, 0.15


class ImportanceSampler:
    """The weighted draws of one model, to which `extend` adds.

    Attributes
    ----------
    z, log_weights
        The draws that reached the posterior, and their weights. Those sum to the evidence.
    tried
        The number of draws, with those that did not.
    """

    def __init__(self, modes: Modes, rng: np.random.Generator) -> None:
        self.modes, self.likelihood, self._rng = modes, modes.likelihood, rng
        self._proposals = [fit.proposal for fit in modes.noise]
        self._anchors = Anchors.at(self.likelihood, modes.whiteners, modes.minima.z)
        self._counts = np.zeros(len(modes.minima.z))
        self.z, self.log_weights, self.tried = np.empty((0, self.likelihood.size)), np.empty(0), 0
        self._points: Solved | None = None  # kept while the mixture adapts
        self._shares = self._first_shares()
        self._log_target = np.empty(0)  # the posterior density
        self._noise_draws = [np.empty((0, proposal.centre.size)) for proposal in self._proposals]
        self._log_densities = self._log_mixture = np.empty((0, 0))  # (anchors, draws)

    @property
    def log_evidence(self) -> float:
        """The estimate from the draws so far."""
        return float(log_sum(self.log_weights))

    @property
    def effective_draws(self) -> float:
        """Kish's effective sample size."""
        return effective_size(normalised(self.log_weights)) if self._any_weight else 0.0

    @property
    def _any_weight(self) -> bool:
        """Whether any draw counts: one that was reached may still have a weight of 0."""
        return bool(np.isfinite(self.log_weights).any())

    def extend(self, count: int) -> None:
        """Try ``count`` more draws, adapting as they come."""
        for batch in np.array_split(np.arange(count), -(-count // _BATCH)):
            if self._points is not None and self._any_weight:
                self._shares = self._adapt(self._points)
            self._draw(batch.size)
            with np.errstate(divide="ignore"):
                self._log_mixture = self._log_densities + np.log(self._counts)[:, None]
            total = log_sum(self._log_mixture, axis=0)
            with np.errstate(invalid="ignore"):
                self.log_weights = np.where(np.isfinite(total), self._log_target - total, -np.inf)

    def _draw(self, count: int) -> None:
        which = resample(self._shares, count, self._rng)
        standard = standard_t((count, self.likelihood.size), self._rng)
        with np.errstate(all="ignore"):
            new = reach(self.likelihood, self.modes.whiteners, self._anchors, which, standard)
            log_target = self._log_likelihood(new) + log_standard_normal(new.z)
            densities, determinants = self._anchors.log_density(new)
        # The mixture's determinants are pooled. This ratio keeps that from biasing the weights.
        log_target += determinants[new.anchor, np.arange(len(new.z))] - new.log_determinant
        known = self._log_densities.reshape(len(self._counts), len(self.z))
        self._log_densities = np.hstack([known, densities + determinants])
        self.z, self._log_target = (
            np.vstack([self.z, new.z]),
            np.append(self._log_target, log_target),
        )
        self._counts += np.bincount(which, minlength=self._shares.size)
        self.tried += count
        points = new if self._points is None else self._points.joined(new)
        self._points = points if len(self.z) < _ADAPTING else None

    def _first_shares(self) -> Floats:
        # Laplace's evidence is rough, so it is trusted by half.
        shares = normalised(self.modes.minima.log_evidence / 2) + 0.03
        return shares / shares.sum()

    def _log_likelihood(self, new: Solved) -> Floats:
        """Integrate over each noise's parameters by importance sampling too."""
        total, count = np.zeros(len(new.z)), len(new.z)
        for part, noise in enumerate(self.likelihood.noises if count else ()):
            raw = new.raw[:, noise.rows]
            draws, logs = self._proposals[part].defended_draw(count, _NOISE_DRAWS, self._rng)
            logs += noise.log_likelihood(draws, np.repeat(raw, _NOISE_DRAWS, axis=0))
            logs = logs.reshape(count, _NOISE_DRAWS)
            total += log_sum(logs, axis=1) - np.log(_NOISE_DRAWS)
            chosen = np.argmax(logs + self._rng.gumbel(size=logs.shape), axis=1)
            kept = draws.reshape(count, _NOISE_DRAWS, -1)[np.arange(count), chosen]
            self._noise_draws[part] = np.vstack([self._noise_draws[part], kept])
        return total

    def _adapt(self, points: Solved) -> Floats:
        """Add anchors, refit the noise's proposal, and return each anchor's share of the draws."""
        # Truncated weights (Ionides 2008, JCGS 17, 295) keep one draw from setting the proposals.
        weights = normalised(self.log_weights)
        tame = np.minimum(weights, np.sqrt(self.tried) / self.tried)
        tame /= tame.sum()
        self._proposals = [
            proposal.fitted(draws, tame)
            for proposal, draws in zip(self._proposals, self._noise_draws, strict=True)
        ]
        heaviest, typical = _NEW_ANCHORS
        rows = np.append(np.argsort(-weights)[:heaviest], resample(tame, typical, self._rng))
        new = Anchors.at(self.likelihood, self.modes.whiteners, self.z[np.unique(rows)])

        projection, inside = new.project(self.z, points.whitened)
        for k, own in enumerate(tame * inside):
            size, own = effective_size(own), own / max(own.sum(), 1e-300)
            mean = own @ projection[k]
            variance = own @ (projection[k] - mean) ** 2
            # Shrink towards the standard normal whatever the draws' own error could explain.
            new.centre[k] = mean * mean**2 / (mean**2 + 2 / max(size, 1))
            new.width[k] = np.sqrt((size * variance + 10) / (size + 10))
        old = np.exp(self._log_mixture - log_sum(self._log_mixture, axis=0).clip(-1e300)) @ tame
        fresh = (inside / np.maximum(inside.sum(axis=0), 1)) @ weights + 1e-12
        self._anchors = self._anchors.joined(new)
        self._log_densities = np.vstack([self._log_densities, np.add(*new.log_density(points))])
        self._counts = np.append(self._counts, np.zeros(fresh.size))
        old *= 1 - _FOR_NEW - _FOR_MODES
        old[: len(self.modes.minima.z)] += _FOR_MODES * self._first_shares()
        return np.append(old, _FOR_NEW * fresh / fresh.sum())
