"""Discs, rings, comets and pairs, against batman, closed forms and a plain sum over the star."""

import json

import astropy.units as u
import batman
import numpy as np
import pytest
from astropy.table import Table

import astrocod
from astrocod import InputError, simulate
from astrocod.cli import main
from astrocod.geometry import image_moments
from astrocod.simulation.parameters import PARAMETERS

STAR = astrocod.QuadraticLimbDarkening(0.4, 0.26)
X = np.linspace(-2.6, 2.5, 41)


def blocked(kind, x=X, star=STAR, speed=1, options=None, **parameters):
    series = simulate(kind, star, parameters=parameters, speed=speed, time=x, **options or {})
    return 1 - np.array(series["flux"])


def sphere(x, y, radius):
    """The light that batman says a sphere at (x, y) blocks."""
    orbit = batman.TransitParams()
    orbit.t0, orbit.per, orbit.a, orbit.ecc, orbit.w = 0, 2e5 * np.pi, 1e5, 0, 90
    orbit.rp, orbit.inc = radius, np.degrees(np.arccos(y / 1e5))
    orbit.limb_dark, orbit.u = "quadratic", [0.4, 0.26]
    return 1 - batman.TransitModel(orbit, x).light_curve(orbit)


def summed(opacity, shifts, star=STAR):
    """The light blocked by ``opacity(x, y)``, summed over a sunflower of points on the star."""
    n = np.arange(400_000) + 0.5
    points = np.sqrt(n / n.size) * np.exp(1j * np.pi * (3 - 5**0.5) * n)
    light = star.intensity(points.real, points.imag)
    return np.array([light @ opacity(points.real - s, points.imag) for s in shifts]) / light.sum()


def plane_radius(x, y, inclination, tilt):
    turned = (x + 1j * y) * np.exp(-1j * np.radians(tilt))
    return np.hypot(turned.real, turned.imag / np.cos(np.radians(inclination)))


def test_face_on_rings_are_differences_of_batmans_spheres():
    rings = {"inner_edges": [0.2, 0.5, 0.8], "optical_depth": [2, 0, 0.5], "outer_radius": 1.5}
    a, b, c, d = (sphere(X, 0.4, 1.5 * edge) for edge in (0.2, 0.5, 0.8, 1))
    expected = (b - a) * -np.expm1(-2) + (d - c) * -np.expm1(-0.5)
    assert blocked("rings", inclination=0, centre_y=0.4, **rings) == pytest.approx(
        expected, abs=1e-5
    )


@pytest.mark.parametrize("radius", [0.1, 1.3])
def test_a_face_on_fading_disc_is_an_integral_over_batmans_spheres(radius):
    edges = np.linspace(0, 1, 501)
    opacity = -np.expm1(-2 * np.exp(-1.5 * (edges[1:] + edges[:-1]) / 2))
    discs = [0 * X] + [sphere(X, 0.3, radius * edge) for edge in edges[1:]]
    expected = opacity @ np.diff(discs, axis=0)
    disc = {"outer_radius": radius, "optical_depth": 2, "fading": 1.5, "centre_y": 0.3}
    found = blocked("disc", inclination=0, **disc)
    assert found == pytest.approx(expected, abs=1e-4 * expected.max())


def test_a_soft_inclined_disc_on_a_lopsided_star_matches_a_plain_sum():
    class Lopsided:
        def intensity(self, x, y):
            return (x**2 + y**2 < 1) * (3 + x - y)

    def opacity(x, y):
        inward = np.clip((1 - plane_radius(x, y - 0.5, 70, 25) / 2) / 0.4, 0, 1)
        return -np.expm1(-1.2 * (3 * inward**2 - 2 * inward**3))

    disc = {"outer_radius": 2, "inclination": 70, "tilt": 25, "centre_y": 0.5, "softness": 0.4}
    found = blocked("disc", X[::5], Lopsided(), optical_depth=1.2, **disc)
    assert found == pytest.approx(summed(opacity, X[::5], Lopsided()), abs=2e-5)


def test_a_ring_adds_nothing_where_it_crosses_its_planet():
    def opacity(x, y):
        radius = plane_radius(x, y - 0.5, 70, -30)
        return np.maximum(np.hypot(x, y - 0.5) < 0.3, 0.6 * (radius > 0.4) * (radius < 0.7))

    planet = {"planet_radius": 0.3, "inner_radius": 0.4, "outer_radius": 0.7, "centre_y": 0.5}
    x = np.linspace(-1.3, 1.2, 8)
    found = blocked(
        "ringed-planet", x, inclination=70, tilt=-30, optical_depth=np.log(2.5), **planet
    )
    assert found == pytest.approx(summed(opacity, x), abs=5e-5)


@pytest.mark.parametrize(("tail", "side"), [("behind", -1), ("ahead", 1)])
def test_a_comet_matches_a_plain_sum(tail, side):
    def opacity(x, y):
        width = 0.1 + 0.1 * np.maximum(side * x, 0)
        along = np.where(side * x > 0, np.exp(-np.abs(x) / 0.6), np.exp(-50 * x**2))
        return -np.expm1(-0.05 * along * np.exp(-(((y - 0.3) / width) ** 2) / 2) / width)

    x, y = np.meshgrid(side * np.linspace(-0.4, 4.2, 2000), np.linspace(-2, 2.6, 400))
    centroid = np.average(x, weights=opacity(x, y))
    comet = {"head_radius": 0.1, "tail_length": 0.6, "widening": 0.1, "optical_depth": 0.5}
    expected = summed(opacity, X[::5] - centroid)
    found = blocked("comet", X[::5], tail=tail, centre_y=0.3, **comet)
    assert found == pytest.approx(expected, abs=3e-4 * expected.max())


