"""The linear-time kernels of the likelihood."""

import math

import numpy as np

from ..._arrays import Floats
from ...forward.compiled import compiled


@compiled
def innovations(terms: Floats, white: Floats, columns: Floats) -> Floats:
    """Replace each column by its standardised innovations, and return their variances.

    This is the Cholesky factorisation of a semiseparable covariance, in linear time
    (Foreman-Mackey et al. 2017, AJ 154, 220).

    Parameters
    ----------
    terms
        ``(draws or 1, 3, terms, points)``. Each term's covariance of a point with an earlier one is
        the product of row 0 over the steps between them, row 1 at the later and row 2 at the
        earlier.
    white
        ``(draws or 1, points)``: the variance of the independent noise.
    columns
        ``(draws, points, columns)``.
    """
    (draws, points, count), size = columns.shape, terms.shape[2]
    variances, gains, weights = np.empty(white.shape), np.empty((points, size)), np.empty(points)
    known, states = np.empty((size, size)), np.empty((size, count))
    for n in range(draws):
        k = min(n, len(white) - 1)
        decay, later, earlier = terms[k, 0], terms[k, 1], terms[k, 2]
        known.fill(0.0)
        for i in range(points if n == k else 0):
            variance = 0.0
            for a in range(size):
                link = earlier[a, i]
                for b in range(size):
                    known[a, b] *= decay[a, i] * decay[b, i]
                    link -= known[a, b] * later[b, i]
                gains[i, a] = link
                variance += later[a, i] * link
            variances[k, i] = max(variance, 0.0) + white[k, i]
            weights[i] = 1 / math.sqrt(variances[k, i])
            for a in range(size):
                gains[i, a] *= weights[i]
            for a in range(size):
                for b in range(size):
                    known[a, b] += gains[i, a] * gains[i, b]
        states.fill(0.0)
        for i in range(points):
            for a in range(size):
                keep, seen = decay[a, i], later[a, i]
                for c in range(count):
                    states[a, c] *= keep
                    columns[n, i, c] -= seen * states[a, c]
            for c in range(count):
                columns[n, i, c] *= weights[i]
            for a in range(size):
                gain = gains[i, a]
                for c in range(count):
                    states[a, c] += gain * columns[n, i, c]
    return variances


@compiled
def residuals_of(
    starts: np.ndarray, nodes: np.ndarray, weights: Floats, light: Floats, flux: Floats, step: float
) -> Floats:
    """Return the flux less each draw's, and its derivatives, from `forward.light.blocked_light`.

    The first three arguments are a CSR matrix from the light's times to the bins. ``step`` is the
    change in each variable that changed the light.
    """
    out = np.zeros((light.shape[0], starts.size - 1, light.shape[2]))
    for n in range(light.shape[0]):
        for i in range(starts.size - 1):
            for k in range(starts[i], starts[i + 1]):
                node, weight = np.uintp(nodes[k]), weights[k]
                for c in range(light.shape[2]):
                    out[n, i, c] += weight * light[n, node, c]
            for c in range(1, light.shape[2]):
                out[n, i, c] *= 1 / step
            out[n, i, 0] += flux[i] - 1
    return out
