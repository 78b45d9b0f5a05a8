"""The test of a dip: its odds against a baseline with trend and correlated noise.

Both hypotheses have a line, white noise and red noise (see `red_noise`). The red noise's kind, time
scale and strength are unknown, so each hypothesis is averaged over them, and the ratio of the two
is a Bayes factor (Kass & Raftery 1995, J. Am. Stat. Assoc. 90, 773). A dip thus counts only if it
explains the data better than any likely noise could. The points inside it count as much as those
outside, so no baseline is required.

* The alternative adds the best of a bank of dips, and a departure from it of no net depth.
* The null may add a curve of airmass or a jump instead.

The ratio is divided by the number of places and shapes tried, and the significance is
``sqrt(2 ln(odds))``. The priors were set on the simulations of ``benchmarks/dips.py``, with other
seeds than those that it reports.
"""

import numpy as np

from .._arrays import Floats, Ints
from . import red_noise, templates
from .dip import Dip
from .noise import bin_means, white_noise
from .red_noise import NoiseFit
from .rows import Points, between

REACH = 5  # lengths of the dip, on each side, from which the noise is learned

_BINS = 80  # in all; the cost goes as the cube
_DIP_SHARE = 3.0  # how much finer the bins are in and beside the dip than further out
_MAX_GAPS = 12  # at which bins are split, the longest first
_MIN_BINS = 6  # a line, a dip and two kinds of noise take five
# Of the depth. Finer data are blurred to this, or they would reject every template for its corners.
_BEST_PRECISION = 0.025

# Time scales of the red noise, in durations of the dip. The longest rough one is a random walk.
_ROUGH_SCALES = (0.15, 1.0, 30.0)
_SMOOTH_SCALES = (0.3, 1.0, 3.0)
# Departures from the template, as sizes in depths and time scales in durations: none, those of a
# planet, of a lumpy body or a pair, and of a system of rings.
_DEPARTURES = ((0.0, 1.0), (0.04, 0.2), (0.25, 0.2), (0.25, 0.03))

# The prior of the red noise's root mean square is flat in its logarithm, apart from two falls.
_QUIET = 0.6  # white noises: most photometry has less red noise than this
_ROLL_OFF = 8  # the power by which the prior then falls, within a step or two of the grid
_VARIABLE = 0.05  # of the flux: few stars vary by more, and a Cauchy tail describes those
_EXTINCTION = 0.005  # of the flux: the usual size of an airmass trend in differential photometry,
_EXTINCTION_SIGMAS = 3.0  # or this many times the noise of a point, if that is more
_JUMP_SIZE = 0.1  # of the flux: the usual most by which an instrument's level changes

# Log prior odds of each complication.
_RESTLESS = -6.5  # red noise above _QUIET
_RESTLESS_WITH_DIP = -8.0  # lower, as a restless star offers many troughs of its own
_SMOOTH = -6.0  # smooth noise, which can mimic any trough, against rough
_DEPARTURE = -2.0  # a dip that is unlike every template
_JUMP = -7.0  # a change of level, as between two quarters
_AIRMASS = -9.0  # a curve is also a short night's dip, so it need only fit about as well as one
_SHAPES_A_PLACE = 25.0  # trials for each length of the dip in the series; sets the false alarms


