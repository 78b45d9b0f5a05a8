"""The orbit's arc and each systematic, against outside models and their own differences."""

from dataclasses import replace

import batman
import numpy as np
import pytest

import astrocod
from astrocod.inference.likelihood.likelihood import Likelihood
from astrocod.model.model import Model
from astrocod.model.systematics.brightness import Flare, Step
from astrocod.model.systematics.crossing import Acceleration, Exposure, Starspot
from astrocod.model.systematics.scattering import Scattering
from astrocod.priors import Fixed

SUN = astrocod.QuadraticLimbDarkening(0.4, 0.26)
TIMES = np.linspace(-0.7, 0.7, 57)


def likelihood_of(family, **priors):
    series = astrocod.simulate("circle", SUN, size=0.2, speed=3, points=60, noise=1e-3)
    options = {"occulter": family, "priors": priors, "systematics": ()}
    return astrocod.posteriors(series, SUN, **options)[0]._likelihood


@pytest.fixture(scope="module")
def planet():
    """A circle of radius 0.15 at b = 0.4 that moves 2.2 radii a day, with times in days."""
    model = likelihood_of("circle", radius=Fixed(0.15)).model
    fixed = {"speed": Fixed(2.2), "impact_parameter": Fixed(0.4), "epoch": Fixed(0.0)}
    channels = (replace(model.setting.channels[0], cadence=0.1),)
    setting = replace(model.setting, channels=channels, middle=0.0, duration=1.0, priors=fixed)
    return Model(model.body, setting)


def lost(model, *own):
    z = np.append(np.zeros(model.size - len(own)), own)[None]
    return model.light(z, model.scene(z)[0], 0, TIMES)[0, :, 0]


def by_batman(a, **exposure):
    orbit = batman.TransitParams()
    orbit.t0, orbit.per, orbit.rp, orbit.a, orbit.ecc, orbit.w = (
        0,
        2 * np.pi * a / 2.2,
        0.15,
        a,
        0,
        90,
    )
    orbit.inc, orbit.limb_dark, orbit.u = np.degrees(np.arccos(0.4 / a)), "quadratic", [0.4, 0.26]
    return 1 - batman.TransitModel(orbit, TIMES, **exposure).light_curve(orbit)


@pytest.mark.parametrize("a", [2, 3, 10])
def test_a_body_with_a_period_follows_batmans_orbit(planet, a):
    model = replace(planet, setting=replace(planet.setting, orbit=2 * np.pi * a / 2.2))
    np.testing.assert_allclose(lost(model), by_batman(a), atol=3e-6)


def test_a_fitted_exposure_is_batmans(planet):
    model = replace(planet, systematics=(Exposure(),))
    smeared = by_batman(1e4, supersample_factor=301, exp_time=0.1 * np.sqrt(0.5))
    np.testing.assert_allclose(lost(model, 0.0), smeared, atol=1e-5)


def test_a_spot_is_as_a_spotted_star_gives_it(planet):
    given = {"spot_radius": 0.1, "spot_x": 0.2, "spot_offset": 0.2, "spot_contrast": 0.5}
    model = replace(
        planet, systematics=(Starspot(1, tuple((k, Fixed(v)) for k, v in given.items())),)
    )

    class Spotted:
        def intensity(self, x, y):
            return SUN.intensity(x, y) * (1 - 0.5 * (np.hypot(x - 0.2, y - 0.45) < 0.1))

    body = {"size": 0.15, "impact_parameter": 0.4, "speed": 2.2, "time": TIMES}
    expected = 1 - astrocod.simulate("circle", Spotted(), **body)["flux"]
    assert np.abs(lost(planet) - expected).max() > 4e-3
    np.testing.assert_allclose(lost(model), expected, atol=1e-4)


def test_scattered_light_is_that_of_a_cloud_of_the_same_area(planet):
    radian = 20 / 2.2  # for an orbit of 20 stellar radii
    model = replace(planet, systematics=(Scattering(radian),))
    z, later = np.zeros((1, model.size)), np.array([0.5 * radian])
    light = -model.light(z, model.scene(z)[0], 0, later).item()
    g = 0.475
    phase = (1 - g**2) / (1 + g**2 - 2 * g * np.cos(0.5)) ** 1.5
    assert light == pytest.approx(0.5 * np.pi * 0.15**2 * phase / (4 * np.pi * 20**2), rel=0.06)


@pytest.mark.parametrize("family", ["ellipse", "triangle", "comet, tail behind"])
def test_derivatives_hold_with_every_effect_at_once(family):
    plain = likelihood_of(family)
    channels = (replace(plain.model.setting.channels[0], cadence=0.05, lag=0.01),)
    setting = replace(plain.model.setting, channels=channels, orbit=10.0)
    effects = [Flare((-1, 1), 0.04, (0,)), Step(0.1, 0.04, 0), Starspot(1), Exposure()]
    model = Model(plain.model.body, setting, (*effects, Acceleration(), Scattering(2.0)))
    likelihood = Likelihood(model, plain.datasets)
    z = np.random.default_rng(0).normal(0, 0.3, model.size)
    slopes = likelihood.residuals(z[None], jacobian=True)[0, :, 1:]
    steps = 1e-4 * np.eye(model.size)
    differences = (likelihood.residuals(z + steps) - likelihood.residuals(z - steps))[
        ..., 0
    ].T / 2e-4
    scale = np.abs(differences).max(axis=0)
    assert scale.min() > 0
    np.testing.assert_allclose(slopes / scale, differences / scale, atol=0.03)
