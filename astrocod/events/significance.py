"""The test of a dip: a likelihood ratio against a baseline with trend and correlated noise.

Both hypotheses have a line, white noise, and red noise that is a Gaussian process (Rasmussen &
Williams 2006, Gaussian Processes for Machine Learning, chapters 2 and 4). The noise's strength and
time scale are fitted anew under each, by restricted maximum likelihood (Patterson & Thompson 1971,
Biometrika 58, 545). So a dip counts only if it explains the data better than any noise that could
have made it, and the points inside it count as much as those outside: no baseline is required.

* The alternative adds a dip, from a bank of templates. A real dip departs from its template, and
  that departure is a second Gaussian process, which is confined to the dip and has no net depth.
* The null may instead add a curve of airmass, or a jump, each at a price.

The ratio is divided by the number of places and shapes tried, and multiplied by prior odds that
favour a quiet baseline over a restless one. The significance is ``sqrt(2 ln(odds))``, and
``benchmarks/dips.py`` measures the rate of false alarms that it gives. The prices
and the priors were set on that benchmark's simulations, with other seeds than those reported.
"""

from itertools import product

import numpy as np

from .._arrays import Floats, Ints
from .contacts import Dip
from .noise import bin_means, white_noise
from .rows import Points, between

REACH = 5  # lengths of the dip, on each side, from which the noise is learned
_BINS = 80  # in all; the cost goes as the cube
_DIP_SHARE = 3.0  # how much finer the bins are in and beside the dip than further out
_MAX_GAPS = 12  # at which bins are split, the longest first
_LONG_GAP = 20  # usual steps: long enough for an instrument to come back at another level

# Time scales of the red noise, in durations of the dip. The longest rough one is a random walk.
_ROUGH_SCALES = (0.15, 1.0, 30.0)
_SMOOTH_SCALES = (0.3, 1.0, 3.0)
_RED_TO_WHITE = np.r_[0, np.geomspace(0.03, 1e9, 36)]  # ratios of variance, a factor 2 apart
# Smooth noise can mimic any trough, so the fit with the dip must need it: by this log likelihood.
_SMOOTH_PRICE = 3.0

# Departures from the template, as sizes in depths and time scales in durations: none, those of a
# planet, of a lumpy body or a pair, and of a system of rings.
_DEPARTURES = ((0.0, 1.0), (0.04, 0.2), (0.25, 0.2), (0.25, 0.03))
_BEST_PRECISION = 1e-4  # of the depth; keeps the matrices of noise-free data well conditioned
# A template's contacts lie these shares of the way from the traced ones to the minimum.
_INSETS = np.array([-0.12, 0.0, 0.12, 0.26, 0.42, 0.6, 0.78])
# Shares of a trapezoid taken by ingress and egress: from a box to a V, and a comet each way.
_RAMPS = (
    (0.04, 0.04),
    (0.12, 0.12),
    (0.23, 0.23),
    (0.35, 0.35),
    (0.5, 0.5),
    (0.2, 0.8),
    (0.8, 0.2),
)
_ARCHES = (0.5, 1.5)  # powers of a parabola: a small body's transit, and a large one's
_TAIL = 3  # the power that bends a ramp into nearly an exponential
_SHAPES_A_PLACE = 40.0  # independent trials for each length of the dip in the series

_SYSTEMATIC_PRICE = 4.0  # in log likelihood, for the null's curve or jump
_EXTINCTION = 0.005  # of the flux: the usual size of an airmass trend in differential photometry,
_EXTINCTION_SIGMAS = 3.0  # or this many times the noise of a point, if that is more
_HOUR_ANGLES = (0.3, 0.9, 1.25)  # radians, at the night's far end: up to an airmass of 3

