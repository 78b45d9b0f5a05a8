"""A user's prior is the prior in force, whatever the parameter is to the model."""

import astropy.units as u
import numpy as np
import pytest
from scipy import stats

import astrocod
from astrocod.inference.sampling.mixture import Mixture
from astrocod.interfaces import LogNormal, Normal, Rings, Uniform

STAR = astrocod.QuadraticLimbDarkening(0.4, 0.26, radius=1, radius_uncertainty=0.1)
QUICK = {"cod": False, "systematics": ()}


@pytest.fixture(scope="module")
def series():
    body = {"size": 0.2, "impact_parameter": 0.4, "speed": 3, "points": 100}
    return astrocod.simulate("circle", STAR, noise=2e-3, **body)


def prior_draws(series, family, priors):
    posterior = astrocod.posteriors(series, STAR, occulter=family, priors=priors, **QUICK)[0]
    x = np.random.default_rng(1).standard_normal((600, posterior.ndim))
    return posterior.describe(x[np.isfinite(posterior.log_likelihood(x))])


@pytest.mark.parametrize(
    ("family", "name", "prior", "oracle"),
    [
        ("ellipse", "flattening", Uniform(0, 0.5), stats.uniform(0, 0.5)),
        ("ellipse", "flattening", Normal(0, 0.1), stats.halfnorm(0, 0.1)),
        ("ellipse", "axis_ratio", stats.beta(8, 2), stats.beta(8, 2)),
        ("circle", "width", Uniform(0.3, 0.5), stats.uniform(0.3, 0.2)),
        ("circle", "speed", Normal(3, 0.2), stats.norm(3, 0.2)),
        ("circle", "velocity", Normal(24, 1), stats.norm(24, 1)),
        ("comet, tail behind", "equivalent_width", LogNormal(0.1, 0.3), stats.lognorm(0.3, 0, 0.1)),
        ("ringed planet", "inner_radius", Uniform(0.2, 0.4), stats.uniform(0.2, 0.2)),
        ("pair", "impact_parameter", Normal(0.3, 0.05), stats.norm(0.3, 0.05)),
    ],
)
def test_draws_of_the_prior_have_the_distribution_given(series, family, name, prior, oracle):
    drawn = prior_draws(series, family, {name: prior})[name]
    assert stats.kstest(drawn, oracle.cdf).pvalue > 1e-4


def test_values_are_fixed_in_any_unit_even_if_they_are_derived(series):
    epoch = series.time[50]
    fixed = {"epoch": epoch, "impact_parameter": 0.4, "tail_length": 695_700 * u.km}
    drawn = prior_draws(series, "comet, tail behind", fixed | {"equivalent_width": 0.05})
    for name, value in {
        "impact_parameter": 0.4,
        "tail_length": 1,
        "equivalent_width": 0.05,
    }.items():
        np.testing.assert_allclose(drawn[name], value, rtol=1e-8)
    assert np.ptp(drawn["epoch"]) < 1e-9 < np.ptp(drawn["speed"])


def fit_with_evidence(series, monkeypatch, **options):
    found, convergence = [], Mixture.convergence

    def spy(mixture, sampler):
        found.append(mixture.samples[0].log_evidence + mixture.samples[0].model.log_prior)
        return convergence(mixture, sampler)

    monkeypatch.setattr(Mixture, "convergence", spy)
    return astrocod.reconstruct(series, STAR, **QUICK | options), found[-1]


@pytest.mark.parametrize(
    ("name", "wide", "narrow"),
    [("impact_parameter", (0, 1), (0.3, 0.45)), ("width", (0.2, 1.0), (0.39, 0.402))],
)
def test_narrowing_a_prior_changes_the_evidence_as_bayes_says(
    series, monkeypatch, name, wide, narrow
):
    options = {"occulter": "circle", "draws": 1500}
    whole, before = fit_with_evidence(series, monkeypatch, priors={name: Uniform(*wide)}, **options)
    _, after = fit_with_evidence(series, monkeypatch, priors={name: Uniform(*narrow)}, **options)
    share = np.mean((whole.samples[name] > narrow[0]) & (whole.samples[name] < narrow[1]))
    assert 0.1 < share < 0.9
    assert after - before == pytest.approx(np.log(share * np.ptp(wide) / np.ptp(narrow)), abs=0.35)


def test_a_pairs_prior_integrates_to_one(series):
    model = astrocod.posteriors(series, STAR, occulter="pair", **QUICK)[0]._likelihood.model
    allowed = model.scene(np.random.default_rng(5).standard_normal((20_000, model.size)))[1].mean()
    assert allowed < 0.9
    assert allowed * np.exp(model.log_prior) / model.weight == pytest.approx(1, abs=0.04)


