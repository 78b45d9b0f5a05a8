"""Each built-in kind's light curve against the simulator's, which shares no code with it."""

import numpy as np
import pytest

import astrocod
from astrocod.forward.moments import moments
from astrocod.registry import resolve

TIMES = np.linspace(-3.1, 3.2, 64)
PLACE = {"inclination": 60, "tilt": 25}
# The family and its values, then the simulator's body and its options.
CASES = {
    "circle": ("solid", {"radius": 0.3}, "circle", {"size": 0.3}),
    "ellipse": (
        "solid",
        {"radius": 0.4, "flattening": 0.5, "tilt": 25},
        "ellipse",
        {"size": 0.4, "axis_ratio": 0.5, "tilt": 25},
    ),
    "grey disc": (
        "disc",
        {"outer_radius": 1.5, **PLACE, "optical_depth": 0.7},
        "disc",
        {"parameters": {"outer_radius": 1.5, "optical_depth": 0.7, **PLACE}},
    ),
    "2 rings": (
        "rings",
        {
            "outer_radius": 2,
            **PLACE,
            "gaps": [3, 1],
            "widths": [2, 4],
            "optical_depth": [1.5, 0.6],
        },
        "rings",
        {
            "parameters": {
                "outer_radius": 2,
                "inner_edges": [0.3, 0.5, 0.6],
                "optical_depth": [1.5, 0, 0.6],
                **PLACE,
            }
        },
    ),
    "ringed planet": (
        "ringed-planet",
        {"planet_radius": 0.2, "gap": 0.5, "breadth": 1, "optical_depth": 1, **PLACE},
        "ringed-planet",
        {"parameters": {"planet_radius": 0.2, "inner_radius": 0.3, "outer_radius": 0.5, **PLACE}},
    ),
    "pair": (
        "pair",
        {"radius": 0.3, "radius_ratio": 0.5, "offset_x": 0.0, "offset_y": 0.35},
        "pair",
        {"parameters": {"radius": 0.3, "second_radius": 0.15, "separation": 0.35, "tilt": 90}},
    ),
}
for _tail in "behind", "ahead":
    _shared = {"optical_depth": 0.5, "tail_length": 0.6, "widening": 0.05}
    CASES[f"comet, tail {_tail}"] = (
        "comet",
        {"half_width": 0.1, "head_length": 0.1, "tail_shape": 1, **_shared},
        "comet",
        {"parameters": {"head_radius": 0.1, "tail": _tail, **_shared}},
    )


def layers_of(kind, family, values):
    layers = next(each for each in resolve("occulter", kind).families if each.name == family).layers
    return layers(**{name: np.atleast_2d(value).astype(float) for name, value in values.items()})


@pytest.mark.parametrize("star", ["sun", "rotator", "image"])
@pytest.mark.parametrize("family", CASES)
def test_a_kind_agrees_with_the_simulator(sky, on_path, family, star):
    kind, values, body, options = CASES[family]
    series = astrocod.simulate(
        body, sky(star).star, speed=1, time=TIMES, impact_parameter=-0.4, **options
    )
    expected, layers = 1 - series["flux"], layers_of(kind, family, values)
    area, x, y, *_ = moments(on_path(layers))
    (found,) = sky(star).blocked(on_path(layers, 1.0, x, -0.4 - y), TIMES)
    share = 0.015 if kind == "comet" else 1e-3  # a comet is a coarse map of a smooth profile
    np.testing.assert_allclose(found, expected, atol=share * expected.max(), rtol=0)
    radius = series.meta["truth"]["equivalent_radius"]
    assert np.sqrt(area / np.pi) == pytest.approx(radius, rel=share)


def test_a_sphere_that_overtakes_another_agrees_with_the_simulator(sky, on_path):
    given = {"radius": 0.3, "second_radius": 0.15, "separation": 0.6, "tilt": 150}
    given |= {"speed_ratio": 1.8, "centre_y": 0.2}
    star = sky("rotator")
    series = astrocod.simulate("pair", star.star, speed=1, time=TIMES, parameters=given)
    x, y = 0.6 * np.cos(np.radians(150)), 0.3
    values = {"radius": 0.3, "radius_ratio": 0.5, "offset_y": y, "speed_ratio": 1.8}
    # At the simulator's epoch the centroid is at x = 0, and the larger sphere is `ahead` of it.
    ahead = -x / 5
    layers = layers_of("pair", "pair at two speeds", values | {"offset_x": x - 0.8 * ahead})
    (found,) = star.blocked(on_path(layers, 1.0, -ahead, 0.2), TIMES)
    np.testing.assert_allclose(found, 1 - series["flux"], atol=1e-4, rtol=0)


@pytest.mark.parametrize("family", ["grey disc", "ringed planet", "comet, tail behind"])
def test_extinction_darkens_dust_as_the_simulator_does(sky, on_path, family):
    kind, values, body, options = CASES[family]
    dust = options["parameters"] | {"extinction_exponent": 1, "centre_y": 0.2}
    star, layers = sky("sun"), layers_of(kind, family, values)
    series = astrocod.simulate(
        body, star.star, speed=1, time=TIMES, parameters=dust, wavelength=275
    )
    scene = on_path(layers, 1.0, moments(on_path(layers)).x, 0.2)
    expected = 1 - series["flux"]
    (found,) = star.blocked(scene, TIMES, extinction=2.0)
    np.testing.assert_allclose(found, expected, atol=0.01 * expected.max(), rtol=0)
