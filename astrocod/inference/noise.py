"""The likelihood of one band's residuals: a Gaussian process, with the baseline integrated out.

The noise is the errors times a factor, plus red noise, plus a model discrepancy (Kennedy & O'Hagan
2001, JRSS B 63, 425) that exists only in the dip. Each of its six parameters is a function of a
standard normal variable, and the methods here take rows of those.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arrays import Floats
from .kalman import kalman_filter
from .observations import Band

NAMES = ("error_scale", "red_noise", "red_time_scale", "red_fading", "discrepancy", "curvature")

# A discrepancy that was slower, or had no white part, could stand in for the dip itself.
DISCREPANCY_TIME_SCALE = 0.05  # durations
DISCREPANCY_WHITE = 0.3
MODEL_ERROR = 1e-6, 5e-5  # the forward model's own: of the star's light, and of the depth
# Red noise is at most so many times the baseline's scatter. The limit rises with the noise's time
# scale over the baseline's length, as the baseline then shows only part of it.
RED_OVER_SCATTER = {0.0: 1.3, 0.3: 3.0}
MAX_RED_NOISE = 0.08  # of the star's light


@dataclass(frozen=True)
class Noise:
    """One band's noise model."""

    band: Band

    def error_scale(self, h: Floats) -> Floats:
        """Return the factor on the errors: mostly within 1.6 of 1, and 6 at two sigma."""
        return np.exp(0.3 * np.sinh(1.25 * np.clip(h[..., 0:1], -3, 3.5)))

    def red_noise(self, h: Floats) -> Floats:
        """Return the red noise, as a share of the light. Its median is a tenth of an error."""
        amplitude = 0.1 * np.exp(2 * h[..., 1:2]) * self.error_scale(h) * self._typical_error
        # Without a limit, slow noise could stand in for a dip that no occulter fits.
        slowness = self.time_scale(h) / self._baseline_length
        most = self._scatter * np.interp(
            slowness, list(RED_OVER_SCATTER), [*RED_OVER_SCATTER.values()]
        )
        return amplitude / np.hypot(1, amplitude / np.minimum(most, MAX_RED_NOISE))

    def time_scale(self, h: Floats) -> Floats:
        """Return the red noise's, in durations."""
        return 0.1 * np.exp(1.5 * h[..., 2:3])

    def discrepancy(self, h: Floats) -> Floats:
        """Return the model discrepancy, as a share of the depth."""
        return 3e-4 * np.exp(2 * h[..., 4:5])

    def terms(self, h: Floats) -> Floats:
        """Return the noise as `kalman_filter` takes it."""
        band, terms = self.band, np.empty((5, len(h), self.band.time.size))
        rate = 1 / self.time_scale(h)
        # A star's own variations fade with its light, and an instrument's drift does not.
        fading = 1 / (1 + np.exp(-3 * h[:, 3:4]))
        terms[0], terms[1] = (
            np.exp(-self._steps * rate),
            np.exp(-self._steps / DISCREPANCY_TIME_SCALE),
        )
        # A bin averages away part of what varies within it.
        terms[2] = (
            self.red_noise(h) * (1 - fading * band.lost) / np.sqrt(1 + band.width * rate / 2.5)
        )
        terms[3] = self.discrepancy(h) * band.depth * self._window
        floor = MODEL_ERROR[0] + MODEL_ERROR[1] * band.depth
        terms[4] = (self.error_scale(h) * band.error) ** 2 + (DISCREPANCY_WHITE * terms[3]) ** 2
        terms[4] += floor**2
        return terms

    def trend_widths(self, h: Floats) -> Floats:
        """Return the prior width of each of the baseline's coefficients."""
        # The event is normalised already, so these only have to be wide beside that step's error.
        widths = np.full(
            (len(h), self.band.trends.shape[1]), 0.05 * self.band.depth + 3 * self._scatter
        )
        widths[:, 0] /= np.hypot(1, 100 * np.exp(-2.5 * h[:, 5]))  # a curve must be asked for
        return widths

    def log_likelihood(self, h: Floats, residuals: Floats, linear: Floats | None = None) -> Floats:
        """Return the log likelihood for each row of ``h`` and of ``residuals``.

        The columns of ``linear`` are integrated out with standard normal coefficients, as the
        baseline's are (Rasmussen & Williams 2006, Gaussian Processes for Machine Learning, 2.7).
        """
        trends, extra = self.band.trends, 0 if linear is None else linear.shape[1]
        count = trends.shape[1] + extra
        columns = np.empty((len(h), len(trends), count + 1))
        columns[..., extra:-1], columns[..., -1] = trends * self.trend_widths(h)[:, None], residuals
        if linear is not None:
            columns[..., :extra] = linear
        variances = kalman_filter(self.terms(h), columns)
        gram = columns.mT @ columns
        # The ridge keeps rounding from spoiling the factors, and is far too small to matter.
        diagonal = np.einsum("nii->ni", gram)
        diagonal *= 1 + 1e-13
        diagonal += 1
        fine = np.isfinite(diagonal).all(axis=1)
        gram[~fine] = np.eye(count + 1)
        roots = np.einsum("nii->ni", np.linalg.cholesky(gram))
        cost = roots[:, -1] ** 2 - 1 + 2 * np.log(roots[:, :-1]).sum(axis=1)
        return np.where(fine, -(cost + np.log(2 * np.pi * variances).sum(axis=1)) / 2, -np.inf)

    def fixed(self, h: Floats) -> Whitener:
        """Return the noise for one set of its parameters."""
        return Whitener.of(self.terms(h[None]), self.band.trends * self.trend_widths(h[None]))

    def white(self, error: Floats) -> Whitener:
        """Return independent noise of the given size, on a straight baseline."""
        terms = np.zeros((5, 1, error.size))
        terms[4] = error**2
        return Whitener.of(terms, self.band.trends * self.trend_widths(np.zeros((1, len(NAMES)))))

    @cached_property
    def _typical_error(self) -> float:
        inside = self.band.error[~self.band.outside]
        return float(np.median(inside if inside.size else self.band.error))

    @cached_property
    def _scatter(self) -> float:
        """How far the baseline strays from 1."""
        baseline = self.band.flux[self.band.outside]
        rms = (
            np.sqrt(np.mean((baseline - 1) ** 2)) if baseline.size >= 5 else 0.02 * self.band.depth
        )
        return max(float(rms), self._typical_error)

    @cached_property
    def _baseline_length(self) -> float:
        return max(float(np.ptp(self.band.time)) - 1, 0.01)

    @cached_property
    def _steps(self) -> Floats:
        return np.diff(self.band.time, prepend=-np.inf)

    @cached_property
    def _window(self) -> Floats:
        # Shaping the discrepancy by the data would let it excuse every point that falls low.
        return np.sqrt(np.maximum(1 - (self.band.time / 0.52) ** 2, 0))


