"""The built-in occulters are what their names say, anywhere in their priors."""

import re
from pathlib import Path

import numpy as np
import pytest

from astrocod.errors import InputError
from astrocod.forward.moments import moments
from astrocod.forward.scene import Scene
from astrocod.layers import Polygon, Sphere
from astrocod.model.plugins import bodies_of, with_priors
from astrocod.options import KINDS
from astrocod.plugins.occulters import solid
from astrocod.priors import Fixed
from astrocod.registry import resolve

FAMILIES = bodies_of([resolve("occulter", kind) for kind in KINDS])
DRAWS = 300


def each_family(*kinds):
    chosen = [family for family in FAMILIES if family.kind in kinds]
    return pytest.mark.parametrize("family", chosen, ids=[family.name for family in chosen])


def drawn(family):
    """Return layers, reported parameters and moments, from a prior twice as wide as the real."""
    z = np.random.default_rng(0).normal(0, 2, (DRAWS, family.size)).clip(-5, 5)
    layers = family.build(z)[0]
    scene = Scene(layers, np.ones((DRAWS, 1)), *np.zeros((2, DRAWS, 1)))
    return layers, family.reported(z), moments(scene)


def test_the_prior_sums_to_one_and_half_of_the_solids_are_circles():
    assert sum(family.weight for family in FAMILIES) == pytest.approx(1)
    solids = sum(f.weight for f in FAMILIES if f.kind == "solid")
    assert sum(f.weight for f in FAMILIES if f.circular) == pytest.approx(solids / 2)


@each_family("solid")
def test_a_solid_is_opaque_centred_and_as_large_as_its_radius(family):
    (body, *_), reported, found = drawn(family)
    assert np.all(getattr(body, "optical_depth", np.inf) == np.inf)
    np.testing.assert_allclose(np.sqrt(found.area / np.pi), reported["radius"], rtol=1e-6)
    assert (np.hypot(found.x, found.y) < 1e-6 * reported["radius"]).all()
    if isinstance(body, Polygon):
        corners = body.x + 1j * body.y
        edges = np.roll(corners, -1, axis=1) - corners
        turns = np.angle(np.roll(edges, -1, axis=1) / edges)
        np.testing.assert_allclose(turns.sum(axis=1), 2 * np.pi)
        dented = np.mean(turns.min(axis=1) <= 0)
        assert dented > 0.9 if family.name == "concave" else dented == 0
        # Two edges cross if each has the other's ends on its two sides.
        sides = [
            (((ends[:, None] - corners[..., None]) / edges[..., None]).imag)
            for ends in (corners, corners + edges)
        ]
        parted = sides[0] * sides[1] < -1e-9
        assert not (parted & parted.mT).any()


@each_family("disc", "rings", "ringed-planet")
def test_a_flat_body_reports_the_angles_and_size_that_it_has(family):
    (rings, *_), reported, _ = drawn(family)
    np.testing.assert_allclose(
        np.cos(np.radians(reported["inclination"])), rings.axis_ratio[:, 0], atol=1e-9
    )
    np.testing.assert_allclose(reported["tilt"], rings.tilt[:, 0])
    np.testing.assert_allclose(reported["outer_radius"], rings.radii[:, -1])


@each_family("disc")
def test_a_disc_is_filled_and_never_darkens_outwards(family):
    ((rings,), _, _) = drawn(family)
    assert rings.optical_depth.min() > 0
    assert (np.diff(rings.optical_depth) <= 0).all()


@each_family("ringed-planet")
def test_a_planet_is_inside_its_ring(family):
    (rings, planet), _, _ = drawn(family)
    assert (planet.radius < rings.radii).all()
    assert not rings.optical_depth[:, 0].any()


@each_family("pair")
def test_the_first_of_a_pair_is_the_larger(family):
    (first, second), reported, _ = drawn(family)
    assert (first.radius >= second.radius).all()
    np.testing.assert_allclose(reported["second_radius"], second.radius[:, 0])


