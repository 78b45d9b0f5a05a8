"""LP2 with any constraints, on a back end, by row generation (Dantzig, Fulkerson & Johnson 1954).

Most of LP2 is rows with extra variables, such as convexity's, that no good frame comes near to
breaking. They are left out until an optimum breaks them. One that breaks none is LP2's own.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from .._arrays import Flags, Floats, Ints
from ..interfaces import ConstraintRows, LinearProgram, Solution
from .checks import SLACK
from .images import FAINT
from .problem import constrained
from .solver import ROUNDING, Solver

BANDS = (1, 3)  # pixels on each side of LP1's edge, tried in turn for an estimate


def solve_lp2(
    lp1: LinearProgram,
    sets: Sequence[ConstraintRows],
    solver: Solver,
    start: Floats,
    guess: Floats | None,
) -> Floats | None:
    """Return LP2's optimal frame, or `None` if there is none.

    ``start`` is LP1's optimum, and ``guess`` its duals.
    """
    return _generated(
        constrained(lp1, sets), sets, solver, start, guess, np.ones(lp1.cost.size, bool), exact=True
    )


def estimate_lp2(
    lp1: LinearProgram,
    sets: Sequence[ConstraintRows],
    solver: Solver,
    start: Floats,
    guess: Floats | None,
) -> Floats | None:
    """Return the best frame whose edge lies near that of LP1's optimum, or `None` if none does.

    There is one round of row generation, as more seldom move the similarity by 0.1. So the frame
    may break a few rows that LP1's did not, and `None` proves nothing.
    """
    from scipy.ndimage import binary_dilation

    program, image = constrained(lp1, sets), start
    edge = binary_dilation(image > FAINT) & binary_dilation(image < image.max() - FAINT)
    for pixels in BANDS:
        band = binary_dilation(edge, iterations=pixels).ravel()
        if (
            frame := _generated(program, sets, solver, start, guess, band, exact=False)
        ) is not None:
            return frame
    return None


def excess(rows: ConstraintRows, pixels: Floats) -> Floats:
    """Return by how much a frame breaks each row.

    Each extra variable is put as near to 0 as its bounds and the rows it has to itself allow.
    """
    extras = np.clip(0, rows.extra_lower, rows.extra_upper)
    broken = _excess(rows, np.append(pixels, extras))
    if not extras.size:
        return broken
    row = np.flatnonzero(broken)
    owner, column, value = _entries(rows.matrix, row)
    entry = np.flatnonzero((column >= pixels.size) & (value != 0))
    entry = entry[np.bincount(owner[entry])[owner[entry]] == 1]
    if not entry.size:
        return broken
    extras[column[entry] - pixels.size] -= broken[row[owner[entry]]] / value[entry]
    return _excess(rows, np.append(pixels, np.clip(extras, rows.extra_lower, rows.extra_upper)))


def violation(rows: ConstraintRows, pixels: Floats) -> float:
    """Return the summed Euclidean distances from a frame to the rows that it breaks."""
    broken = excess(rows, pixels)
    row = np.flatnonzero(broken)
    owner, _, value = _entries(rows.matrix, row)
    norm = np.sqrt(np.bincount(owner, value**2, row.size))
    return float((abs(broken[row]) / np.maximum(norm, ROUNDING)).sum())


def _entries(matrix: csr_array, rows: Ints) -> tuple[Ints, Ints, Floats]:
    """Return the place in ``rows``, the column and the value of each entry in those rows.

    SciPy's own indexing builds and checks a new matrix, which costs more than the rest of `excess`.
    """
    starts, counts = matrix.indptr[rows], matrix.indptr[rows + 1] - matrix.indptr[rows]
    owner = np.repeat(np.arange(rows.size), counts)
    entry = np.arange(owner.size) + (starts + counts - counts.cumsum())[owner]
    return owner, matrix.indices[entry], matrix.data[entry]


def _excess(rows: ConstraintRows, x: Floats) -> Floats:
    activity = rows.matrix @ x
    return activity - np.clip(activity, rows.lower, rows.upper)


def _generated(
    program: LinearProgram,
    sets: Sequence[ConstraintRows],
    solver: Solver,
    start: Floats,
    guess: Floats | None,
    band: Flags,
    exact: bool,
) -> Floats | None:
    """Return the optimum with the pixels outside ``band`` held where LP1 put them."""
    matrix, pixels = program.matrix, start.ravel()
    is_extra = np.arange(program.cost.size) >= pixels.size
    links = csr_array((1.0 * is_extra[matrix.indices], matrix.indices, matrix.indptr), matrix.shape)
    active = links @ np.ones(is_extra.size) == 0
    first = active.size - sum(rows.lower.size for rows in sets)
    held = np.where(pixels > pixels.max() / 2, program.upper[: pixels.size], 0)
    held = np.append(held, np.clip(0, program.lower, program.upper)[is_extra])
    duals = np.zeros(active.size)
    if guess is not None:
        duals[:first] = guess

    solved = False
    while True:
        broken = np.concatenate([np.zeros(first), *(excess(rows, pixels) for rows in sets)])
        wanted = (abs(broken) > SLACK) & ~active
        if solved and not wanted.any():
            return pixels.reshape(start.shape)
        # A row brings in its extra variables, and they all their other rows.
        while wanted.any():
            active |= wanted
            wanted = (links @ (wanted @ links) > 0) & ~active
        free = (active @ links > 0) | np.pad(band, (0, is_extra.sum()))
        free &= program.lower < program.upper
        solution = _part(program, active, free, held, solver, duals)
        if solution.x is None:
            return None
        pixels, solved = solution.x[: pixels.size], True
        if not exact:
            return pixels.reshape(start.shape)
        duals = duals if solution.duals is None else solution.duals


def _part(
    program: LinearProgram, rows: Flags, free: Flags, x: Floats, solver: Solver, duals: Floats
) -> Solution:
    """Solve some rows for the free variables, with the rest at ``x``; the answer is for all."""
    x, row = np.where(free, 0, x), np.flatnonzero(rows)
    matrix = program.matrix[row]
    lower, upper = np.array([program.row_lower[row], program.row_upper[row]]) - matrix @ x
    matrix = matrix[:, free]
    live = np.diff(matrix.indptr) > 0
    if ((lower > ROUNDING) | (upper < -ROUNDING))[~live].any():
        return Solution("infeasible")
    if not live.any():
        return Solution("optimal", x)
    bounds = lower[live], upper[live], program.lower[free], program.upper[free]
    solution = solver.solve(
        LinearProgram(program.cost[free], matrix[live], *bounds), duals[row[live]]
    )
    if solution.x is None:
        return solution
    x[free], duals = solution.x, np.zeros(rows.size)
    if solution.duals is None:
        return Solution("optimal", x)
    duals[row[live]] = solution.duals
    return Solution("optimal", x, duals=duals)
