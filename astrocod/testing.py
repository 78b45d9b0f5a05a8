"""Checks for plugin authors to run in their own tests.

Each takes a plugin or its name. It returns nothing if the plugin keeps its contract, and otherwise
raises a `~astrocod.PluginError` that says what is wrong.
"""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, replace
from itertools import combinations
from typing import Any

import cloudpickle
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from ._arrays import Floats
from .cod.checks import checked_rows, checked_solution
from .disc import Disc
from .errors import PluginError
from .forward.moments import bounds, moments
from .forward.scene import Scene
from .inference.family import Family, families_of
from .interfaces import Backend, ConstraintRows, ConstraintSet, Frame, LinearProgram, Occulter, Star
from .layers import Haze, Polygon, Rings, flaw
from .registry import resolve

__all__ = ["check_backend", "check_constraint_set", "check_occulter", "check_star"]

_TIME_LIMIT = 30.0
_DRAWS = 200  # of an occulter's prior
_FRAMES = (
    Frame((12, 12), (-1, 1, -1, 1), (0, 0)),
    Frame((10, 17), (0, 3.4, -1, 1), (1.23, 0.37)),
    Frame((16, 5), (-0.3125, 0.3125, -1, 1), (0.3, -0.98)),
    Frame((8, 1), (0, 0.25, -1, 1), (0.125, 0.5)),
)


def check_star(star: Star | str) -> None:
    """Check a star.

    Its intensity must be finite, not negative, and zero beyond a limb near radius 1. It must
    depend on position alone, for arrays of any shape. Any radius must be a length, and any
    variations must be stars with the same limb. It must pickle, to reach a batch's workers.
    """
    plugin = resolve("star", star)
    disc = Disc.measure(plugin)
    reach = max(disc.half_width, disc.half_height)
    _expect(0.7 < reach < 1.3, plugin, f"reaches {reach:.2g} from its centre, and not about 1")

    x, y = np.random.default_rng(0).uniform(-1.5, 1.5, (2, 600))
    values = disc.intensity(x, y)
    near = np.argsort(np.hypot(x - 0.5, y))[:24]
    for part in (slice(None), near, near.reshape(2, 3, 4), near[:1]):
        same = np.allclose(disc.intensity(x[part], y[part]), values[part], rtol=1e-9, atol=0)
        _expect(same, plugin, "gives a point another intensity when asked again, or among others")
    far = disc.intensity(np.array([3.0, -10, 0, 1e3]), np.array([0.0, 2, -30, 1e3]))
    _expect(not far.any(), plugin, "shines far from its disc, where it must be zero")

    for variation in disc.variations:
        same = np.allclose(Disc.measure(variation).limb, disc.limb, atol=1e-6)
        _expect(same, plugin, "has a variation with another limb")
    _check_pickles(plugin)


def check_occulter(occulter: Occulter | str) -> None:
    """Check an occulter on draws from its prior.

    Its layers must be well formed, block some light, and overlap only where one is a sphere. They
    must depend on their own draw alone, and change smoothly with it. What it reports must be
    finite. It must pickle, to reach a batch's workers.
    """
    plugin = resolve("occulter", occulter)
    for family in families_of([plugin]):
        z = np.random.default_rng(1).normal(size=(_DRAWS, family.size))
        for layer in family.build(z):
            depth = getattr(layer, "optical_depth", 0.0)
            _expect(np.min(depth) >= 0, plugin, "gives a negative or NaN optical_depth")
            _expect(not (fault := flaw(layer)), plugin, str(fault))
        measures = _measures(family, z)
        _expect(measures[0].min() > 1e-100, plugin, "blocks no light in some draws")
        for part in slice(None), slice(3, 10), slice(1):
            same = np.allclose(_measures(family, z[part]), measures[:, part], rtol=1e-4, atol=1e-6)
            _expect(same, plugin, "gives a draw other layers when asked again, or among others")
        for name, _, columns in family.places():
            smooth = all(_is_smooth(family, z[0], c) for c in range(family.size)[columns])
            _expect(smooth, plugin, f"jumps as {name} changes, which the fit cannot follow")
        _expect(not _overlaps(family, z), plugin, "has layers that overlap, and are not spheres")
        for name, values in family.reported(z).items():
            _expect(np.isfinite(values).all(), plugin, f"reports a {name} that is not finite")
    _check_pickles(plugin)


