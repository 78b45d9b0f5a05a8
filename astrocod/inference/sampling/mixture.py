"""The weighted draws of all the families, from which every probability and interval comes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._arrays import Floats
from ...model.body import Body
from ...model.model import Model
from ..search.modes import Modes
from ..weights import effective_size, log_sum, normalised, resample

# Fewer draws leave the ends of a 90% interval uncertain by over a tenth of its width.
ENOUGH_DRAWS = 40
ENOUGH_PRECISION = 0.1  # the standard error of a probability


@dataclass(frozen=True)
class Sample:
    """One model's draws. Their weights sum to its evidence."""

    modes: Modes
    z: Floats
    log_weights: Floats
    exact: bool = True
    evidence_error: float = 0.0  # in the log, beyond what the weights show
    # The point to draw, for a model with too many variables to refit: it has no other picture.
    representative: Floats | None = None

    @property
    def model(self) -> Model:
        """The model that was sampled."""
        return self.modes.model

    @cached_property
    def weights(self) -> Floats:
        """The weights, which sum to 1."""
        return normalised(self.log_weights)

    @property
    def effective_draws(self) -> float:
        """Kish's effective sample size, or 1 for draws that are only approximate."""
        return effective_size(self.weights) if self.exact else 1.0

    @cached_property
    def log_evidence(self) -> float:
        """The sampler's estimate."""
        return float(log_sum(self.log_weights))


@dataclass(frozen=True)
class Mixture:
    """The models' samples, each in proportion to its posterior probability."""

    samples: Sequence[Sample]

    @cached_property
    def log_shares(self) -> Floats:
        """The log of each model's probability."""
        logs = np.array([s.model.log_prior + s.log_evidence for s in self.samples])
        return logs - log_sum(logs)

    @cached_property
    def shares(self) -> Floats:
        """Each model's probability."""
        return np.exp(self.log_shares)

    def probabilities(self, label: Callable[[Body], str], of: Sequence[Body]) -> dict[str, float]:
        """Return the probability of each label that the families ``of`` have, greatest first."""
        totals = dict.fromkeys(map(label, of), 0.0)
        for sample, share in zip(self.samples, self.shares, strict=True):
            totals[label(sample.model.body)] += float(share)
        return dict(sorted(totals.items(), key=lambda item: -item[1]))

    def noncircularity(self) -> float | None:
        """Return log10 of the odds against one opaque circle, if it had any rival."""
        circular = np.array([sample.model.body.circular for sample in self.samples])
        if circular.all() or not circular.any():
            return None
        odds = log_sum(self.log_shares[~circular]) - log_sum(self.log_shares[circular])
        return float(odds / np.log(10))

    def resampled(self, count: int, rng: np.random.Generator) -> list[tuple[Sample, Floats]]:
        """Return ``count`` equally weighted draws, model by model."""
        sizes = np.bincount(resample(self.shares, count, rng), minlength=self.shares.size)
        return [
            (sample, sample.z[resample(sample.weights, size, rng)])
            for sample, size in zip(self.samples, sizes, strict=True)
            if size
        ]

    def convergence(self, sampler: str) -> dict[str, Any]:
        """Return the Monte Carlo error, by the delta method (Owen 2013, Monte Carlo, ch. 9)."""
        variances = self.shares**2 / [each.effective_draws for each in self.samples]
        labels = np.array([(s.model.body.kind, s.model.body.name) for s in self.samples]).T
        member = np.vstack([row == np.unique(row)[:, None] for row in labels])
        in_all = variances + (self.shares * [each.evidence_error for each in self.samples]) ** 2
        error = float(np.sqrt(((member - (member @ self.shares)[:, None]) ** 2 @ in_all).max()))
        draws = float(1 / variances.sum())
        return {
            "sampler": sampler,
            "effective_draws": draws,
            "probability_error": error,
            "converged": draws >= ENOUGH_DRAWS and error <= ENOUGH_PRECISION,
        }
