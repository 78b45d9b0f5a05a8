"""The forward model against other packages, the simulator, a plain sum and its own differences."""

import batman
import numpy as np
import pytest

import astrocod
from astrocod.disc import Disc
from astrocod.forward.light import blocked_light
from astrocod.forward.scene import Scene
from astrocod.forward.table import tabulate
from astrocod.layers import Haze, Polygon, Rings, Sphere, Spot

STARS = "sun", "rotator", "image"
TIMES = np.linspace(-2.2, 2.3, 46)


def by_batman(radius, b, shifts, law="quadratic", u=(0.4, 0.26)):
    orbit = batman.TransitParams()
    orbit.t0, orbit.per, orbit.rp, orbit.a, orbit.ecc, orbit.w = 0, 1e4, radius, 1e4, 0, 90
    orbit.inc, orbit.limb_dark, orbit.u = np.degrees(np.arccos(abs(b) / 1e4)), law, list(u)
    return 1 - batman.TransitModel(orbit, shifts / (2 * np.pi), fac=1e-4).light_curve(orbit)


def simulated(body, star, times, **options):
    series = astrocod.simulate(body, star, speed=1, time=times, **options)
    return 1 - np.asarray(series["flux"]), series.meta["truth"]


@pytest.mark.parametrize(("k", "b"), [(0.03, 0.3), (0.12, 0), (0.6, 0.8), (1.5, 0.2), (10, 9.6)])
@pytest.mark.parametrize(
    ("star", "law", "u"),
    [
        ("sun", "quadratic", [0.4, 0.26]),
        ("uniform", "uniform", []),
        ("power2", "power2", [0.7, 0.6]),
    ],
)
def test_circles_agree_with_batman(sky, on_path, k, b, star, law, u):
    shifts = np.linspace(-1.05, 1.05, 101) * np.sqrt((1 + k) ** 2 - b**2)
    expected, angle = by_batman(k, b, shifts, law, u), np.arange(8192)[None] * 2 * np.pi / 8192
    for layer in Sphere(k), Rings(k), Polygon(k * np.cos(angle), k * np.sin(angle)):
        (found,) = sky(star).blocked(on_path([layer], height=b), shifts)
        np.testing.assert_allclose(found, expected, atol=5e-6, rtol=0, err_msg=type(layer).__name__)


def test_separate_spheres_are_two_of_batmans_transits(sky, on_path):
    scene = on_path([Sphere(0.2), Sphere(0.12, 0.5, -0.7, speed=1.4)], 2.0, 0.1, 0.45)
    shifts = 2 * (TIMES / 2 - 0.1)
    expected = by_batman(0.2, 0.45, shifts) + by_batman(0.12, -0.25, 0.5 + 1.4 * shifts)
    np.testing.assert_allclose(sky("sun").blocked(scene, TIMES / 2)[0], expected, atol=5e-6, rtol=0)


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("radius", "inner", "outer", "b", "inclination", "tilt", "opacity"),
    [
        (0.1, 0.14, 0.24, 0.3, 70, 25, 0.6),  # the planet hides part of the ring
        (0.12, 0.2, 0.35, -0.7, 35, -60, 1.0),  # it stands clear in the hole
        (0.08, 0.1, 0.3, 0.9, 82, 10, 0.3),  # it reaches past the ring, on a grazing path
    ],
)
def test_ringed_planets_agree_with_pyppluss(
    sky, on_path, monkeypatch, radius, inner, outer, b, inclination, tilt, opacity
):
    monkeypatch.setattr(np, "NaN", np.nan, raising=False)
    from pyppluss.segment_models import LC_ringed

    x = np.linspace(-1.3, 1.25, 24)
    ones, angles = np.ones(x.size), np.radians([inclination, tilt])
    law = 0, 0.4 + 2 * 0.26, 0, -0.26  # the quadratic law, in four parameters
    sizes = radius * ones, inner * ones, outer * ones
    expected = 1 - LC_ringed(*sizes, x, b * ones, *angles, opacity, *law, n_center=20, n_gress=20)
    depth = np.inf if opacity == 1 else -np.log1p(-opacity)
    ring = Rings(np.array([[inner, outer]]), np.array([[0, depth]]), np.cos(angles[0]), tilt)
    (found,) = sky("sun").blocked(on_path([ring, Sphere(radius)], height=b), x)
    assert expected.max() > 0.004
    np.testing.assert_allclose(found, expected, atol=60e-6, rtol=0)


