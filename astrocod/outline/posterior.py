"""The posterior over every family and mode: its draws, and its clearly different solutions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax, logsumexp, softmax

from .._arrays import Floats
from .._parallel import Runner
from .families import CIRCLE, FAMILIES
from .likeness import distances
from .modes import FamilyFit, Mode
from .noise import make_filter
from .problem import Problem
from .solver import descend

SAMPLES = 200
MAX_SILHOUETTES = 8
MIN_WEIGHT = 0.002

# Laplace's evidence can be out by a few in the log, and no real body belongs to a family exactly.
# Taken at face value the posterior is too sure, so log evidences are divided by TEMPERATURE and
# draws are spread by JOLT. Both were set on simulated transits: see benchmarks/calibration.py.
TEMPERATURE = 2.0
JOLT = 1.35
# Dividing the evidence flattens the prior on elongation too. This power of the axis ratio restores
# it among the outlines that are not circles, to about that of axis ratios spread evenly.
COMPACTNESS = 2.0


@dataclass(frozen=True)
class Candidate:
    """A mode, or the best of a group of modes, with its posterior probability."""

    fit: FamilyFit
    mode: Mode
    weight: float


def _mode_scores(fit: FamilyFit) -> Floats:
    """Return the log of each mode's share of its family, times the preference for compact ones."""
    ratios = [mode.signature.axis_ratio for mode in fit.modes]
    shares = log_softmax([mode.log_evidence / TEMPERATURE for mode in fit.modes])
    return shares + COMPACTNESS * np.log(ratios)


def weigh_families(fits: Sequence[FamilyFit]) -> Floats:
    """Return each family's log posterior probability, up to a constant."""
    priors = np.log([fit.family.prior for fit in fits])
    evidence = np.array([fit.log_evidence for fit in fits])
    scores = priors + evidence / TEMPERATURE + [logsumexp(_mode_scores(fit)) for fit in fits]

    # Real bodies are exact circles, and unmodelled noise only ever looks like shape. So evidence
    # for the circle counts in full, and only evidence against it is discounted.
    others = np.array([fit.family is not CIRCLE for fit in fits])
    prior = logsumexp(priors[others])
    against = logsumexp((priors + evidence)[others]) - prior - evidence[~others][0]
    scores[others] += prior + min(against, against / TEMPERATURE) - logsumexp(scores[others])
    return np.where(others, scores, priors)


def weigh_modes(fits: Sequence[FamilyFit]) -> list[Candidate]:
    """Return every mode with its probability, most probable first."""
    candidates = []
    for fit, share in zip(fits, softmax(weigh_families(fits)), strict=True):
        weights = share * softmax(_mode_scores(fit))
        candidates += [Candidate(fit, *each) for each in zip(fit.modes, weights, strict=True)]
    return sorted(candidates, key=lambda candidate: -candidate.weight)


def group(candidates: Sequence[Candidate], symmetric: bool) -> list[Candidate]:
    """Pool modes that look alike under the most probable of them. Return the groups, best first.

    While the circle is the most probable family, nothing calls for another shape. So its best mode
    then leads, even if several other families together outweigh it.
    """
    shares = {f: sum(c.weight for c in candidates if c.fit.family is f) for f in FAMILIES}
    circle_leads = shares[CIRCLE] == max(shares.values())
    if circle_leads:
        first = next(candidate for candidate in candidates if candidate.fit.family is CIRCLE)
        candidates = [first, *(candidate for candidate in candidates if candidate is not first)]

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
    fixed = 1 if circle_leads else 0
    groups[fixed:] = sorted(groups[fixed:], key=lambda candidate: -candidate.weight)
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
        noise = make_filter(problem, own_rng.choice(fit.noise_chain))
        jolt = own_rng.normal(0, JOLT, z.size + problem.time.size)
        return fit, descend(problem, fit.template, noise, z, jolt, 25, 0.02)[0]

    return runner.map(refit, list(zip(picks, rng.spawn(SAMPLES), strict=True)), "Sampling")
