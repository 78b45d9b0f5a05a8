"""The likelihood against a dense Gaussian, and the fast sampler against others."""

from dataclasses import replace

import emcee
import numpy as np
import pytest
from scipy.stats import multivariate_normal

import astrocod
from astrocod.inference.likelihood.noise import DISCREPANCY_TIME_SCALE, Noise
from astrocod.inference.likelihood.rotation import oscillators
from astrocod.inference.sampling import nested
from astrocod.inference.sampling.anchors import Anchors, reach
from astrocod.inference.sampling.mixture import Mixture
from astrocod.inference.sampling.randomised import randomised_sample
from astrocod.inference.steps import damped_steps
from astrocod.inference.weights import StudentT
from astrocod.interfaces import LogNormal, Sphere

STAR = astrocod.QuadraticLimbDarkening(0.4, 0.26)


class Ball:
    name = "ball"
    priors = {"radius": LogNormal(0.3, 0.5)}  # noqa: RUF012

    def layers(self, radius):
        return [Sphere(radius)]


@pytest.fixture(scope="module")
def series():
    body = {"size": 0.25, "impact_parameter": 0.4, "speed": 3, "points": 50}
    return astrocod.simulate("circle", STAR, noise=3e-3, correlated_noise=2e-3, **body)


@pytest.fixture(scope="module")
def posterior(series):
    return astrocod.posteriors(series, STAR, occulter=Ball(), systematics=())[0]


@pytest.fixture(scope="module")
def fits(series):
    """The fast result, the nested one, and the family's sample from each."""
    samples, share = [], Mixture.convergence

    def spy(mixture, sampler):
        samples.extend(mixture.samples)
        return share(mixture, sampler)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Mixture, "convergence", spy)
        patch.setattr(nested, "LIVE_POINTS", 120)
        options = {"occulter": Ball(), "cod": False, "systematics": ()}
        fast = astrocod.reconstruct(series, STAR, draws=1500, **options)
        return fast, astrocod.reconstruct(series, STAR, sampler="nested", **options), *samples


@pytest.mark.parametrize("variable", [False, True], ids=["quiet", "variable"])
@pytest.mark.parametrize("bands", [1, 2])
def test_the_likelihood_is_that_of_a_dense_gaussian_process(posterior, bands, variable):
    (data,), rng = posterior._likelihood.datasets, np.random.default_rng(0)
    noise = Noise([data, replace(data, time=data.time + 0.003)][:bands], variable=variable)
    lag, residuals = np.abs(noise.time - noise.time[:, None]), rng.normal(0, 3e-3, noise.time.size)
    for h in rng.normal(size=(5, 1, len(noise.names))):
        terms, white = (each[0] for each in noise.covariance(h))
        trends = noise.trends * noise.trend_widths(h)
        covariance = np.diag(white) + trends @ trends.T
        scales = [noise.time_scale(h), DISCREPANCY_TIME_SCALE, *[noise.time_scale(h)] * 2]
        for size, scale in zip(terms[1], scales[: 2 * bands], strict=False):
            covariance += np.outer(size, size) * np.exp(-lag / scale)
        for mode in oscillators(h, noise.scatter) if variable else ():
            seen = noise.light * np.sinc(mode.frequency[0] * noise.width / (2 * np.pi))
            covariance += np.outer(seen, seen) * mode.covariance(lag)
        expected = multivariate_normal.logpdf(residuals, cov=covariance)
        assert noise.log_likelihood(h, residuals) == pytest.approx(expected, abs=1e-5)


def test_points_go_in_alone_or_in_rows(posterior):
    rows = posterior.prior_transform(np.random.default_rng(0).random((3, posterior.ndim)))
    assert posterior.log_probability(rows) == pytest.approx(
        list(map(posterior.log_probability, rows))
    )
    assert posterior.log_prior(rows) == pytest.approx(
        multivariate_normal(np.zeros(10)).logpdf(rows)
    )
    assert posterior.log_likelihood(np.full(posterior.ndim, 50.0)) == -np.inf
    with pytest.raises(astrocod.InputError, match="10 variables"):
        posterior.log_likelihood([0, 0])


