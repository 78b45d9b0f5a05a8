import json
import sys
from concurrent.futures import wait
from contextlib import suppress
from threading import Event

import astropy.units as u
import numpy as np
import pytest

import astrocod
from astrocod._parallel import Runner
from astrocod.cli import main
from astrocod.interfaces import LogNormal, Rings

STAR = astrocod.QuadraticLimbDarkening(0.4, 0.26, radius=2 * u.R_sun)
QUICK = {"star": STAR, "resolution": 12}
DUST = {"outer_radius": 0.9, "inclination": 60, "tilt": 25, "centre_y": 0.3, "optical_depth": 0.6}
DISC = {"star": STAR, "occulter": "grey disc", "systematics": (), "cod": False}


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
    found = astrocod.reconstruct(blended, STAR, contamination=0.3, occulter="ellipse", cod=False)
    assert found.equivalent_radius == pytest.approx(result.equivalent_radius, rel=2e-3)


def test_the_fit_goes_on_when_no_frame_is_feasible(series):
    with pytest.raises(astrocod.InfeasibleError, match="tolerance"):
        astrocod.reconstruct(series, tolerance=1e-9, refine=False, **QUICK)
    found = astrocod.reconstruct(series, tolerance=1e-9, occulter="ellipse", **QUICK)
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
        ({"resolution": 10**6, "occulter": "comet"}, "resolution"),
        ({"resolution": 20.5}, "whole number"),
        ({"tolerance": np.nan}, "tolerance"),
        ({"mirror": "no"}, "True or False"),
        ({"search": "quick"}, "exhaustive"),
        ({"backend": "gurobi"}, "glop"),
        ({"constraints": ["round"]}, "convexity"),
        ({"star": astrocod.QuadraticLimbDarkening}, "instance"),
        ({"workers": 0}, "workers"),
        ({"seed": -1}, "seed"),
        ({"occulter": "disk"}, "disc"),
        ({"occulter": []}, "names no kind"),
        ({"occulter": 3}, "layers"),
        ({"occulter": ["disc", "disc"]}, "twice"),
        ({"occulter": ["disc", "cloud"]}, "alone"),
        ({"occulter": "disc", "refine": False}, "published"),
        ({"occulter": "disc", "constraints": ["convexity"]}, "published"),
        ({"cod": False, "refine": False}, "published"),
        ({"cod": 0}, "True or False"),
        ({"sampler": "mcmc"}, "nested"),
        ({"draws": 0}, "draws"),
        ({"draws": 10**6}, "20,000"),
        ({"speed_uncertainty": 0.1}, "needs a speed"),
        ({"speed": 3, "speed_uncertainty": -1}, "speed_uncertainty"),
        ({"orbital_period": 0}, "orbital_period"),
        ({"orbital_period": 300}, "density"),
        ({"orbital_period": 300, "stellar_density": 1, "speed": 3}, "not both"),
        ({"stellar_density": 1}, "needs an orbital_period"),
        ({"stellar_density": 1 * u.kg, "orbital_period": 300}, "g/cm3"),
        ({"contamination_uncertainty": -0.1}, "contamination_uncertainty"),
        ({"contamination_uncertainty": {"V": 0.1}}, "bands"),
        ({"wavelength": 0.55}, "10 nm"),
        ({"wavelength": {"V": 550}}, "bands"),
        ({"baseline_columns": [3]}, "names columns"),
        ({"baseline_columns": ["airmass"]}, "airmass"),
    ],
    ids=str,
)
def test_a_bad_option_is_named(series, option, words):
    with pytest.raises(astrocod.AstrocodError, match=words):
        astrocod.reconstruct(series, **option)


@pytest.mark.parametrize("speed", [1e-4, 5e4])
def test_a_speed_that_is_far_out_is_refused_or_not_adequate(series, speed):
    with suppress(astrocod.InfeasibleError):
        kinds = ["ellipse", "triangle", "grey disc", "2 rings", "comet", "pair"]
        assert not astrocod.reconstruct(
            series, STAR, speed=speed, occulter=kinds, cod=False
        ).adequate


def test_a_failure_beside_the_fit_ends_it_at_its_next_step():
    steps = []

    def side(runner):
        raise astrocod.InputError("at once")

    def main(runner):
        wait([runner.side])
        runner.map(steps.append, [1], "")

    with pytest.raises(astrocod.InputError, match="at once"):
        Runner(2).beside(side, main)
    assert not steps


