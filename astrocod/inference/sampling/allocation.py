"""Sharing the effort of sampling among the families."""

from collections.abc import Sequence

import numpy as np

from ..._arrays import Floats
from ..._parallel import Runner
from ..search.modes import Modes
from ..weights import normalised
from .importance import ImportanceSampler
from .mixture import ENOUGH_DRAWS, Sample
from .randomised import randomised_sample

DRAWS = 200  # effective ones, by default
_PILOT = 64  # draws in a family's first round, and half as many if it is improbable
_ROUND = 600  # in each later round, over all families: few enough for the mixtures to adapt often
_PATIENCE, _PATIENCE_WHEN_ASKED = 16, 80  # draws tried for each effective one that is wanted
_OVERTIME = 2.0  # this share more is tried if the result is near to not converging
_MATTERS = 0.002  # a family less probable than this gets no more draws
_REACHED = 0.02  # a family is given up if a smaller share of its draws reach the posterior
_USUAL_SIZE = 32  # parameters. A draw's cost rises steeply with more, and its chance falls


def sample(
    modes: Sequence[Modes], wanted: int | None, runner: Runner, rng: np.random.Generator
) -> list[Sample]:
    """Sample every family until the draws of all together are worth ``wanted`` independent ones."""
    draws = wanted or DRAWS
    budget = draws * (_PATIENCE if wanted is None else _PATIENCE_WHEN_ASKED)
    samplers = [ImportanceSampler(*each) for each in zip(modes, rng.spawn(len(modes)), strict=True)]
    priors = np.array([each.model.log_prior for each in modes])
    laplace = normalised(priors + [each.log_evidence for each in modes])
    costs = np.array([max(each.model.size / _USUAL_SIZE, 1) ** 2 for each in modes])
    counts = np.ceil(np.where(laplace > _MATTERS, _PILOT, _PILOT / 2) / costs).astype(int)
    for done in range(1, budget):
        jobs = sorted((j for j in zip(samplers, counts, strict=True) if j[1]), key=lambda j: -j[1])
        runner.map(lambda job: job[0].extend(job[1]), jobs, f"Sampling, round {done}")
        # Until the mixtures have adapted, a family that Laplace favours may only seem unlikely.
        sampled = normalised(priors + [each.log_evidence for each in samplers])
        shares = np.maximum(sampled, laplace * 0.25**done) * [_reached(each) for each in samplers]
        sizes = np.array([max(each.effective_draws, 1.0) for each in samplers])
        spent = costs * [each.tried for each in samplers]
        enough = done > 2 and np.sum(shares**2 / sizes) < 1 / draws
        unsure = np.sum(shares**2 / sizes) > 1 / (2 * ENOUGH_DRAWS)
        if enough or spent.sum() >= budget * (1 + _OVERTIME * unsure) or shares.max() <= _MATTERS:
            break
        effort = _allocate(shares, sizes, spent, _ROUND * max(draws / (2 * DRAWS), 1))
        counts = np.ceil(effort / costs).astype(int)
    return [
        Sample(each.modes, each.z, each.log_weights)
        if _reached(each)
        else randomised_sample(each.modes, rng)
        for each in samplers
    ]


def _reached(sampler: ImportanceSampler) -> bool:
    return np.isfinite(sampler.log_weights).sum() >= _REACHED * sampler.tried


def _allocate(shares: Floats, sizes: Floats, spent: Floats, effort: float) -> Floats:
    """Return each family's next effort, by Neyman's allocation: as its share of the error."""
    # The square root also serves the families that matter only for their odds.
    spread = np.sqrt(shares * spent / sizes) * (shares > _MATTERS)
    wanted = np.maximum(spread / spread.sum() * (spent.sum() + effort) - spent, 0)
    wanted *= effort / wanted.sum()
    return np.where((wanted > _PILOT / 2) | (wanted == wanted.max()), wanted, 0)