def dip_significance(points: Points, dip: Dip, searched: int) -> float:
    """Return the significance, in Gaussian sigmas, of a dip found among ``searched`` points.

    ``points`` are those round the dip, without any that belong to other dips.
    """
    own = between(points.time, dip.start, dip.end)
    bins = _bins(points.time, own)
    time, flux, weight = points.binned(bins)
    level = float(np.quantile(points.flux, 0.75))
    if time.size < _MIN_BINS or time[0] == time[-1] or level == 0:
        return 0.0
    # From here on, times are in durations of the dip and fluxes in white noises.
    errors = np.array([white_noise(points.flux), _BEST_PRECISION * dip.depth * abs(level)])
    scatter = float(errors.max())
    white, blur = errors / scatter
    phase, data, star = (time - dip.start) / dip.duration, (flux - level) / scatter, level / scatter
    widths = _bin_widths(points.time, bins) / dip.duration

    kernels = [red_noise.exponential(phase, widths, scale) for scale in _ROUGH_SCALES]
    kernels += [red_noise.matern(phase, scale) for scale in _SMOOTH_SCALES]
    covariances = [
        np.diag(1 / weight) * white**2 + size**2 * red_noise.departure(phase, scale)
        for size, scale in np.array(_DEPARTURES) * [dip.depth * star, 1]
        if size == 0 or size**2 * weight.max() > white**2  # or the white noise would hide it
    ]
    noises = [red_noise.noise_fits(phase, data, each, kernels, blur) for each in covariances]
    prices = _DEPARTURE * (np.arange(len(noises)) > 0)

    dips = templates.dips(phase, (dip.minimum - dip.start) / dip.duration)
    with_dip = prices + [_with_dip(fits, dips, star) for fits in noises]
    curves = templates.airmass_curves(phase)
    jumps = np.column_stack(bin_means(bins, points.weight, *templates.jumps(points))[1:])
    # The null is offered the dip's own departure too, so that depth is tested and not roughness.
    without = max(
        prices[index] + _without_dip(noises[index], curves, jumps, star)
        for index in {0, int(with_dip.argmax())}
    )
    trials = _SHAPES_A_PLACE * searched / (own.stop - own.start)
    return float(np.sqrt(2 * max(with_dip.max() - without - np.log(trials), 0)))


def _with_dip(fits: list[NoiseFit], dips: Floats, star: float) -> float:
    """Return the log evidence with the best of these losses of light."""
    terms = []
    for fit in fits:
        amplitude, explained = fit.regress(-dips)
        best = np.where(amplitude > 0, explained, 0).max(axis=1, keepdims=True)
        terms.append(_log_posterior(fit, best, star, _RESTLESS_WITH_DIP))
    return _marginalised(terms)


def _without_dip(fits: list[NoiseFit], curves: Floats, jumps: Floats, star: float) -> float:
    """Return the log evidence with nothing, the best of these curves, or the jumps."""
    usual, terms = max(_EXTINCTION * abs(star), _EXTINCTION_SIGMAS), []
    for fit in fits:
        amplitude, explained = fit.regress(curves)
        curved = _log_posterior(fit, explained, star) - (amplitude / usual) ** 2 / 2
        amplitude, explained = fit.regress_jointly(jumps)
        leaps = np.sum((amplitude / (_JUMP_SIZE * star)) ** 2, axis=1, keepdims=True)
        choices = [
            _log_posterior(fit, 0.0, star),
            _AIRMASS + curved.max(axis=1, keepdims=True),
            _JUMP + _log_posterior(fit, explained, star) - leaps / 2,
        ]
        terms.append(np.logaddexp.reduce(choices))
    return _marginalised(terms)


def _log_posterior(
    fit: NoiseFit, explained: Floats | float, star: float, restless: float = _RESTLESS
) -> Floats:
    """Return the log of likelihood times prior, at each strength of the red noise."""
    red = fit.red_noise(explained)
    prior = 1 / (1 + (red / _QUIET) ** _ROLL_OFF) + np.exp(restless)
    return fit.log_likelihood(explained) + np.log(prior / (1 + (red / (_VARIABLE * star)) ** 2))


def _marginalised(terms: list[Floats]) -> float:
    """Sum log posteriors over the kernels, rough ones first, and over their strengths."""
    smooth = np.arange(len(terms)) >= len(_ROUGH_SCALES)
    return float(np.logaddexp.reduce(np.hstack(terms) + _SMOOTH * smooth, axis=None))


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


def _bin_widths(time: Floats, bins: Ints) -> Floats:
    """Return the time from each bin's first point to its last."""
    first = np.flatnonzero(np.diff(bins, prepend=-1))
    return time[np.r_[first[1:], time.size] - 1] - time[first]
