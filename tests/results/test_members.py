import copy
import dataclasses
import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time, TimeDelta

import astrocod
from astrocod.geometry import pixel_centres
from astrocod.results import maps


def test_the_outline_gives_the_measures(result):
    assert result.speed == 2 / u.day
    assert u.isclose(result.velocity, 2 * 695700 / 86400 * u.km / u.s)
    assert result.impact_parameter == pytest.approx(0.3)
    assert result.equivalent_radius == pytest.approx(np.sqrt(0.5 * 0.25), rel=1e-3)
    assert result.width == pytest.approx(2 * np.sqrt(0.25 * 0.75 + 0.0625 * 0.25), rel=1e-3)
    assert (result.epoch.format, result.epoch.scale) == ("mjd", "tdb")
    assert result.epoch.mjd == pytest.approx(59000, abs=1e-9)
    ellipse = result.ellipse
    assert (ellipse.semi_major, ellipse.semi_minor) == pytest.approx((0.5, 0.25), rel=0.01)
    assert ellipse.tilt.to_value("deg") == pytest.approx(30, abs=0.5)
    assert ellipse.eccentricity == pytest.approx(np.sqrt(3) / 2, abs=0.01)
    (other,) = result.alternatives
    assert (other.weight, other.speed, other.family) == (0.25, 2.5 / u.day, "circle")


def test_the_best_ellipse_of_a_polygon_is_of_its_size(make):
    result = make(vertices=np.array([[-0.4, 0], [0.4, 0], [0.4, 0.4], [-0.4, 0.4]]), cod=False)
    assert result.ellipse.axis_ratio == pytest.approx(0.5, abs=0.02)
    area = np.pi * result.ellipse.semi_major * result.ellipse.semi_minor
    assert area == pytest.approx(0.8 * 0.4, rel=0.1)


def test_the_published_frame_is_centred(make, result):
    paper = make(refine=False)
    assert paper.width == pytest.approx(result.width, abs=0.08)
    assert sum(paper.extent[:2]) == pytest.approx(0, abs=0.04)
    assert abs(paper.epoch - result.epoch) < 1e-3 * u.day
    assert paper.equivalent_radius == pytest.approx(result.equivalent_radius, rel=0.01)
    assert sum(paper.cod.extent[:2]) / 2 == pytest.approx(0.2, abs=0.02)
    assert paper.adequate
    assert paper.alternatives == ()
    assert paper.outline is paper.weight is paper.noncircularity is paper.probability is None


@pytest.mark.parametrize("seed", range(3))
def test_rebinning_keeps_the_integral_and_the_place(seed):
    image, extent = np.random.default_rng(seed).random((6, 8)), (1, 5, -2, 1)
    x, y = np.linspace(0, 6, 24), np.linspace(-2.3, 1.4, 11)
    total = maps.rebinned(image, extent, x, y).sum() * (x[1] - x[0]) * (y[1] - y[0])
    assert total == pytest.approx(image.mean() * 12)
    halved = maps.rebinned(image, extent, np.linspace(1, 5, 5), np.linspace(-2, 1, 4))
    np.testing.assert_allclose(halved, image.reshape(3, 2, 4, 2).mean(axis=(1, 3)))


def test_a_faint_picture_keeps_its_shades():
    faint = np.geomspace(1e-5, 1e-3, 50)
    np.testing.assert_allclose(maps.coarsened(faint), faint, rtol=0.01)


def test_a_kind_gives_its_parameters(make_kind):
    result = make_kind("disc", {"outer_radius": 0.9, "inclination": 60, "tilt": 20})
    assert (result.kind, result.kinds) == ("disc", {"disc": 0.75, "solid": 0.25})
    assert result.parameters["inclination"] == 60 * u.deg
    assert type(result.parameters["outer_radius"]) is float
    assert (result.alternatives[0].kind, result.alternatives[0].parameters) == ("solid", {})
    ellipse = result.ellipse
    assert (ellipse.semi_major, ellipse.semi_minor) == pytest.approx((0.9, 0.45), rel=0.005)
    assert result.min_speed == 1.579 / u.day
    assert result.converged is True
    assert (result.goodness.points, result.convergence.effective_draws) == (121, 400)


def test_a_pairs_ellipse_spans_both_bodies(make_kind):
    result = make_kind("pair", {"separation": 1.0})
    assert result.ellipse.semi_major > 0.5 > np.ptp(result.outline[:, 0])


def test_a_planet_with_an_edge_on_ring_has_the_planets_ellipse(make_kind):
    ring = {"planet_radius": 0.12, "inclination": 89.5, "optical_depth": 0.3}
    assert make_kind("ringed-planet", ring).ellipse.semi_minor == pytest.approx(0.12, rel=0.03)


