import threading
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

import astrocod
from astrocod import PluginError
from astrocod.interfaces import ConstraintRows, Solution
from astrocod.registry import resolve
from astrocod.testing import check_backend, check_constraint_set, check_star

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
