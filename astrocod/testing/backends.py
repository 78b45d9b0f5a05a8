"""The check of a back end."""

import copy
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from scipy import sparse

from .._arrays import Floats
from ..cod.checks import checked_solution
from ..interfaces import (
    Backend,
    LinearProgram,
)
from ..registry import resolve
from .common import check_pickles, equal, expect

_TIME_LIMIT = 30.0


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
    expect(status == "infeasible", plugin, f"called an infeasible program {status!r}")
    _check_optimum(plugin, replace(impossible, upper=3 * ones), 3.0)

    status = checked_solution(plugin, _known_program(0, 400)[0], 1e-6).status
    expect(status != "infeasible", plugin, "said 'infeasible' when out of time, and not 'failed'")
    check_pickles(plugin)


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
    expect(equal(given, program), backend, "changed the program that it was given")
    fault = f"called a solvable program {solution.status!r}. {solution.message}".rstrip(". ")
    expect(solution.status == "optimal", backend, fault)
    found, slack = program.cost @ np.asarray(solution.x), 1e-5 * (1 + abs(optimum))
    expect(abs(found - optimum) < slack, backend, f"found {found:g} for an optimum of {optimum:g}")
    if solution.duals is not None:
        # Right duals price the bounds at exactly the optimum.
        prices = np.append(solution.duals, program.cost - program.matrix.T @ solution.duals)
        lower = np.append(program.row_lower, program.lower)
        upper = np.append(program.row_upper, program.upper)
        binding = np.abs(prices) > 1e-6
        priced = prices[binding] @ np.where(prices > 0, lower, upper)[binding]
        expect(abs(priced - optimum) < 10 * slack, backend, "returned wrong duals")
