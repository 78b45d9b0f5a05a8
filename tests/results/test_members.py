import copy
import dataclasses
import pickle
from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time, TimeDelta
from matplotlib.path import Path as Polygon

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


@pytest.mark.parametrize(("radius", "b"), [(0.03, 0.5), (0.4, 0.0), (8.0, 7.9)])
def test_a_body_of_any_size_fills_a_fine_picture(make, make_ellipse, radius, b):
    vertices = make_ellipse(radius, radius / 2, 70, b)
    result = make(vertices=vertices, cod=False)
    assert max(result.opacity.shape) == 200
    assert result.extent[:2] == (vertices[:, 0].min(), vertices[:, 0].max())
    assert result.opacity[:, [0, -1]].any(axis=0).all()
    inside = Polygon(vertices).contains_points(
        np.stack(pixel_centres(result.opacity.shape, result.extent), -1).reshape(-1, 2)
    )
    assert np.mean(inside == (result.opacity.ravel() > 0.5)) > 0.998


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


def test_a_level_beyond_the_draws_is_flagged(result):
    result.interval("speed", 0.99)
    with pytest.warns(astrocod.AstrocodWarning, match="too narrow"):
        result.interval("speed", 0.9973)


def test_intervals_are_quantiles_over_every_mode(result):
    speed = result.interval("speed")
    assert speed.shape == (2,)
    assert speed.to_value("1/d") == pytest.approx([1.9 + 0.2 * 0.05 / 0.75, 2.5], abs=1e-3)
    assert result.interval("speed", 0.4).value == pytest.approx([1.98, 2.0867], abs=1e-3)
    low, high = result.interval("impact_parameter")
    assert type(low) is type(high) is float
    assert high == pytest.approx(0.6)


def test_an_interval_holds_its_value(result, make):
    assert result.interval("speed", 0.01)[0] == result.speed
    paper = make(refine=False)
    assert paper.interval("impact_parameter") == (paper.impact_parameter, 0.4)
    assert paper.interval("speed", 0.5).value.tolist() == [1.94, 2.06]


def test_velocity_carries_the_radius_uncertainty(make, result):
    ratio = result.interval("velocity") / result.interval("speed")
    assert u.allclose(ratio, 1 * u.R_sun)

    star = astrocod.UniformDisc(radius=1, radius_uncertainty=0.2)
    rng = np.random.default_rng(5)
    speeds = np.where(rng.random(10**5) < 0.25, 2.5, rng.uniform(1.9, 2.1, 10**5))
    expected = np.quantile(speeds * rng.normal(1, 0.2, 10**5), [0.05, 0.95]) * u.R_sun / u.day
    first, again, other = (make(star=star, seed=s).interval("velocity") for s in (1, 1, 2))
    assert u.allclose(first, expected, rtol=0.02)
    assert (first == again).all()
    assert (first != other).any()

    paper = make(star=star, refine=False)
    spread = np.hypot(0.2, 0.03)
    assert u.allclose(paper.interval("velocity"), paper.velocity * [1 - spread, 1 + spread])


def test_a_vague_radius_gives_no_negative_velocity(make):
    result = make(star=astrocod.UniformDisc(radius=1, radius_uncertainty=3))
    assert result._samples["velocity"].min() > 0


@pytest.mark.parametrize("radius", [1.0, 1 * u.kg, -1 * u.R_sun, [1, 2] * u.R_sun])
def test_a_plugins_bad_radius_is_refused(make, radius):
    star = SimpleNamespace(intensity=astrocod.UniformDisc().intensity, radius=radius)
    with pytest.raises(astrocod.PluginError, match="positive length"):
        make(star=star)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("mass",), "Choose from speed"),
        ((["speed"],), "Choose from speed"),
        (("speed", 90), "such as 0.9"),
        (("speed", np.nan), "such as 0.9"),
        (("speed", "0.9"), "such as 0.9"),
    ],
)
def test_a_bad_interval_is_refused(result, arguments, message):
    with pytest.raises(astrocod.InputError, match=message):
        result.interval(*arguments)


def test_no_radius_gives_no_velocity(make):
    result = make(star=astrocod.UniformDisc())
    assert result.velocity is result.cod.velocity is None
    with pytest.raises(astrocod.InputError, match="needs the star's radius"):
        result.interval("velocity")


@pytest.mark.parametrize("seed", range(3))
def test_probability_is_the_share_of_outlines_over_each_pixel(make_ellipse, seed):
    rng = np.random.default_rng(seed)
    outlines = [make_ellipse(*rng.uniform([0.2, 0.1, 0, 0], [0.6, 0.3, 180, 1])) for _ in range(12)]
    probability, extent = maps.coverage(outlines)
    points = np.stack(pixel_centres(probability.repeat(3, axis=1).shape, extent), -1).reshape(-1, 2)
    inside = np.mean([Polygon(outline).contains_points(points) for outline in outlines], axis=0)
    assert np.abs(probability.ravel() - inside.reshape(-1, 3).mean(axis=1)).mean() < 0.001
    assert 0 <= probability.min() < probability.max() <= 1


def test_what_passes_above_the_star_is_unseen(make, make_ellipse, result):
    assert not result.unseen.any()
    grazing = make(vertices=make_ellipse(0.5, 0.5, 0, 1.0))
    _, y = pixel_centres(grazing.opacity.shape, grazing.extent)
    assert grazing.unseen[(y > 1) & (grazing.opacity > 0)].all()
    assert not grazing.unseen[y < 0.99].any()
    assert "PARTLY UNSEEN: 50% of this body" in str(grazing)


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
