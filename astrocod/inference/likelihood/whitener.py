"""Noise whose parameters are fixed, as a linear map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Floats
from .kernels import innovations


class Covariance(NamedTuple):
    """The first two arguments of `kernels.innovations`."""

    terms: Floats
    white: Floats

    @classmethod
    def of(cls, terms: Sequence[Sequence[Floats]], white: Floats) -> Covariance:
        """Pack each term's three arrays, which broadcast to the shape of ``white``."""
        packed = np.empty((len(white), 3, len(terms), white.shape[1]))
        for place, term in enumerate(terms):
            packed[:, 0, place], packed[:, 1, place], packed[:, 2, place] = term
        return cls(packed, np.ascontiguousarray(white))


@dataclass(frozen=True)
class Whitener:
    """A linear map that makes some ``rows`` of the residuals independent and standard normal."""

    rows: Any
    covariance: Covariance
    basis: Floats  # orthonormal columns that span the filtered trends
    shrinking: Floats  # their transpose, times how much of each the baseline takes up
    to_trends: Floats  # from the filtered residuals to each trend's standard normal coefficient
    log_norm: float

    @classmethod
    def of(cls, rows: Any, covariance: Covariance, trends: Floats) -> Whitener:
        """Make the map for a noise model and the baseline's scaled trends."""
        filtered = np.array(trends[None])
        variances = innovations(*covariance, filtered)
        basis, sizes, axes = np.linalg.svd(filtered[0], full_matrices=False)
        shrinking = (basis * (1 - 1 / np.hypot(1, sizes))).T
        to_trends = axes.T @ (basis * sizes / (1 + sizes**2)).T
        log_norm = -(np.log(2 * np.pi * variances).sum() + np.log1p(sizes**2).sum()) / 2
        return cls(rows, covariance, basis, shrinking, to_trends, float(log_norm))

    def __call__(self, columns: Floats) -> Floats:
        """Whiten its own ``(draws, bins, columns)``, in place if they are contiguous."""
        columns = np.ascontiguousarray(columns)
        innovations(*self.covariance, columns)
        columns -= self.basis @ (self.shrinking @ columns)
        return columns

    def coefficients(self, residuals: Floats) -> Floats:
        """Return the baseline's most probable coefficients, in units of their prior widths."""
        filtered = np.array(residuals[None, :, None])
        innovations(*self.covariance, filtered)
        return self.to_trends @ filtered.ravel()


def whiten(residuals: Floats, whiteners: Sequence[Whitener]) -> Floats:
    """Whiten ``(draws, bins, columns)`` of all the datasets. The residuals may be overwritten."""
    each = [whitener(residuals[:, whitener.rows]) for whitener in whiteners]
    return each[0] if len(each) == 1 else np.concatenate(each, axis=1)