@each_family("comet")
def test_a_comets_tail_is_on_the_side_that_its_name_says(family):
    _, reported, found = drawn(family)
    long = reported["tail_length"] > 5 * reported["head_length"]
    assert long.sum() > DRAWS / 4
    assert set(np.sign(found.x[long])) == {-1 if "behind" in family.name else 1}


@each_family("swarm")
def test_a_swarm_has_the_members_that_it_names_in_order_of_crossing(family):
    layers, reported = family.typical, family.reported(family.probes())
    numbers = range(1, int(family.name.split()[0]) + 1)
    assert len(layers) == len(numbers)
    leads = [reported[f"member_x_{k}"] / reported.get(f"speed_ratio_{k}", 1) for k in numbers]
    assert (np.diff(leads, axis=0) < 0).all()


def test_spheres_that_all_overlap_count_their_shared_part_once():
    spheres = [Sphere(0.5), Sphere(0.4, 0.3, 0.1), Sphere(0.3, 0.1, 0.35), Sphere(0.45, 0.2, 0.3)]
    x, y = np.meshgrid(*2 * [np.arange(-1, 1, 0.002)])
    dark = np.any([np.hypot(x - e.x, y - e.y) < e.radius for e in spheres], axis=0)
    found = moments(Scene(tuple(spheres), *np.ones((3, 1, 1))))
    expected = dark.sum() * 0.002**2, x[dark].mean(), y[dark].mean(), x[dark].var()
    assert np.ravel(found[:4]) == pytest.approx(expected, rel=0.003)


def test_a_prior_on_the_shape_of_one_body_leaves_swarms_out():
    bodies = [each for each in FAMILIES if each.name in ("ellipse", "3 spheres")]
    assert [each.name for each in with_priors(bodies, {"tilt": Fixed(20)})] == ["ellipse"]
    with pytest.raises(InputError, match="A swarm takes no prior on tilt"):
        with_priors(bodies[1:], {"tilt": Fixed(20)})


def comets(**values):
    """Return the opaque area of two like comets in file."""
    usual = {"sizes": [1, 1], "tail": 0.5, "tails": [1, 1], "member_y": [0.4, 0.4]}
    values = usual | {"half_width": 0.1, "head_length": 0.05} | values
    (family,) = (each.family for each in FAMILIES if each.name == "2 comets")
    layers = family.layers(**{name: np.atleast_2d(each) for name, each in values.items()})
    return moments(Scene(layers, *np.ones((3, 1, 1)))).area.item()


@pytest.mark.parametrize("size", [0.01, 0.3])
@pytest.mark.parametrize("gap", [1e-6, 0.3, 2.0])
def test_the_transmissions_of_overlapping_comets_multiply(size, gap):
    x, y = np.meshgrid(np.arange(-8, 1, 0.005), np.arange(-0.6, 0.6, 0.005))
    along = sum(np.exp(np.where(u < 0, u / 0.5, -((u / 0.05) ** 2) / 2)) for u in (x, x + gap))
    depth = size / (np.sqrt(2 * np.pi) * 0.1) * along * np.exp(-((y / 0.1) ** 2) / 2)
    expected = np.sum(1 - np.exp(-depth)) * 0.005**2
    assert comets(size=size, gaps=1 - np.exp(-gap)) == pytest.approx(expected, rel=0.06)


@each_family("ringed-planet")
def test_a_discs_axis_points_anywhere_alike(family):
    from scipy.stats import kstest

    z = np.random.default_rng(0).normal(size=(4000, family.size))
    seen = family.reported(z)
    assert kstest(np.cos(np.radians(seen["inclination"])), "uniform").pvalue > 0.001
    assert kstest(seen["tilt"], "uniform", (-90, 180)).pvalue > 0.001
    back = family.reported(family.variables.set(z[0], {"inclination": 72, "tilt": -70})[None])
    assert (back["inclination"].item(), back["tilt"].item()) == pytest.approx((72, -70))


def test_the_built_in_kinds_import_nothing_of_the_fit():
    for path in Path(solid.__file__).parent.glob("*.py"):
        parts = set(re.findall(r"^from \.\.\.([\w.]+) import", path.read_text(), re.M))
        assert parts <= {"_arrays", "interfaces", "forward.compiled"}, path.name