def check_constraint_set(constraint_set: ConstraintSet | str, *, allows: Any = None) -> None:
    """Check a constraint set on frames of several shapes.

    Its rows must be well formed, be the same each time, and leave room for some body. It must
    pickle, to reach a batch's workers.

    Parameters
    ----------
    constraint_set
        The plugin or its name.
    allows : callable, optional
        Takes a `~astrocod.interfaces.Frame` and returns opacities, shaped like it, that the
        constraints must allow.
    """
    plugin = resolve("constraint", constraint_set)
    room = 0.0
    for frame in _FRAMES:
        rows, where = checked_rows(plugin, frame), f"on a frame of shape {frame.shape}"
        same = _equal(copy.deepcopy(rows), checked_rows(plugin, frame))
        _expect(same, plugin, f"gives other rows when asked again {where}")
        room += _most_opacity(rows, np.zeros(frame.size), np.ones(frame.size)) or 0
        if allows is not None:
            body = np.ravel(allows(frame))
            allowed = _most_opacity(rows, body, body) is not None
            _expect(allowed, plugin, f"forbids the body that it should allow {where}")
    # One frame may have no room, as when its auxiliary point is in a corner.
    _expect(room > 1e-6, plugin, "allows no body at all")
    _check_pickles(plugin)


def check_backend(backend: Backend | str) -> None:
    """Check a back end on programs whose answers are known.

    It must find the optimum, from several threads at once and leaving the program unchanged. It
    must prove infeasibility, and never claim it when out of time. Any duals must be right. It
    must pickle, to reach a batch's workers.
    """
    plugin = resolve("backend", backend)
    cases = [_known_program(seed, 6 + 8 * seed) for seed in range(8)]
    for case in cases:
        _check_optimum(plugin, *case)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda case: _check_optimum(plugin, *case), cases))

    # Two variables that sum to 3 cannot both be under 1.
    three, ones = np.array([3.0]), np.ones(2)
    impossible = LinearProgram(ones, sparse.csr_array([[1.0, 1.0]]), three, three, 0 * ones, ones)
    status = checked_solution(plugin, impossible, _TIME_LIMIT).status
    _expect(status == "infeasible", plugin, f"called an infeasible program {status!r}")
    _check_optimum(plugin, replace(impossible, upper=3 * ones), 3.0)

    status = checked_solution(plugin, _known_program(0, 400)[0], 1e-6).status
    _expect(status != "infeasible", plugin, "said 'infeasible' when out of time, and not 'failed'")
    _check_pickles(plugin)


def _expect(holds: Any, plugin: object, fault: str) -> None:
    if not holds:
        raise PluginError(f"{type(plugin).__qualname__} {fault}.")


def _check_pickles(plugin: object) -> None:
    try:
        cloudpickle.dumps(plugin)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise PluginError(
            f"{type(plugin).__qualname__} cannot be pickled: {error}. Keep no open file, lock or "
            "connection in it."
        ) from error


def _scene(family: Family, z: Floats) -> Scene:
    return Scene(family.build(z), np.ones((len(z), 1)), *np.zeros((2, len(z), 1)))


def _measures(family: Family, z: Floats) -> Floats:
    """Return the area, centroid and spread of each draw's opacity, as rows."""
    return np.array(moments(_scene(family, z)))


def _is_smooth(family: Family, z: Floats, column: int) -> bool:
    """Close in on the greatest step along one variable, which shrinks unless it is a jump."""
    ends, steps = (-2.5, 2.5), []
    for _ in range(3):
        line = np.tile(z, (32, 1))
        line[:, column] = np.linspace(*ends, len(line))
        changes = np.abs(np.diff(_measures(family, line))).sum(axis=0)
        ends = tuple(line[changes.argmax() :, column][:2])
        steps.append(changes.max())
    return bool(steps[-1] <= steps[0] / 10 + 1e-5)


