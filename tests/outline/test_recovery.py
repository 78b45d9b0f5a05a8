"""The outline stage alone, on the simulator's transits, which come from another model."""

import re

import numpy as np
import pytest

import astrocod
from astrocod._parallel import Runner
from astrocod.disc import Disc
from astrocod.outline.search import fit_outlines

SUN = astrocod.QuadraticLimbDarkening(0.4, 0.26)


@pytest.fixture
def fit(event_of):
    def run(*series, stars=(SUN,), **options):
        events, discs = [event_of(s) for s in series], [Disc.measure(star) for star in stars]
        return fit_outlines(events, discs, (), runner=Runner(2), **options)

    return run


def transit(body, star=SUN, **options):
    return astrocod.simulate(body, star, **{"speed": 4.0, "points": 150, "seed": 1} | options)


def spans(found, series, name):
    values = [getattr(body, name) for body in found.samples]
    return min(values) <= series.meta["truth"][name] <= max(values)


@pytest.mark.parametrize(
    "case",
    [
        {"size": 0.03, "impact_parameter": 0.5, "noise": 1e-5},
        {"size": 0.3, "impact_parameter": 0.95, "noise": 1e-4},
        {"size": 10, "impact_parameter": 9.9, "noise": 1e-3},
        {"size": 2, "impact_parameter": 0.4, "noise": 1e-3},
        {"size": 0.5, "impact_parameter": 0.4, "noise": 1e-3, "points": 12},
        {"size": 0.2, "impact_parameter": 0.6, "noise": 1e-2, "points": 1_000_000},
        {"size": 0.4, "impact_parameter": 0.3, "noise": 3e-4, "exposure_time": 7000},
        {"size": 0.3, "impact_parameter": 0.5, "noise": 3e-4, "correlated_noise": 6e-4},
    ],
    ids=["tiny", "grazing", "huge", "total", "sparse", "dense", "smeared", "red noise"],
)
def test_a_circle_is_called_a_circle(fit, case):
    series = transit("circle", **case)
    found = fit(series)
    assert found.groups[0].body.family == "circle"
    assert found.noncircularity < 1
    assert found.inadequacy is None
    for name in ("speed", "impact_parameter", "equivalent_radius"):
        assert spans(found, series, name), name


def test_a_triangle_is_recovered_corner_by_corner(fit):
    corners = np.array([[-0.7, -0.1], [0.6, 0.1], [0.1, 0.8]])
    found = fit(transit(corners, noise=2e-4))
    body = found.groups[0].body
    assert (body.family, body.speed) == ("triangle", pytest.approx(4, rel=0.005))
    np.testing.assert_allclose(body.vertices[body.vertices[:, 1].argsort()], corners, atol=0.02)
    assert found.noncircularity > 2


def test_a_known_speed_is_kept_and_understated_errors_are_rescaled(fit):
    series = transit("ellipse", size=0.5, tilt=40, impact_parameter=0.3, noise=1e-3)
    series["flux_err"] /= 5
    found = fit(series, speed=4.0)
    np.testing.assert_allclose([body.speed for body in found.samples], 4.0)
    factor = re.search(r"errors (\S+) times", found.notes[0])[1]
    assert float(factor) == pytest.approx(5, rel=0.15)
    assert found.inadequacy is None
    assert spans(found, series, "width")


def test_uncertain_limb_darkening_is_fitted_and_not_blamed_on_the_body(fit):
    series = transit("circle", size=0.15, impact_parameter=0.3, noise=2e-5)
    found = fit(series, stars=[astrocod.QuadraticLimbDarkening(0.55, 0.1, uncertainty=0.15)])
    assert found.noncircularity < 0
    assert found.groups[0].body.equivalent_radius == pytest.approx(0.15, rel=0.003)


def test_a_lone_point_on_the_slope_does_not_bend_the_outline(event_of):
    event = event_of(transit("circle", size=0.4, impact_parameter=0.4, noise=2e-4, points=60))
    event.flux[np.flatnonzero(event.inside)[5]] += 4e-3
    found = fit_outlines([event], [Disc.measure(SUN)], (), runner=Runner(2))
    assert any("(1 in all)" in note for note in found.notes)
    assert found.families["circle"] > 0.8
    assert found.groups[0].body.equivalent_radius == pytest.approx(0.4, rel=1e-3)


def test_a_ragged_dip_is_not_passed_off_as_noise(fit):
    series = transit("circle", size=0.7, noise=0.01, correlated_noise=0.03, points=300)
    time = np.linspace(0, 1, 300)
    series["flux"] = 1 - (1 - series["flux"]) * (1 + 0.5 * np.sin(70 * time))
    found = fit(series)
    assert "misses the dip" in found.inadequacy
    assert 0.3 < 1 - found.groups[0].flux[0].min() < 0.9


def test_two_bodies_are_not_one_convex_body(fit):
    times = np.linspace(-0.8, 0.8, 150)
    series = transit("circle", size=0.4, time=times, points=None, noise=5e-4)
    moon = transit("circle", size=0.25, impact_parameter=0.6, time=times - 0.3, points=None)
    series["flux"] += moon["flux"] - 1
    assert "more than one body" in fit(series).inadequacy


@pytest.mark.parametrize(("blue", "achromatic"), [(1.0, True), (0.88, False)])
def test_dust_is_told_from_an_opaque_body(fit, blue, achromatic):
    stars = [astrocod.LinearLimbDarkening(0.3), astrocod.LinearLimbDarkening(0.8)]
    body = {"size": 0.6, "impact_parameter": 0.3, "noise": 2e-3, "points": 60}
    bands = (
        transit("ellipse", stars[0], **body),
        transit("ellipse", stars[1], opacity=blue, seed=2, **body),
    )
    found = fit(*bands, stars=stars)
    assert found.colour.achromatic is achromatic
    assert found.colour.depth_ratio[1] == pytest.approx(blue, abs=0.02)
    assert (found.inadequacy is None) is achromatic


@pytest.mark.parametrize("b", [-0.5, 0.5])
def test_a_lopsided_star_gives_the_sign_of_b(fit, b):
    class Lopsided:
        def intensity(self, x, y):
            return SUN.intensity(x, y) * (1 + 0.5 * x * y + 0.2 * y)

    series = transit("circle", Lopsided(), size=0.2, impact_parameter=b, noise=1e-4)
    found = fit(series, stars=[Lopsided()])
    assert found.groups[0].body.impact_parameter == pytest.approx(b, abs=0.03)
    assert found.positive_b == pytest.approx(float(b > 0), abs=0.05)
