"""Results, plugins and the fit's own parameter names as bodies, and bodies on orbits."""

from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

import astropy.units as u
import batman
import numpy as np
import pytest
from astropy.table import Table

import astrocod
from astrocod import AstrocodWarning, InputError, simulate
from astrocod.cli import main
from astrocod.interfaces import Haze, LogNormal, Polygon, Sphere, Spot, Uniform

SAVED = Path(__file__).parents[1] / "results" / "data"
STAR = astrocod.QuadraticLimbDarkening(0.4, 0.26)
X = np.linspace(-2.1, 2, 42)


def saved(kind):
    return astrocod.Reconstruction.read(SAVED / f"version2-{kind}.fits.gz")


def blocked(body, star=STAR, time=X, speed=1, **options):
    return 1 - np.array(simulate(body, star, time=time, speed=speed, **options)["flux"])


def misfit(result, series):
    """The greatest difference from the fit's own model, less its baseline, over the depth."""
    first = result._data.band == 0
    ratio = np.array(result.model["model"] / series["flux"])[first]
    place = np.linspace(-1, 1, ratio.size)
    return np.abs(ratio - np.polyval(np.polyfit(place, ratio, 2), place)).max() / np.ptp(
        series["flux"]
    )


@pytest.mark.parametrize("kind", ["solid", "disc", "rings", "ringed-planet", "comet", "pair"])
def test_a_saved_result_gives_the_light_that_it_fitted(kind):
    result = saved(kind)
    series = simulate(result, time=result.model.time)
    assert misfit(result, series) < 0.03  # these files' pictures were thinned to 40 rows
    truth = series.meta["truth"]
    assert truth["equivalent_radius"] == pytest.approx(result.equivalent_radius, rel=0.02)


@pytest.mark.parametrize("kind", ["ringed-planet", "comet", "pair"])
def test_a_results_parameters_give_the_light_that_it_fitted(kind):
    result = saved(kind)
    path = {"speed": result.speed, "epoch": result.epoch, "time": result.model.time}
    series = simulate(result.family, result.options["star"], parameters=result.parameters, **path)
    assert misfit(result, series) < 1e-3
    b = series.meta["truth"]["impact_parameter"]
    assert b == pytest.approx(result.impact_parameter, abs=1e-3)


def test_a_result_can_be_moved_and_an_alternative_asks_for_its_star():
    result = saved("solid")
    moved = simulate(result, "uniform", impact_parameter=0.05, speed=7).meta["truth"]
    assert (moved["speed"], moved["impact_parameter"]) == (7, 0.05)
    assert np.mean(moved["extent"][2:]) == pytest.approx(0.05, abs=0.03)
    with pytest.warns(AstrocodWarning, match="holds no star"):
        simulate(saved("cloud").cloud)


def test_the_parts_of_a_picture_keep_their_own_speeds():
    opacity, drift = np.zeros((4, 4)), np.ones((4, 4))
    opacity[0, 0], opacity[3, 3], drift[3, 3] = 1, 0.5, 2
    result = replace(saved("cloud"), opacity=opacity, _drift=drift, extent=(-0.2, 0.2, -0.2, 0.2))
    found = blocked(result, "uniform", [-0.9, 0, 0.6])
    assert found * np.pi == pytest.approx([0, 0.015, 0.01], abs=4e-4)
    opacity[0, 3], drift[0, 3] = 1, 2
    with pytest.warns(AstrocodWarning, match="counted twice"):
        blocked(replace(result, opacity=opacity, _drift=drift))


RING = {"outer_radius": 2, "inclination": 60 * u.deg, "tilt": -20 * u.deg, "centre_y": 0.3}


