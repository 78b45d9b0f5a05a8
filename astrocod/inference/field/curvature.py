"""What Gauss and Newton leave out of the evidence: that light is not linear in the log depth.

Their Hessian lacks the residuals times the second derivatives. Where the data want no dust, that
term is the chance that none of the many clumps which the prior allows there comes up. Without it
the evidence flatters slow, thick streams of small, dense clumps, by up to ten in the log.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dtrtri

from ..._arrays import Floats
from .model import Sheet

_PROBES = 32  # draws of the map, whose pairs give the trace of a square to about a fifth


def log_correction(sheet: Sheet, derivatives: Floats, root: Floats, bends: Floats) -> float:
    """Return ``-log(det(1 - M)) / 2``, where M is the maps' covariance times the ``bends``.

    Those are the term that was left out, for each cell, and ``root`` is the upper Cholesky factor
    of the sums' covariance. M is taken to have equal eigenvalues, as many and as large as give
    the traces of it and of its square: the matching of moments of Satterthwaite (1946, Biometrics
    Bulletin 2, 110). At a saddle, where the determinant means nothing, the result stays bounded.
    """
    inverse = np.triu(dtrtri(root)[0])
    known, size = (derivatives @ inverse).astype("f"), sheet.amplitudes.size
    prior, noise = np.split(_probes(sum(known.shape)), [len(known)])
    draws = prior - known @ (known.T @ prior + inverse.T.astype("f") @ noise)
    waves = np.hstack([draws[:size], known[:size]]).reshape(*sheet.amplitudes.shape, -1)
    waves *= sheet.amplitudes.astype("f")[..., None]
    maps = sheet.across.astype("f") @ (sheet.along.astype("f") @ waves).reshape(len(waves), -1)
    scatter, measured = np.split(maps.reshape(bends.size, -1), [_PROBES], axis=1)

    variance = (sheet.across**2 @ sheet.amplitudes**2 @ sheet.along.T**2).ravel()
    trace = float(bends @ (variance - np.vecdot(measured, measured)))
    pairs = ((scatter.T * bends.astype("f")) @ scatter).astype(float) ** 2
    square = float(pairs.sum() - pairs.trace()) / (_PROBES * (_PROBES - 1))
    eigenvalue = square / (abs(trace) + 1e-12) + 1e-12
    return float(trace / eigenvalue * np.log1p(eigenvalue) / 2)


@lru_cache(maxsize=4)
def _probes(size: int) -> np.ndarray:
    """Return the same standard normal columns each time, so that the evidence is smooth."""
    return np.random.default_rng(0).standard_normal((size, _PROBES), np.float32)
