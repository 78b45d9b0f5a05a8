import numpy as np
import pytest
from matplotlib.path import Path
from scipy.spatial import ConvexHull

import astrocod
from astrocod.disc import Disc
from astrocod.geometry import area_and_centroid, bounds, rasterise, second_moments
from astrocod.interfaces import Frame


@pytest.mark.parametrize("seed", range(5))
def test_polygon_measures_agree_with_counting_points(seed):
    points = np.random.default_rng(seed).normal(size=(9, 2))
    hull = ConvexHull(points)
    vertices = points[hull.vertices]
    grid = np.reshape(Frame((400, 400), bounds(vertices), (0, 0)).centres, (2, -1))
    inside = Path(vertices).contains_points(grid.T)

    area, centroid = area_and_centroid(vertices)
    assert area == pytest.approx(hull.volume)
    np.testing.assert_allclose(centroid, grid[:, inside].mean(axis=1), atol=2e-3)
    np.testing.assert_allclose(second_moments(vertices), np.cov(grid[:, inside]), atol=2e-3)
    counted = inside.reshape(20, 20, 20, 20).mean(axis=(1, 3))
    np.testing.assert_allclose(rasterise(vertices, (20, 20), bounds(vertices)), counted, atol=0.13)


class Star:
    def __init__(self, intensity):
        self.intensity = intensity


def test_an_oblate_limb_and_its_asymmetry_are_measured():
    upright = Disc.measure(Star(lambda x, y: 1.0 * ((x / 1.1) ** 2 + (y / 0.8) ** 2 < 1)))
    assert (upright.half_width, upright.half_height) == pytest.approx((1.1, 0.8))
    assert upright.symmetric
    assert not Disc.measure(Star(lambda x, y: (1 + 0.01 * y) * (x**2 + y**2 < 1))).symmetric


@pytest.mark.parametrize(
    ("star", "words"),
    [
        (object(), "intensity"),
        (Star(lambda x, y: 1.0), "one value for each point"),
        (Star(lambda x, y: np.sqrt(1 - x**2 - y**2)), "NaN"),
        (Star(lambda x, y: 1 - x**2 - y**2), "negative"),
        (Star(lambda x, y: 0 * x), "is dark"),
        (Star(lambda x, y: np.exp(-(x**2) - y**2)), "zero off it"),
        (Star(lambda x, y: 1 if x < 1 else 0), "two arrays"),
    ],
)
def test_a_faulty_star_is_refused(star, words):
    with pytest.raises(astrocod.PluginError, match=words):
        Disc.measure(star)
