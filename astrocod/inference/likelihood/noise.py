"""The likelihood of residuals: a Gaussian process, with the baseline integrated out.

The noise is the errors times a factor, plus red noise, plus a model discrepancy (Kennedy & O'Hagan
2001, JRSS B 63, 425) that exists only in the dip. Each of its parameters is a function of a
standard normal variable, and the methods here take rows ``h`` of those.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from astropy.stats import mad_std
from scipy.linalg import block_diag

from ..._arrays import Floats
from ...events.datasets import Dataset
from . import rotation
from .kernels import innovations
from .whitener import Covariance, Whitener

NAMES = ("error_scale", "red_noise", "red_time_scale", "red_fading", "discrepancy", "curvature")

# A discrepancy that was slower, or had no white part, could stand in for the dip itself.
DISCREPANCY_TIME_SCALE = 0.05  # durations
DISCREPANCY_WHITE = 0.3
MODEL_ERROR = 1e-6, 5e-5  # the forward model's own: of the star's light, and of the depth
# Red noise is at most so many times the baseline's scatter. The limit rises with the noise's time
# scale over the baseline's length, as the baseline then shows only part of it.
RED_OVER_SCATTER = {0.0: 1.3, 0.3: 3.0}
MAX_RED_NOISE = 0.08  # of the star's light
# The trends are dimmed by the best fit, so a level as large as the light would be the dip itself.
MAX_TREND = 0.1
_BLUR = 7e-4  # of the depth: what the search's coarse bins cannot resolve


class Noise:
    """The noise of one dataset or, if they share theirs, of several merged in order of time.

    Several have one red noise and one discrepancy between them, and each a further walk and a
    factor on its errors. A ``variable`` star adds `rotation`.

    Attributes
    ----------
    rows
        Where its bins lie among the residuals, in which its first dataset begins at ``first``.
    names
        Of the columns of ``h``.
    """

    def __init__(self, datasets: Sequence[Dataset], first: int = 0, variable: bool = False) -> None:
        self.datasets, self.variable, self.depth = datasets, variable, datasets[0].depth
        order = np.argsort(np.concatenate([each.time for each in datasets]), kind="stable")
        self.rows = first + order if len(datasets) > 1 else slice(first, first + order.size)
        self.time, self.flux, self.error, self.width, self.lost, self.light = (
            np.concatenate([getattr(each, name) for each in datasets])[order]
            for name in ("time", "flux", "error", "width", "lost", "light")
        )
        self.trends = block_diag(*(each.trends for each in datasets))[order]
        self._curves = np.cumsum([0, *(each.trends.shape[1] for each in datasets[:-1])])
        self._member = np.repeat(np.arange(len(datasets)), [e.time.size for e in datasets])[order]
        further = [f"error_scale_{k}" for k in range(1, len(datasets))]
        own = ["own_red_noise", "own_discrepancy"] if further else []
        self.names = (*NAMES, *further, *own, *(rotation.NAMES if variable else ()))
        self._scales = [0, *range(len(NAMES), len(NAMES) + len(further))]

    @property
    def outside(self) -> np.ndarray:
        """Which bins lie outside the dip."""
        return np.abs(self.time) > 0.5

    def error_scale(self, h: Floats) -> Floats:
        """Return each dataset's factor on its errors: mostly within 1.6 of 1, 6 at two sigma."""
        return np.exp(0.3 * np.sinh(1.25 * np.clip(h[..., self._scales], -3, 3.5)))

    def red_noise(self, h: Floats, name: str = "red_noise") -> Floats:
        """Return the red noise, as a share of the light. Its median is a tenth of an error."""
        amplitude = 0.1 * np.exp(2 * self._column(h, name)) * self._typical_error
        amplitude = amplitude * self.error_scale(h)[..., :1]
        # Without a limit, slow noise could stand in for a dip that no occulter fits.
        slowness = self.time_scale(h) / max(float(np.ptp(self.time)) - 1, 0.01)
        most = np.interp(slowness, list(RED_OVER_SCATTER), [*RED_OVER_SCATTER.values()])
        return amplitude / np.hypot(1, amplitude / np.minimum(most * self.scatter, MAX_RED_NOISE))

    def time_scale(self, h: Floats) -> Floats:
        """Return the red noise's, in durations."""
        return 0.1 * np.exp(1.5 * self._column(h, "red_time_scale"))

    def discrepancy(self, h: Floats, name: str = "discrepancy") -> Floats:
        """Return the model discrepancy, as a share of the depth."""
        return 3e-4 * np.exp(2 * self._column(h, name))

    def covariance(self, h: Floats) -> Covariance:
        """Return the noise as `innovations` takes it."""
        inside = self.discrepancy(h) * self._window
        terms = [self._red(h), _walk(np.exp(-self._steps / DISCREPANCY_TIME_SCALE), inside)]
        if len(self.datasets) > 1:
            inner = self.discrepancy(h, "own_discrepancy") * self._window
            own = np.hypot(self.red_noise(h, "own_red_noise") * self.light, inner)
            terms += [
                _walk(terms[0][0], own * (self._member == k)) for k in np.unique(self._member)
            ]
        white = (self.error_scale(h)[:, self._member] * self.error) ** 2
        white += (DISCREPANCY_WHITE * inside) ** 2 + (MODEL_ERROR @ np.array([1, self.depth])) ** 2
        return Covariance.of(terms + self._rotation(h), white)

    def trend_widths(self, h: Floats) -> Floats:
        """Return the prior width of each of the baseline's coefficients."""
        # The event is normalised already, so these only have to be wide beside that step's error.
        width = min(0.05 * self.depth + 3 * self.scatter, MAX_TREND)
        widths = np.full((len(h), self.trends.shape[1]), width)
        asked = np.hypot(1, 100 * np.exp(-2.5 * self._column(h, "curvature")))
        widths[:, self._curves] /= asked  # a curve must be asked for
        return widths

    def log_likelihood(self, h: Floats, residuals: Floats, linear: Floats | None = None) -> Floats:
        """Return the log likelihood for each row of ``h`` and of this noise's own ``residuals``.

        The columns of ``linear`` are integrated out with standard normal coefficients, as the
        baseline's are (Rasmussen & Williams 2006, Gaussian Processes for Machine Learning, 2.7).
        """
        trends, extra = self.trends, 0 if linear is None else linear.shape[1]
        count = trends.shape[1] + extra
        columns = np.empty((len(h), len(trends), count + 1))
        columns[..., extra:-1], columns[..., -1] = trends * self.trend_widths(h)[:, None], residuals
        if linear is not None:
            columns[..., :extra] = linear
        variances = innovations(*self.covariance(h), columns)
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
        trends = self.trends * self.trend_widths(h[None])
        return Whitener.of(self.rows, self.covariance(h[None]), trends)

    def plain(self, h: Floats | None = None, rough: bool = True) -> Whitener:
        """Return noise that excuses no misfit: white, with only what a systematic adds at ``h``.

        If ``rough``, it is as large as the baseline's scatter, whatever the errors say.
        """
        h = np.zeros((1, len(self.names))) if h is None else h[None]
        terms = self._rotation(h) + ([self._red(h)] if len(self.datasets) > 1 else [])
        error, scaled = self.error, ((self.flux - 1) / self.error)[self.outside]
        if terms and scaled.size >= 8:  # they explain all but the scatter from bin to bin
            own = np.argsort(self._member[self.outside], kind="stable")
            error = error * max(float(mad_std(np.diff(scaled[own], 2)) / np.sqrt(6)), 1.0)
        elif rough and scaled.size >= 8:
            # Each side has its own line, or a step in the dip would pass for scatter.
            time = self.time[self.outside]
            lines = np.column_stack([side * x for side in (time < 0, time > 0) for x in (1, time)])
            lines = lines / self.error[self.outside, None]
            left = scaled - lines @ np.linalg.lstsq(lines, scaled)[0]
            error = error * max(float(mad_std(left)), 1.0)
        white = error[None] ** 2 + rough * (_BLUR * self.depth) ** 2
        return Whitener.of(
            self.rows, Covariance.of(terms, white), self.trends * self.trend_widths(0 * h)
        )

    def first_guess(self) -> tuple[Floats, Floats]:
        """Return the centre and the widths from which a fit of ``h`` should start."""
        centre, widths = np.zeros(len(self.names)), np.ones(len(self.names))
        if self.variable:
            at, clear = self.names.index("rotation_period"), self.outside
            centre[at], widths[at] = rotation.likely_period(self.time[clear], self.flux[clear]), 0.2
        return centre, widths

    @cached_property
    def scatter(self) -> float:
        """How far the baseline strays from 1."""
        baseline = self.flux[self.outside]
        rms = np.sqrt(np.mean((baseline - 1) ** 2)) if baseline.size >= 5 else 0.02 * self.depth
        return max(float(rms), self._typical_error)

    def _column(self, h: Floats, name: str) -> Floats:
        return h[..., [self.names.index(name)]]

    def _red(self, h: Floats) -> Sequence[Floats]:
        rate = 1 / self.time_scale(h)
        # A star's own variations fade with its light, and an instrument's drift does not.
        fading = 1 / (1 + np.exp(-3 * self._column(h, "red_fading")))
        # A bin averages away part of what varies within it.
        size = self.red_noise(h) * (1 - fading * self.lost) / np.sqrt(1 + self.width * rate / 2.5)
        return _walk(np.exp(-self._steps * rate), size)

    def _rotation(self, h: Floats) -> list[Sequence[Floats]]:
        if not self.variable:
            return []
        modes = rotation.oscillators(h, self.scatter)
        return rotation.terms(modes, self.time, self._steps, self.width, self.light)

    @cached_property
    def _typical_error(self) -> float:
        inside = self.error[~self.outside]
        return float(np.median(inside if inside.size else self.error))

    @cached_property
    def _steps(self) -> Floats:
        return np.diff(self.time, prepend=-np.inf)

    @cached_property
    def _window(self) -> Floats:
        # Shaping the discrepancy by the data would let it excuse every point that falls low.
        return self.depth * np.sqrt(np.maximum(1 - (self.time / 0.52) ** 2, 0))


def _walk(decay: Floats, size: Floats) -> Sequence[Floats]:
    """Return a damped random walk, whose size may differ from bin to bin."""
    return decay, size, size
