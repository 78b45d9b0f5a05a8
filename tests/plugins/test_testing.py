import threading
from dataclasses import replace
from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pytest
from scipy import sparse

import astrocod
from astrocod import PluginError
from astrocod.interfaces import (
    ConstraintRows,
    Haze,
    LogNormal,
    Normal,
    Polygon,
    Rings,
    Solution,
    Sphere,
    Spot,
    Uniform,
)
from astrocod.registry import resolve
from astrocod.testing import check_backend, check_constraint_set, check_occulter, check_star

DISC = astrocod.LinearLimbDarkening(0.6).intensity
RANDOM = np.random.default_rng(0)


def built_in(kind):
    return [p.name for p in astrocod.list_plugins(kind) if p.distribution == "astrocod"]


def highs(program, time_limit=30):
    return resolve("backend", "highs").solve(program, time_limit)


def between(frame, low, high, extra_columns=0):
    matrix = sparse.eye_array(frame.size, frame.size + extra_columns)
    return ConstraintRows(matrix, np.full(frame.size, low), np.full(frame.size, high))


def meddle(program, time_limit):
    program.cost[:] *= 2
    return highs(program)


def blame_the_program(program, time_limit):
    return highs(program) if time_limit > 1 else Solution("infeasible")


def never_prove(program, time_limit):
    return answer if (answer := highs(program)).status == "optimal" else Solution("failed")


@pytest.mark.parametrize("name", built_in("constraint"))
def test_built_in_constraint_sets_pass(name):
    spec = "opacity-cap:cap=0.5" if name == "opacity-cap" else name
    check_constraint_set(spec, allows=lambda frame: np.zeros(frame.shape))


@pytest.mark.parametrize("name", built_in("backend"))
def test_built_in_back_ends_pass(name):
    check_backend(name)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"intensity": lambda x, y: np.sqrt(1 - x * x - y * y)}, "NaN"),
        ({"intensity": lambda x, y: np.ones_like(x)}, "zero off it"),
        ({"intensity": lambda x, y: DISC(2 * x, 2 * y)}, "not about 1"),
        ({"intensity": lambda x, y: DISC(x, y) / (DISC(x, y).max() or 1)}, "among others"),
        ({"intensity": lambda x, y: DISC(x, y) + (np.abs(x) > 5)}, "far from its disc"),
        ({"radius": 1.0}, "None or a positive length"),
        ({"variations": lambda: 1 / 0}, "list of stars"),
        ({"variations": lambda: [SimpleNamespace(intensity=lambda x, y: DISC(x, 2 * y))]}, "limb"),
        ({"lock": threading.Lock()}, "pickled"),
    ],
)
def test_faulty_stars_fail(members, message):
    with pytest.raises(PluginError, match=message):
        check_star(SimpleNamespace(**{"intensity": DISC} | members))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (lambda frame: between(frame, 0, 1, extra_columns=1), "a column for each"),
        (lambda frame: between(frame, 0, np.nan), "NaN"),
        (lambda frame: between(frame, 0, RANDOM.random()), "asked again"),
        (lambda frame: between(frame, 2, 3), "no body"),
        (lambda frame: between(frame, 0, 0), "no body"),
    ],
)
def test_faulty_constraint_sets_fail(rows, message):
    with pytest.raises(PluginError, match=message):
        check_constraint_set(SimpleNamespace(rows=rows))


def test_a_constraint_set_that_forbids_the_body_given_fails():
    with pytest.raises(PluginError, match="forbids"):
        check_constraint_set("opacity-cap:cap=0.5", allows=lambda frame: np.ones(frame.shape))


@pytest.mark.parametrize(
    ("solve", "message"),
    [
        (lambda program, _: Solution("optimal", np.zeros(program.cost.size)), "breaks"),
        (lambda program, _: highs(replace(program, cost=0 * program.cost)), "optimum of|duals"),
        (lambda program, _: replace(highs(program), duals=program.matrix @ program.cost), "duals"),
        (lambda program, _: Solution("infeasible"), "solvable"),
        (meddle, "changed the program"),
        (blame_the_program, "out of time"),
        (never_prove, "infeasible program 'failed'"),
    ],
)
def test_faulty_back_ends_fail(solve, message):
    with pytest.raises(PluginError, match=message):
        check_backend(SimpleNamespace(solve=solve))


def occulter(layers=lambda r: [Sphere(r)], **members):
    usual = {"name": "blob", "priors": {"r": LogNormal(0.3, 0.5)}, "layers": layers}
    return SimpleNamespace(**usual | members)


@pytest.mark.parametrize("name", built_in("occulter"))
def test_built_in_occulters_pass(name):
    plugin = resolve("occulter", name)
    if name == "swarm":  # one formula makes the families of every size
        few = [each for each in plugin.families if each.name.startswith(("2 ", "3 ", "10 comets"))]
        plugin = SimpleNamespace(name=name, families=few)
    check_occulter(plugin)


