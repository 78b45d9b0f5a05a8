"""The slow reference: nested sampling by UltraNest (Buchner 2021, JOSS 6, 3001).

From the whole prior, a few hundred live points lose narrow modes on the way down. So they start
from a broad distribution around the fast sampler's draws, and the likelihood takes the ratio of the
prior to that. This is posterior repartitioning (Chen et al. 2019, Statistics and Computing 29,
835), which changes neither the posterior nor the evidence.
"""

import logging
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.special import logit

from ..._arrays import Floats
from ...errors import InputError
from ..likelihood.posterior import Posterior
from ..weights import normalised
from .mixture import Sample

LIVE_POINTS = 200  # or a quarter of the draws that are wanted
WORTH_NESTING = 0.02  # a less probable family keeps its fast draws
_WALKERS = 100  # slice samplers that step together
_STEPS = 3  # slices for each variable: fewer leave a curved ridge's intervals too narrow
# Importance sampling is unbiased, so by Markov's inequality its log evidence is this much too high
# under 1% of the time. A nested run that falls further below it has lost a mode.
_LOST = 5.0
_FLOOR = -1e100  # the likelihood must be finite


def import_ultranest() -> Any:
    """Return the package, or say how to get it."""
    try:
        import ultranest.popstepsampler
    except ImportError as error:
        raise InputError(
            "sampler='nested' needs UltraNest: pip install ultranest, or install astrocod with "
            "its 'nested' extra."
        ) from error
    if not (logger := logging.getLogger("ultranest")).handlers:
        logger.addHandler(logging.NullHandler())  # or it adds one that prints
    return ultranest


def nested_sample(fast: Sample, draws: int, rng: np.random.Generator) -> Sample:
    """Sample one family again, with its noise parameters."""
    ultranest, posterior = import_ultranest(), Posterior(fast.modes.likelihood)
    start, steps = _around(fast), ultranest.popstepsampler

    def log_likelihood(x: Floats) -> Floats:
        return np.maximum(posterior.log_probability(x) - start.log_density(x), _FLOOR)

    def direction(points: Floats, region: Any, scale: float = 1) -> Floats:
        # Axes cross what the data leave free in one slice, and differences follow the ridges.
        axes = steps.generate_cube_oriented_direction(points, region, scale)
        differences = steps.generate_differential_direction(points, region, scale)
        return np.where(rng.random((len(points), 1)) < 0.5, axes, differences)

    state = np.random.get_state()  # noqa: NPY002 (UltraNest uses the global generator)
    np.random.seed(rng.integers(2**32))  # noqa: NPY002
    try:
        with warnings.catch_warnings(action="ignore"):
            sampler = ultranest.ReactiveNestedSampler(
                list(posterior.names), log_likelihood, start.transform, vectorized=True
            )
            sampler.stepsampler = steps.PopulationSimpleSliceSampler(
                _WALKERS, nsteps=_STEPS * posterior.ndim, generate_direction=direction
            )
            found = sampler.run(
                min_num_live_points=max(LIVE_POINTS, draws // 4),
                frac_remain=0.1,
                max_num_improvement_loops=0,
                region_class=ultranest.mlfriends.SimpleRegion,
                show_status=False,
                viz_callback=False,
            )
    finally:
        np.random.set_state(state)  # noqa: NPY002
    points, weights = (found["weighted_samples"][key] for key in ("points", "weights"))
    found["logz"] -= fast.model.log_prior - np.log(fast.model.weight)  # as a `Sample` counts it
    log_weights = np.log(weights[weights > 0]) + found["logz"]
    z = points[weights > 0, : fast.model.size]
    lost = fast.exact and found["logz"] < fast.log_evidence - _LOST
    return Sample(fast.modes, z, log_weights, not lost, float(found["logzerr"]))


@dataclass(frozen=True)
class _Logistic:
    """A logistic distribution along each column of ``scale``: 1.8 as wide, with long tails."""

    centre: Floats
    scale: Floats  # a lower Cholesky factor

    def transform(self, cube: Floats) -> Floats:
        return self.centre + logit(cube) @ self.scale.T

    def log_density(self, x: Floats) -> Floats:
        standard = solve_triangular(self.scale, (x - self.centre).T, lower=True)
        logs = -standard - 2 * np.logaddexp(0, -standard)
        return logs.sum(axis=0) - np.log(np.diag(self.scale)).sum()


def _around(fast: Sample) -> _Logistic:
    """Span the draws and, as they may be few, Laplace's approximation at every mode."""
    modes, shares = fast.modes, normalised(fast.modes.minima.log_evidence)
    design = modes.likelihood.whitened(modes.minima.z, modes.whiteners, jacobian=True)[..., 1:]
    within = np.tensordot(shares, np.linalg.inv(design.mT @ design + np.eye(fast.model.size)), 1)
    z, weights = np.vstack([fast.z, modes.minima.z]), np.append(fast.weights, shares)
    covariance = np.cov(z.T, aweights=weights, bias=True) + within / 2
    noise = [fit.proposal for fit in modes.noise]
    return _Logistic(
        np.concatenate([np.average(z, axis=0, weights=weights), *(n.centre for n in noise)]),
        block_diag(np.linalg.cholesky(covariance), *(n.scale for n in noise)),
    )