# A likelihood ratio alone is weak when a dip fills the data, since a random walk as large as the
# dip is then its equal. But most baselines are quiet, and few stars fade by a third of themselves.
_QUIET_ODDS = 8.0  # log odds for a dip that leaves restless data quiet
_RESTLESS_PRICE = 2.0  # and against one that leaves them restless, which chance does more often
_RESTLESS, _QUIET = 1.5, 2.0  # the scatters, in white noises, at which each is half true
_QUIET_POINTS = 100  # needed to show fully that a baseline is quiet
_TEMPLATE_ERROR = 0.025  # of the depth: scatter that is the template's fault, and not the star's
_DEEP, _DEEP_ODDS = 0.3, 3.5  # a depth, and the log odds for a dip far deeper


def dip_significance(points: Points, dip: Dip, searched: int) -> float:
    """Return the significance, in Gaussian sigmas, of a dip found among ``searched`` points.

    ``points`` are those round the dip, without any that belong to other dips.
    """
    own = between(points.time, dip.start, dip.end)
    count = own.stop - own.start
    bins = _bins(points.time, own)
    time, flux, weight = points.binned(bins)
    if time.size < 6 or time[0] == time[-1]:  # a line, a dip and two kinds of noise take five
        return 0.0
    phase, level = (time - dip.start) / dip.duration, np.quantile(points.flux, 0.75)
    depth = max(dip.depth * abs(level), np.finfo(float).tiny)
    scatter = max(white_noise(points.flux), _BEST_PRECISION * depth)
    data = (flux - level) / scatter

    dips, curves = (
        _templates(phase, (dip.minimum - dip.start) / dip.duration),
        _airmass_curves(phase),
    )
    jumps = np.column_stack(bin_means(bins, points.weight, *_jumps(points))[1:])
    extinction = max(_EXTINCTION * abs(level) / scatter, _EXTINCTION_SIGMAS)
    widths = np.ptp(_bin_edges(points.time, bins), axis=0) / dip.duration
    kernels = [_exponential(phase, widths, scale) for scale in _ROUGH_SCALES]
    before, after = _restlessness(Points(phase, data, weight), dips, depth / scatter)
    quieted = before * (1 - after)
    if quieted < 0.5:  # or there is nothing left for smooth noise to explain
        kernels += [_matern(phase, scale) for scale in _SMOOTH_SCALES]

    # Axes: the size of the departure, the kernel, and the hypothesis.
    white = np.diag(1 / weight)
    sizes = [(size * depth / scatter, scale) for size, scale in _DEPARTURES]
    fits = np.array(
        [
            [
                (fit.with_dip(dips), fit.without_dip(curves, extinction, jumps))
                for fit in noise_fits(
                    phase, data, white + size**2 * _departure(phase, scale), kernels
                )
            ]
            for size, scale in sizes
            if size == 0 or size**2 * weight.max() > 1
        ]
    )
    rough = fits[:, : len(_ROUGH_SCALES)]
    if fits[..., 0].max() < rough[..., 0].max() + _SMOOTH_PRICE:
        fits = rough
    best = fits.max(axis=1)
    alternative, null = best[np.argmax(best[:, 0])]
    odds = alternative - null - np.log(_SHAPES_A_PLACE * searched / count)
    odds += _QUIET_ODDS * min(points.time.size / _QUIET_POINTS, 1) * quieted
    deep = _beyond(dip.depth, _DEEP)
    odds += _DEEP_ODDS * deep - _RESTLESS_PRICE * after * (1 - deep)
    return float(np.sqrt(2 * max(odds, 0)))


def _restlessness(points: Points, templates: Floats, depth: float) -> tuple[float, float]:
    """Return, from 0 to 1, how far data stray from a line, and from a level and a template.

    The fluxes and the ``depth`` are in units of the white noise.
    """
    root = np.sqrt(points.weight)[:, None]
    columns = root * np.column_stack([points.flux, templates])

    def about(terms: int) -> Floats:
        basis = np.linalg.qr(root * np.vander(points.time, terms))[0]
        return columns - basis @ (basis.T @ columns)

    def excess(chi2: float) -> float:
        return float(np.sqrt(max(chi2 - root.size, 0) / points.weight.sum()))

    level = about(1)
    overlap, norm = level[:, 0] @ level, np.sum(level**2, axis=0) + 1e-30
    left = norm[0] - np.max(np.minimum(overlap, 0) ** 2 / norm)
    unit = max(1.0, _TEMPLATE_ERROR * depth)
    restless = _beyond(excess(np.sum(about(2)[:, 0] ** 2)), _RESTLESS)
    return restless, _beyond(excess(left), _QUIET * unit)


