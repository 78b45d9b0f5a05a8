"""The geometric median, the best ellipse and the least-perimeter flip."""

import numpy as np
import pytest
from scipy.optimize import minimize

from astrocod.cod.ellipse import best_ellipse
from astrocod.cod.flip import least_perimeter
from astrocod.cod.images import geometric_median
from astrocod.geometry import rasterise
from astrocod.interfaces import Frame


def ellipse(a, b, tilt, y):
    angle = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    points = (a * np.cos(angle) + 1j * b * np.sin(angle)) * np.exp(1j * tilt) + 1j * y
    half = np.ceil(points.real.max() / 0.04) * 0.04
    extent = (-half, half, -1, 1)
    return rasterise(
        np.column_stack([points.real, points.imag]), (50, round(half / 0.02)), extent
    ), extent


def flipped_from(image, cut):
    return np.hstack([image[:, :cut], image[::-1, cut:]])


def test_geometric_median_minimises_the_summed_distance():
    frame = Frame((40, 40), (-1, 1, -1, 1), (0, 0))
    image = rasterise(np.array([[-1, -0.9], [0.9, -0.8], [-0.7, 0.2]]), frame.shape, frame.extent)
    x, y = frame.centres
    best = minimize(lambda p: (image * np.hypot(x - p[0], y - p[1])).sum(), [0, 0]).x
    np.testing.assert_allclose(geometric_median(image, frame), best, atol=0.005)


@pytest.mark.parametrize("shape", [(0.7, 0.3, 0.5, 0.2), (0.6, 0.4, -1.3, 0), (1.7, 0.9, 0.5, 0.4)])
def test_best_ellipse_recovers_one_even_if_the_frame_cuts_it(shape):
    fit = best_ellipse(*ellipse(*shape))
    found = fit.semi_major, fit.semi_minor, fit.tilt, fit.centre[1]
    np.testing.assert_allclose(found, shape, atol=0.02)
    assert fit.correlation > 0.99


@pytest.mark.parametrize(("shape", "cut"), [((0.6, 0.4, 0.3, 0.4), 12), ((1.6, 0.95, 0.5, 0), 37)])
def test_a_flip_is_undone_and_a_whole_body_left_alone(shape, cut):
    image, extent = ellipse(*shape)
    assert least_perimeter(image, extent) is image
    mended = least_perimeter(flipped_from(image, cut), extent)
    assert min(abs(mended - whole).sum() for whole in (image, image[::-1])) < 0.01 * image.sum()
