"""Stars with sharp features, against a plain sum over points."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import astrocod
from astrocod.disc import Disc
from astrocod.forward import table
from astrocod.forward.light import blocked_light
from astrocod.layers import Haze, Polygon, Rings, Sphere
from astrocod.testing import check_star

PLAIN = astrocod.LinearLimbDarkening(0.6).intensity
N = np.arange(120_000) + 0.5
POINTS = np.sqrt(N / N.size) * np.exp(1j * np.pi * (3 - 5**0.5) * N)


class Spotted:
    """A tilted, flattened star with a large spot, a tiny black one and one on the limb."""

    def __init__(self, contrast=0.5):
        self.contrast = contrast

    def intensity(self, x, y):
        at = x + 1j * y
        spots = self.contrast * (abs(at - 0.3 - 0.4j) < 0.2) + 0.95 * (abs(at + 0.3 - 0.42j) < 0.01)
        return PLAIN(x + 0.1 * y, 1.1 * y) * (1 - spots - 0.5 * (abs(at + 0.9 - 0.4j) < 0.15))

    def variations(self):
        return [Spotted(0.6)]


@cache
def tabulated():
    return table.tabulate(Disc.measure(Spotted()))


def behind(opacity, reach, centre, star=Spotted()):  # noqa: B008
    """The light behind ``opacity(point)``, which is 0 beyond ``reach``, at each of its centres."""
    total, points = star.intensity(1.05 * POINTS.real, 1.05 * POINTS.imag).sum(), reach * POINTS
    dark = opacity(points)
    light = [star.intensity(points.real + at.real, points.imag + at.imag) @ dark for at in centre]
    return np.array(light) * (reach / 1.05) ** 2 / total


def ring(point):
    turned = point * np.exp(-1j * np.radians(30))
    radius = np.hypot(turned.real, turned.imag / 0.4)
    return np.maximum(abs(point) < 0.06, 0.5 * (radius > 0.1) * (radius < 0.16))


ROWS = np.linspace(-0.1, 0.1, 9)
BODIES = {
    "small circle": ([Sphere(0.05)], 0.05, lambda point: abs(point) < 1),
    "circle": ([Sphere(0.1)], 0.1, lambda point: abs(point) < 1),
    "large circle": ([Sphere(0.6)], 0.6, lambda point: abs(point) < 1),
    "ringed sphere": (
        [Rings(np.array([[0.1, 0.16]]), np.array([[0, np.log(2)]]), 0.4, 30.0), Sphere(0.06)],
        0.16,
        ring,
    ),
    "diamond": (
        [Polygon(*0.07 * np.array([[[1, 0, -1, 0]], [[0, 1, 0, -1]]]))],
        0.07,
        lambda point: abs(point.real) + abs(point.imag) < 0.07,
    ),
    "haze": (
        [Haze(np.array([[-0.2, 0, 0.2]]), ROWS[None], np.full((1, 9, 3), np.log(2)))],
        0.23,
        lambda point: np.maximum(0.5 - abs(point.real) / 0.4, 0) * (abs(point.imag) < 0.1125),
    ),
}


@pytest.mark.parametrize("name", BODIES)
@pytest.mark.parametrize("b", [0.4, 0.57])
def test_a_spotted_star_is_integrated_to_a_thousandth_of_the_depth(on_path, name, b):
    (layers, reach, opacity), x = BODIES[name], np.r_[-0.95, -0.8, -0.3, 0.1:0.6:0.05, 0.8]
    expected = behind(opacity, reach, x + 1j * b)
    found = blocked_light(on_path(layers, height=b), x, tabulated())[0, :, 0]
    np.testing.assert_allclose(found, expected, atol=1e-3 * expected.max(), rtol=0)


def test_a_variation_of_a_spot_is_mixed_in(on_path):
    x = np.array([-0.5, 0.15, 0.3])
    expected = behind(BODIES["circle"][2], 0.1, x + 0.4j, Spotted(0.6))
    found = blocked_light(on_path([Sphere(0.1)], height=0.4), x, tabulated(), mix=np.ones((1, 2)))
    np.testing.assert_allclose(found[0, :, 0], expected, atol=1e-3 * expected.max(), rtol=0)


def test_derivatives_agree_with_finite_differences(body):
    def blocked(*scales, **options):
        return blocked_light(body(*scales), np.linspace(-2.2, 2.3, 46), tabulated(), **options)

    expected = (blocked(1.002) - blocked(0.998))[0, :, 0] / 0.004
    found = blocked(1, 1 + 1e-6, group=2)[0, :, 1] / 1e-6
    np.testing.assert_allclose(found, expected, atol=0.02 * np.abs(expected).max())


@pytest.mark.parametrize("name", ["sun", "uniform", "power2", "rotator"])
def test_smooth_stars_keep_the_quick_method(sky, name):
    assert not len(sky(name).table.summed)


def test_a_star_that_is_too_fine_is_reported():
    star = SimpleNamespace(intensity=lambda x, y: PLAIN(x, y) * (0.01 + (np.sin(3e3 * y) > 0.99)))
    with pytest.warns(astrocod.AstrocodWarning, match="too fine to integrate"):
        table.tabulate(Disc.measure(star))
    with pytest.raises(astrocod.PluginError, match="cannot be integrated"):
        check_star(star)


def test_check_star_finds_a_wrong_table_by_itself(monkeypatch):
    check_star(Spotted())
    monkeypatch.setattr(table, "_gauss_error", lambda *_: 0.0)
    with pytest.raises(astrocod.PluginError, match="cannot be integrated"):
        check_star(Spotted())
