"""Sharing the effort of sampling among the families."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Floats
from .._parallel import Runner
from .importance import ImportanceSampler
from .modes import Modes
from .posterior import Sample
from .weights import normalised

DRAWS = 200  # effective ones, by default
_PILOT = 64  # draws in a family's first round
_ROUND = 320  # the most in any later one, so that the mixture adapts often
_PATIENCE, _PATIENCE_WHEN_ASKED = 16, 80  # draws tried for each effective one that is asked for
_MATTERS = 0.002  # a family less probable than this gets no more draws


def sample(
    modes: Sequence[Modes], wanted: int | None, runner: Runner, rng: np.random.Generator
) -> list[Sample]:
    """Sample every family until the draws of all together are worth ``wanted`` independent ones."""
    draws = wanted or DRAWS
    budget = draws * (_PATIENCE if wanted is None else _PATIENCE_WHEN_ASKED)
    samplers = [ImportanceSampler(*each) for each in zip(modes, rng.spawn(len(modes)), strict=True)]
    priors = np.log([each.model.family.weight for each in modes])
    laplace = normalised(priors + [each.log_evidence for each in modes])
    counts = np.full(len(modes), _PILOT)
    for done in range(1, budget):
        jobs = sorted((j for j in zip(samplers, counts, strict=True) if j[1]), key=lambda j: -j[1])
        runner.map(lambda job: job[0].extend(job[1]), jobs, "Sampling")
        # Until the mixtures have adapted, a family that Laplace favours may only seem unlikely.
        shares = np.maximum(
            normalised(priors + [s.log_evidence for s in samplers]), laplace / 4**done
        )
        sizes = np.array([max(each.effective_draws, 1.0) for each in samplers])
        tried = np.array([each.tried for each in samplers])
        if tried.sum() >= budget or (done > 2 and np.sum(shares**2 / sizes) < 1 / draws):
            break
        counts = _allocate(shares, sizes, tried, draws)
    return [_finished(each) for each in samplers]


def _finished(sampler: ImportanceSampler) -> Sample:
    """Return a sampler's draws, or if none reached the posterior, the best mode as one draw."""
    modes = sampler.modes
    if np.isfinite(sampler.log_evidence):
        return Sample(modes, sampler.z, sampler.log_weights)
    return Sample(modes, modes.ends.z[:1], np.array([modes.log_evidence]))


def _allocate(shares: Floats, sizes: Floats, tried: Floats, draws: int) -> np.ndarray:
    """Return each family's next draws, by Neyman's allocation: as its share of the error."""
    # The square root also serves the families that matter only for their odds.
    spread = np.sqrt(shares * tried / sizes) * (shares > _MATTERS)
    wanted = spread / spread.sum() * (tried.sum() + 2 * _ROUND * max(draws / 400, 1)) - tried
    wanted = np.maximum(wanted, 0) / np.maximum(wanted, 0).sum() * 2 * _ROUND * max(draws / 400, 1)
    return np.where(wanted > _PILOT / 2, wanted, 0).astype(int) + _PILOT * (wanted == wanted.max())