@pytest.mark.parametrize(
    ("body", "parameters", "same", "options"),
    [
        ("circle", {"radius": 0.1}, "circle", {"size": 0.1}),
        *[
            (
                name,
                {"radius": 0.2, "flattening": 0.3, "tilt": 0.5 * u.rad, "impact_parameter": 0.4},
                "ellipse",
                {"size": 0.2, "axis_ratio": 0.7, "tilt": 0.5 * u.rad, "impact_parameter": 0.4},
            )
            for name in ("ellipse", "solid")
        ],
        (
            "grey disc",
            RING | {"optical_depth": 2},
            "disc",
            {"parameters": RING | {"optical_depth": 2}},
        ),
        (
            "1 ring",
            RING | {"inner_radius": 1.2, "ring_opacity": 0.5},
            "rings",
            {"parameters": RING | {"inner_edges": [0.6], "optical_depth": [np.log(2)]}},
        ),
        (
            "pair",
            {"radius": 0.2, "second_radius": 0.1, "offset_x": 0.3, "offset_y": 0.4},
            "pair",
            {"parameters": {"second_radius": 0.1, "separation": 0.5, "tilt": 53.130102}},
        ),
    ],
)
def test_the_fits_names_give_the_simulators_own_bodies(body, parameters, same, options):
    assert blocked(body, parameters=parameters) == pytest.approx(blocked(same, **options), abs=5e-6)


class Convoy:
    """A layer of every sort, and a parameter that is reported under another name."""

    name = "convoy"
    priors = MappingProxyType({"radius": LogNormal(0.1, 1), "depths": Uniform(0, 2, size=2)})

    def layers(self, radius, depths):
        x, y = np.array([[[-0.2, 0.2, 0]], [[0.3, 0.3, 0.6]]])
        haze = depths[:, 1:, None] * np.ones((1, 2, 3))
        return [
            Sphere(radius),
            Sphere(0.1, 0.0, 0.05, speed=1.5),
            Polygon(x, y, depths[:, :1]),
            Haze(np.array([[-0.3, 0, 0.3]]), np.array([[-0.6, -0.4]]), haze),
            Spot(0.2, 0.3, 0.1, 0.5),
        ]

    def parameters(self, radius, depths):
        return {"diameter": 2 * radius, "depths": depths}


def test_a_plugins_layers_match_a_plain_sum():
    n = np.arange(400_000) + 0.5
    star = np.sqrt(n / n.size) * np.exp(1j * np.pi * (3 - 5**0.5) * n)
    light = STAR.intensity(star.real, star.imag) * (1 - 0.5 * (abs(star - 0.3 - 0.2j) < 0.2))

    def opacity(shift):
        x, y = star.real - shift, star.imag - 0.1
        spheres = (np.hypot(x, y) < 0.15) | (np.hypot(x - shift / 2, y - 0.05) < 0.1)
        triangle = (y > 0.3) & (y < 0.6 - 1.5 * abs(x))
        haze = (abs(y + 0.5) < 0.2) * np.maximum(1 - abs(x) / 0.3, 0)
        return spheres - triangle * np.expm1(-1) - haze * np.expm1(-3)

    expected = [np.average(opacity(shift), weights=light) for shift in X[9:33:3]]
    for given in (
        {"diameter": 0.3, "depths": [1, 3]},
        {"radius": 0.15, "depths_1": 1, "depths_2": 3},
    ):
        found = blocked(Convoy(), time=X[9:33:3], parameters=given | {"centre_y": 0.1})
        assert found == pytest.approx(expected, abs=5e-5)


def test_spots_are_painted_on_the_star_or_left_out_with_a_warning():
    spot = {"radius": 0.1, "spot_radius_2": 0.2, "spot_x_2": 0.3, "spot_contrast_2": 0.6}
    options = {"star": "uniform", "time": [-0.3, 0.3], "impact_parameter": 0.4}
    found = blocked("circle", parameters=spot | {"spot_y_2": 0.05}, **options)
    assert found == pytest.approx(np.array([0.01, 0.004]) / (1 - 0.6 * 0.04), rel=3e-4)
    with pytest.warns(AstrocodWarning, match="give spot_y_2"):
        assert blocked("circle", parameters=spot, **options) == pytest.approx(0.01, rel=1e-4)


