import json

import astropy.units as u
import batman
import numpy as np
import pytest
from astropy.time import Time

import astrocod
from astrocod import InputError, simulate
from astrocod.geometry import area_and_centroid
from astrocod.simulation.shapes import SHAPES

SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
MU = np.linspace(0, 1, 400)
LAWS = [
    ("uniform", "uniform", []),
    ("linear:u=0.7", "linear", [0.7]),
    ("quadratic:u1=0.5,u2=0.25", "quadratic", [0.5, 0.25]),
    ("power2:c=0.7,alpha=0.6", "power2", [0.7, 0.6]),
    ("four-parameter:c1=0.5,c2=-0.2,c3=0.8,c4=-0.3", "nonlinear", [0.5, -0.2, 0.8, -0.3]),
    (astrocod.TabulatedLimbDarkening(MU, 3 + 5 * MU - MU**2), "quadratic", [3 / 7, 1 / 7]),
]


def batman_flux(x, k, b, law, coefficients):
    """batman's flux with the body at (x, b), on an orbit so wide that its path is straight."""
    params = batman.TransitParams()
    params.t0, params.per, params.a, params.ecc, params.w = 0, 2e5 * np.pi, 1e5, 0, 90
    params.rp, params.inc = k, np.degrees(np.arccos(b / 1e5))
    params.limb_dark, params.u = law, coefficients
    return batman.TransitModel(params, x, fac=2e-4).light_curve(params)


@pytest.mark.parametrize(("star", "law", "coefficients"), LAWS)
@pytest.mark.parametrize(("k", "b"), [(0.03, 0.3), (0.12, 0.93), (0.55, 0.2)])
def test_every_law_agrees_with_batman(star, law, coefficients, k, b):
    x = np.linspace(-1.03, 1.01, 90) * (1 + k)
    flux = simulate("circle", star, size=k, impact_parameter=b, speed=1, time=x)["flux"]
    assert np.abs(flux - batman_flux(x, k, b, law, coefficients)).max() < 5e-6


@pytest.mark.parametrize("points", [300, 50_000])
@pytest.mark.parametrize(("k", "b"), [(0.03, 0.5), (1.1, 0.05), (3, 2.5), (10, 0), (10, 9.8)])
def test_bodies_of_any_size_agree_with_batman_summed_or_interpolated(k, b, points):
    x = np.linspace(-1.03, 1.01, points) * (1 + k)
    flux = simulate("circle", size=k, impact_parameter=b, speed=1, time=x)["flux"]
    assert np.abs(flux - batman_flux(x, k, b, "quadratic", [0.4, 0.26])).max() < 5e-6


def test_an_exposure_is_the_mean_of_its_instants():
    x, offsets = np.linspace(-1.4, 1.4, 29), (np.arange(400) - 199.5) / 400 * 0.25
    flux = simulate("circle", size=0.2, speed=2, time=x / 2, exposure_time=3 * u.h)["flux"]
    instants = batman_flux(np.add.outer(x, offsets).ravel(), 0.2, 0, "quadratic", [0.4, 0.26])
    assert np.abs(flux - instants.reshape(x.size, -1).mean(axis=1)).max() < 5e-6


@pytest.mark.parametrize("order", [1, -1])
def test_a_concave_body_blocks_what_its_parts_do(order):
    def blocked(outline):
        outline = np.array(outline, dtype=float)
        x = np.linspace(-2, 2, 50) + area_and_centroid(outline)[1][0]
        return 1 - simulate(outline, speed=1, time=x)["flux"]

    cup = [[0, 0], [0.9, 0], [0.9, 0.8], [0.6, 0.8], [0.6, 0.3], [0.2, 0.3], [0.2, 0.8], [0, 0.8]]
    whole = blocked([[0, 0], [0.9, 0], [0.9, 0.8], [0, 0.8]])
    notch = blocked([[0.2, 0.3], [0.6, 0.3], [0.6, 0.8], [0.2, 0.8]])
    assert np.abs(blocked(cup[::order]) - (whole - notch)).max() < 1e-6


def test_the_body_moves_towards_positive_x():
    class DarkRight:
        def intensity(self, x, y):
            return (x**2 + y**2 < 1) * (2 - x)

    early, late = simulate("circle", DarkRight(), speed=1, time=[-0.5, 0.5])["flux"]
    assert (1 - early) / (1 - late) == pytest.approx(2.5 / 1.5, rel=1e-4)


@pytest.mark.parametrize("shape", SHAPES)
def test_named_shapes_have_the_size_and_place_asked_for(shape):
    options = {"size": 0.2, "impact_parameter": -0.3, "tilt": 25, "opacity": 0.5}
    series = simulate(shape, "uniform", speed=4, **options)
    truth = json.loads(json.dumps(series.meta["truth"]))
    assert series["flux"].min() == pytest.approx(1 - 0.5 * 0.2**2, abs=1e-6)
    assert series["flux"][0] == series["flux"][-1] == 1
    centroid = area_and_centroid(np.array(truth["outline"]))[1]
    assert centroid == pytest.approx([0, -0.3], abs=1e-9)


def test_tilt_is_counter_clockwise_and_follows_the_squeeze():
    series = simulate("ellipse", speed=1, size=0.5, axis_ratio=0.25, tilt=np.pi / 6 * u.rad)
    outline = np.array(series.meta["truth"]["outline"])
    tip = outline[(outline @ [np.sqrt(3), 1]).argmax()]
    assert tip == pytest.approx([np.sqrt(3) / 2, 0.5], abs=2e-3)


def test_times_and_speeds_may_carry_units():
    star = astrocod.UniformDisc(radius=2 * u.R_sun)
    time = Time("2024-03-01") + np.linspace(-1, 1, 21) * u.d
    series = simulate(SQUARE, star, speed=3 * u.R_sun / u.d, time=time)
    plain = simulate(SQUARE, star, speed=1.5, time=np.linspace(-1, 1, 21))
    assert (series.time == time).all()
    assert np.abs(series["flux"] - plain["flux"]).max() < 1e-9


def test_noise_has_the_size_and_memory_asked_for_and_follows_the_seed():
    options = {"speed": 1, "time": 10 + np.arange(100_000.0), "noise": 1e-3}
    options |= {"correlated_noise": 2e-3, "correlation_time": 5}
    series = simulate("circle", **options)
    residual = series["flux"] - 1
    assert residual.var() == pytest.approx(5e-6, rel=0.03)
    assert np.mean(residual[5:] * residual[:-5]) == pytest.approx(4e-6 / np.e, rel=0.08)
    assert (series["flux_err"] == 1e-3).all()
    assert (simulate("circle", **options)["flux"] == series["flux"]).all()
    assert (simulate("circle", **options, seed=1)["flux"] != series["flux"]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"body": "blob"}, "triangle"),
        ({"body": [[0, 0], [1, 1], [1, 0], [0, 0.5]]}, "edges cross"),
        ({"body": [[0, 0], [1, 1], [2, 2]]}, "area"),
        ({"body": [1, 2, 3]}, r"\(n, 2\)"),
        ({"body": SQUARE * np.nan}, "finite"),
        ({"axis_ratio": 0.5}, "ellipse"),
        ({"speed": -1}, "speed"),
        ({"speed": 5 * u.km / u.s}, "radius"),
        ({"impact_parameter": 2}, "misses"),
        ({"opacity": 1.5}, "at most 1"),
        ({"points": 10**9}, "10,000,000"),
        ({"points": 5, "time": [0, 1]}, "not both"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate(**{"body": "circle", "speed": 1} | options)