@dataclass(frozen=True)
class Whitener:
    """A linear map that makes one band's residuals independent and standard normal."""

    terms: Floats
    basis: Floats  # orthonormal columns that span the filtered trends
    shrinking: Floats  # their transpose, times how much of each the baseline takes up
    to_trends: Floats  # from the filtered residuals to each trend's standard normal coefficient
    log_norm: float

    @classmethod
    def of(cls, terms: Floats, trends: Floats) -> Whitener:
        """Make the map for a noise model and the baseline's scaled trends."""
        filtered = np.array(trends[None])
        variances = kalman_filter(terms, filtered)
        basis, sizes, axes = np.linalg.svd(filtered[0], full_matrices=False)
        shrinking = (basis * (1 - 1 / np.hypot(1, sizes))).T
        to_trends = axes.T @ (basis * sizes / (1 + sizes**2)).T
        log_norm = -(np.log(2 * np.pi * variances).sum() + np.log1p(sizes**2).sum()) / 2
        return cls(terms, basis, shrinking, to_trends, float(log_norm))

    def __call__(self, columns: Floats) -> Floats:
        """Whiten ``(draws, bins, columns)`` in place, and return it."""
        kalman_filter(self.terms, columns)
        columns -= self.basis @ (self.shrinking @ columns)
        return columns

    def coefficients(self, residuals: Floats) -> Floats:
        """Return the baseline's most probable coefficients, in units of their prior widths."""
        filtered = np.array(residuals[None, :, None])
        kalman_filter(self.terms, filtered)
        return self.to_trends @ filtered.ravel()