def test_an_occulter_of_every_layer_side_by_side_passes():
    def layers(r):
        haze = Haze(-r * [4, 3, 2], r * [-1, 1], r[..., None] * np.ones((2, 3)))
        triangle = Polygon(r * [1, 2, 1], r * [0, 0, 1])
        return [Rings(r, 1.0), triangle, haze, Sphere(r / 2), Spot(0.1, 0.2, r, 0.5)]

    check_occulter(occulter(layers))


MALFORMED = [
    (occulter(name=None), "needs a name"),
    (occulter(priors={"r": (0, 1)}), "needs priors"),
    (occulter(weight=-1), "positive number"),
    (occulter(units={"r": "km"}), "stellar radii"),
    (occulter(remarks="One sentence."), "list of sentences"),
    (occulter(parameters=lambda r: {"speed": r}), "other names"),
    (occulter(parameters=lambda: {}), "failed in parameters"),
    (occulter(lambda radius: []), "failed in layers"),
    (occulter(lambda r: [r]), "list of layers"),
    (occulter(lambda r: [Sphere(r.T[:, :2].T)]), "a row for each draw"),
    (occulter(lambda r: [Sphere(r.ravel())]), "5 columns"),
    (occulter(lambda r: [Sphere(-r)]), "negative"),
    (occulter(lambda r: [Sphere(r * np.nan)]), "NaN"),
    (occulter(lambda r: [Sphere(r * np.inf)]), "not finite"),
    (occulter(lambda r: [Rings(r * [2, 1], 1.0)]), "innermost"),
    (occulter(lambda r: [Rings(r * [1, 2], r * [1, 2, 3])]), "one for each"),
    (occulter(lambda r: [Rings(r, axis_ratio=2.0)]), "between 0 and 1"),
    (occulter(lambda r: [Polygon(r * [0, 0, 1], r * [0, 1, 0])]), "anticlockwise"),
    (occulter(lambda r: [Polygon(r * [0, 1], r * [0, 1])]), "3 vertices"),
    (occulter(lambda r: [Haze(r * [1, 2, 3], r * [1, 2], np.ones((1, 3, 2)))]), "shaped"),
    (occulter(lambda r: [Haze(r * [3, 2, 1], r * [1, 2], np.ones((1, 2, 3)))]), "rise"),
    (occulter(lambda r: [Sphere(r), Spot(r, 0, 0, 2.0)]), "above 1"),
]


@pytest.mark.parametrize(("plugin", "message"), MALFORMED, ids=[each[1] for each in MALFORMED])
def test_malformed_occulters_fail_the_check_and_the_fit(plugin, message):
    with pytest.raises(PluginError, match=message):
        check_occulter(plugin)
    series = astrocod.simulate("circle", "uniform", speed=2, noise=1e-3, points=60)
    with pytest.raises(PluginError, match=message):
        astrocod.reconstruct(series, "uniform", occulter=plugin, cod=False)


@pytest.mark.parametrize(
    ("plugin", "message"),
    [
        (occulter(lambda r: [Rings(r, 0.0)]), "no light"),
        (occulter(lambda r: [Rings(r, 0.8 - r)]), "negative"),
        (occulter(lambda r: [Sphere(r / r.max())]), "among others"),
        (occulter(lambda r: [Sphere(r * RANDOM.random())]), "asked again"),
        (occulter(lambda r: [Sphere(np.ceil(5 * r))]), "jumps as r changes"),
        (occulter(lambda r: [Rings(r, 1.0), Rings(r / 2, 1.0)]), "overlap"),
        (occulter(parameters=lambda r: {"mass": r * np.inf}), "mass that is not finite"),
        (occulter(lock=threading.Lock()), "pickled"),
    ],
)
def test_faulty_occulters_fail(plugin, message):
    with pytest.raises(PluginError, match=message):
        check_occulter(plugin)


@pytest.mark.parametrize(
    ("prior", "arguments", "message"),
    [
        (Normal, (0, -1), "sigma must be above 0"),
        (Normal, (np.nan, 1), "mean must be one finite number"),
        (Normal, ([0, 1], 1), "mean must be one finite number"),
        (Normal, (0, 1, 0), "size"),
        (LogNormal, (0, 1), "median must be above 0"),
        (LogNormal, (1, 0), "To fix a value"),
        (Uniform, (1, 1), "below high"),
        (Uniform, (0, np.inf), "high must be one finite number"),
        (Uniform, (0, 90 * u.deg), "without a unit"),
        (Uniform, (0, 1, 2.5), "size"),
    ],
)
def test_a_bad_prior_is_refused(prior, arguments, message):
    with pytest.raises(PluginError, match=message):
        prior(*arguments)
