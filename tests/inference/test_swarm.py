"""Swarms and concave bodies, on transits that are summed over a grid of pixels."""

import numpy as np
import pytest
from astropy.time import Time
from astropy.timeseries import TimeSeries
from scipy.signal import fftconvolve

import astrocod

SUN = astrocod.QuadraticLimbDarkening(0.4, 0.26)
PIXEL, SPEED = 0.005, 4.0
X, Y = np.arange(-4, 4, PIXEL)[None], np.arange(-1 + PIXEL / 2, 1, PIXEL)[:, None]
DAYS = np.linspace(-1.3, 1.3, 400)


def blocked(opacity, speed=SPEED):
    star = SUN.intensity(*np.broadcast_arrays(Y.T, Y))
    light = fftconvolve(opacity, star / star.sum(), axes=1).sum(axis=0)
    return np.interp(-speed * DAYS, (np.arange(light.size) - (light.size - 1) / 2) * PIXEL, light)


def sphere(x, y, radius):
    return np.clip((radius - np.hypot(X - x, Y - y)) / PIXEL + 0.5, 0, 1)


def fit(light, signal_to_noise, *occulter):
    error = np.full(DAYS.size, light.max() / signal_to_noise)
    flux = 1 - light + np.random.default_rng(1).normal(0, error)
    time = Time(2459000, DAYS, format="jd", scale="tdb")
    series = TimeSeries(time=time, data={"flux": flux, "flux_err": error})
    return astrocod.reconstruct(series, SUN, occulter=occulter, cod=False, systematics=())


def members(found, name, count):
    return [found.parameters[f"{name}_{k + 1}"] for k in range(count)]


def test_four_spheres_are_counted_and_measured():
    truth = [(1.4, 0.5, 0.12), (0.5, -0.3, 0.2), (-0.4, 0.65, 0.1), (-1.5, 0.2, 0.16)]
    found = fit(blocked(sum(sphere(*each) for each in truth)), 400, "pair", "swarm")
    assert (found.family, found.adequate, found.converged) == ("4 spheres", True, True)
    assert found.speed.value == pytest.approx(SPEED, rel=0.02)
    _, heights, radii = np.transpose(truth)
    assert members(found, "member_radius", 4) == pytest.approx(radii, rel=0.04)
    assert members(found, "member_y", 4) == pytest.approx(np.abs(heights), abs=0.1)
    assert "9 spheres" not in found.families


def test_spheres_may_have_their_own_speeds():
    light = blocked(sphere(1.3, 0.2, 0.15)) + blocked(sphere(0, -0.5, 0.2), 1.5 * SPEED)
    light += blocked(sphere(-1, 0.6, 0.13), 0.75 * SPEED)
    found = fit(light, 500, "pair", "swarm")
    assert found.family in ("3 spheres at their own speeds", "3 spheres on both sides")
    assert (found.adequate, found.converged) == (True, True)
    speeds = found.speed.value * np.array(members(found, "speed_ratio", 3))
    assert speeds == pytest.approx(SPEED * np.array([1, 1.5, 0.75]), rel=0.08)


def test_two_comets_are_told_from_one():
    depth = 0
    for head, height, tail in (1.5, 0.3, 0.4), (0.2, 0.5, 0.6):
        along = np.maximum(head - X, 0) / tail + (np.maximum(X - head, 0) / 0.05) ** 2
        depth = depth + 0.4 * np.exp(-along - ((Y - height) / 0.12) ** 2)
    found = fit(blocked(1 - np.exp(-depth)), 150, "comet", "2 comets")
    assert (found.family, found.adequate, found.converged) == ("2 comets", True, True)
    low, high = found.interval("speed", 0.99).value
    assert 0.6 * SPEED < low < SPEED < high < 1.3 * SPEED
    assert members(found, "tail_length", 2) == pytest.approx([0.4, 0.6], rel=0.25)


def test_a_round_planet_calls_for_no_swarm_and_no_concave_body():
    found = fit(blocked(sphere(0, 0.4, 0.15)), 100, "solid", "swarm")
    assert found.family == "circle"
    assert not {"concave", "2 comets", "3 spheres"} & set(found.families)


def test_a_body_of_three_lobes_is_concave():
    body = np.maximum.reduce(
        [sphere(x, y, 0.17) for x, y in [(0.2, 0.5), (-0.2, 0.5), (0, 0.2), (0, 0.4)]]
    )
    found = fit(blocked(body), 300, "ellipse", "concave")
    assert (found.family, found.adequate) == ("concave", True)
    assert found.speed.value == pytest.approx(SPEED, rel=0.03)