def test_a_plugin_that_leans_one_way_is_found_below_the_axis():
    class Leaning:
        name, units = "leaning", {"tilt": "deg"}
        priors = {"size": LogNormal(0.5, 0.5), "tilt": Uniform(20, 40)}  # noqa: RUF012

        def layers(self, size, tilt):
            return [Rings(size, axis_ratio=0.5, tilt=tilt)]

    body = {"size": 0.4, "axis_ratio": 0.5, "tilt": 30, "impact_parameter": -0.4}
    series = astrocod.simulate("ellipse", STAR, speed=3, points=100, noise=2e-4, **body)
    found = astrocod.reconstruct(series, STAR, occulter=Leaning(), **QUICK)
    assert found.adequate
    assert found.impact_parameter == pytest.approx(-0.4, abs=0.03)
    assert found.parameters["tilt"].to_value("deg") == pytest.approx(30, abs=3)


def test_a_velocity_stays_as_given_and_an_uncertain_star_widens_the_geometry():
    series = astrocod.simulate("circle", STAR, size=0.1, impact_parameter=0.6, speed=3, noise=2e-3)
    found = astrocod.reconstruct(series, STAR, occulter="circle", speed=24 * u.km / u.s, **QUICK)
    assert found.interval("velocity").value == pytest.approx([24, 24])
    assert np.ptp(found.interval("speed").value) > 0.3


def test_text_is_read_as_a_prior_and_the_options_repeat_it(series):
    priors = {"flattening": "Uniform(0, 0.5)", "tilt": "0.5 rad"}
    found = astrocod.reconstruct(series, STAR, occulter="ellipse", priors=priors, **QUICK)
    assert (set(found.families), found.options["occulter"]) == ({"ellipse"}, ("ellipse",))
    assert found.parameters["tilt"].to_value("rad") == pytest.approx(0.5)
    again = astrocod.reconstruct(series, **found.options)
    assert again.interval("flattening") == found.interval("flattening")


@pytest.mark.parametrize(
    ("priors", "words"),
    [
        ({"flatening": 0.1}, "flatening.*Choose from .*flattening"),
        ({"outer_radius": 2}, "no family that is weighed has"),
        ({"tilt": 20 * u.km}, "tilt.*deg"),
        ({"speed": 3 * u.kg}, "speed"),
        ({"flattening": Uniform(2, 3)}, "flattening.*no overlap"),
        ({"radius": -1}, "radius.*no overlap"),
        ({"speed": Normal(-5, 0.1)}, "speed.*no overlap"),
        ({"radius": Uniform(0.01, 0.02)}, "radius.*no overlap with what the data allow"),
        ({"impact_parameter": 5, "radius": 0.2}, "no overlap with what the data allow"),
        ({"radius": [0.1, 0.2]}, "finite number"),
        ({"radius": np.nan}, "finite number"),
        ({"radius": stats.poisson(3)}, "frozen scipy"),
        ({"radius": "Gauss(1, 2)"}, "Cannot read"),
        ({"speed": 3, "velocity": 20}, "Give one"),
        ({"extinction_exponent": 1}, "bands"),
        ([("tilt", 20)], "maps names"),
    ],
)
def test_a_bad_prior_is_refused_with_its_cause(series, priors, words):
    with pytest.raises(astrocod.AstrocodError, match=words):
        astrocod.reconstruct(series, STAR, occulter="ellipse", priors=priors, **QUICK)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"refine": False, "resolution": 10, "draws": 500, "sampler": "nested"}, "draws, sampler"),
        ({"occulter": "circle", "cod": False, "tighten": True}, "did not run: tighten"),
        ({"occulter": "circle", "cod": False, "wavelength": 500}, "one band: wavelength"),
    ],
    ids=str,
)
def test_an_option_that_has_no_effect_is_named(series, options, named):
    assert any(named in note for note in astrocod.reconstruct(series, STAR, **options).notes)


def test_the_cloud_takes_the_middle_of_an_uncertain_speed(series):
    known = {"speed": 6, "speed_uncertainty": 0.06}
    found = astrocod.reconstruct(series, STAR, occulter="cloud", cod=False, **known)
    assert found.speed == 6 / u.d
    assert any("speed_uncertainty" in note for note in found.notes)


def test_two_periods_that_disagree_are_refused(series):
    with pytest.raises(astrocod.InputError, match="once an orbit"):
        astrocod.reconstruct(series, STAR, period=100, orbital_period=5)
