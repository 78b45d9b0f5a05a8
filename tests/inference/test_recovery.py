"""The fit, on the simulator's transits, which come from another model."""

import numpy as np
import pytest

import astrocod
from astrocod.inference.sampling.importance import ImportanceSampler

SUN = astrocod.QuadraticLimbDarkening(0.4, 0.26)
# The shapes that a wrong model goes to, without the costly ones.
KINDS = ["circle", "ellipse", "rounded", "pair", "1 ring", "ringed planet"]


def transit(body, star=SUN, **options):
    return astrocod.simulate(body, star, **{"speed": 4.0, "points": 150, "seed": 1} | options)


def fit(series, star=SUN, **options):
    return astrocod.reconstruct(series, star, cod=False, **options)


def assert_holds(found, series, name, width):
    """The 90% interval is narrower than ``width`` of the truth, and within its own width of it.

    That is about five sigma from its middle, which neither the noise's seed nor the processor
    can reach by chance.
    """
    truth = series.meta["truth"][name]
    low, high = np.asarray(found.interval(name))
    assert 2 * low - high <= truth <= 2 * high - low, name
    assert high - low < width * truth, name


@pytest.mark.parametrize(
    ("case", "width"),
    [
        ({"size": 0.03, "impact_parameter": 0.5, "noise": 1e-5}, 0.2),
        ({"size": 0.3, "impact_parameter": 0.95, "noise": 1e-4}, 0.5),
        ({"size": 10, "impact_parameter": 9.9, "noise": 1e-3}, 1.0),
        ({"size": 2, "impact_parameter": 0.4, "noise": 1e-3}, 0.5),
        ({"size": 0.5, "impact_parameter": 0.4, "noise": 1e-3, "points": 12}, 0.7),
        ({"size": 0.2, "impact_parameter": 0.6, "noise": 1e-2, "points": 200_000}, 0.2),
        ({"size": 0.4, "impact_parameter": 0.3, "noise": 3e-4, "exposure_time": 7000}, 0.05),
        ({"size": 0.3, "impact_parameter": 0.5, "noise": 3e-4, "correlated_noise": 6e-4}, 0.1),
    ],
    ids=["tiny", "grazing", "huge", "total", "sparse", "dense", "smeared", "red noise"],
)
def test_a_circle_is_called_a_circle(case, width):
    series = transit("circle", **case)
    found = fit(series, occulter=["circle", "ellipse", "triangle", "rounded"])
    assert (found.family, found.adequate, found.converged) == ("circle", True, True)
    assert found.noncircularity < 1
    assert_holds(found, series, "speed", width)
    # A larger body that only grazes the star can fit a grazing or sparse transit too.
    assert_holds(found, series, "equivalent_radius", 2 * width if width < 0.5 else 5)


@pytest.mark.parametrize(
    ("kind", "name", "parameters"),
    [
        ("disc", "outer_radius", {"outer_radius": 1.1, "inclination": 60, "softness": 0}),
        ("rings", "outer_radius", {"outer_radius": 3, "inclination": 50}),
        ("ringed-planet", "planet_radius", {"planet_radius": 0.14}),
        ("comet", "tail_length", {"tail_length": 0.9}),
        ("pair", "second_radius", {"second_radius": 0.12}),
    ],
)
def test_each_kind_is_named_and_measured(kind, name, parameters):
    clean = transit(kind, parameters=parameters)
    series = transit(kind, parameters=parameters, noise=(1 - clean["flux"].min()) / 500)
    found = fit(series, systematics=())
    assert (found.kind, found.adequate, found.converged) == (kind, True, True)
    assert found.kinds[kind] > 0.9
    assert found.noncircularity > 2
    assert found.parameters[name] == pytest.approx(
        parameters[name], rel=0.25 if kind == "comet" else 0.06
    )
    assert_holds(found, series, "speed", 0.4 if kind == "comet" else 0.1)


def test_four_rings_are_not_taken_for_many_that_move_faster():
    system = {"outer_radius": 5, "inclination": 50, "tilt": -50, "centre_y": 0.3}
    system |= {"inner_edges": [0.15, 0.27, 0.37, 0.5, 0.62, 0.75, 0.86]}
    system |= {"optical_depth": [1.5, 0, 1, 0, 2, 0, 1.2]}
    series = transit("rings", parameters=system, points=300, noise=2e-3)
    found = fit(series, occulter="rings", systematics=())
    assert found.adequate
    assert found.speed.value == pytest.approx(4, rel=0.04)


