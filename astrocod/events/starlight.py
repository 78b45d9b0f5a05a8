"""A dip told apart from the slow changes of the star or the night, which can be as deep.

The starlight is a smooth Gaussian process (Rasmussen & Williams 2006, Gaussian Processes for
Machine Learning, chapter 5), and a dip is a run of bins that the process cannot follow. Every run
is tried under every kernel, both with a trapezoid, which suits a faint dip, and with each bin free,
which suits any shape. The Bayesian information criterion (Schwarz 1978, Ann. Statist. 6, 461)
chooses among them.
"""

from dataclasses import dataclass

import numpy as np

from .._arrays import Flags, Floats, Ints
from .noise import white_noise
from .rows import Points, between

_BINS = 80  # the cost goes as the fourth power
_MIN_BINS = 30
_REACH = 2.5  # lengths of the dip, on each side, from which the star's ways are learned
_PASSES, _SETTLED = 3, 0.35  # the stretch is cut to suit the dip, until it moves by this share
_SIDE = 3  # bins of baseline that a run must leave at each end
_SCALES = 0.03 * 1.7 ** np.arange(6)  # of the stretch: the time scales tried
_SIZES = (1.0, 0.1)  # of the stretch's own scatter: the amplitudes tried
_SMOOTHER = 0.3  # of a run: a star that changes faster could not be carried across it
_RAMPS = (0.06, 0.2)  # shares of a trapezoid taken by its ingress
_PRECISION = 0.002  # of the stretch's scatter: no smooth curve is expected to do better
_RAGGED = 0.1  # of the star's changes: what is left over when they are no smooth curve
_HELD = 0.1  # of the depth: a loss that surely belongs to the dip

Kernel = tuple[float, float]  # a time scale and an amplitude


@dataclass(frozen=True)
class Starlight:
    """The star's own flux at each of ``points``, and the times between which a dip dims it.

    ``ragged`` is set if the points beside the dip stray far from that curve. ``contacts`` are
    those of the trapezoid, if one describes the dip.
    """

    points: Points
    flux: Floats
    start: float
    end: float
    ragged: bool
    contacts: tuple[float, float] | None

    @property
    def divided(self) -> Points:
        """The points with the star's changes taken out."""
        return self.points._replace(flux=self.points.flux / self.flux)


def starlight(points: Points, start: float, end: float) -> Starlight | None:
    """Find the dip near these times that best stands out from a smooth star."""
    wanted = _stretch_round(points, start, end)
    for _ in range(_PASSES):
        near = wanted
        if near.time.size < _MIN_BINS or near.time[0] == near.time[-1]:
            return None
        stretch = _Stretch(near)
        if stretch.x.size < _MIN_BINS:
            return None
        kernel, design = stretch.best_run()
        flux, loss = stretch.predict(kernel, design, near.time)
        if flux.min() <= 0 or loss.max() <= 0:
            return None
        start, end = stretch.time[loss >= _HELD * loss.max()][[0, -1]]
        wanted = _stretch_round(points, start, end)
        if wanted.time.size < _MIN_BINS:
            return None
        if np.abs(wanted.time[[0, -1]] - near.time[[0, -1]]).sum() < _SETTLED * stretch.span:
            break
    star = np.interp(stretch.time, near.time, flux)
    inside = design.any(axis=1)
    edges = (stretch.time[1:] + stretch.time[:-1])[np.diff(inside)] / 2
    contacts = (float(edges[0]), float(edges[-1])) if design.shape[1] == 1 else None
    return Starlight(near, flux, start, end, stretch.is_ragged(star, np.asarray(~inside)), contacts)


def _stretch_round(points: Points, start: float, end: float) -> Points:
    reach = _REACH * (end - start)
    return points.take(between(points.time, start - reach, end + reach))


