"""A back end, with its answers checked, a second try, and a warm start."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from .._arrays import Floats
from ..errors import SolverError
from ..interfaces import Backend, LinearProgram, Solution
from .checks import checked_solution, plugin_name

TIME_LIMITS = (60.0, 300.0)  # seconds for each try; far above any sound program, to stop a hang
ROUNDING = 1e-7  # what solvers promise of a bound or a reduced cost


@dataclass(frozen=True)
class Solver:
    """Solves programs on a back end."""

    backend: Backend

    def solve(self, program: LinearProgram, duals: Floats | None = None) -> Solution:
        """Return the optimum, or a solution without an ``x`` if the program is infeasible.

        A guess at the ``duals`` changes only the time taken.
        """
        if duals is None or not duals.any():
            solution = checked_solution(self.backend, program, TIME_LIMITS[0])
        else:
            solution = self._warm(program, duals)
        if solution.status == "failed":
            solution = checked_solution(self.backend, program, TIME_LIMITS[1])
        if solution.status == "failed":
            raise SolverError(
                f"The back end {plugin_name(self.backend)} failed twice on one program "
                f"({solution.message or 'no reason given'}), which does not mean that no shape "
                "fits. Try another backend, or a lower resolution."
            )
        return solution

    def _warm(self, program: LinearProgram, duals: Floats) -> Solution:
        """Solve the same program, written so that its duals are measured from the guess.

        Back ends take no starting basis, and the dual simplex method starts from duals of zero.
        So each row with a dual y gets a slack variable s = row @ x, and y (s - row @ x), which is
        zero, is added to the cost. The costs are then the guess's reduced costs.
        """
        bound = np.where(duals > 0, program.row_lower, program.row_upper)
        moved = (abs(duals) > ROUNDING) & np.isfinite(bound)
        duals, matrix, size = duals * moved, program.matrix, program.cost.size
        ends, count = matrix.indptr[1:][moved], moved.sum()
        widened = csr_array(
            (
                np.insert(matrix.data, ends, -1),
                np.insert(matrix.indices, ends, size + np.arange(count)),
                matrix.indptr + np.append(0, moved.cumsum()).astype(matrix.indptr.dtype),
            ),
            shape=(moved.size, size + count),
        )
        shifted = LinearProgram(
            np.append(program.cost - duals @ matrix, duals[moved]),
            widened,
            np.where(moved, 0, program.row_lower),
            np.where(moved, 0, program.row_upper),
            np.append(program.lower, program.row_lower[moved]),
            np.append(program.upper, program.row_upper[moved]),
        )
        solution = checked_solution(self.backend, shifted, TIME_LIMITS[0])
        if solution.x is None:
            return solution
        found = None if solution.duals is None else solution.duals + duals
        return replace(solution, x=solution.x[:size], duals=found)