def test_a_faster_body_is_seen_sooner(make_kind):
    """The data end 0.1 d after the epoch, at which the second sphere is 0.35 short of the limb."""
    for ratio, missed in (1, True), (4, False):
        parameters = {"separation": 2, "tilt": 180, "speed_ratio": ratio}
        result = make_kind("pair", parameters, days=np.linspace(-2, 0.1, 200))
        assert result.unseen.any() == missed


def test_samples_are_a_table_in_the_users_units(make_kind):
    result = make_kind("disc")
    samples = result.samples
    assert samples.colnames[:3] == ["kind", "family", "speed"]
    assert (samples["speed"].unit, samples["inclination"].unit) == (1 / u.day, u.deg)
    assert np.median(samples["epoch"]) == pytest.approx(59000, abs=1e-4)
    assert (np.isnan(samples["outer_radius"]) == (samples["kind"] == "solid")).all()
    samples["width"][:] = 0
    assert result.samples["width"].min() > 0


def test_the_cloud_is_the_answer_only_without_a_fit(make):
    beside = make(cloud=True, inadequacy="It misses.")
    assert (beside.kind, beside.cloud.kind, beside.adequate) == ("solid", "cloud", False)
    alone = make(cloud=True, refine=False)
    assert (alone.kind, alone.kinds, alone.adequate) == ("cloud", {"cloud": 1}, True)
    assert alone.samples is alone.converged is alone.family is None
    # Its centroid is 0.542 along a frame whose origin crosses at 0.2 d, at a speed of 2.4.
    assert alone.extent[0] == pytest.approx(-0.542, abs=1e-3)
    assert alone.epoch.mjd == pytest.approx(59000.2 - 0.542 / 2.4, abs=1e-3)
    assert alone.interval("speed").value.tolist() == [pytest.approx(1.579), np.inf]
    with pytest.raises(astrocod.InputError, match="no interval on width"):
        alone.interval("width")


def test_notes_and_cautions_of_the_fit_are_added_once(make):
    result = make(cautions=["A guess.", "A guess."], notes=["a", "b", "a"])
    assert result.notes == ("a", "b")
    assert [c for c in result.cautions if "guess" in c] == ["CHECK: A guess."]


def test_what_passes_above_the_star_is_unseen(make, make_ellipse, result):
    assert not result.unseen.any()
    grazing = make(vertices=make_ellipse(0.5, 0.5, 0, 1.0))
    _, y = pixel_centres(grazing.opacity.shape, grazing.extent)
    assert grazing.unseen[(y > 1) & (grazing.opacity > 0)].all()
    assert not grazing.unseen[y < 0.99].any()
    assert "PARTLY UNSEEN: 50% of this occulter" in str(grazing)


def test_what_had_not_reached_the_star_when_the_data_end_is_unseen(make, make_ellipse):
    result = make(vertices=make_ellipse(0.5, 0.1, 0, 0), days=np.linspace(-1.2, -0.5, 50))
    x, _ = pixel_centres(result.opacity.shape, result.extent)
    assert result.unseen[(x < 0) & (result.opacity > 0)].all()
    assert not result.unseen[x > 0.01].any()


def test_the_model_is_in_the_users_time_system(make):
    days = np.linspace(-1.2, 1.2, 50)
    time = Time("2021-03-04T05:06:07", scale="utc") + days * u.day
    model = make(days=days, time=time).model
    assert model.colnames == ["time", "flux", "flux_err", "model", "residual", "mirrored"]
    assert (model.time.isot == time.isot).all()
    assert (model.time.format, model.time.scale) == ("isot", "utc")
    np.testing.assert_array_equal(model["flux"] - model["model"], model["residual"])
    assert isinstance(make(days=days, time=TimeDelta(days * u.day)).epoch, TimeDelta)


def test_bands_go_by_name(make):
    result = make(bands=("I", "V"))
    assert list(result.model["band"]) == ["I"] * 121 + ["V"] * 121
    assert result.colour.depth_ratio == {"I": 1, "V": 1.2}
    assert set(result.options["star"]) == {"I", "V"}


@pytest.mark.parametrize(
    "copied", [lambda r: r, lambda r: pickle.loads(pickle.dumps(r)), copy.deepcopy]
)
def test_nothing_can_change_a_result(result, copied, assert_same):
    victim = copied(result)
    assert_same(victim, result)
    before = copy.deepcopy(victim)
    with pytest.raises(dataclasses.FrozenInstanceError):
        victim.target = "another"
    arrays = victim.opacity, victim.outline, victim.speed, victim.ellipse.tilt, victim.cod.lp1
    for array in *arrays, victim.alternatives[0].unseen, victim.cod.errors["speed"]:
        with pytest.raises(ValueError, match="read-only"):
            array *= 0
    for container in victim.options, victim.options["window"], victim.families, victim.notes:
        with pytest.raises(TypeError):
            container[0] = 0
    model = victim.model
    model["flux"][:] = model["model"][:] = model["mirrored"][:] = 0
    model.time[0] = model.time[-1]
    victim.epoch.format = "iso"
    assert_same(victim, before)
    assert victim.epoch.format == "mjd"
