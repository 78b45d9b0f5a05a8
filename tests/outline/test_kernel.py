import batman
import numpy as np
import pytest
from matplotlib.path import Path
from scipy.spatial import ConvexHull

import astrocod
from astrocod.disc import Disc
from astrocod.outline.kernel import blocked_light
from astrocod.outline.table import tabulate

SUN = astrocod.QuadraticLimbDarkening(0.4, 0.26)


class TiltedEgg:
    """An oblate, tilted star that is brighter on one side."""

    def intensity(self, x, y):
        mu2 = 1 - (0.8 * x + 0.6 * y) ** 2 - ((0.8 * y - 0.6 * x) / 0.75) ** 2
        return np.where(mu2 > 0, (0.4 + 0.6 * np.sqrt(np.abs(mu2))) * (1 + 0.3 * y - 0.1 * x), 0)


def blocked(star, vertices, shifts):
    disc = Disc.measure(star)
    still = np.zeros((len(vertices), 2, 0))
    along = np.asarray(shifts, float) * disc.limb[0, 0]
    light, _, _ = blocked_light(
        vertices @ disc.limb.T, along, *tabulate(disc, 1), np.ones(1), still
    )
    return light[:, 0]


def plain_reference(star, vertices, shifts, n=700):
    """Add up the light of the grid points that the polygon covers."""
    x, y = (np.random.default_rng(0).random((2, n, n)) + np.indices((n, n))) * 2 / n - 1
    light = star.intensity(x, y).ravel()
    points = np.column_stack([x.ravel(), y.ravel()])
    covered = [Path(vertices).contains_points(points - [shift, 0]) for shift in shifts]
    return np.array(covered) @ light / light.sum()


@pytest.mark.parametrize(("k", "b"), [(0.03, 0.3), (0.12, 0), (0.6, 0.8), (1.5, 0.2), (10, 9.6)])
@pytest.mark.parametrize(
    ("star", "law", "u"),
    [
        (SUN, "quadratic", [0.4, 0.26]),
        (astrocod.UniformDisc(), "uniform", []),
        (astrocod.Power2LimbDarkening(0.7, 0.6), "power2", [0.7, 0.6]),
    ],
)
def test_circles_agree_with_batman(k, b, star, law, u):
    shifts = np.linspace(-1.05, 1.05, 101) * np.sqrt((1 + k) ** 2 - b**2)
    params = batman.TransitParams()
    params.t0, params.per, params.rp, params.a, params.ecc, params.w = 0, 1e4, k, 1e4, 0, 90
    params.inc, params.limb_dark, params.u = np.degrees(np.arccos(b / 1e4)), law, u
    expected = 1 - batman.TransitModel(params, shifts / (2 * np.pi), fac=1e-4).light_curve(params)
    angle = np.arange(8192) * 2 * np.pi / 8192
    circle = k * np.column_stack([np.cos(angle), np.sin(angle)]) + [0, b]
    np.testing.assert_allclose(blocked(star, circle, shifts), expected, atol=5e-6, rtol=0)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("star", [SUN, TiltedEgg()])
def test_polygons_agree_with_a_plain_sum(star, seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(0, 0.3 * (seed + 1), (6, 2))
    vertices, shifts = points[ConvexHull(points).vertices], rng.uniform(-1.5, 1.5, 6)
    expected = plain_reference(star, vertices, shifts)
    assert expected.max() > 0.02
    np.testing.assert_allclose(blocked(star, vertices, shifts), expected, atol=2e-4, rtol=0)


def test_corners_and_edges_exactly_on_the_limb_and_the_axis():
    half_plane = np.array([[-9.0, 0], [0, 0], [0, 9], [-9, 9]])
    found = blocked(SUN, half_plane, [-1, 0, 1, 8, 9, 10])
    np.testing.assert_allclose(found, [0, 0.25, 0.5, 0.5, 0.25, 0], atol=1e-5)
    diamond = np.array([[2.0, 0], [0, 2], [-2, 0], [0, -2]])
    np.testing.assert_allclose(blocked(SUN, diamond, [-3, 0, 3]), [0, 1, 0], atol=1e-9)
    left, right = blocked(SUN, diamond, [-1, 1])
    assert left == pytest.approx(right, abs=1e-7)