@pytest.mark.parametrize("star", STARS)
@pytest.mark.parametrize("scale", [0.2, 1, 4])
def test_concave_translucent_polygons_agree_with_the_simulator(sky, on_path, star, scale):
    x, y = scale * np.array([[[0.5, -0.4, -0.1, -0.3]], [[0.1, 0.4, 0.05, -0.35]]])
    corners = np.column_stack([x[0], y[0] - 0.3])
    expected, truth = simulated(corners, sky(star).star, TIMES, opacity=0.7)
    x, y = np.transpose(truth["outline"])[:, None]
    (found,) = sky(star).blocked(on_path([Polygon(x, y, -np.log(0.3))]), TIMES)
    np.testing.assert_allclose(found, expected, atol=2e-6 + 5e-4 * expected.max(), rtol=0)


def test_corners_and_edges_exactly_on_the_limb_and_the_axis(sky, on_path):
    def blocked(corners, shifts):
        return sky("sun").blocked(on_path([Polygon(*np.transpose(corners)[:, None])]), shifts)[0]

    quadrant = [[-9.0, 0], [0, 0], [0, 9], [-9, 9]]
    found = blocked(quadrant, [-1, 0, 1, 8, 9, 10])
    np.testing.assert_allclose(found, [0, 0.25, 0.5, 0.5, 0.25, 0], atol=1e-5)
    diamond = [[2.0, 0], [0, 2], [-2, 0], [0, -2]]
    np.testing.assert_allclose(blocked(diamond, [-3, 0, 3]), [0, 1, 0], atol=1e-9)
    left, right = blocked(diamond, [-1, 1])
    assert left == pytest.approx(right, abs=1e-7)


@pytest.mark.parametrize(
    ("layers", "expected"),
    [
        ([Sphere(1.0)], [0, 1, 0]),
        ([Sphere(0.5), Sphere(0.5)], [0, 0.25, 0]),
        ([Sphere(0.2), Sphere(0.5)], [0, 0.25, 0]),
        ([Rings(0.5), Sphere(0.5)], [0, 0.25, 0]),
        ([Rings(np.array([[0.3, 0.5]]), np.array([[0, np.log(2)]])), Sphere(0.3)], [0, 0.17, 0]),
        ([Rings(0.3, axis_ratio=0.4, tilt=30.0), Sphere(0.3)], [0, 0.09, 0]),
        ([Rings(1.0, axis_ratio=0.5, tilt=90.0)], [0, 0.5, 0]),
    ],
    ids=[
        "the limb",
        "twins",
        "hidden",
        "a ring's edge",
        "a hole's edge",
        "touching a sphere",
        "touching inside",
    ],
)
def test_outlines_that_coincide_or_touch(sky, on_path, layers, expected):
    (found,) = sky("uniform").blocked(on_path(layers), [-2, 0, 2])
    np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize("star", STARS)
def test_a_haze_agrees_with_a_plain_sum(sky, on_path, star):
    def depth(x, y):
        return 2 * np.exp(-(x**2) / 0.08 - (y - 0.4 * x) ** 2 / 0.03)

    x, y = np.linspace(-1, 1, 81)[None], np.linspace(-0.7, 0.7, 57)[None]
    scene = on_path([Haze(x, y, depth(x, y.T)[None])], height=-0.4)
    across, up = np.meshgrid(*2 * [np.linspace(-1.1, 1.1, 500)])
    light = sky(star).star.intensity(across, up)
    times = TIMES[::3]
    expected = [np.average(-np.expm1(-depth(across - t, up + 0.4)), weights=light) for t in times]
    (found,) = sky(star).blocked(scene, times)
    np.testing.assert_allclose(found, expected, atol=2e-3 * max(expected), rtol=0)


