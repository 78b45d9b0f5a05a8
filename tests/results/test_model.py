"""What a result keeps of its model: predictions, limits, events, systematics and profiles."""

import dataclasses

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time

import astrocod
from astrocod.inference.summary.findings import Curves, Rival

NODES = np.linspace(-1, 1, 201)
DEPTHS = 0.1 + 0.01 * np.linspace(-1, 1, 201)


def triangles(period=None, **others):
    """Dips with straight sides, from -0.5 to 0.5, whose depths are uniform from 9% to 11%."""
    lost = DEPTHS[:, None] * np.maximum(1 - 2 * np.abs(NODES), 0)
    return Curves(NODES, {"": lost} | {k: v * lost for k, v in others.items()}, period)


@pytest.fixture(scope="module")
def modelled(make):
    """Build a result on a clock whose day 0 is the epoch, with changes to its first picture."""

    def build(answer=None, **changes):
        time = Time(np.linspace(-1.2, 1.2, 121), format="jd", scale="tdb")
        return make(time=time, cod=False, own={"curves": triangles()} | (answer or {}), **changes)

    return build


def test_a_prediction_has_the_draws_median_and_band(modelled):
    result = modelled()
    found = result.predict([-3, -0.25, 0, 0.7], level=0.8)
    assert found.colnames == ["time", "flux", "low", "high"]
    assert found["flux"] == pytest.approx([1, 0.95, 0.9, 1], abs=1e-4)
    assert (found["low"][2], found["high"][2]) == pytest.approx((0.892, 0.908), abs=2e-4)
    assert found["low"][0] == found["high"][3] == 1
    assert result.predict(found.time)["flux"].tolist() == found["flux"].tolist()
    assert len(result.predict(result.epoch)) == 1


def test_a_prediction_is_averaged_over_the_exposure(modelled):
    found = modelled().predict([0, 0, 0.5], exposure_time=[1, 4, 0.5] * u.day)
    assert 1 - found["flux"] == pytest.approx([0.05, 0.0125, 0.0125], rel=2e-3)


def test_a_prediction_repeats_with_each_draws_period(modelled):
    periods = 3 + np.random.default_rng(0).permutation(np.linspace(-1e-3, 1e-3, 201))
    result = modelled({"curves": triangles(periods)})
    near, between, far = result.predict([-3, 1.5, 300.25])
    assert (near["flux"], between["flux"]) == pytest.approx((0.9, 1), abs=3e-4)
    assert (far["low"], far["high"]) == pytest.approx((0.932, 0.968), abs=0.003)
    whole = result.predict(1.0, exposure_time=30 * u.day)
    assert 1 - whole["flux"][0] == pytest.approx(0.05 / 3, rel=0.01)


def test_a_prediction_may_rise_above_the_baseline(modelled):
    result = modelled({"curves": triangles(bright=-0.1)})
    assert result.predict(0, "bright")["flux"][0] == pytest.approx(1.01, abs=1e-5)


def test_reduced_curves_keep_the_band_of_rough_draws(modelled):
    lost = np.random.default_rng(1).normal(size=(200, 201)).cumsum(axis=1) * 1e-4
    found = modelled({"curves": Curves(NODES, {"": lost}, None)}).predict(NODES)
    low, high = 1 - np.quantile(lost, [0.95, 0.05], axis=0)
    assert np.abs([found["low"] - low, found["high"] - high]).max() < 0.03 * (high - low).max()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": [0, np.nan]}, "finite times"),
        ({"time": []}, "one or more"),
        ({"time": np.zeros((2, 2))}, "in a row"),
        ({"time": "soon"}, "time axis"),
        ({"time": 0, "band": "V"}, "leave band out"),
        ({"time": 0, "exposure_time": -1}, "0 or more"),
        ({"time": 0, "exposure_time": 1 * u.m}, "converts"),
        ({"time": 0, "level": 90}, "such as 0.9"),
    ],
)
def test_a_bad_prediction_is_refused(modelled, arguments, message):
    with pytest.raises(astrocod.InputError, match=message):
        modelled().predict(**arguments)


def test_a_linear_program_cannot_predict_or_limit(make):
    paper = make(refine=False)
    with pytest.raises(astrocod.InputError, match="no posterior"):
        paper.predict(paper.epoch)
    with pytest.raises(astrocod.InputError, match="no posterior"):
        paper.upper_limit("flattening")


def with_flattening(result, families, values):
    columns = {"family": np.array(families), "flattening": np.array(values, float)}
    return dataclasses.replace(result, family="circle", _samples={**result._samples, **columns})


def test_a_limit_is_of_one_family(modelled):
    result = modelled(priors={"ellipse": {"radius": "fixed at 1", "flattening": "Uniform(0, 0.5)"}})
    families = ["ellipse"] * 101 + ["triangle"] * 199 + ["circle"] * 100
    result = with_flattening(
        result, families, [*np.linspace(0, 0.2, 101), *np.linspace(0.5, 1, 199), *[np.nan] * 100]
    )
    assert result.upper_limit("flattening") == pytest.approx(0.19)
    assert result.upper_limit("flattening", 0.5) == pytest.approx(0.1)
    words = result.assumptions("flattening")
    assert (
        "101 distinct draws of the family 'ellipse'. Priors: flattening: Uniform(0, 0.5)" in words
    )
    assert "scaled by 1.0 and 20 ppm of correlated noise" in words