def test_weights_intervals_and_odds_come_from_the_same_draws():
    series = transit("circle", size=0.12, impact_parameter=0.4, noise=4e-4)
    found = fit(series, occulter=KINDS, draws=1000)
    draws = found.samples
    assert found.family == "circle"
    assert found.convergence.effective_draws >= 1000
    assert len(found.alternatives) >= 2
    for kind, probability in found.kinds.items():
        assert np.mean(draws["kind"] == kind) == pytest.approx(probability, abs=0.002)
        shown = sum(each.weight for each in (found, *found.alternatives) if each.kind == kind)
        assert shown <= probability + 1e-9
    circles = np.mean(draws["family"] == "circle")
    assert found.noncircularity == pytest.approx(np.log10(1 / circles - 1), abs=0.01)
    ends = np.quantile(draws["speed"].value, [0.05, 0.95])
    assert found.interval("speed").value == pytest.approx(ends)


def test_a_triangle_is_recovered_corner_by_corner():
    corners = np.array([[-0.7, -0.1], [0.6, 0.1], [0.1, 0.8]])
    found = fit(transit(corners, noise=2e-4), occulter="solid")
    assert (found.family, found.speed.value) == ("triangle", pytest.approx(4, rel=0.005))
    np.testing.assert_allclose(found.outline[found.outline[:, 1].argsort()], corners, atol=0.02)


def test_both_places_of_a_pairs_second_body_are_shown():
    layout = {"radius": 0.2, "second_radius": 0.12, "separation": 1, "tilt": 0, "centre_y": 0.45}
    found = fit(transit("pair", parameters=layout, noise=5e-5), occulter="pair")
    heights = [
        s.parameters["centre_y"] + s.parameters["offset_y"] for s in (found, *found.alternatives)
    ]
    assert sorted(heights[:2]) == pytest.approx([-0.45, 0.45], abs=0.03)
    assert min(found.weight, found.alternatives[0].weight) > 0.1


def test_a_starspot_is_named_and_not_taken_for_a_shape():
    class Spotted:
        def intensity(self, x, y):
            return SUN.intensity(x, y) * (1 - 0.4 * (np.hypot(x - 0.2, y - 0.3) < 0.1))

    series = transit("circle", Spotted(), size=0.09, impact_parameter=0.3, noise=1e-4)
    found = fit(series, occulter=KINDS)
    assert (found.family, found.adequate) == ("circle", True)
    assert "starspot" in found.remarks[0]
    assert found.parameters["spot_x"] == pytest.approx(0.2, abs=0.03)
    # The table of systematics has the picture's spot, unless a remark says that a median is given.
    (size,) = found.systematics["size"][found.systematics["name"] == "spot"]
    assert size == pytest.approx(found.parameters["spot_radius"]) or "median" in found.remarks[-1]
    assert found.equivalent_radius == pytest.approx(0.09, rel=0.02)


def test_understated_errors_and_a_curved_baseline_are_not_taken_for_a_shape():
    series = transit("circle", size=0.11, impact_parameter=0.5, noise=5e-4, points=300)
    series["flux"] *= 1 + 2e-3 * np.linspace(-1, 1, 300) ** 2
    series["flux_err"] /= 5
    found = fit(series, occulter=KINDS)
    assert (found.family, found.adequate) == ("circle", True)
    assert found.noncircularity < 1
    assert found.goodness.error_scale == pytest.approx(5, rel=0.3)  # the bins fix it to 6%
    assert_holds(found, series, "equivalent_radius", 0.1)


def test_uncertain_limb_darkening_is_fitted_and_not_blamed_on_the_body():
    series = transit("circle", size=0.15, impact_parameter=0.3, noise=2e-5)
    found = fit(
        series, astrocod.QuadraticLimbDarkening(0.55, 0.1, uncertainty=0.15), occulter=KINDS
    )
    assert found.noncircularity < 0
    assert found.equivalent_radius == pytest.approx(0.15, rel=0.003)


def test_a_lone_point_on_the_slope_does_not_bend_the_outline():
    series = transit("circle", size=0.4, impact_parameter=0.4, noise=2e-4, points=60)
    series["flux"][np.flatnonzero(series["flux"] < 0.99)[3]] += 4e-3
    found = fit(series, occulter="solid")
    assert any("(1 in all)" in note for note in found.notes)
    assert found.families["circle"] > 0.8
    assert found.equivalent_radius == pytest.approx(0.4, rel=1e-3)