def _beyond(value: float, middle: float) -> float:
    """Return a step from 0 to 1 that is smooth, so that like data get like answers."""
    return value**4 / (value**4 + middle**4)


class NoiseFit:
    """Restricted log likelihoods under one kernel, at every ratio of red to white noise.

    ``rotate`` removes the line, and makes both kinds of noise diagonal. The white noise's variance
    is profiled out, so quoted errors need only be right relative to each other.
    """

    def __init__(self, data: Floats, rotate: Floats, spectrum: Floats, log_det: float) -> None:
        self.rotate, self.data = rotate, rotate @ data
        self.precision = 1 / (1 + np.outer(_RED_TO_WHITE, spectrum))
        self.log_det = (log_det - np.log(self.precision).sum(axis=1))[:, None]
        self.chi2 = self.precision @ self.data[:, None] ** 2

    def log_likelihood(self, explained: Floats | float) -> Floats:
        """Return it for models that each take this much from chi-squared."""
        left = np.maximum(self.chi2 - explained, 1e-12 * self.chi2 + np.finfo(float).tiny)
        return -(self.log_det + self.data.size * np.log(left)) / 2

    def regress(self, columns: Floats) -> tuple[Floats, Floats]:
        """Return each column's best amplitude when fitted alone, and the chi-squared it takes."""
        columns = self.rotate @ columns
        overlap = (self.precision * self.data) @ columns
        amplitude = overlap / (self.precision @ columns**2 + 1e-30)
        return amplitude, amplitude * overlap

    def with_dip(self, templates: Floats) -> float:
        """Return the greatest log likelihood with one of these losses of light."""
        amplitude, explained = self.regress(-templates)
        best = np.where(amplitude > 0, explained, 0).max(axis=1, keepdims=True)
        return float(self.log_likelihood(best).max())

    def without_dip(self, curves: Floats, usual: float, jumps: Floats) -> float:
        """Return the greatest with nothing, one curve of about the ``usual`` size, or the jumps."""
        amplitude, explained = self.regress(curves)
        curved = self.log_likelihood(explained) - (amplitude / usual) ** 2 / 2
        steps = self.rotate @ jumps
        overlap = ((self.precision * self.data) @ steps)[..., None]
        normal = steps.T * self.precision[:, None] @ steps + 1e-30 * np.eye(jumps.shape[1])
        normal *= 1 + 1e-9 * np.eye(jumps.shape[1])  # the two steps may fall in one bin
        jumped = self.log_likelihood(np.sum(overlap * (np.linalg.solve(normal, overlap)), axis=1))
        systematic = max(curved.max(), jumped.max()) - _SYSTEMATIC_PRICE
        return float(max(self.log_likelihood(0.0).max(), systematic))


def noise_fits(time: Floats, data: Floats, white: Floats, kernels: list[Floats]) -> list[NoiseFit]:
    """Return the fit of each kernel, added to the covariance ``white``."""
    contrasts = np.linalg.qr(np.vander(time, 2), "complete")[0][:, 2:].T
    root = np.linalg.cholesky(contrasts @ white @ contrasts.T)
    whiten, log_det = np.linalg.solve(root, contrasts), 2 * np.log(root.diagonal()).sum()
    unit = white.diagonal().min()
    spectra, vectors = np.linalg.eigh(whiten @ np.array(kernels) @ whiten.T * unit)
    return [
        NoiseFit(data, vector.T @ whiten, np.maximum(spectrum, 0), log_det)
        for spectrum, vector in zip(spectra, vectors, strict=True)
    ]


