"""Levenberg-Marquardt for many starts at once, and the Laplace evidence of where they end."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats
from ..likelihood.likelihood import Likelihood
from ..likelihood.whitener import Whitener
from ..steps import corrected, damped_steps


class Minima(NamedTuple):
    """For each descent: its point, and there the cost, the chi-squared and the Occam factor."""

    z: Floats
    cost: Floats  # chi-squared plus the prior's penalty
    chi_squared: Floats
    log_volume: Floats  # of the mode, over that of the prior

    def take(self, rows: np.ndarray | slice) -> "Minima":
        """Return some of the descents."""
        return Minima(*(column[rows] for column in self))

    @property
    def log_evidence(self) -> Floats:
        """Laplace's approximation, short of the noise's normalisation."""
        return self.log_volume - self.cost / 2


def solve(matrices: Floats, vectors: Floats) -> Floats:
    """Solve a stack of linear systems."""
    return np.linalg.solve(matrices, vectors[..., None])[..., 0].astype(float, copy=False)


def descend(
    likelihood: Likelihood,
    noise: Sequence[Whitener],
    z: Floats,
    steps: int,
    tolerance: float = 0.03,
    centre: Floats | None = None,
    shift: Floats | None = None,
) -> Minima:
    """Minimise chi-squared plus the squared distance from ``centre``, from each row of ``z``.

    The centre is by default the prior's, and any ``shift`` is added to the whitened residuals. A
    descent ends after ``steps`` steps, or once a step gains less than ``tolerance``. Each step has
    a second-order correction, which lets it stride along the narrow, curved valleys (Transtrum &
    Sethna 2012, arXiv:1201.5885).
    """
    z, centre = z.copy(), np.zeros_like(z) if centre is None else centre
    shift = np.zeros((len(z), 1)) if shift is None else shift
    fits, grams, cost = _evaluate(likelihood, noise, z, centre, shift)
    damping, live = np.full(len(z), 3.0), np.flatnonzero(np.isfinite(cost))
    for _ in range(steps):
        if not live.size:
            break
        at, about, own, moved_by = z[live], centre[live], damping[live], shift[live]
        slope = about - at - grams[live, 0, 1:]
        step, roots = damped_steps(grams[live, 1:, 1:], slope, 1 + own)
        length = np.vecdot(step, step)
        expected = np.vecdot(step, slope) + own * length
        ahead = likelihood.whitened(at + step, noise)[..., 0] + moved_by
        trial = at + corrected(step, roots, fits[live], ahead)
        new_fit, new_gram, new_cost = _evaluate(likelihood, noise, trial, about, moved_by)

        gain = cost[live] - new_cost
        better, moved = gain > 0, live[gain > 0]
        z[moved], cost[moved] = trial[better], new_cost[better]
        fits[moved], grams[moved] = new_fit[better], new_gram[better]
        eased = own * np.where(gain > 0.6 * expected, 0.2, np.where(gain > 0.2 * expected, 1, 2))
        stiffened = np.maximum(5 * own + 1, 0.2 * expected / np.maximum(length, 1e-300))
        damping[live] = np.where(better, eased, stiffened)
        enough = tolerance * np.maximum(cost[live] / fits.shape[1], 1)
        live = live[np.where(better, gain, expected) > enough]

    fine = np.isfinite(cost)
    log_volume = np.full(len(z), -np.inf)
    log_volume[fine] = -np.linalg.slogdet(grams[fine, 1:, 1:] + np.eye(z.shape[1]))[1] / 2
    return Minima(z, cost, grams[:, 0, 0], log_volume)


def _evaluate(
    likelihood: Likelihood, noise: Sequence[Whitener], z: Floats, centre: Floats, shift: Floats
) -> tuple[Floats, Floats, Floats]:
    with np.errstate(all="ignore"):
        fit = likelihood.whitened(z, noise, jacobian=True)
        fit[..., 0] += shift
        gram = fit.mT @ fit
        cost = gram[:, 0, 0] + np.vecdot(z - centre, z - centre)
    return fit, gram, np.where(np.isfinite(np.einsum("nii->n", gram)), cost, np.inf)
