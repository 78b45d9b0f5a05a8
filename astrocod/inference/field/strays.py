"""Lone points that a field must not take for structure.

A fast enough field fits any one point, so a glitch cannot be found from the best fit's residuals.
Each of several fits predicts every point from all the others (Rasmussen & Williams 2006, Gaussian
Processes for Machine Learning, 5.4.2), and the fit and the strays that are together the most
probable are taken. The evidence pays each stray's prior odds.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.ndimage import maximum_filter1d

from ..._arrays import Floats
from ..likelihood.likelihood import Likelihood
from ..likelihood.whitener import Whitener, whiten

_ODDS = 1e-3  # that a bin is a stray
_WIDTH = 3.0  # a stray's error, over how far it strays
_APART = 4  # bins. Strays that are nearer each other are a feature
_MOST = 0.03  # of the bins; more than that is a misfit, and must show as one


class Linear(NamedTuple):
    """A linear model of the bins: what is left at its centre, and its standard normal terms."""

    left: Floats
    columns: Floats


def strays(fits: Sequence[Linear], whiteners: Sequence[Whitener]) -> tuple[int, Floats, float]:
    """Return the best fit's place, the variance to add to each bin, and the log prior odds."""
    evidences, parts = [], []
    for fit in fits:
        white = whiten(np.column_stack(fit)[None], whiteners)[0]
        left, columns = white[:, 0], white[:, 1:]
        root = np.linalg.cholesky(columns.T @ columns + np.eye(columns.shape[1]))
        spanned = solve_triangular(root, columns.T, lower=True).T
        misses = left - spanned @ (left @ spanned)
        evidences.append(-left @ misses / 2 - np.log(root.diagonal()).sum())
        parts.append(np.column_stack([misses, spanned]))
    pulled, precision = transposed(whiteners, np.hstack(parts))
    ends, found = np.cumsum([each.shape[1] for each in parts])[:-1], []
    for row, own in enumerate(np.split(pulled, ends, axis=1)):
        variance = 1 / np.maximum(precision - np.vecdot(own[:, 1:], own[:, 1:]), 1e-12 * precision)
        squares = own[:, 0] ** 2 * variance
        growth = 1 + _WIDTH**2 * squares
        gain = (squares - squares / growth - np.log(growth)) / 2 + np.log(_ODDS)
        lone = (gain > 0) & (gain == maximum_filter1d(gain, 2 * _APART + 1))
        lone[np.argsort(-gain * lone)[max(round(_MOST * lone.size), 1) :]] = False
        found.append((evidences[row] + gain[lone].sum(), row, lone * (growth - 1) * variance))
    _, row, added = max(found, key=lambda each: each[0])
    return row, added, float(np.count_nonzero(added) * np.log(_ODDS))


def widened(likelihood: Likelihood, variances: Floats) -> Likelihood:
    """Return the likelihood with a variance added to each bin."""
    pairs = zip(likelihood.datasets, likelihood.rows, strict=True)
    datasets = (replace(d, error=np.hypot(d.error, np.sqrt(variances[rows]))) for d, rows in pairs)
    return replace(likelihood, datasets=tuple(datasets))


def transposed(whiteners: Sequence[Whitener], columns: Floats) -> tuple[Floats, Floats]:
    """Return the transpose of the whitening applied to columns, and each bin's precision."""
    out, precision, at = np.empty(columns.shape), np.empty(len(columns)), 0
    for each in whiteners:
        root = each(np.eye(len(each.basis))[None])[0]
        out[each.rows] = root.T @ columns[at : (at := at + len(root))]
        precision[each.rows] = np.einsum("ij,ij->j", root, root)
    return out, precision
