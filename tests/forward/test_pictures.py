"""Moments, bounds, outlines and painting are four separate sums, which must agree."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from astrocod.forward.moments import bounds, moments
from astrocod.forward.painting import outline, paint
from astrocod.forward.resampling import resampled
from astrocod.geometry import area_and_centroid, image_moments, pixel_centres
from astrocod.layers import Rings, Sphere

SHAPE, FRAME = (330, 400), np.array([-2.5, 2.5, -2.0625, 2.0625])


def test_moments_are_those_of_the_picture(body):
    scene = body(0.8, 1.2)
    found = moments(scene)
    for row, image in enumerate(paint(scene, SHAPE, FRAME)):
        area, centroid, spread = image_moments(image, tuple(FRAME))
        own = [each[row] for each in found]
        share = 0.02 if body.name in ("graded", "haze") else 3e-3  # which are drawn smoothed
        assert own[0] == pytest.approx(area, rel=share)
        np.testing.assert_allclose(own[1:3], centroid, atol=1e-3)
        np.testing.assert_allclose(own[3:6], spread.flat[[0, 1, 3]], atol=share * np.trace(spread))


def test_bounds_hold_the_picture_and_no_more(body):
    scene = body(0.8, 1.2)
    x, y = pixel_centres(SHAPE, tuple(FRAME))
    for image, edges in zip(paint(scene, SHAPE, FRAME), bounds(scene).T, strict=True):
        dark = image > 0.01 * image.max()
        expected = x[dark].min(), x[dark].max(), y[dark].min(), y[dark].max()
        # A haze's bounds fall on its own columns.
        np.testing.assert_allclose(edges, expected, atol=0.12 if body.name == "haze" else 0.03)


def test_the_picture_blocks_the_light_that_the_layers_do(sky, body):
    scene = body(1.0)
    if body.name == "spot":  # which belongs to the star, and is not drawn
        scene = replace(scene, layers=scene.layers[:1])
    x, y = pixel_centres(SHAPE, tuple(FRAME))
    light = sky("rotator").star.intensity(x, y + scene.height.item())
    (image,), (found,) = paint(scene, SHAPE, FRAME), sky("rotator").blocked(scene, scene.epoch[0])
    share = 0.02 if body.name == "graded" else 3e-3
    assert found == pytest.approx(np.average(image, weights=light), rel=share)


def test_an_outline_runs_anticlockwise_round_the_first_layer(body):
    scene = body(1.1)
    edge = outline(scene)
    assert area_and_centroid(edge)[0] > 0
    ends = np.ravel([edge.min(axis=0), edge.max(axis=0)], order="F")
    np.testing.assert_allclose(
        ends, bounds(replace(scene, layers=scene.layers[:1]))[:, 0], atol=1e-3
    )


def test_a_positive_tilt_raises_the_leading_end(on_path):
    scene = on_path([Rings(1.0, axis_ratio=0.1, tilt=45.0)])
    (image,) = paint(scene, (2, 2), np.array([-1, 1, -1, 1]))
    assert image[1, 1] > 10 * image[0, 1]
    assert moments(scene).xy > 0


def test_the_centroid_moves_at_the_mean_speed_of_the_area(on_path):
    scene = on_path([Sphere(0.2), Sphere(0.1, x=1.0, speed=2.0)])
    assert moments(scene).speed == pytest.approx((4 * 1 + 1 * 2) / 5)


def test_a_haze_is_resampled_by_scipys_monotone_cubics():
    rng = np.random.default_rng(0)
    x, edges = np.sort(rng.uniform(-5, 60, (1, 12))), np.sort(rng.uniform(-3, 40, (1, 8)))
    opacity = np.pad(rng.random((1, 7, 10)), [(0, 0), (0, 0), (1, 1)])
    fine = np.array([np.interp((np.arange(50_000) + 0.5) / 1000, x[0], row) for row in opacity[0]])
    rows = fine.reshape(7, 50, -1).mean(axis=2) * np.diff(edges).T
    below = PchipInterpolator(edges[0], np.pad(rows.cumsum(axis=0), [(1, 0), (0, 0)]))
    expected = np.diff(below(np.clip(np.arange(31), *edges[0, [0, -1]])), axis=0)
    np.testing.assert_allclose(resampled(x, edges, opacity, 30, 50)[0], expected, atol=1e-5)