class _Stretch:
    """Binned points, with times ``x`` from -0.5 to 0.5 and fluxes ``y`` in white noises."""

    def __init__(self, points: Points) -> None:
        self.span = np.ptp(points.time)
        self.middle = points.time[0] + self.span / 2
        self.time, flux, weight = points.gridded(self.span / (_BINS - 1e-6))
        self.x, self.level = (self.time - self.middle) / self.span, flux.mean()
        white = white_noise(points.flux)
        self.error = np.hypot(white / np.sqrt(weight), _PRECISION * flux.std())
        self.y, self.scatter = (flux - self.level) / self.error, max(flux.std(), white)
        self.price = np.log(self.x.size) / 2  # of one parameter

    def best_run(self) -> tuple[Kernel, Floats]:
        """Return the best kernel, and the columns of the best dip."""
        size = self.x.size
        first, last = np.add(np.triu_indices(size - 2 * _SIDE, _SIDE), _SIDE)
        low, high = (self.x[first - 1] + self.x[first]) / 2, (self.x[last] + self.x[last + 1]) / 2
        inward = np.minimum(self.x[:, None] - low, high - self.x[:, None]) / (high - low)
        shapes = np.clip(inward / np.reshape(_RAMPS, (-1, 1, 1)), 0, 1) / self.error[:, None]

        choices = []
        for kernel in [(1.0, 0.0), *((scale, each) for scale in _SCALES for each in _SIZES)]:
            covariance = self._whitened(self._covariance(self.x, *kernel))
            precision, log_det = np.linalg.inv(covariance), np.linalg.slogdet(covariance)[1]
            pull = precision @ self.y
            chi2 = self.y @ pull
            runs = np.flatnonzero(_SMOOTHER * (high - low) <= kernel[0])
            if runs.size == 0:
                continue
            some = shapes[:, :, runs]
            explained = np.minimum(pull @ some, 0) ** 2 / np.sum(precision @ some * some, axis=1)
            shaped = self._evidence(chi2 - explained, log_det, 0) - self.price
            lost, narrowing = _without_runs(
                np.asarray(precision, float), pull, first[runs], last[runs]
            )
            count = last[runs] + 1 - first[runs]
            free = self._evidence(chi2 - lost, log_det + narrowing, count) - count * self.price
            light = np.cumsum(pull / self.error)
            free[light[last[runs]] > light[first[runs] - 1]] = -np.inf  # a flare is no dip
            scores = np.vstack([shaped, free])
            shape, run = np.unravel_index(scores.argmax(), scores.shape)
            bins = np.eye(size)[:, first[runs[run]] : last[runs[run]] + 1]
            design = some[shape, :, run, None].copy() if shape < len(some) else bins
            choices.append((scores.max(), kernel, design))
        return max(choices, key=lambda choice: choice[0])[1:]

    def predict(self, kernel: Kernel, design: Floats, time: Floats) -> tuple[Floats, Floats]:
        """Fit out the columns of a dip. Return the star's flux at times, and each bin's loss."""
        from scipy.interpolate import CubicSpline

        precision = np.linalg.inv(self._whitened(self._covariance(self.x, *kernel)))
        dip = design @ np.linalg.solve(design.T @ precision @ design, design.T @ precision @ self.y)
        grid = np.linspace(-0.5, 0.5, 2 * _BINS)
        mean = self._covariance(grid, *kernel) @ (precision @ (self.y - dip) / self.error)
        return self.level + CubicSpline(grid, mean)(
            (time - self.middle) / self.span
        ), -dip * self.error

    def is_ragged(self, star: Floats, clear: Flags) -> bool:
        """Return whether the ``clear`` bins stray from the star's curve by much of its changes."""
        residual = (self.y * self.error + self.level - star)[clear]
        allowed = 2 * self.error[clear] ** 2 + _RAGGED**2 * star.var()
        return bool(np.mean(residual**2 / allowed) > 1)

    def _covariance(self, x: Floats, scale: float, size: float) -> Floats:
        """Return that of a line and a squared-exponential process, between ``x`` and the bins."""
        smooth = np.exp(-(((x[:, None] - self.x) / scale) ** 2) / 2)
        return self.scatter**2 * (10 * (1 + np.outer(x, self.x)) + size**2 * smooth)

    def _whitened(self, covariance: Floats) -> Floats:
        return covariance / np.outer(self.error, self.error) + np.eye(self.x.size)

    def _evidence(self, chi2: Floats, log_det: Floats, freed: Floats | int) -> Floats:
        """Return the log likelihood, with the errors widened if the fit calls for that."""
        widening = np.maximum(chi2 / (self.x.size - freed), 1)
        return -(chi2 / widening + log_det + self.x.size * np.log(widening)) / 2


def _without_runs(
    precision: Floats, pull: Floats, first: Ints, last: Ints
) -> tuple[Floats, Floats]:
    """Return what chi-squared loses, and the log determinant gains, when each run is left out.

    Both follow from the run's block of the precision matrix. One Cholesky factor serves all the
    runs that begin together, and with ``pull`` as its last row it holds the solution too.
    """
    starts, which = np.unique(first, return_inverse=True)
    size, longest = pull.size, int(np.max(last - first)) + 1
    padded = np.eye(size + longest + 1)
    padded[:size, :size] = precision
    padded[-1, :size] = padded[:size, -1] = pull
    padded[-1, -1] = 1e100  # only keeps the matrix positive definite
    rows = np.c_[starts[:, None] + np.arange(longest), np.full(starts.size, -1)]
    root = np.linalg.cholesky(padded[rows[:, :, None], rows[:, None]])
    lost = np.cumsum(root[:, -1, :-1] ** 2, axis=1)
    gained = 2 * np.cumsum(np.log(np.diagonal(root, axis1=1, axis2=2)), axis=1)
    return lost[which, last - first], gained[which, last - first]
