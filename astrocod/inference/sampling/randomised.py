"""Approximate draws for a family that importance sampling cannot reach.

Randomised maximum likelihood refits the model to data and a prior that are each shifted by their
own noise (Oliver, He & Reynolds 1996, ECMOR V). It always gives draws, but they are exact only for
a linear model. So they count as one effective draw, and a result that rests on them is reported as
not converged.
"""

import numpy as np

from ..search.descent import descend, solve
from ..search.modes import Modes
from ..weights import log_sum, normalised, resample
from .mixture import Sample

_DRAWS, _STEPS = 24, 10


def randomised_sample(modes: Modes, rng: np.random.Generator) -> Sample:
    """Return equally weighted draws. The evidence is the median of those linearised about each."""
    likelihood, noise = modes.likelihood, modes.whiteners
    start = modes.minima.z[resample(normalised(modes.minima.log_evidence), _DRAWS, rng)]
    shift = rng.standard_normal((_DRAWS, likelihood.bins))
    ends = descend(likelihood, noise, start, _STEPS, 0.5, rng.standard_normal(start.shape), shift)

    fit = likelihood.whitened(ends.z, noise, jacobian=True)
    gram = fit.mT @ fit
    slope = gram[:, 0, 1:] + ends.z
    gain = np.vecdot(slope, solve(gram[:, 1:, 1:] + np.eye(likelihood.size), slope))
    cost = gram[:, 0, 0] + np.vecdot(ends.z, ends.z) - gain
    change = np.median(ends.log_volume - cost / 2) - log_sum(modes.minima.log_evidence)
    log_weight = modes.log_evidence + change - np.log(_DRAWS)
    return Sample(modes, ends.z, np.full(_DRAWS, log_weight), exact=False)