@pytest.mark.parametrize("star", ["sun", "rotator"])
def test_a_spot_is_as_if_it_were_painted_on_the_star(sky, on_path, star):
    class Spotted:
        def intensity(self, x, y):
            return sky(star).star.intensity(x, y) * (1 - 0.6 * (np.hypot(x - 0.3, y - 0.4) < 0.15))

    expected, _ = simulated("circle", Spotted(), TIMES / 2, size=0.2, impact_parameter=0.3)
    scene = on_path([Sphere(0.2), Spot(0.15, 0.3, 0.1, 0.6)], height=0.3)
    (found,) = sky(star).blocked(scene, TIMES / 2)
    np.testing.assert_allclose(found, expected, atol=5e-5, rtol=0)


@pytest.mark.parametrize("star", STARS)
def test_a_variation_mixed_in_whole_gives_the_varied_star(sky, body, star):
    scene, variations = body(1.0), sky(star).star.variations()
    mix = np.eye(1, len(variations) + 1) + np.eye(1, len(variations) + 1, len(variations))
    expected = blocked_light(scene, TIMES, sky(star).varied)[..., 0]
    effect = np.abs(expected - sky(star).blocked(scene, TIMES)).max()
    assert effect > 5e-5
    found = sky(star).blocked(scene, TIMES, mix=mix)
    np.testing.assert_allclose(found, expected, atol=0.01 * effect, rtol=0)


@pytest.mark.parametrize("star", STARS)
def test_derivatives_agree_with_finite_differences(sky, body, star):
    def blocked(*scales, **options):
        s = np.array(scales)[:, None]
        mix = np.hstack([s**0, *[3 * (s - 0.9)] * (len(sky(star).table.sectors) - 1)])
        return sky(star).blocked(body(*scales), TIMES, mix=mix, extinction=1.3 * s, **options)

    tiny, step = 1e-6, 1e-4
    grouped = blocked(1, 1 + tiny, 0.8, 0.8 + tiny, group=2)
    np.testing.assert_allclose(grouped[..., 0], blocked(1, 0.8), atol=1e-9)
    expected = (blocked(1 + step, 0.8 + step) - blocked(1 - step, 0.8 - step)) / (2 * step)
    np.testing.assert_allclose(grouped[..., 1] / tiny, expected, atol=0.01 * np.abs(expected).max())


def test_a_draw_does_not_depend_on_the_others(sky, body):
    scene = body(0.7, 1.0, 1.3)
    alone = [sky("rotator").blocked(scene[[row]], TIMES)[0] for row in range(3)]
    np.testing.assert_allclose(sky("rotator").blocked(scene, TIMES), alone, atol=1e-12)


@pytest.mark.parametrize(
    "layer",
    [
        Sphere(0.3),
        Polygon(np.array([[-0.4, 0.5, 0.0]]), np.array([[-0.2, -0.1, 0.4]])),
        Haze(np.linspace(-1, 1, 5)[None], np.array([[-0.2, 0.2]]), np.full((1, 2, 5), 0.5)),
    ],
    ids=["sphere", "polygon", "haze"],
)
def test_each_row_may_have_times_of_its_own(layer):
    star = tabulate(Disc.measure(astrocod.QuadraticLimbDarkening(0.4, 0.26)))
    times = np.linspace(-1, 1, 21) * np.array([[1], [1 + 1e-6], [0.7], [0.7 - 1e-6]])
    scene = Scene((layer,), *np.full((3, 4, 1), [[[1.7]], [[0.03]], [[0.3]]]))
    alone = np.array([blocked_light(scene[:1], row, star)[0, :, 0] for row in times])
    together = blocked_light(scene, times, star, group=2)
    np.testing.assert_allclose(together[..., 0], alone[::2], atol=1e-12)
    np.testing.assert_allclose(together[..., 1], alone[1::2] - alone[::2], atol=1e-9)