def test_progress_names_each_stage_and_is_silent_unless_wanted(series, capsys):
    for progress in None, True:  # the captured stream is no terminal
        astrocod.reconstruct(series, STAR, occulter="ellipse", cod=False, progress=progress)
        shown = capsys.readouterr().err
        for stage in "Searching (solid): 1 of", "Weighing systematics", "Sampling, round 3":
            assert (stage in shown) is bool(progress)


def test_the_clock_runs_during_one_long_job(capsys, monkeypatch):
    monkeypatch.setattr("astrocod._parallel._TICK", 0.001)
    with Runner(1, True).reporting() as runner:
        ticked, refresh = Event(), runner.status.refresh

        def job(_):
            runner.status.refresh = lambda: (refresh(), ticked.set())
            return ticked.wait(60)

        assert runner.map(job, [0], "Waiting") == [True]
    assert capsys.readouterr().err.count("Waiting: 1 of 1 [") >= 2


def test_several_bands_need_the_fit(series):
    with pytest.raises(astrocod.InputError, match="one band"):
        astrocod.reconstruct({"V": series, "I": series}, refine=False)
    with pytest.raises(astrocod.InputError, match="one band"):
        astrocod.reconstruct({"V": series, "I": series}, occulter="cloud")


def dust(exponent=0, noise=2e-4, **options):
    given = DUST | {"extinction_exponent": exponent}
    return astrocod.simulate(
        "disc", STAR, parameters=given, speed=3, points=100, noise=noise, **options
    )


def width(result, name):
    return np.ptp(u.Quantity(result.interval(name)).value)


def test_by_default_every_kind_is_weighed(result):
    tidy = {"solid", "disc", "rings", "ringed-planet", "comet", "pair"}
    assert set(result.kinds) == tidy | {"dust", "swarm"}
    assert sum(result.kinds.values()) == pytest.approx(1)
    assert result.kind == "solid"
    assert 1.5 / u.d < result.min_speed < 3 / u.d
    assert result.cloud is None


def test_only_the_kinds_named_are_weighed():
    found = astrocod.reconstruct(dust(), STAR, occulter=["pair", "disc"], cod=False, draws=1500)
    assert (found.kind, set(found.kinds), found.cod) == ("disc", {"pair", "disc"}, None)
    assert found.noncircularity is None  # no circle was weighed
    assert found.parameters["inclination"].to_value("deg") == pytest.approx(60, abs=3)
    assert found.convergence.effective_draws >= 1500
    assert len(found.samples) >= 1500


def test_a_kind_that_cannot_fit_gives_way_to_the_cloud():
    found = astrocod.reconstruct(dust(), STAR, occulter="circle", speed=6, cod=False)
    assert not found.adequate
    assert found.cloud.kind == "cloud"


def test_the_cloud_gives_the_dip_and_is_repeated_from_its_options():
    series = dust()
    found = astrocod.reconstruct(series, STAR, occulter="cloud", speed=3, cod=False)
    assert (found.kind, found.kinds, found.samples) == ("cloud", {"cloud": 1}, None)
    assert found.speed == 3 / u.d
    assert found.model["residual"].std() < 3 * 2e-4
    again = astrocod.reconstruct(series, **found.options)
    np.testing.assert_array_equal(again.opacity, found.opacity)


def test_a_speed_is_fixed_unless_it_has_an_uncertainty():
    series = dust(noise=3e-3)
    assert width(astrocod.reconstruct(series, speed=3, **DISC), "speed") == pytest.approx(0)
    found = astrocod.reconstruct(series, speed=3, speed_uncertainty=0.01, **DISC)
    # The data know far less of the speed, so its 90% interval is the prior's.
    assert width(found, "speed") == pytest.approx(2 * 1.645 * 0.01, rel=0.3)


def test_a_speed_under_the_least_is_cautioned():
    found = astrocod.reconstruct(dust(), speed=0.5, **DISC)
    assert any("too slow for any occulter" in caution for caution in found.cautions)


@pytest.mark.parametrize("mass", [None, 1])
def test_the_earths_orbit_gives_the_earths_speed(mass):
    sun = astrocod.QuadraticLimbDarkening(0.4, 0.26, radius=1, mass=mass)
    known = {"orbital_period": 1 * u.yr, "stellar_density": None if mass else 1410 * u.kg / u.m**3}
    series = astrocod.simulate("disc", sun, speed=29.78 * u.km / u.s, points=100, noise=3e-3)
    found = astrocod.reconstruct(
        series, sun, occulter="grey disc", cod=False, speed_uncertainty=10 * u.m / u.s, **known
    )
    assert found.velocity.to_value("km/s") == pytest.approx(29.78, abs=0.04)


