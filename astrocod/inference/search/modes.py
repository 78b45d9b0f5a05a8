"""A model's modes, fitted in turn with the noise that they leave."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ...model.model import Model
from ..likelihood.likelihood import Likelihood
from ..likelihood.noise_fit import NoiseFit, fit_noise
from ..likelihood.whitener import Whitener, whiten
from ..weights import log_sum
from .descent import Minima, descend
from .multistart import distinct

NEGLIGIBLE = 9.0  # a mode or model whose Laplace log evidence is this far behind is not sampled
_SETTLED = 3.0  # a descent that changes chi-squared by less leaves the noise as it is


@dataclass(frozen=True, eq=False)
class Modes:
    """A model's minima, best first, with a fit and a whitener for each of its noises."""

    likelihood: Likelihood
    minima: Minima
    noise: tuple[NoiseFit, ...]
    whiteners: tuple[Whitener, ...]

    @property
    def model(self) -> Model:
        """The model."""
        return self.likelihood.model

    @property
    def log_evidence(self) -> float:
        """Laplace's approximation, over the modes and the noise."""
        noise = sum(fit.log_occam for fit in self.noise) + sum(w.log_norm for w in self.whiteners)
        return float(log_sum(self.minima.log_evidence) + noise)

    @property
    def log_posterior(self) -> float:
        """That, with the model's prior probability."""
        return self.log_evidence + self.model.log_prior


def refit(
    likelihood: Likelihood,
    z: Floats,
    rng: np.random.Generator,
    noise: Sequence[NoiseFit] = (),
    rounds: Sequence[int] = (12, 25),
) -> Modes | None:
    """Refit rough modes, the best of which is the first. Returns `None` if none is possible.

    Each of the ``rounds`` fits the noise, from ``noise`` if it is of the same form, and then
    descends by so many steps.
    """
    noises = likelihood.noises
    alike = [fit.best.size for fit in noise] == [len(each.names) for each in noises]
    fits: Sequence[NoiseFit | None] = noise if alike else [None] * len(noises)
    moved = np.inf
    for steps in rounds:
        if moved > _SETTLED:
            residuals = likelihood.residuals(z[:1], jacobian=True)[0]
            if not np.isfinite(residuals).all():
                return None
            fits = settled = tuple(
                fit_noise(each, residuals[each.rows], z[0], rng, start)
                for each, start in zip(noises, fits, strict=True)
            )
            whiteners = tuple(n.fixed(fit.best) for n, fit in zip(noises, settled, strict=True))
            before = np.sum(whiten(residuals[None, :, :1], whiteners) ** 2)
        minima = distinct(descend(likelihood, whiteners, z, steps))
        if not len(minima.z):
            return None
        margin = NEGLIGIBLE * 25 / max(steps, 1)
        minima = minima.take(minima.log_evidence > minima.log_evidence[0] - margin)
        z, moved = minima.z, abs(minima.chi_squared[0] - before)
    return Modes(likelihood, minima, settled, whiteners)