def test_a_limit_refuses_copies_of_a_few_draws(result):
    copies = with_flattening(result, ["ellipse"] * 400, np.repeat(np.linspace(0, 0.2, 20), 20))
    with pytest.raises(astrocod.InputError, match=r'Only 20 distinct .* occulter="ellipse"'):
        copies.upper_limit("flattening")
    with pytest.raises(astrocod.InputError, match='occulter="ringed planet"'):
        result.upper_limit("outer_radius")
    with pytest.raises(astrocod.InputError, match="draws=1000"):
        result.upper_limit("speed", 0.99)
    with pytest.raises(astrocod.InputError, match="Choose from"):
        result.upper_limit("mass")


def test_a_limit_from_a_shape_that_misses_warns(make):
    with pytest.warns(astrocod.AstrocodWarning, match="need not hold"):
        limit = make(inadequacy="It misses.", cod=False).upper_limit("speed")
    assert limit.to_value("1/d") == pytest.approx(2.09)


def test_a_rare_family_and_an_alternative_rest_on_their_own_draws(make):
    own = {"kind": np.full(101, "solid"), "family": np.full(101, "ellipse")}
    own |= {
        "speed": np.linspace(1, 3, 101),
        "tilt": np.linspace(20, 40, 101),
        "axis_ratio": np.zeros(101),
    }
    pooled = {name: np.array(column) for name, column in make(cod=False)._samples.items()}
    pooled["family"][50:] = "circle"
    result = make(cod=False, own={"draws": own}, other={"draws": own}, draws=pooled)
    assert result.interval("tilt").value == pytest.approx([21, 39], abs=0.01)
    assert result.interval("speed")[1].value == 2.5
    assert result.alternatives[0].interval("speed").value == pytest.approx([1.1, 2.9], abs=1e-3)


def test_one_event_has_one_row(modelled):
    (row,) = modelled().events
    assert (row["epoch"].jd, row["cycle"]) == pytest.approx((0, 0), abs=1e-9)
    assert (row["depth"], row["depth_err"]) == pytest.approx((0.1, DEPTHS.std()))


def test_the_whole_model_comes_back_from_a_file(modelled, tmp_path, assert_same):
    radii = np.linspace(0.9, 1.1, 101)[:, None] * [1, 2, 3]
    events = {"epoch": [0, 3.01], "epoch_err": [0.01] * 2, "cycle": [0, 1]}
    result = modelled(
        {
            "parameters": {"period": 3.0},
            "profile": {"radii": radii, "optical_depth": radii * [0, np.inf, 0.1]},
        },
        units={"period": "d"},
        events=events | {"depth": [0.1, 0.2], "depth_err": [0.01] * 2},
        systematics=(Rival("flare", 0.9, 0.25, 0.01), Rival("exposure", 0.6, np.nan, 600)),
    )
    result.write(tmp_path / "body.fits")
    again = astrocod.Reconstruction.read(tmp_path / "body.fits")
    assert_same(again, result)
    assert again.predict(0.1)["low"] == result.predict(0.1)["low"]
    assert again.parameters["period"] == 3 * u.day
    assert again.interval("period").to_value("d") == pytest.approx([2.865, 3.135])
    assert again.events["epoch"].jd == pytest.approx([0, 3.01])
    flare, exposure = again.systematics
    assert (flare["name"], flare["time"].jd, exposure["unit"]) == ("flare", 0.25, "s")
    assert again.systematics["time"].mask.tolist() == [False, True]
    hole, opaque, thin = again.profile
    assert (hole["optical_depth_high"], opaque["optical_depth_low"]) == (0, np.inf)
    assert (thin["outer_radius_low"], thin["optical_depth"]) == pytest.approx((2.73, 0.3))


def test_bands_of_known_wavelength_have_an_extinction_law(make, tmp_path):
    assert make(bands=("I", "V"), cod=False).extinction is None
    result = make(bands=("I", "V"), cod=False, wavelengths={"I": 800, "V": 550})
    assert result.extinction.grey
    result.write(tmp_path / "body.fits")
    assert astrocod.Reconstruction.read(tmp_path / "body.fits").extinction == result.extinction


def test_a_fitted_comet_predicts_the_simulators_curve_and_shows_its_dust():
    series = astrocod.simulate("comet", "uniform", speed=2, noise=5e-5, points=150)
    truth = astrocod.simulate("comet", "uniform", speed=2, points=150)["flux"]
    options = {"occulter": "comet, tail behind", "systematics": (), "cod": False, "workers": 1}
    result = astrocod.reconstruct(
        series, "uniform", priors={"speed": 2, "impact_parameter": 0}, **options
    )
    assert np.abs(result.predict(series.time)["flux"] - truth).max() < 0.03 * np.ptp(truth)
    # Each bit of dust hides a share of the disc, pi, along a chord of 2; and of a diameter, 2.
    time, (blocked, _, _) = result._diffuse.time, result._diffuse.blocked
    whole = np.trapezoid(1 - truth, series.time.jd)
    assert np.trapezoid(blocked, time) == pytest.approx(whole * np.pi / 4, rel=0.15)
    assert time[blocked.argmax()] < result._epoch  # the head comes first
