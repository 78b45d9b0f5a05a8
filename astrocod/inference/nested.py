"""The slow reference: nested sampling by UltraNest (Buchner 2021, JOSS 6, 3001).

It shares the likelihood and the prior with the fast sampler, and takes from it only a wide box to
sample within. From the whole prior, a few hundred live points lose narrow modes on the way down.
"""

import logging
import warnings
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from .._arrays import Floats
from ..errors import InputError
from ..events.event import Event
from .density import Posterior
from .model import REACH
from .posterior import Sample

LIVE_POINTS = 200  # or a quarter of the draws that are wanted
WORTH_NESTING = 0.02  # a less probable family keeps its fast draws
_MARGIN = 12.0  # standard deviations beyond every mode, in each variable
_WALKERS = 100  # slice samplers that step together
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


def nested_sample(fast: Sample, lead: Event, draws: int, rng: np.random.Generator) -> Sample:
    """Sample one family again, with its noise parameters."""
    ultranest, posterior = import_ultranest(), Posterior(fast.model, lead)
    low, high = ndtr(_box(fast, posterior.ndim))
    steps = ultranest.popstepsampler
    state = np.random.get_state()  # noqa: NPY002 (UltraNest uses the global generator)
    np.random.seed(rng.integers(2**32))  # noqa: NPY002
    try:
        with warnings.catch_warnings(action="ignore"):
            sampler = ultranest.ReactiveNestedSampler(
                list(posterior.names),
                lambda x: np.maximum(posterior.log_likelihood(x), _FLOOR),
                lambda cube: ndtri(low + (high - low) * cube),
                vectorized=True,
            )
            sampler.stepsampler = steps.PopulationSimpleSliceSampler(
                _WALKERS,
                nsteps=2 * posterior.ndim,
                generate_direction=steps.generate_differential_direction,
                scale=2.0,
                slice_limit=steps.slice_limit_to_scale,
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
    log_weights = np.log(weights[weights > 0]) + found["logz"] + np.log(high - low).sum()
    z = points[weights > 0, : fast.model.size]
    return Sample(fast.modes, z, log_weights, evidence_error=float(found["logzerr"]))


def _box(fast: Sample, size: int) -> Floats:
    """Return the lowest and highest values to sample: well beyond every mode and every draw."""
    modes, z = fast.modes, fast.z[fast.weights > 1e-4]
    design = fast.model.whitened(modes.ends.z, modes.whiteners, jacobian=True)[..., 1:]
    covariance = np.linalg.inv(design.mT @ design + np.eye(fast.model.size))
    margin = _MARGIN * np.sqrt(np.einsum("nii->ni", covariance))
    spread = np.ptp(z, axis=0) if len(z) else 0
    corners = np.vstack([modes.ends.z - margin, modes.ends.z + margin, z - spread, z + spread])
    box = np.repeat([[-REACH], [REACH]], size, axis=1)
    box[:, : fast.model.size] = np.clip([corners.min(axis=0), corners.max(axis=0)], -REACH, REACH)
    return box