def _bins(time: Floats, own: slice) -> Ints:
    """Return each point's bin. Bins are finest round the dip, and end at the longest gaps."""
    index, margin = np.arange(time.size), (own.stop - own.start) // 2
    share = np.where((index >= own.start - margin) & (index < own.stop + margin), _DIP_SHARE, 1)
    position = np.cumsum(share * _BINS / share.sum())
    opens = np.diff(np.floor(position - position[0] / 2), prepend=0) > 0
    steps = np.diff(time, prepend=time[0])
    gaps = np.flatnonzero(steps > np.median(steps) * max(time.size / _BINS, 2))
    opens[gaps[np.argsort(-steps[gaps])[:_MAX_GAPS]]] = True
    return index if time.size <= _BINS else np.cumsum(opens)


def _templates(phase: Floats, minimum: float) -> Floats:
    """Return a column for each dip tried: trapezoids, tails and arches."""
    first, last = np.array(list(product(_INSETS * minimum, _INSETS * (1 - minimum)))).T
    x = np.clip((phase[:, None] - first) / (1 - last - first), 0, 1)
    shapes = [np.minimum(np.minimum(x / fall, (1 - x) / rise), 1) for fall, rise in _RAMPS]
    head, tail = _RAMPS[-2]
    shapes += [np.minimum(y / head, ((1 - y) / tail) ** _TAIL) for y in (x, 1 - x)]
    return np.hstack([*shapes, *((4 * x * (1 - x)) ** power for power in _ARCHES)])


def _airmass_curves(phase: Floats) -> Floats:
    """Return a column of unit range for each night tried, culminating early to late."""
    x = (phase - phase[0]) / np.ptp(phase)
    curves = [
        1 / np.cos(angle * (x - middle) / max(middle, 1 - middle))
        for angle, middle in product(_HOUR_ANGLES, np.linspace(0, 1, 11))
    ]
    return np.transpose(curves) / np.ptp(curves, axis=1)


def _jumps(points: Points) -> list[Floats]:
    """Return a step at the greatest leap in flux, and one at the greatest leap back.

    Two steps make a box, which is a dip. So both are offered only if both lie in long gaps.
    """
    leaps, steps = np.diff(points.flux), np.diff(points.time)
    places = [np.argmin(leaps), np.argmax(leaps)]
    if steps[places].min() <= _LONG_GAP * np.median(steps):
        places = [np.argmax(np.abs(leaps))]
    return [(np.arange(points.time.size) > place).astype(float) for place in places]


def _departure(phase: Floats, scale: float) -> Floats:
    """Return the covariance of a smooth change to a dip's shape that leaves its depth alone."""
    taper = np.sqrt(np.clip(4 * phase * (1 - phase), 0, None))
    covariance = _matern(phase, scale) * np.outer(taper, taper)
    link = covariance @ taper
    return covariance - np.outer(link, link) / (taper @ link or 1.0)


def _bin_edges(time: Floats, bins: Ints) -> Floats:
    """Return the first time in each bin, over the last."""
    first = np.flatnonzero(np.diff(bins, prepend=-1))
    return time[[first, np.r_[first[1:], time.size] - 1]]


def _exponential(time: Floats, widths: Floats, scale: float) -> Floats:
    """Return the covariance of a damped random walk, which is rough, averaged over bins."""
    x = np.maximum(widths / scale, 1e-6)  # a bin of one point has no width
    damping = -np.expm1(-x) / x
    apart = np.maximum(np.abs(time[:, None] - time) / scale - (x[:, None] + x) / 2, 0)
    covariance = np.exp(-apart) * np.outer(damping, damping)
    np.fill_diagonal(covariance, np.where(x < 1e-3, 1 - x / 3, 2 * (1 - damping) / x))
    return covariance


def _matern(time: Floats, scale: float) -> Floats:
    """Return the correlations of a Matern 5/2 process, which is smooth."""
    lag = np.sqrt(5) * np.abs(time[:, None] - time) / scale
    return (1 + lag + lag**2 / 3) * np.exp(-lag)