def test_a_ragged_dip_is_not_passed_off_as_noise():
    series = transit("circle", size=0.7, noise=0.01, correlated_noise=0.03, points=300)
    series["flux"] = 1 - (1 - series["flux"]) * (1 + 0.5 * np.sin(70 * np.linspace(0, 1, 300)))
    found = fit(series, occulter=KINDS, systematics=())  # its ripples could be a pulsation
    assert "misses the dip" in found.inadequacy


@pytest.mark.parametrize(("blue", "achromatic"), [(1.0, True), (0.88, False)])
def test_dust_is_told_from_an_opaque_body(blue, achromatic):
    stars = {"I": astrocod.LinearLimbDarkening(0.3), "V": astrocod.LinearLimbDarkening(0.8)}
    body = {"size": 0.6, "impact_parameter": 0.3, "noise": 2e-3, "points": 60}
    bands = {
        "I": transit("ellipse", stars["I"], **body),
        "V": transit("ellipse", stars["V"], opacity=blue, seed=2, **body),
    }
    found = fit(bands, stars, occulter=["circle", "ellipse"])
    assert found.colour.achromatic is found.adequate is achromatic
    assert found.colour.depth_ratio["V"] == pytest.approx(blue, abs=0.02)


def test_a_grey_disc_in_two_bands_keeps_its_family():
    disc = {"outer_radius": 1.1, "centre_y": 0.4, "tilt": 25, "extinction_exponent": 1.5}
    options = {"parameters": disc, "noise": 1e-4, "points": 100}
    bands = {str(nm): transit("disc", wavelength=nm, seed=nm, **options) for nm in (450, 850)}
    found = fit(bands, occulter="disc")
    assert found.family == "grey disc"
    assert found.parameters["extinction_exponent"] == pytest.approx(1.5, abs=0.03)


@pytest.mark.parametrize("b", [-0.5, 0.5])
def test_a_lopsided_star_gives_the_sign_of_b(b):
    class Lopsided:
        def intensity(self, x, y):
            return SUN.intensity(x, y) * (1 + 0.5 * x * y + 0.2 * y)

    series = transit("circle", Lopsided(), size=0.2, impact_parameter=b, noise=1e-4)
    found = fit(series, Lopsided(), occulter=["circle", "ellipse"])
    assert found.impact_parameter == pytest.approx(b, abs=0.03)
    assert found.positive_b_probability == pytest.approx(float(b > 0), abs=0.05)


@pytest.mark.parametrize("tilt", [5, 185])
def test_two_transits_that_barely_overlap_are_a_pair(tilt):
    pair = {"radius": 0.28, "second_radius": 0.26, "separation": 1.5, "centre_y": 0.5, "tilt": tilt}
    series = transit("pair", parameters=pair, noise=5e-4)
    found = fit(series, occulter=KINDS)
    assert (found.kind, found.adequate) == ("pair", True)
    assert_holds(found, series, "speed", 0.1)


@pytest.mark.parametrize("lost", [{"ellipse"}, {"circle", "ellipse"}], ids=["one", "all"])
def test_a_family_whose_draws_all_miss_does_not_stop_the_fit(monkeypatch, lost):
    likelihood = ImportanceSampler._log_likelihood

    def missing(sampler, new):
        return likelihood(sampler, new) - (np.inf if sampler.modes.model.body.name in lost else 0)

    monkeypatch.setattr(ImportanceSampler, "_log_likelihood", missing)
    series = transit("circle", size=0.1, impact_parameter=0.5, noise=5e-4)
    found = fit(series, occulter=["circle", "ellipse"])
    assert found.family == "circle"
    assert found.families["ellipse"] > 0
    assert not (found.converged and "circle" in lost)
    assert_holds(found, series, "speed", 0.5)


def test_a_fold_of_unequal_dips_is_weighed_by_its_own_scatter():
    series = transit("circle", size=0.1, impact_parameter=0.3, points=4000, noise=3e-4)
    clean = transit("circle", size=0.1, impact_parameter=0.3, points=4000)
    series["flux"] += (1 - clean["flux"]) * np.random.default_rng(0).normal(0, 0.4, 4000)
    found = fit(series, occulter=["circle", "ellipse"])
    assert (found.family, found.adequate) == ("circle", False)
    assert any("period=" in note for note in found.notes)
    assert found.min_speed.value < 4
    assert_holds(found, series, "speed", 0.3)
