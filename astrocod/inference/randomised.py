"""Approximate draws for a family that importance sampling cannot reach.

Randomised maximum likelihood refits the model to data and a prior that are each shifted by their
own noise (Oliver, He & Reynolds 1996, ECMOR V). It always gives draws, but they are exact only for
a linear model. So they count as one effective draw, and a result that rests on them is reported as
not converged.
"""

import numpy as np

from .descent import descend, solve
from .modes import Modes
from .posterior import Sample
from .weights import log_sum, normalised, resample

_DRAWS, _STEPS = 24, 10


def randomised_sample(modes: Modes, rng: np.random.Generator) -> Sample:
    """Return equally weighted draws. The evidence is the median of those linearised about each."""
    model, noise = modes.model, modes.whiteners
    start = modes.ends.z[resample(normalised(modes.ends.log_evidence), _DRAWS, rng)]
    shift = rng.standard_normal((_DRAWS, sum(band.time.size for band in model.bands)))
    ends = descend(model, noise, start, _STEPS, 0.5, rng.standard_normal(start.shape), shift)

    fit = model.whitened(ends.z, noise, jacobian=True)
    gram = fit.mT @ fit
    slope = gram[:, 0, 1:] + ends.z
    gain = np.vecdot(slope, solve(gram[:, 1:, 1:] + np.eye(model.size), slope))
    cost = gram[:, 0, 0] + np.vecdot(ends.z, ends.z) - gain
    change = np.median(ends.log_volume - cost / 2) - log_sum(modes.ends.log_evidence)
    log_weight = modes.log_evidence + min(change, 0) - np.log(_DRAWS)
    return Sample(modes, ends.z, np.full(_DRAWS, log_weight), exact=False)