def test_emcee_finds_the_fast_samplers_intervals(posterior, fits):
    start = posterior.start + np.random.default_rng(0).normal(0, 1e-3, (100, posterior.ndim))
    sampler = emcee.EnsembleSampler(
        *start.shape, posterior.log_probability, moves=emcee.moves.DEMove(), vectorize=True
    )
    sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(0).get_state()), 1500)
    draws = posterior.describe(sampler.get_chain(discard=600, thin=20, flat=True))
    for name in "speed", "impact_parameter", "radius":
        ends = np.asarray(fits[0].interval(name))
        assert np.quantile(draws[name], [0.05, 0.95]) == pytest.approx(
            ends, abs=0.15 * np.ptp(ends)
        )


def test_nested_sampling_finds_the_same_evidence_and_interval(fits):
    fast, slow, fast_sample, slow_sample = fits
    assert (slow.convergence.sampler, slow.converged) == ("nested", True)
    assert 0.1 < slow_sample.evidence_error < 0.5
    assert slow_sample.log_evidence == pytest.approx(fast_sample.log_evidence, abs=1.5)
    ends = fast.interval("speed").value
    assert slow.interval("speed").value == pytest.approx(ends, abs=0.3 * np.ptp(ends))


def test_a_nested_run_far_below_the_known_evidence_has_not_converged(fits, posterior, monkeypatch):
    monkeypatch.setattr(nested, "LIVE_POINTS", 64)
    monkeypatch.setattr(nested, "_STEPS", 1)
    higher = replace(fits[2], log_weights=fits[2].log_weights + 10)  # as if from a further mode
    lost = nested.nested_sample(higher, 0, np.random.default_rng(0))
    assert not Mixture([lost]).convergence("nested")["converged"]


def test_randomised_draws_are_near_the_posterior_and_never_count_as_converged(fits):
    exact = fits[2]
    rough = randomised_sample(exact.modes, np.random.default_rng(0))
    mean = exact.weights @ exact.z
    spread = np.sqrt(exact.weights @ (exact.z - mean) ** 2)
    assert (np.abs(rough.z.mean(axis=0) - mean) < spread).all()
    assert rough.z.std(axis=0) == pytest.approx(spread, rel=0.6)
    assert rough.log_evidence == pytest.approx(exact.log_evidence, abs=2)
    assert Mixture([exact]).convergence("fast")["converged"]
    assert not Mixture([rough]).convergence("fast")["converged"]


def test_draws_far_along_a_curved_ridge_are_reached():
    class Parabola:
        """Data that fix the last variable less the others' squares, so every draw has a point."""

        def residuals(self, z, jacobian):
            bend = z[:, -1] - 0.04 * np.sum(z[:, :-1] ** 2, axis=1)
            return 1e3 * np.column_stack([bend, -0.08 * z[:, :-1], np.ones(len(z))])[:, None]

        def whitened(self, z, noise, jacobian):
            return self.residuals(z, jacobian)

    class White:
        rows = slice(None)

        def __call__(self, columns):
            return columns

    anchors = Anchors.at(Parabola(), [], np.zeros((1, 12)))
    standard = np.random.default_rng(0).standard_normal((200, 12))
    points = reach(Parabola(), [White()], anchors, np.zeros(200, int), standard)
    assert len(points.z) == 200
    assert points.whitened.std() == pytest.approx(1, abs=0.2)
    assert points.z[:, -1].mean() == pytest.approx(0.04 * 11, rel=0.15)


def test_damped_steps_are_numpys():
    rng = np.random.default_rng(0)
    slopes, pulls, ridges = rng.normal(size=(5, 4, 7)), rng.normal(size=(5, 7)), rng.random(5)
    matrices = slopes.mT @ slopes + ridges[:, None, None] * np.eye(7)
    steps, roots = damped_steps(slopes.mT @ slopes, pulls, ridges)
    np.testing.assert_allclose(steps, np.linalg.solve(matrices, pulls[..., None])[..., 0], 1e-7)
    np.testing.assert_allclose(roots, np.linalg.cholesky(matrices), 1e-7)


def test_a_defended_proposal_integrates_a_tail_that_it_does_not_cover():
    narrow = StudentT(np.array([1.2, 0.0]), np.diag([0.05, 1.0]))
    points, log_ratios = narrow.defended_draw(20_000, 6, np.random.default_rng(0))
    ratios = np.exp(log_ratios)
    assert ratios.max() <= 6 + 1e-9
    # These are the prior's own masses: in all, and far from the proposal.
    assert ratios.mean() == pytest.approx(1, abs=0.02)
    assert np.mean(ratios * (points[:, 0] < 0)) == pytest.approx(0.5, abs=0.02)