@pytest.mark.parametrize(("distance", "b", "seconds"), [(4, 0.7, 0), (9, 0, 0), (15, -0.4, 1800)])
def test_a_period_gives_batmans_circular_orbit(distance, b, seconds):
    orbit = batman.TransitParams()
    orbit.t0, orbit.per, orbit.rp, orbit.a, orbit.ecc, orbit.w = 0, 3, 0.12, distance, 0, 90
    orbit.inc = np.degrees(np.arccos(b / distance))
    orbit.limb_dark, orbit.u = "quadratic", [0.4, 0.26]
    time, smear = (
        np.linspace(-4, 7, 1500),
        {"exp_time": seconds / 86400 * 200 / 201, "supersample_factor": 201},
    )
    expected = 1 - batman.TransitModel(orbit, time, **smear if seconds else {}).light_curve(orbit)
    path = {"speed": 2 * np.pi * distance / 3, "impact_parameter": b, "exposure_time": seconds}
    found = blocked("circle", time=time, parameters={"radius": 0.12, "period": 72 * u.h}, **path)
    assert found == pytest.approx(expected, abs=5e-6)


def test_many_rings_are_never_silently_the_default_ones():
    with pytest.raises(InputError, match="pass the result itself"):
        blocked("rings", parameters=MappingProxyType(RING))
    with pytest.warns(AstrocodWarning, match="default ones"):
        blocked("rings", parameters=RING)


@pytest.mark.parametrize(
    ("body", "options", "message"),
    [
        ("triangle", {"parameters": {"radius": 0.1}}, "pass the result itself"),
        ("solid", {"parameters": {"radius": 0.1}}, "name its family: 'circle'"),
        ("ellipse", {"parameters": {"radius": 0.1}}, "either flattening"),
        ("circle", {"parameters": {"radius": 0.1}, "size": 0.1}, "either radius"),
        ("circle", {"parameters": {"flattening": 0.1}}, "no parameter"),
        ("circle", {"parameters": {"spot_x": 0.1}}, "needs spot_radius"),
        ("circle", {"parameters": {"speed": 2}}, "twice"),
        ("circle", {"speed": None}, "Give a speed"),
        ("circle", {"period": 5}, "never clears"),
        ("many rings", {"parameters": RING}, "pass the result itself"),
        ("2 rings", {"parameters": RING | {"inner_radius": 1, "ring_opacity": 0.5}}, "more than"),
        ("1 ring", {"parameters": RING | {"inner_radius": 3, "ring_opacity": 0.5}}, "No '1 ring'"),
        ("comet", {"parameters": {"half_width": 0.1}}, "'comet, tail ahead'"),
        ("cloud", {}, "pass the result itself"),
        (Convoy(), {"parameters": {"diameter": 0.2}}, "Give depths_1, depths_2"),
        (Convoy(), {"parameters": {"width": 0.2}}, "no parameter 'width'.*diameter"),
        (Convoy(), {"parameters": {"radius": -1, "depths": [1, 1]}}, "below 0"),
        (Convoy(), {"size": 0.2}, "no size"),
        (Convoy(), {"parameters": {"extinction_exponent": 1}, "wavelength": 500}, "first band"),
    ],
)
def test_what_does_not_fix_a_body_is_refused(body, options, message):
    with pytest.raises(InputError, match=message):
        simulate(body, **{"speed": 1} | options)


def test_the_command_takes_a_saved_result_or_a_family(tmp_path):
    def truth(*words):
        assert main(["simulate", *words, "--overwrite", "-o", str(tmp_path / "dip.ecsv")]) == 0
        return Table.read(tmp_path / "dip.ecsv").meta["truth"]

    assert truth(str(SAVED / "version2-disc.fits.gz")) == simulate(saved("disc")).meta["truth"]
    comet = "optical_depth=1,half_width=0.1,head_length=0.1,tail_length=0.5,tail_shape=1,widening=0"
    found = truth("comet, tail ahead", "--parameters", comet, "--period", "100", "--span", "250")
    assert (found["period"], found["parameters"]["half_width"]) == (100, 0.1)
