"""The test of a dip: a likelihood ratio against a baseline with trend and correlated noise.

Both hypotheses have a line, white noise, and red noise that is a Gaussian process (Rasmussen &
Williams 2006, Gaussian Processes for Machine Learning, chapters 2 and 4). The noise's strength and
time scale are fitted anew under each, by restricted maximum likelihood (Patterson & Thompson 1971,
Biometrika 58, 545). So a dip counts only if it explains the data better than any noise that could
have made it, and the points inside it count as much as those outside: no baseline is required.

* The alternative adds a dip, from a bank of templates. A real dip departs from its template, and
  that departure is a second Gaussian process, which is confined to the dip and has no net depth.
* The null may instead add a curve of airmass, or a jump, each at a price.

With ``N`` independent places and shapes searched, the significance is ``sqrt(2 ln(ratio / N))``.
``benchmarks/dips.py`` measures the rate of false alarms that this gives.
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
# Smooth noise can mimic any lone trough, so it is allowed only where it is seen beside the dip:
_SMOOTH_BASELINE = 0.5  # on a baseline this many times as long as the dip,
_SMOOTH_PRICE = 3.0  # and with this gain in log likelihood over rough noise.

# Departures from the template, as sizes in depths and time scales in durations: none, those of a
# planet, of a lumpy body or a pair, and of a system of rings.
_DEPARTURES = ((0.0, 1.0), (0.04, 0.2), (0.25, 0.2), (0.25, 0.03))
_BEST_PRECISION = 1e-4  # of the depth; keeps the matrices of noise-free data well conditioned
_INSETS = (-0.06, 0.0, 0.06, 0.13, 0.21, 0.3)  # of a template's contacts, as traced ones lean long
# Shares of a trapezoid taken by ingress and egress: from a box to a V, and a comet each way.
_RAMPS = ((0.04, 0.04), (0.12, 0.12), (0.25, 0.25), (0.5, 0.5), (0.2, 0.8), (0.8, 0.2))
_SHAPES_A_PLACE = 3.0  # independent trials for each length of the dip in the series

_SYSTEMATIC_PRICE = 4.0  # in log likelihood, for the null's curve or jump
_EXTINCTION = 0.005  # of the flux: the usual size of an airmass trend in differential photometry,
_EXTINCTION_SIGMAS = 3.0  # or this many times the noise of a point, if that is more
_HOUR_ANGLES = (0.3, 0.9, 1.25)  # radians, at the night's far end: up to an airmass of 3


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

    dips, curves = _templates(phase), _airmass_curves(phase)
    jumps = np.column_stack(bin_means(bins, points.weight, *_jumps(points))[1:])
    extinction = max(_EXTINCTION * abs(level) / scatter, _EXTINCTION_SIGMAS)
    kernels = [_exponential(phase, scale) for scale in _ROUGH_SCALES]
    if points.time.size - count >= _SMOOTH_BASELINE * count:
        kernels += [_matern(phase, scale) for scale in _SMOOTH_SCALES]

    # Axes: the size of the departure, the kernel, and the hypothesis.
    white = np.diag(1 / weight)
    sizes = [(size * depth / scatter, scale) for size, scale in _DEPARTURES]
    fits = np.array(
        [
            [
                (fit.with_dip(dips), fit.without_dip(curves, extinction, jumps))
                for fit in noise_fits(phase, data, white + size**2 * _departure(phase, scale), kernels)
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
    trials = _SHAPES_A_PLACE * searched / count
    return float(np.sqrt(2 * max(alternative - null - np.log(trials), 0)))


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
        jumped = self.log_likelihood(np.sum(overlap * (np.linalg.pinv(normal) @ overlap), axis=1))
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


def _templates(phase: Floats) -> Floats:
    """Return a column for each dip tried: trapezoids, and the arch of a limb-darkened transit."""
    first, last = np.array(list(product(_INSETS, _INSETS))).T
    x = np.clip((phase[:, None] - first) / (1 - last - first), 0, 1)
    trapezoids = [np.minimum(np.minimum(x / fall, (1 - x) / rise), 1) for fall, rise in _RAMPS]
    return np.hstack([*trapezoids, np.sqrt(4 * x * (1 - x))])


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
    return [1.0 * (np.arange(points.time.size) > place) for place in places]


def _departure(phase: Floats, scale: float) -> Floats:
    """Return the covariance of a smooth change to a dip's shape that leaves its depth alone."""
    taper = np.sqrt(np.clip(4 * phase * (1 - phase), 0, None))
    covariance = _matern(phase, scale) * np.outer(taper, taper)
    link = covariance @ taper
    return covariance - np.outer(link, link) / (taper @ link or 1.0)


def _exponential(time: Floats, scale: float) -> Floats:
    """Return the correlations of a damped random walk, which is rough."""
    return np.exp(-np.abs(time[:, None] - time) / scale)


def _matern(time: Floats, scale: float) -> Floats:
    """Return the correlations of a Matern 5/2 process, which is smooth."""
    lag = np.sqrt(5) * np.abs(time[:, None] - time) / scale
    return (1 + lag + lag**2 / 3) * np.exp(-lag)
