import numpy as np
import pytest
from scipy.stats import multivariate_normal

from astrocod.events.red_noise import RED_TO_WHITE, exponential, matern, noise_fits


@pytest.mark.parametrize("seed", range(3))
def test_likelihood_ratios_match_scipys_gaussian_density(seed):
    """A vast prior variance for the line gives the restricted likelihood, up to a constant."""
    rng = np.random.default_rng(seed)
    time, white = np.sort(rng.uniform(-2, 2, 25)), np.diag(rng.uniform(1, 2, 25))
    loss = np.clip(1 - time**2, 0, 1)[:, None]
    data, kernel = rng.normal(size=25) - 3 * loss[:, 0] + time, matern(time, 0.7)
    (fit,) = noise_fits(time, data, white, [kernel])
    line = 1e6 * (1 + np.outer(time, time))

    def slow(index, dip):
        noise = white + RED_TO_WHITE[index] * white.diagonal().min() * kernel
        precision, shape = np.linalg.inv(noise + line), loss[:, 0]
        left = data - dip * shape * (shape @ precision @ data) / (shape @ precision @ shape)
        return multivariate_normal.logpdf(left, cov=noise * (left @ precision @ left) / 23 + line)

    fast = np.hstack([fit.log_likelihood(0.0), fit.log_likelihood(fit.regress(loss)[1])])[:12]
    expected = np.array([[slow(index, dip) for dip in (0, 1)] for index in range(12)])
    assert fast - fast[0, 0] == pytest.approx(expected - expected[0, 0], abs=1e-3)
    twice = fit.regress_jointly(np.hstack([loss, loss]))[1]
    assert twice == pytest.approx(fit.regress(loss)[1], rel=1e-6)


@pytest.mark.parametrize("scale", [0.15, 1, 30])
def test_the_binned_random_walk_is_the_mean_of_the_unbinned_one(scale):
    edges = np.array([0, 0.1, 0.5, 0.55, 2])
    times = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(200) + 0.5) / 200
    expected = np.exp(-np.abs(times[:, :, None, None] - times) / scale).mean(axis=(1, 3))
    assert exponential(times.mean(axis=1), np.diff(edges), scale) == pytest.approx(expected, 1e-3)
