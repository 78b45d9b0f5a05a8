"""The posterior over every family and mode: its draws, and its clearly different solutions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from .._arrays import Floats
from .._parallel import Runner
from .likeness import distances
from .model import light_curve
from .modes import FamilyFit, Mode
from .noise import make_filter
from .problem import Problem
from .solver import descend

SAMPLES = 300
MAX_SILHOUETTES = 8
MIN_WEIGHT = 0.002


@dataclass(frozen=True)
class Candidate:
    """A mode, or the best of a group of modes, with its posterior probability."""

    fit: FamilyFit
    mode: Mode
    weight: float


def weigh_families(fits: Sequence[FamilyFit]) -> Floats:
    """Return each family's log posterior probability, up to a constant."""
    return np.array([fit.log_evidence + fit.family.log_prior for fit in fits])


def weigh_modes(fits: Sequence[FamilyFit]) -> list[Candidate]:
    """Return every mode with its probability, most probable first."""
    candidates = [
        Candidate(fit, mode, float(share * weight))
        for fit, share in zip(fits, softmax(weigh_families(fits)), strict=True)
        for mode, weight in zip(
            fit.modes, softmax([m.log_evidence for m in fit.modes]), strict=True
        )
    ]
    return sorted(candidates, key=lambda candidate: -candidate.weight)


def group(candidates: Sequence[Candidate], symmetric: bool) -> list[Candidate]:
    """Pool modes that look alike under the most probable of them. Return the groups, best first."""
    leaders: list[Candidate] = []
    weights: list[float] = []
    for candidate in candidates:
        apart = distances(candidate.mode.signature, [c.mode.signature for c in leaders], symmetric)
        if (apart > 1).all():
            leaders.append(candidate)
            weights.append(candidate.weight)
        else:
            weights[apart.argmin()] += candidate.weight
    groups = [Candidate(c.fit, c.mode, min(w, 1.0)) for c, w in zip(leaders, weights, strict=True)]
    groups.sort(key=lambda candidate: -candidate.weight)
    return [candidate for candidate in groups[:MAX_SILHOUETTES] if candidate.weight > MIN_WEIGHT]


def draw(
    candidates: Sequence[Candidate], problem: Problem, runner: Runner, rng: np.random.Generator
) -> list[tuple[FamilyFit, Floats]]:
    """Draw parameters from the posterior, by refitting with the data and the prior jolted.

    Unlike a Gaussian at each mode, this follows the long curved valleys that tie speed to shape,
    and unlike a Markov chain it needs no time to cross them.
    """
    cumulative = np.cumsum([candidate.weight for candidate in candidates])
    picks = np.searchsorted(cumulative, (np.arange(SAMPLES) + 0.5) / SAMPLES * cumulative[-1])

    def refit(job: tuple[int, np.random.Generator]) -> tuple[FamilyFit, Floats]:
        index, own_rng = job
        fit, z = candidates[index].fit, candidates[index].mode.z
        flux, _ = light_curve(problem, fit.template, z, False)
        noise = make_filter(problem, flux, own_rng.choice(fit.noise_chain))
        jolt = own_rng.normal(size=z.size + flux.size)
        return fit, descend(problem, fit.template, noise, z, jolt, 25, 0.02)[0]

    return runner.map(refit, list(zip(picks, rng.spawn(SAMPLES), strict=True)), "Sampling")
