import astropy.units as u
import numpy as np
import pytest

import astrocod

STAR = astrocod.QuadraticLimbDarkening(0.4, 0.26, radius=2 * u.R_sun)
QUICK = {"star": STAR, "resolution": 12}


@pytest.fixture(scope="module")
def series():
    return astrocod.simulate(
        "ellipse", STAR, size=0.5, tilt=35, impact_parameter=0.3, speed=3, points=120, noise=2e-4
    )


@pytest.fixture(scope="module")
def result(series):
    return astrocod.reconstruct(series, workers=2, **QUICK)


def test_a_tilted_ellipse_comes_back(result):
    assert result.adequate
    assert result.velocity.to_value("km/s") == pytest.approx(3 * 2 * 695_700 / 86_400, rel=0.01)
    assert result.ellipse.axis_ratio == pytest.approx(0.6, abs=0.02)
    assert result.ellipse.tilt.to_value("deg") == pytest.approx(35, abs=3)
    assert result.impact_parameter == pytest.approx(0.3, abs=0.02)
    assert result.cod.speed.to_value("1/d") == pytest.approx(3, rel=0.15)


def test_the_recorded_options_repeat_the_result_on_any_number_of_workers(series, result):
    again = astrocod.reconstruct(series, workers=1, **result.options)
    np.testing.assert_array_equal(again.opacity, result.opacity)
    np.testing.assert_array_equal(again.interval("speed"), result.interval("speed"))


def test_contamination_is_taken_out(series, result):
    blended = series.copy()
    blended["flux"] = 700 * (0.3 + 0.7 * series["flux"])
    blended["flux_err"] = 700 * 0.7 * series["flux_err"]
    found = astrocod.reconstruct(blended, contamination=0.3, **QUICK)
    assert found.equivalent_radius == pytest.approx(result.equivalent_radius, rel=2e-3)


def test_the_outline_fit_goes_on_when_no_frame_is_feasible(series):
    with pytest.raises(astrocod.InfeasibleError, match="tolerance"):
        astrocod.reconstruct(series, tolerance=1e-9, refine=False, **QUICK)
    found = astrocod.reconstruct(series, tolerance=1e-9, **QUICK)
    assert found.cod is None
    assert any("published method failed" in note for note in found.notes)
    assert found.speed.to_value("1/d") == pytest.approx(3, rel=0.01)


def test_other_constraints_give_the_linear_programs_answer(series):
    velocity = 3 / u.d * STAR.radius
    found = astrocod.reconstruct(series, constraints=["convexity"], speed=velocity, **QUICK)
    assert found.outline is None
    np.testing.assert_array_equal(found.opacity, found.cod.opacity)
    assert found.speed.to_value("1/d") == pytest.approx(3)


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ({"window": 3}, "pair"),
        ({"window": (2460001, 2460000)}, "start before"),
        ({"window": (1, 2)}, "window"),
        ({"period": -1}, "period"),
        ({"epoch": 2460000}, "period"),
        ({"contamination": 4}, "0.04"),
        ({"contamination": {"V": 0.1}}, "bands"),
        ({"speed": 5 * u.kg}, "speed"),
        ({"speed": 5 * u.km / u.s, "star": "uniform"}, "radius"),
        ({"speed": 1e9}, "check its unit"),
        ({"resolution": 10**6}, "resolution"),
        ({"resolution": 20.5}, "whole number"),
        ({"tolerance": np.nan}, "tolerance"),
        ({"mirror": "no"}, "True or False"),
        ({"search": "quick"}, "exhaustive"),
        ({"backend": "gurobi"}, "glop"),
        ({"constraints": ["round"]}, "convexity"),
        ({"star": astrocod.QuadraticLimbDarkening}, "instance"),
        ({"workers": 0}, "workers"),
        ({"seed": -1}, "seed"),
    ],
    ids=str,
)
def test_a_bad_option_is_named(series, option, words):
    with pytest.raises(astrocod.AstrocodError, match=words):
        astrocod.reconstruct(series, **option)


def test_several_bands_need_the_outline_fit(series):
    with pytest.raises(astrocod.InputError, match="one band"):
        astrocod.reconstruct({"V": series, "I": series}, refine=False)
