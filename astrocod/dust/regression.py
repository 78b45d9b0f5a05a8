"""Regression of the bands on each other, with errors in all and no common times.

The bands share one unknown light curve, that of an average band, which is a smoothing spline.
Each sees it through its own optical depth: ``level * (share + (1 - share) * exp(-depth * tau))``.
The spline is integrated out by Laplace's method, so noise does not flatten the slopes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, eigh, null_space

from .._arrays import Floats
from .overlap import Band
from .spline import Spline, roughness

SHARE_SPREAD = 0.3  # of a wide normal prior, which holds the share where no curvature shows it
_DEPTH_SPREAD = 10.0  # the same for the optical depths
# The law turns linear for transmissions under the noise, which can then cross zero; within these.
_OPAQUE = (0.003, 0.05)
_OUTLIER = 3.0  # standard deviations, beyond which a point loses weight
_TRUST = 4.0  # how many residuals the quoted size of a band's errors is worth
_TOP = 0.98  # the quantile of the curve that is taken as clear
_BLOCKS = 20
_FIRST_STEPS, _MOST_STEPS, _SETTLED = 8, 80, 0.02  # the last in standard deviations


class Regression(NamedTuple):
    """The fit. Its arrays of points run through the bands in order."""

    mean: Floats  # each band's optical depth on a common scale, and then the undimmed share
    covariance: Floats
    signal: float  # how far the shared curve stands above what noise would give, in sigma
    settled: bool
    band: np.ndarray
    flux: Floats  # over its band's fitted level
    expected: Floats  # the shared curve, as all the other points give it
    error: Floats  # of the flux about that expectation
    curve: Floats  # the shared curve


def transmission(curve: Floats, depth: Floats | float, share: float) -> Floats:
    """Return a band's relative flux, where the average band's is ``curve``."""
    return _law(curve, depth, share, _OPAQUE[0])[0]


def _law(curve: Floats, depth: Floats | float, share: float, opaque: float) -> tuple[Floats, ...]:
    """Return the relative flux, and its derivatives by the curve, the depth and the share."""
    clear = (curve - share) / (1 - share)
    square = clear**2 + opaque**2
    log = np.log(square / (1 + opaque**2)) / 2
    power = np.exp((depth - 1) * log)
    passed, slope = clear * power, power * (1 + (depth - 1) * clear**2 / square)
    by_share = 1 - passed - slope * (1 - clear)
    return share + (1 - share) * passed, slope, (1 - share) * passed * log, by_share


def regress(bands: Sequence[Band]) -> Regression:
    """Fit the bands, whose fluxes are near 1 where the star is brightest."""
    count = len(bands)
    time, flux, quoted = map(np.concatenate, zip(*bands, strict=True))
    band = np.repeat(np.arange(count), [each.time.size for each in bands])
    points, member = time.size, np.eye(count)[band]
    spacing = np.ptp(time) / max(np.unique(each.time).size for each in bands)
    cadence = min(np.median(np.diff(np.unique(each.time))) for each in bands)
    spline = Spline((time - time.min()) / spacing, max(cadence / spacing, 0.02) / 2)

    values, free = _start(bands)
    prior = np.repeat([0, _DEPTH_SPREAD**-2, SHARE_SPREAD**-2], [count, count, 1])
    centre = np.repeat([0.0, 1.0, 0.0], [count, count, 1])
    coefficients = np.full(spline.size, flux.mean())
    noise, rough = quoted**2, np.full(spline.size - 2, np.var(flux) + np.median(quoted) ** 2)
    kept, opaque = np.ones(points), np.clip(np.median(quoted), *_OPAQUE)

    def model(curve: Floats) -> tuple[Floats, Floats, Floats]:
        law = _law(curve, values[count + band], values[-1], opaque)
        light, slope, by_depth, by_share = np.exp(values[band]) * law
        columns = member * light[:, None], member * by_depth[:, None], by_share[:, None]
        return light, slope, np.hstack(columns)

    for step in range(_MOST_STEPS):
        if step == _FIRST_STEPS:  # the share is of the light at the top of the curve
            top = np.quantile((spline.rows @ coefficients)[:points], _TOP)
            coefficients /= top
            values[:count] += values[count:-1] * np.log(top)
        curve, curvature = np.split(spline.rows @ coefficients, [points])
        light, slope, jacobian = model(curve)
        # From here on the rows are the points and then the knots, each divided by its error.
        root = np.sqrt(np.append(kept / noise, 1 / rough))
        gain = root * np.append(slope, np.ones(rough.size))
        factor = spline.factor(gain**2)
        variance = spline.variances(factor)
        freedom = np.clip(1 - gain**2 * variance, 1e-6, 1)
        columns = np.zeros((root.size, values.size + 1))
        columns[:, 0] = np.append(flux - light, -curvature)
        columns[:points, 1:] = jacobian
        columns *= root[:, None]
        absorbed = spline.solve(factor, gain[:, None] * columns)
        columns -= gain[:, None] * (spline.rows @ absorbed)
        residual, design = columns[:, 0], columns[:, 1:]
        # Each row's pull on the values. The second term is that of the spline's determinant.
        scores = design * residual[:, None]
        mixed = (model(curve + 1e-6)[2] - jacobian) / 1e-6
        scores[:points] -= (root * gain * variance)[:points, None] * mixed

        basis = free if step >= _FIRST_STEPS else free[:, :-1]  # the share waits for the rest
        information = basis.T @ (design.T @ design + np.diag(prior)) @ basis
        pull = basis.T @ (scores.sum(axis=0) - prior * (values - centre))
        change = basis @ np.linalg.solve(information, pull) * (step > 0)
        change /= max(1, np.abs(change[:-1]).max() / 0.3, abs(change[-1]) / 0.05)
        values += change
        coefficients += absorbed @ np.append(1, -change)
        moved = np.sum((design @ change) ** 2) + prior @ change**2
        if settled := step > 2 * _FIRST_STEPS and moved < _SETTLED**2:
            break

        residual = residual - design @ change
        rough = roughness(residual[points:] * np.sqrt(rough), freedom[points:])
        squares = residual[:points] ** 2
        scale = (squares * noise / quoted**2) @ member + _TRUST
        scale /= freedom[:points] @ member + _TRUST
        surprise = squares / kept * noise / (scale[band] * quoted**2) / freedom[:points]
        noise = scale[band] * quoted**2
        kept = _OUTLIER**2 / np.maximum(surprise, _OUTLIER**2) if step >= _FIRST_STEPS else kept

    order = spline.times.argsort(kind="stable")
    covariance = free @ _jackknife(design[order] @ free, scores[order] @ free, information) @ free.T
    root, gain, freedom, residual = (each[:points] for each in (root, gain, freedom, residual))
    middle = (root**2 * light) @ member / (root**2 @ member)
    used, level = max(np.sum(1 - freedom), 1), np.exp(values[band])
    return Regression(
        mean=values[count:],
        covariance=covariance[count:, count:],
        signal=float((np.sum((root * (light - middle[band])) ** 2) - used) / np.sqrt(2 * used)),
        settled=bool(settled or moved < 0.1),
        band=band,
        flux=flux / level,
        expected=curve - variance[:points] * gain * residual / freedom,
        error=1 / (root * level * np.sqrt(freedom)),
        curve=curve,
    )


def _start(bands: Sequence[Band]) -> tuple[Floats, Floats]:
    """Return a first guess at the log levels, depths and share, and the ways that they can move.

    The curve's own level and depth are arbitrary, so a weighted mean of each is held still.
    """
    weight = np.array([band.time.size / np.median(band.error) ** 2 for band in bands])
    spread = np.array([np.std(np.log(band.flux.clip(0.02))) for band in bands])
    noise = np.array([np.median(band.error) for band in bands])
    depth = np.sqrt(np.maximum(spread**2 - noise**2, spread**2 / 10)) + 1e-12
    weight *= depth
    weight /= weight.sum()
    held = null_space(weight[None])
    values = np.concatenate([np.zeros(depth.size), depth / (weight @ depth), [0]])
    return values, block_diag(held, held, 1)


def _jackknife(design: Floats, scores: Floats, information: Floats) -> Floats:
    """Return the covariance from leaving out blocks of time, or the formal one where that is more.

    Red noise, and dust that changes its colour, show in the blocks (Künsch 1989, Ann. Statist. 17,
    1217). They hold equal shares of the information, so that a short dip is split among several.
    """
    leverage = np.cumsum(np.sum(design * np.linalg.solve(information, design.T).T, axis=1))
    cuts = np.searchsorted(leverage, leverage[-1] * np.arange(1, _BLOCKS) / _BLOCKS)
    blocks = zip(np.split(design, cuts), np.split(scores, cuts), strict=True)
    shifts = np.array([np.linalg.solve(information - d.T @ d, s.sum(axis=0)) for d, s in blocks])
    scatter = np.cov(shifts @ information, rowvar=False) * (_BLOCKS - 1) ** 2 / _BLOCKS
    excess, axes = eigh(scatter, information)
    # Under the edge of Marchenko and Pastur, the axes differ only by the luck of so few blocks.
    alike = excess < (1 + np.sqrt(excess.size / _BLOCKS)) ** 2
    excess[alike] = max(excess[alike].sum() / max(alike.sum(), 1), 1)
    return axes * excess @ axes.T
