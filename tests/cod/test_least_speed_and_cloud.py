"""The least speed and the plainest cloud, against closed forms and the simulator."""

from dataclasses import replace

import numpy as np
import pytest

import astrocod
from astrocod import InfeasibleError
from astrocod.cod.cloud import HEADROOM, plainest_cloud
from astrocod.cod.least_speed import least_speed
from astrocod.cod.screen import Light, Screen
from astrocod.disc import Disc
from astrocod.events.event import Event
from astrocod.geometry import image_moments, pixel_centres
from astrocod.plugins.backends.glop import Glop
from astrocod.plugins.backends.highs import Highs

STAR = astrocod.QuadraticLimbDarkening(0.4, 0.26)
WALL = np.array([[-1.5, -2], [1.5, -2], [1.5, 2], [-1.5, 2]])


class Lopsided:
    def intensity(self, x, y):
        return (x**2 + y**2 < 1) * (1 + 1.5 * np.exp(-8 * ((x - 0.4) ** 2 + (y + 0.5) ** 2)))


def event_of(body, star=STAR, noise=1e-4, exposure=0.0, **options):
    """The event of a body that moves 2 stellar radii a day, with its centroid at 0 at time 0."""
    series = astrocod.simulate(
        body, star, speed=2, noise=noise, exposure_time=86400 * exposure, **options
    )
    truth, flux = series.meta["truth"], np.array(series["flux"])
    time = series.time.jd - truth["epoch"]
    middle, half = (time[0] + time[-1]) / 2, (truth["duration"] + exposure) / 2
    error, mirrored = np.full(time.size, noise), np.zeros(time.size, bool)
    contacts = middle - half, middle + half
    return Event(time, flux, error, mirrored, exposure, *contacts, 0.0, 1 - flux.min())


@pytest.mark.parametrize("exposure", [0, 0.2])
def test_a_screen_blocks_what_the_simulator_does(exposure):
    box = np.array([[-0.25, -0.6], [0.25, -0.6], [0.25, -0.1], [-0.25, -0.1]])
    event = event_of(box, Lopsided(), noise=0, exposure=exposure)
    light = Light.of(Disc.measure(Lopsided()))
    screen = Screen.of(light, np.array([-1, -0.6, -0.1, 1]), 2, 0.0, 0.05, exposure)
    columns, opacity = range(-4, 3), np.outer([0, 1, 0], [0, 0, 1, 1, 1, 1, 1])
    assert screen.blocked(event.time, opacity, columns) == pytest.approx(1 - event.flux, abs=2e-4)

    member = np.unique(screen.bins(event.time), return_inverse=True)[1]
    weight = np.random.default_rng(0).uniform(1, 9, member.size)
    means = np.bincount(member, weight * (1 - event.flux)) / np.bincount(member, weight)
    design = screen.design(event.time, weight, columns)
    assert design @ opacity.ravel() == pytest.approx(means, abs=2e-4)


@pytest.mark.parametrize("backend", [Glop(), Highs()])
@pytest.mark.parametrize("exposure", [0, 0.3])
def test_nothing_can_be_much_slower_than_an_opaque_wall(disc, backend, exposure):
    """Its straight edge dims the star as fast as anything can, so the limit is its own speed."""
    assert 1.9 < least_speed(event_of(WALL, exposure=exposure), disc, backend) <= 2


@pytest.mark.parametrize("star", [STAR, Lopsided()])
@pytest.mark.parametrize("kind", ["rock", "disc", "rings", "ringed-planet", "comet", "pair"])
def test_the_least_speed_of_every_kind_is_below_the_truth(kind, star):
    event = event_of(kind, star, impact_parameter=0.3, correlated_noise=1e-4)
    least = 0.5 if kind in ("comet", "rings") else 1  # darker, slower dust can mimic these
    assert least < least_speed(event, Disc.measure(star), Glop()) <= 2


