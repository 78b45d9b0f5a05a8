"""Whether a dip is more than the star's own noise could make.

A Gaussian process is fitted to the baseline alone and predicts the flux during the dip, with an
uncertainty that grows with the star's variability. The dip is measured against that prediction.
"""

from collections.abc import Iterator

import numpy as np

from .._arrays import Flags, Floats
from .noise import binned, point_scatter

_TIME_SCALES = (0.1, 0.3, 1.0, 3.0)  # of the correlated noise, in durations of the dip
_RED_TO_WHITE = np.r_[0, np.geomspace(0.03, 1e7, 40)]  # ratios of variance
_BINS_IN_DIP = 8
_MAX_BINS = 96


def dip_significance(
    time: Floats, flux: Floats, weight: Floats, inside: Flags, baseline: Flags, trials: float
) -> float:
    """Return, in Gaussian sigmas, the chance of such a dip in any of ``trials`` places."""
    from scipy import special

    log_chance = 0.0
    if baseline.sum() >= 5:
        ratio, freedom = _against_baseline(time, flux, weight, inside, baseline)
        log_chance = _log_student_tail(ratio, freedom)
    if (baseline | inside).all() and baseline.sum() < max(10, 0.2 * inside.size):
        ratio = _against_roughness(time, flux, weight, inside)
        log_chance = min(log_chance, float(special.log_ndtr(-ratio)))
    log_chance += np.log(trials)
    return float(-special.ndtri_exp(log_chance)) if log_chance < np.log(0.5) else 0.0


def _log_student_tail(ratio: float, freedom: int) -> float:
    """Return the log of Student's upper tail, by Wallace's approximation: it cannot underflow."""
    from scipy.special import log_ndtr

    sigmas = (8 * freedom + 1) / (8 * freedom + 3) * np.sqrt(freedom * np.log1p(ratio**2 / freedom))
    return float(log_ndtr(-np.sign(ratio) * sigmas))


def _against_roughness(time: Floats, flux: Floats, weight: Floats, inside: Flags) -> float:
    """With next to no baseline, ask for one clean fall and rise, far above the data's roughness."""
    size = -(-int(inside.sum()) // 40)
    _, curve, _ = binned(time, flux, weight, size)
    roughness = point_scatter(curve, order=4)
    if size == 1 and np.sum(~inside) >= 3:  # so few points may be rough from the dip's own corners
        roughness = min(roughness, max(float(np.ptp(flux[~inside])), 1e-3 * roughness))
    lowest = int(np.argmin(curve))
    climbs = curve[lowest::-1], curve[lowest:]
    setback = max(float(np.max(np.maximum.accumulate(climb) - climb)) for climb in climbs)
    low, high = sorted(climb[-1] - climb[0] for climb in climbs)
    depth = low - (high - low) - 3 * max(setback - 4 * roughness, 0)
    return float(2 * depth / (roughness * np.sqrt(curve.size)))


def _against_baseline(
    time: Floats, flux: Floats, weight: Floats, inside: Flags, baseline: Flags
) -> tuple[float, int]:
    """Return the dip's depth over its uncertainty, and the degrees of freedom of the latter."""
    count = int(inside.sum())
    size = max(min(count // _BINS_IN_DIP, int(baseline.sum()) // 48), 1)
    dip = binned(time[inside], flux[inside], weight[inside], -(-count // (2 * _BINS_IN_DIP)))
    # Bin each unbroken stretch by itself, so that no bin straddles a dip.
    edges = np.flatnonzero(np.diff(np.r_[False, baseline, False])).reshape(-1, 2)
    clear = np.hstack([binned(time[a:b], flux[a:b], weight[a:b], size) for a, b in edges])
    middle, duration = dip[0].mean(), np.ptp(time[inside]) or np.ptp(time) or 1.0
    clear = clear[:, np.sort(np.argsort(np.abs(clear[0] - middle))[:_MAX_BINS])]

    known = clear.shape[1]
    x, y, w = np.hstack([clear, dip])
    x, y = (x - middle) / duration, y - clear[1].mean()
    profile = _profile(x[known:], np.interp(x[known:], x[:known], y[:known]) - y[known:])
    trend = np.vander(x, 2 if known >= 10 else 1)
    fits = np.hstack([_predict(kernel, trend, y, w, profile) for kernel in _kernels(x)])
    # Of the noise models that the baseline allows, believe the one least kind to the dip.
    likelihood, ratio = fits
    return float(ratio[likelihood >= likelihood.max() - 0.5].min()), known - trend.shape[1]


def _profile(time: Floats, loss: Floats) -> Floats:
    """Return weights that average the faint half of a dip."""
    faint = np.flatnonzero(loss >= min(loss.max() / 2, np.median(loss)))
    chosen = (time >= time[faint[0]]) & (time <= time[faint[-1]])
    return chosen / chosen.sum()


def _kernels(time: Floats) -> Iterator[Floats]:
    """Yield correlation matrices of rough noise (Matern 1/2) and of smooth noise (Matern 5/2)."""
    lag = np.abs(time[:, None] - time)
    for scale in _TIME_SCALES:
        yield np.exp(-lag / (2 * scale))
        reduced = np.sqrt(5) * lag / scale
        yield (1 + reduced + reduced**2 / 3) * np.exp(-reduced)


def _predict(
    kernel: Floats, trend: Floats, flux: Floats, weight: Floats, profile: Floats
) -> Floats:
    """Return the baseline's log likelihood and the dip's depth in sigmas, for each noise ratio.

    The last ``profile.size`` points are the dip's. This is universal kriging, done in the kernel's
    eigenbasis, where every ratio of red to white noise is a diagonal matrix.
    """
    known = flux.size - profile.size
    root = np.sqrt(weight[:known])
    values, vectors = np.linalg.eigh(kernel[:known, :known] * np.outer(root, root))
    rotate = vectors.T * root
    data, design = rotate @ flux[:known], rotate @ trend[:known]
    ratio = _RED_TO_WHITE / weight[:known].mean()
    link = ratio[:, None] * (rotate @ kernel[:known, known:] @ profile)
    precision = 1 / (1 + ratio[:, None] * np.maximum(values, 0))

    normal = np.einsum("ia,ri,ib->rab", design, precision, design) + 1e-30 * np.eye(trend.shape[1])
    inverse = np.linalg.pinv(normal, hermitian=True)
    line = np.einsum("rab,rb->ra", inverse, (precision * data) @ design)
    residual = data - line @ design.T
    freedom = known - trend.shape[1]
    floor = (1e-7 * np.ptp(flux)) ** 2 + np.finfo(float).tiny
    scale = np.sum(precision * residual**2, axis=1) / freedom + floor
    likelihood = np.log(precision).sum(1) - np.linalg.slogdet(normal)[1] - freedom * np.log(scale)

    target = profile @ trend[known:]
    expected = line @ target + np.sum(link * precision * residual, axis=1)
    lever = target - (link * precision) @ design
    red = ratio * (profile @ kernel[known:, known:] @ profile) - np.sum(link**2 * precision, axis=1)
    variance = np.maximum(red, 0) + np.einsum("ra,rab,rb->r", lever, inverse, lever)
    variance += np.sum(profile**2 / weight[known:])
    depth = expected - profile @ flux[known:]
    return np.array([likelihood / 2, depth / np.sqrt(scale * variance)])
