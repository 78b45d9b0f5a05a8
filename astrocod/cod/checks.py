"""Calls to constraint sets and back ends, with what they return checked before it is used."""

import numpy as np
from scipy.sparse import csr_array, issparse

from .._arrays import Floats
from ..errors import AstrocodError, PluginError
from ..interfaces import Backend, ConstraintRows, ConstraintSet, Frame, LinearProgram, Solution

# How far an optimum may stray past a bound, for each unit of a row's coefficients. Solvers
# promise about 1e-7, and a wrong answer is out by a good part of a pixel.
SLACK = 1e-5
INFINITE = 1e20  # a bound this large stands for none, as in HiGHS; GLOP fails on one over 1e30


def plugin_name(plugin: object) -> str:
    """Return the full name of a plugin's class."""
    return f"{type(plugin).__module__}.{type(plugin).__qualname__}"


def checked_rows(constraint_set: ConstraintSet, frame: Frame) -> ConstraintRows:
    """Return a constraint set's rows as a CSR matrix and float arrays, or raise `PluginError`."""
    name = f"The constraint set {plugin_name(constraint_set)}"
    try:
        given = constraint_set.rows(frame)
    except AstrocodError:
        raise
    except Exception as error:
        raise PluginError(
            f"{name} failed in rows(frame): {error!r}. Try it with "
            "astrocod.testing.check_constraint_set, or leave it out."
        ) from error
    if not isinstance(given, ConstraintRows):
        raise PluginError(
            f"{name} returned {type(given).__name__}. rows(frame) must return an "
            "astrocod.interfaces.ConstraintRows."
        )
    if not issparse(given.matrix) or given.matrix.ndim != 2 or given.matrix.dtype.kind == "c":
        raise PluginError(f"{name} must give its matrix as a real, 2-D scipy.sparse array.")

    matrix = given.matrix
    if not isinstance(matrix, csr_array) or matrix.dtype != float:
        matrix = csr_array(matrix, dtype=float)
    count, extras = matrix.shape[0], np.size(given.extra_lower)
    if matrix.shape[1] != frame.size + extras:
        raise PluginError(
            f"{name} returned a matrix of shape {matrix.shape}. It needs a column for each of "
            f"the {frame.size} pixels and {extras} extra variables."
        )
    if not np.isfinite(matrix.data).all():
        raise PluginError(f"{name} returned a NaN or infinite coefficient. All must be finite.")
    if not matrix.has_canonical_format:
        matrix = matrix.copy()  # the plugin's own arrays stay as they are
        matrix.sum_duplicates()
    return ConstraintRows(
        matrix,
        *_bounds(name, "row", given.lower, given.upper, count),
        *_bounds(name, "extra variable", given.extra_lower, given.extra_upper, extras),
    )


def checked_solution(backend: Backend, program: LinearProgram, time_limit: float) -> Solution:
    """Return a back end's answer, or raise `PluginError` if it cannot be one."""
    name = f"The back end {plugin_name(backend)}"
    try:
        given = backend.solve(program, time_limit)
    except AstrocodError:
        raise
    except Exception as error:
        raise PluginError(
            f"{name} failed in solve(program, time_limit): {error!r}. Try it with "
            "astrocod.testing.check_backend, or choose another."
        ) from error
    if not isinstance(given, Solution) or given.status not in ("optimal", "infeasible", "failed"):
        raise PluginError(
            f"{name} returned {given!r:.80}. solve must return an astrocod.interfaces.Solution "
            "whose status is 'optimal', 'infeasible' or 'failed'."
        )
    if given.status != "optimal":
        return Solution(given.status, message=str(given.message))

    x = _vector(name, "an x", given.x, program.cost.size, "variable")
    duals = given.duals
    if duals is not None:
        duals = _vector(name, "duals", duals, program.row_lower.size, "row")
    if not np.isfinite(x).all() or (duals is not None and not np.isfinite(duals).all()):
        raise PluginError(f"{name} returned an infinite value as optimal. It should say 'failed'.")
    activity = program.matrix @ x
    rows = np.maximum(program.row_lower - activity, activity - program.row_upper)
    if (rows > SLACK).any():
        rows = rows / np.maximum(abs(program.matrix).sum(axis=1), 1)
    excess = np.concatenate([rows, program.lower - x, x - program.upper]).max(initial=0)
    if excess > SLACK:
        raise PluginError(
            f"{name} returned as optimal an x that breaks the program's bounds by {excess:.2g}. "
            "It should say 'failed' or 'infeasible', or solve to a tighter tolerance."
        )
    return Solution("optimal", np.clip(x, program.lower, program.upper), given.message, duals)


def _bounds(name: str, each: str, lower: Floats, upper: Floats, size: int) -> tuple[Floats, Floats]:
    lower = _vector(name, "lower bounds", lower, size, each)
    upper = _vector(name, "upper bounds", upper, size, each)
    lower, upper = _infinite_if_huge(lower), _infinite_if_huge(upper)
    if ((lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
        raise PluginError(
            f"{name} returned bounds that no value can meet. Each {each} needs lower <= upper, "
            "with -inf below or inf above where there is no bound."
        )
    return lower, upper


def _infinite_if_huge(bounds: Floats) -> Floats:
    huge = (abs(bounds) >= INFINITE) & np.isfinite(bounds)
    return np.where(huge, np.copysign(np.inf, bounds), bounds) if huge.any() else bounds


def _vector(name: str, what: str, values: Floats | None, size: int, each: str) -> Floats:
    try:
        vector = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise PluginError(
            f"{name} returned {what} not made of numbers: {error}. It must give an array of floats."
        ) from error
    if vector.shape != (size,):
        raise PluginError(
            f"{name} returned {what} of shape {vector.shape}. "
            f"There must be one value for each {each}: shape ({size},)."
        )
    if np.isnan(vector).any():
        raise PluginError(f"{name} returned {what} holding NaN. Every value must be a number.")
    return vector