@pytest.mark.parametrize(("size", "b"), [(0.02, 0.1), (0.03, 0.5), (0.05, 0.3)])
def test_the_least_speed_holds_for_a_body_narrower_than_a_column(disc, size, b):
    time = np.linspace(-0.8, 0.8, 1500)
    event = event_of("circle", size=size, impact_parameter=b, noise=size**2 / 500, time=time)
    assert 0.5 < least_speed(event, disc, Glop()) <= 2


def test_faults_in_the_data_do_not_raise_the_least_speed(disc):
    event = event_of("disc", noise=2e-3)
    clean = least_speed(event, disc, Glop())
    spike = 0.1 * (np.arange(event.time.size) == 180)
    flare = 0.05 * np.exp(-(((event.time - event.end - 0.1) / 0.03) ** 2))
    for fault in (
        {"error": event.error / 10},
        {"flux": event.flux - spike},
        {"flux": event.flux + flare},
        {"flux": event.flux - 0.2 * (event.time > 0.3), "mirrored": event.time > 0.3},
    ):
        assert clean / 2 < least_speed(replace(event, **fault), disc, Glop()) < 1.05 * clean


def test_a_grey_wall_comes_back_even(disc):
    cloud = plainest_cloud(event_of(WALL, opacity=0.4, noise=1e-3), disc, Glop(), 2)
    x = pixel_centres(cloud.opacity.shape, cloud.extent)[0] - cloud.speed * cloud.epoch
    assert cloud.opacity[abs(x) < 1.35] == pytest.approx(0.4, abs=0.005)
    assert cloud.opacity[abs(x) > 1.65].sum() < 0.005 * cloud.opacity.sum()


@pytest.mark.parametrize("star", [STAR, Lopsided()])
def test_a_clouds_picture_gives_its_light_curve_and_the_dip(star):
    event = event_of("comet", star, impact_parameter=-0.4, noise=3e-5)
    cloud = plainest_cloud(event, Disc.measure(star), Glop(), 2)
    assert 0 <= cloud.opacity.min() < cloud.opacity.max() <= 1
    assert np.std(cloud.flux - event.flux) < 0.01 * event.depth

    x, y = pixel_centres((400, 400), (-1, 1, -1, 1))
    (rows, columns), (x0, x1, *_) = cloud.opacity.shape, cloud.extent
    padded, light = np.pad(cloud.opacity, [(0, 0), (1, 1)]), star.intensity(x, y)
    for time, flux in zip(event.time[::20], cloud.flux[::20], strict=True):
        column = (x - cloud.speed * (time - cloud.epoch) - x0) / (x1 - x0) * columns + 1
        seen = padded[((y + 1) / 2 * rows).astype(int), np.clip(column, 0, columns + 1).astype(int)]
        assert np.average(seen, weights=light) == pytest.approx(1 - flux, abs=0.01 * event.depth)


def test_a_lopsided_star_puts_the_cloud_on_the_right_side():
    event = event_of("circle", Lopsided(), impact_parameter=-0.45)
    cloud = plainest_cloud(event, Disc.measure(Lopsided()), Glop(), 2)
    area, centroid, _ = image_moments(cloud.opacity, cloud.extent)
    assert area == pytest.approx(np.pi * 0.3**2, rel=0.1)
    assert centroid == pytest.approx([cloud.speed * cloud.epoch, -0.45], abs=0.1)


def test_the_default_speed_is_a_little_above_the_least_and_a_lower_one_is_refused(disc):
    event = event_of("rings", noise=2e-3)
    least = least_speed(event, disc, Glop())
    assert plainest_cloud(event, disc, Glop()).speed == pytest.approx(HEADROOM * least)
    with pytest.raises(InfeasibleError, match="higher speed"):
        plainest_cloud(event, disc, Glop(), 0.9 * least)


def test_a_dip_within_the_noise_rules_out_no_speed_and_draws_no_cloud(disc):
    event = event_of("circle", size=0.01, noise=1e-2)
    event = replace(event, error=3 * event.error)
    assert least_speed(event, disc, Glop()) == 0
    with pytest.raises(InfeasibleError, match="empty map"):
        plainest_cloud(event, disc, Glop())
