import dataclasses
from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pytest

import astrocod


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


def test_an_interval_is_not_stretched_to_its_value(result):
    ends = np.quantile(result.samples["speed"].value, [0.495, 0.505])
    assert ends[0] > result.speed.value
    assert result.interval("speed", 0.01).value == pytest.approx(ends)


def test_the_papers_range_holds_its_frame(make):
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


def test_a_parameters_interval_spans_its_own_kind(make_kind):
    result = make_kind("disc", {"outer_radius": 2, "inclination": 60, "tilt": 40})
    assert result.interval("outer_radius") == pytest.approx((1.91, 2.09))
    assert result.interval("inclination").to_value("deg") == pytest.approx([57.3, 62.7])
    assert result.interval("tilt").to_value("deg") == pytest.approx([38.2, 41.8], abs=0.1)
    assert result.interval("speed")[1] == 2.5 / u.day  # which the solid holds


def test_a_tilt_is_followed_past_90_degrees(make, make_ellipse):
    result = make(vertices=make_ellipse(0.5, 0.25, 88, 0.3))
    tilts = (np.linspace(83, 93, 300) + 90) % 180 - 90
    tilts = np.append(tilts, np.zeros(100))  # another family's, which do not count
    result = dataclasses.replace(result, _samples={**result._samples, "tilt": tilts})
    assert result.interval("tilt").to_value("deg") == pytest.approx([83.5, 92.5])


def test_round_draws_favour_no_tilt(result):
    circles = {**result._samples, "tilt": np.zeros(400), "axis_ratio": np.ones(400)}
    assert np.ptp(dataclasses.replace(result, _samples=circles).interval("tilt")) > 160 * u.deg


def test_the_epoch_and_axis_ratio_have_intervals(result):
    assert result.interval("axis_ratio") == pytest.approx((0.478, 0.75), abs=1e-3)
    epochs = result.interval("epoch")
    assert epochs.mjd - 59000 == pytest.approx([-0.00433, 0.00433], abs=5e-5)


def test_a_kind_without_draws_says_so(make_kind):
    result = make_kind("disc")
    none = dataclasses.replace(
        result,
        _samples={**result._samples, **dict.fromkeys(("kind", "family"), np.full(400, "solid"))},
    )
    with pytest.raises(astrocod.InputError, match="No posterior draw of the answer's kind"):
        none.interval("inclination")
    assert "few draws" in str(none)
