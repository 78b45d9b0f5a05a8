"""The slow reference: importance nested sampling by nautilus (Lange 2023, MNRAS 525, 3181)."""

import warnings
from typing import Any

import numpy as np

from ..errors import InputError
from ..events.event import Event
from .density import Posterior
from .modes import Modes
from .posterior import Sample

LIVE_POINTS = 1000
_FLOOR = -1e100  # nautilus needs a finite likelihood to rank points by


def sampler_class() -> Any:
    """Return nautilus' sampler, or say how to get it."""
    try:
        from nautilus import Sampler
    except ImportError as error:
        raise InputError(
            "sampler='nested' needs nautilus: pip install nautilus-sampler, or install astrocod "
            "with its 'nested' extra."
        ) from error
    return Sampler


def nested_sample(modes: Modes, lead: Event, draws: int, rng: np.random.Generator) -> Sample:
    """Sample one family from its whole prior. The modes play no part in that."""
    posterior = Posterior(modes.model, lead)
    sampler = sampler_class()(
        posterior.prior_transform,
        lambda x: np.maximum(posterior.log_likelihood(x), _FLOOR),
        n_dim=posterior.ndim,
        n_live=LIVE_POINTS,
        n_networks=1,
        n_batch=250,
        vectorized=True,
        pass_dict=False,
        seed=int(rng.integers(2**31)),
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="sklearn|nautilus")
        sampler.run(n_eff=draws, discard_exploration=True)
    points, log_weights, _ = sampler.posterior()
    return Sample(modes, points[:, : modes.model.size], log_weights + sampler.log_z)