def test_separate_spheres_at_two_speeds_agree_with_batman():
    pair = {"radius": 0.2, "second_radius": 0.1, "separation": 1, "tilt": -30, "centre_y": 0.4}
    dx = np.sqrt(3) / 2  # the centroid lies a fifth of the way to the second sphere
    expected = sphere(X - dx / 5, 0.4, 0.2) + sphere(1.3 * X + 4 * dx / 5, -0.1, 0.1)
    assert blocked("pair", speed_ratio=1.3, **pair) == pytest.approx(expected, abs=5e-6)


def test_one_sphere_overtakes_another_and_hides_behind_it():
    pair = {"radius": 0.3, "second_radius": 0.1, "separation": 0, "speed_ratio": 2}
    found = blocked("pair", [-0.45, -0.15, 0, 0.3], "uniform", **pair)
    assert found[1:3] == pytest.approx(0.09, abs=2e-6)
    assert found[0] == pytest.approx(0.1, abs=2e-6)
    assert 0.094 < found[3] < 0.096  # about half of it has come out


@pytest.mark.parametrize("kind", PARAMETERS)
def test_the_truth_describes_the_picture_and_the_dip(kind):
    series = simulate(kind, "uniform", size=0.1, impact_parameter=-0.2, speed=2, points=900)
    truth = json.loads(json.dumps(series.meta["truth"]))
    area, centroid, _ = image_moments(np.loadtxt(truth["image"]), truth["extent"])
    assert truth["kind"] == kind
    assert (truth["equivalent_radius"], truth["impact_parameter"]) == pytest.approx((0.1, -0.2))
    assert area == pytest.approx(np.pi * 0.01, rel=3e-3)
    assert centroid == pytest.approx([0, -0.2], abs=2e-3)
    days = series.time.jd - truth["epoch"]
    assert np.average(days, weights=1 - series["flux"]) == pytest.approx(0, abs=3e-3)
    again = simulate(kind, "uniform", parameters=truth["parameters"], speed=2, points=900)
    assert np.abs(again["flux"] - series["flux"]).max() < 1e-7


def test_the_measures_count_what_misses_the_star():
    disc = {"outer_radius": 6, "inclination": 60, "optical_depth": np.log(2), "centre_y": 2.5}
    truth = simulate("disc", parameters=disc, speed=1).meta["truth"]
    measures = [truth[name] for name in ("equivalent_radius", "impact_parameter", "width")]
    assert measures == pytest.approx([3, 2.5, 12], rel=1e-4)


@pytest.mark.parametrize("kind", ["comet", "pair"])
def test_an_exposure_is_the_mean_of_its_instants(kind):
    instants = blocked(kind, np.add.outer(X, (np.arange(40) - 19.5) / 400).ravel())
    found = blocked(kind, options={"exposure_time": 0.1 * u.d})
    assert found == pytest.approx(instants.reshape(X.size, -1).mean(axis=1), abs=2e-6)


def test_dust_follows_its_extinction_law_and_the_planet_does_not():
    planet = {"planet_radius": 0.1, "inner_radius": 0.2, "outer_radius": 0.3, "inclination": 0}
    planet |= {"extinction_exponent": 2}
    series = simulate("ringed-planet", "uniform", parameters=planet, wavelength=1.1 * u.um, speed=1)
    assert series.meta["wavelength"] == pytest.approx(1100)
    assert 1 - series["flux"].min() == pytest.approx(0.01 - 0.05 * np.expm1(-1 / 4), abs=2e-6)


def test_the_command_writes_the_whole_truth(tmp_path):
    path = tmp_path / "rings.ecsv"
    flags = "--parameters inner_edges=[0.3,0.6],optical_depth=[1,2] --parameters tilt=20deg"
    assert main(["simulate", "rings", *flags.split(), "--wavelength", "800", "-o", str(path)]) == 0
    rings = {"inner_edges": [0.3, 0.6], "optical_depth": [1, 2], "tilt": 20}
    meta = Table.read(path).meta
    assert meta["truth"] == simulate("rings", parameters=rings, speed=2).meta["truth"]
    assert meta["wavelength"] == 800


@pytest.mark.parametrize(
    ("body", "options", "message"),
    [
        ("disc", {"parameters": {"radius": 1}}, "no parameter 'radius'.*outer_radius"),
        ("disc", {"parameters": [1]}, "dictionary"),
        ("disc", {"parameters": {"inclination": 90}}, "at most 89.9"),
        ("disc", {"parameters": {"optical_depth": 0}}, "transparent"),
        ("disc", {"parameters": {"centre_y": 5, "fading": 1}}, "misses"),
        ("disc", {"parameters": {"centre_y": 0}, "impact_parameter": 0}, "not both"),
        ("disc", {"parameters": {"tilt": 5}, "tilt": 5}, "twice"),
        ("disc", {"axis_ratio": 0.5}, "parameters"),
        ("disc", {"wavelength": 5 * u.s}, "wavelength"),
        ("rings", {"parameters": {"optical_depth": 1}}, "3 inner_edges and 1"),
        ("rings", {"parameters": {"inner_edges": [0.5, 0.2, 0.7]}}, "must rise"),
        ("ringed-planet", {"parameters": {"planet_radius": 0.5}}, "inner_radius"),
        ("comet", {"parameters": {"tail": "left"}}, "'behind' or 'ahead'"),
        ("comet", {"parameters": {"tail_length": 50}}, "times head_radius"),
        ("pair", {"parameters": {"second_radius": 0.5}}, "larger"),
        ("pair", {"parameters": {"centre_y": 3}}, "misses"),
        ("rock", {"parameters": {"radius": 1}}, "do not fix a polygon"),
    ],
)
def test_bad_input_is_refused(body, options, message):
    with pytest.raises(InputError, match=message):
        simulate(body, speed=1, **options)
