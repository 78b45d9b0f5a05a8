import numpy as np
import pytest
from scipy.stats import multivariate_normal

from astrocod.geometry import area_and_centroid, second_moments
from astrocod.outline import noise
from astrocod.outline.edges import closed_edges, nudged_edges, unit_shape
from astrocod.outline.families import FAMILIES
from astrocod.outline.model import light_curve, outline
from astrocod.outline.starts import Guess, parameters, random_member

each_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
TILTED = Guess(np.array([[0.09, 0.02], [0.02, 0.05]]), 0.4, 2.8, 0.01)


def member(family, problem):
    template, rng = family.template(96), np.random.default_rng(1)
    z = parameters(TILTED, problem, template, random_member(family, template, rng))
    return template, z + rng.normal(0, 0.05, z.size)


def test_the_priors_add_up():
    assert sum(family.prior for family in FAMILIES) == pytest.approx(1)


@each_family
def test_draws_from_the_prior_are_convex_with_unit_radius(family):
    template, rng = family.template(48), np.random.default_rng(0)
    draws = rng.normal(size=(50, template.turn.shape[1]))
    shapes = [unit_shape(closed_edges(template, own)) for own in draws]
    possible = [shape for shape in shapes if np.isfinite(shape).all()]
    assert len(possible) >= 35
    for shape in possible:
        (x, y), (area, centroid) = (np.roll(shape, -1, 0) - shape).T, area_and_centroid(shape)
        assert (x * np.roll(y, -1) - y * np.roll(x, -1) > 0).all()
        np.testing.assert_allclose([area, *centroid], [np.pi, 0, 0], atol=1e-9)


@pytest.mark.parametrize("family", FAMILIES[3:], ids=lambda family: family.name)
def test_a_nudge_moves_the_vertices_as_a_fresh_outline_does(family):
    template = family.template(48)
    own = np.random.default_rng(2).normal(0, 0.5, template.turn.shape[1])
    edges = closed_edges(template, own)
    for k, step in enumerate(1e-5 * np.eye(own.size)):
        fresh, nudged = closed_edges(template, own + step), nudged_edges(template, edges, k, 1e-5)
        motion = unit_shape(fresh) - unit_shape(edges)
        assert np.abs(unit_shape(nudged) - unit_shape(fresh)).max() < 1e-3 * np.abs(motion).max()


@each_family
def test_the_jacobian_matches_differences(family, problem):
    template, z = member(family, problem)
    _, jacobian = light_curve(problem, template, z)
    for column, step in zip(jacobian.T, 1e-4 * np.eye(z.size), strict=True):
        up, down = (light_curve(problem, template, z + s)[0] for s in (step, -step))
        slope = (up - down) / 2e-4
        np.testing.assert_allclose(column, slope, atol=0.02 * np.abs(slope).max() + 5e-5)


def test_an_ellipse_starts_where_it_was_guessed(problem):
    template = next(f for f in FAMILIES if f.name == "ellipse").template(256)
    vertices, speed = outline(problem, template, parameters(TILTED, problem, template, []))
    np.testing.assert_allclose(second_moments(vertices), TILTED.moments, rtol=1e-4)
    np.testing.assert_allclose([speed, area_and_centroid(vertices)[1][1]], [2.8, 0.4])


def test_the_evidence_is_that_of_a_dense_gaussian_process(problem):
    template, z = member(FAMILIES[2], problem)
    flux, jacobian = light_curve(problem, template, z)
    h = np.array([0.3, 1.5, 1.6, 0.2, 0.5, -0.2, 1.0, 1.2, -1.0, -0.4])
    kalman = noise.make_filter(problem, h)

    band = (np.arange(flux.size) >= problem.bands[1]).astype(int)
    own = h.reshape(2, -1)[band]
    tau = np.array([noise.time_scale(x) for x in own[:, noise.TIME_SCALE]])
    scale = np.array([noise.error_scale(x) for x in own[:, noise.ERROR_SCALE]])
    apart = np.where(band == band[:, None], np.abs(problem.time - problem.time[:, None]), np.inf)
    white = np.hypot(scale * problem.error, noise.MISFIT_WHITE * kalman.amplitude[:, 1])
    covariance = np.diag(white**2) + jacobian @ jacobian.T
    for amplitude, memory in zip(kalman.amplitude.T, (tau, noise.MISFIT_TIME_SCALE), strict=True):
        covariance += np.exp(-apart / memory) * np.outer(amplitude, amplitude)
    expected = multivariate_normal(flux - jacobian @ z, covariance).logpdf(problem.flux)

    found = noise.log_evidence(problem, flux, jacobian, z, kalman)
    assert found - flux.size / 2 * np.log(2 * np.pi) == pytest.approx(expected, rel=1e-6)
