"""A cubic smoothing spline as banded least squares, in time linear in the number of points."""

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.linalg import cho_solve_banded, cholesky_banded

from .._arrays import Floats

_MOST_KNOTS = 1000
_WINDOW = 4.0  # degrees of freedom on each side, over which the roughness is averaged
_RIDGE = 1e-12  # of the diagonal, against rounding where the spline is very stiff


class Spline:
    """The rows of a penalised spline: its value at each time, then its curvature at each knot.

    The curvature is scaled so that its squares sum to the usual penalty (O'Sullivan 1986,
    Statist. Sci. 1, 502). No two knots are closer than ``step``.
    """

    def __init__(self, time: Floats, step: float) -> None:
        knots = np.sort(time)
        knots = knots[np.unique((knots - knots[0]) // step, return_index=True)[1]]
        knots = knots[np.diff(knots, prepend=-np.inf) > step / 2]
        knots = np.append(knots[:: knots.size // _MOST_KNOTS + 1], time.max() + step)
        padded = np.pad(knots, 3, mode="edge")
        self.size = size = knots.size + 2
        slope = _differences(3 / (padded[4:-1] - padded[1:-4]))
        lengths = (padded[4:-2] - padded[2:-4]) / 2
        curvature = _differences(1 / np.sqrt(lengths)) @ slope
        self.times = np.concatenate([time, knots])
        self.rows = sparse.vstack([BSpline.design_matrix(time, padded, 3), curvature], "csr")
        # With each row's products of neighbouring terms, a normal matrix is one multiplication.
        shifted = (self.rows @ sparse.eye_array(size, k=-lag) for lag in range(4))
        self._products = sparse.hstack([self.rows.multiply(each) for each in shifted], "csr")

    def factor(self, weights: Floats) -> Floats:
        """Return the banded Cholesky factor of the normal matrix, for a weight on each row."""
        normal = (self._products.T @ weights).reshape(4, self.size)
        normal[0] *= 1 + _RIDGE
        return cholesky_banded(normal, lower=True, check_finite=False)

    def solve(self, factor: Floats, weighted: Floats) -> Floats:
        """Return the coefficients that best fit each column of weighted values."""
        return cho_solve_banded((factor, True), self.rows.T @ weighted, check_finite=False)

    def variances(self, factor: Floats) -> Floats:
        """Return each row's posterior variance, by Takahashi's recursion for a banded inverse."""
        found = []
        aa = ab = ac = bb = bc = cc = 0.0  # the covariances of the next three coefficients
        terms = np.vstack([factor[0] ** -2, -factor[1:] / factor[0]])
        for own, a, b, c in terms.T[::-1].tolist():
            with_a = a * aa + b * ab + c * ac
            with_b = a * ab + b * bb + c * bc
            with_c = a * ac + b * bc + c * cc
            own += a * with_a + b * with_b + c * with_c
            found.append((own, 2 * with_a, 2 * with_b, 2 * with_c))
            aa, ab, ac, bb, bc, cc = own, with_a, with_b, aa, ab, bb
        return self._products @ np.array(found)[::-1].T.ravel()


def roughness(curvature: Floats, freedom: Floats) -> Floats:
    """Return the variance of the curvature near each knot, given its degrees of freedom.

    A dip is far rougher than its baseline, so one variance would not do. This is the update of
    Fellner and Schall (Wood & Fasiolo 2017, Biometrics 73, 1071), in a running window.
    """
    count, total = (np.append(0, np.cumsum(each)) for each in (freedom, curvature**2))
    middles = (count[1:] + count[:-1]) / 2
    ends = np.clip([middles - _WINDOW, middles + _WINDOW], 0, count[-1])
    local = np.diff(np.interp(ends, count, total), axis=0)[0] / (ends[1] - ends[0])
    return np.maximum(local, 1e-9 * local.max())


def _differences(scale: Floats) -> sparse.dia_array:
    return sparse.diags_array([-scale, scale], offsets=[0, 1], shape=(scale.size, scale.size + 1))
