"""The linear-time kernels of the likelihood."""

import math

import numpy as np

from .._arrays import Floats
from ..forward.compiled import compiled


@compiled
def kalman_filter(terms: Floats, columns: Floats) -> Floats:
    """Replace each column by its standardised innovations, and return their variances.

    The noise is white plus two Ornstein-Uhlenbeck processes of varying amplitude, for which the
    Kalman filter is exact (Kelly et al. 2014, ApJ 788, 33).

    Parameters
    ----------
    terms
        ``(5, draws or 1, points)``: each process's correlation with the point before, each one's
        amplitude, and the white variance.
    columns
        ``(draws, points, columns)``.
    """
    draws, points, count = columns.shape
    variances, gains = np.empty((terms.shape[1], points)), np.empty((points, 3))
    state_a, state_b = np.empty(count), np.empty(count)
    for n in range(draws):
        k = min(n, terms.shape[1] - 1)
        aa, ab, bb = 1.0, 0.0, 1.0  # the covariance of the two processes, given the points so far
        for i in range(points if n == k else 0):
            keep_a, keep_b, a, b = terms[0, k, i], terms[1, k, i], terms[2, k, i], terms[3, k, i]
            aa, ab, bb = 1 + keep_a**2 * (aa - 1), keep_a * keep_b * ab, 1 + keep_b**2 * (bb - 1)
            link_a, link_b = aa * a + ab * b, ab * a + bb * b
            variances[k, i] = max(a * link_a + b * link_b, 0.0) + terms[4, k, i]
            inverse = 1 / variances[k, i]
            gain_a, gain_b = link_a * inverse, link_b * inverse
            aa, ab, bb = aa - gain_a * link_a, ab - gain_a * link_b, bb - gain_b * link_b
            gains[i, 0], gains[i, 1], gains[i, 2] = gain_a, gain_b, math.sqrt(inverse)
        state_a.fill(0.0)
        state_b.fill(0.0)
        for i in range(points):
            keep_a, keep_b, a, b = terms[0, k, i], terms[1, k, i], terms[2, k, i], terms[3, k, i]
            gain_a, gain_b, weight = gains[i, 0], gains[i, 1], gains[i, 2]
            for c in range(count):
                next_a, next_b = keep_a * state_a[c], keep_b * state_b[c]
                innovation = columns[n, i, c] - a * next_a - b * next_b
                state_a[c], state_b[c] = next_a + gain_a * innovation, next_b + gain_b * innovation
                columns[n, i, c] = innovation * weight
    return variances


@compiled
def average(
    starts: np.ndarray, nodes: np.ndarray, weights: Floats, light: Floats, scales: Floats
) -> Floats:
    """Apply a CSR matrix to each draw's ``(nodes, columns)`` of light, and scale each column."""
    out = np.zeros((light.shape[0], starts.size - 1, light.shape[2]))
    for n in range(light.shape[0]):
        for i in range(starts.size - 1):
            for k in range(starts[i], starts[i + 1]):
                node, weight = np.uintp(nodes[k]), weights[k]
                for c in range(light.shape[2]):
                    out[n, i, c] += weight * light[n, node, c] * scales[c]
    return out