def test_an_uncertain_contamination_widens_the_size():
    sure, unsure = (
        astrocod.reconstruct(dust(), speed=3, contamination_uncertainty=sigma, **DISC)
        for sigma in (0, 0.1)
    )
    assert width(unsure, "equivalent_radius") > 3 * width(sure, "equivalent_radius")


def test_a_baseline_column_takes_out_what_follows_it():
    series = dust()
    series["airmass"] = 1.5 + 0.3 * np.sin(np.arange(len(series)) / 4)
    series["flux"] *= 1 - 0.01 * (series["airmass"] - 1.5)
    found = astrocod.reconstruct(series, baseline_columns=["airmass"], **DISC)
    assert found.adequate
    assert found.model["residual"].std() < 2.5e-4


def test_the_nested_sampler_names_what_to_install(series, monkeypatch):
    monkeypatch.setitem(sys.modules, "ultranest", None)
    with pytest.raises(astrocod.AstrocodError, match="pip install ultranest"):
        astrocod.reconstruct(series, STAR, sampler="nested", cod=False)


@pytest.fixture(scope="module")
def bands():
    """Dust in three bands, whose names and metadata do not tell their wavelengths."""
    bands = {f"at {nm}": dust(1.7, wavelength=nm, seed=nm) for nm in (450, 650, 900)}
    for series in bands.values():
        del series.meta["wavelength"]
    return bands


def test_three_bands_give_back_the_extinction_exponent_again_from_the_options(bands):
    wavelength = dict(zip(bands, [450, 0.65 * u.um, 9000 * u.AA], strict=True))
    known = {"speed": 3.1, "speed_uncertainty": 0.3, "contamination_uncertainty": 0.001}
    found = astrocod.reconstruct(bands, wavelength=wavelength, draws=300, **known, **DISC)
    assert found.adequate
    assert not found.colour.achromatic
    assert found.interval("extinction_exponent") == pytest.approx((1.7, 1.7), abs=0.05)
    again = astrocod.reconstruct(bands, **json.loads(found.to_json())["options"])
    assert again.to_json() == found.to_json()


def test_without_wavelengths_each_band_is_free(bands):
    found = astrocod.reconstruct(bands, **DISC)
    assert found.adequate
    assert "extinction_exponent" not in found.parameters
    assert any("wavelength" in note for note in found.notes)


def test_the_command_fits_bands_of_dust(bands, tmp_path, capsys):
    flags = "--json --limb-darkening 0.4 0.26 --occulter disc,circle --no-cod --draws 300"
    flags += " --systematics --orbital-period 685 --stellar-density 1.41"
    files = [str(tmp_path / f"{name}.ecsv") for name in bands]
    for file, (name, series) in zip(files, bands.items(), strict=True):
        series.write(file)
        flags += f" --wavelength {name.removeprefix('at ')}nm"
    assert main(["reconstruct", *files, *flags.split()]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["kind"], set(found["kinds"]), found["cod"]) == ("disc", {"disc", "solid"}, None)
    assert found["parameters"]["extinction_exponent"] == pytest.approx(1.7, abs=0.05)
    assert any("prior of 3 stellar radii per day" in note for note in found["notes"])


def test_a_batch_takes_the_options_and_an_occulter_that_has_no_name_in_the_registry(tmp_path):
    class Pancake:
        name, priors = "pancake", {"radius": LogNormal(0.5, 1)}

        def layers(self, radius):
            return [Rings(radius, 0.6, axis_ratio=0.5, tilt=25)]

    options = {"star": STAR, "occulter": [Pancake(), "circle"], "cod": False, "systematics": ()}
    options |= {"speed": 3, "speed_uncertainty": 0.5}
    (row,) = astrocod.reconstruct_many([dust()], output=tmp_path, workers=1, **options)
    assert (row["kind"], row["adequate"]) == ("pancake", True)
    assert json.loads(row["parameters"])["radius"] == pytest.approx(0.9, abs=0.02)
    assert row["speed"] == astrocod.reconstruct(dust(), **options).speed