def _overlaps(family: Family, z: Floats) -> bool:
    from .forward.painting import paint  # numba is slow to import

    scene = _scene(family, z)
    layers = [each for each in scene.layers if isinstance(each, Rings | Polygon | Haze)]
    if len(layers) < 2:
        return False
    images = [paint(replace(scene, layers=(each,)), (96, 96), bounds(scene)) for each in layers]
    # Layers that only touch share the pixels along that edge.
    return any(
        (np.minimum(a, b).sum((1, 2)) > 0.1 * np.minimum(a.sum((1, 2)), b.sum((1, 2)))).any()
        for a, b in combinations(images, 2)
    )


def _equal(first: Any, second: Any) -> bool:
    """Compare two dataclasses of dense and sparse arrays."""
    return all(
        a.shape == b.shape and not (a != b).sum()
        for a, b in zip(astuple(first), astuple(second), strict=True)
    )


def _most_opacity(rows: ConstraintRows, lower: Floats, upper: Floats) -> float | None:
    """Return the greatest total opacity that the rows allow, or `None` if they allow nothing."""
    answer = milp(
        np.append(-np.ones(lower.size), np.zeros(rows.extra_lower.size)),
        constraints=LinearConstraint(rows.matrix, rows.lower, rows.upper),
        bounds=Bounds(np.append(lower, rows.extra_lower), np.append(upper, rows.extra_upper)),
    )
    return -answer.fun if answer.success else None


def _known_program(seed: int, size: int) -> tuple[LinearProgram, float]:
    """Build a program round a chosen optimum and its duals, with every kind of row and bound."""
    random = np.random.default_rng(seed)

    def bounds_and_prices(at: Floats) -> tuple[Floats, Floats, Floats]:
        # By turns: held from below, from above, or both; then slack on one side, or on both.
        kind = np.arange(at.size) % 6
        lower = at - np.array([0, np.inf, 0, 1, np.inf, 1])[kind]
        upper = at + np.array([np.inf, 0, 0, np.inf, 1, 1])[kind]
        return lower, upper, np.array([1, -1, 1, 0, 0, 0])[kind] * random.uniform(0.5, 2, at.size)

    entries = random.normal(size=(size, size)) * (random.random((size, size)) < 4 / size)
    matrix, best = sparse.csr_array(entries + np.eye(size, k=3)), random.normal(size=size)
    row_lower, row_upper, duals = bounds_and_prices(matrix @ best)
    lower, upper, reduced = bounds_and_prices(best)
    cost = matrix.T @ duals + reduced
    return LinearProgram(cost, matrix, row_lower, row_upper, lower, upper), float(cost @ best)


def _check_optimum(backend: Backend, program: LinearProgram, optimum: float) -> None:
    given = copy.deepcopy(program)
    solution = checked_solution(backend, given, _TIME_LIMIT)
    _expect(_equal(given, program), backend, "changed the program that it was given")
    fault = f"called a solvable program {solution.status!r}. {solution.message}".rstrip(". ")
    _expect(solution.status == "optimal", backend, fault)
    found, slack = program.cost @ np.asarray(solution.x), 1e-5 * (1 + abs(optimum))
    _expect(abs(found - optimum) < slack, backend, f"found {found:g} for an optimum of {optimum:g}")
    if solution.duals is not None:
        # Right duals price the bounds at exactly the optimum.
        prices = np.append(solution.duals, program.cost - program.matrix.T @ solution.duals)
        lower = np.append(program.row_lower, program.lower)
        upper = np.append(program.row_upper, program.upper)
        binding = np.abs(prices) > 1e-6
        priced = prices[binding] @ np.where(prices > 0, lower, upper)[binding]
        _expect(abs(priced - optimum) < 10 * slack, backend, "returned wrong duals")
