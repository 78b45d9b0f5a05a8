"""The HiGHS solver that ships with SciPy."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from ...interfaces import LinearProgram, Solution

_OPTIMAL, _INFEASIBLE = 0, 2


@dataclass(frozen=True)
class Highs:
    """SciPy's HiGHS: slower than GLOP here, and independent of it."""

    def solve(self, program: LinearProgram, time_limit: float) -> Solution:
        """Solve ``program``, giving up after ``time_limit`` seconds."""
        from scipy.optimize import linprog

        # linprog takes only upper bounds on rows, so a two-sided row goes in twice.
        matrix = csr_array(program.matrix)
        capped, floored = np.isfinite(program.row_upper), np.isfinite(program.row_lower)
        result = linprog(
            program.cost,
            A_ub=vstack([matrix[capped], -matrix[floored]]),
            b_ub=np.concatenate([program.row_upper[capped], -program.row_lower[floored]]),
            bounds=np.column_stack([program.lower, program.upper]),
            options={"time_limit": time_limit},
        )
        if result.status == _OPTIMAL:
            duals = np.zeros(matrix.shape[0])
            duals[capped] += result.ineqlin.marginals[: capped.sum()]
            duals[floored] -= result.ineqlin.marginals[capped.sum() :]
            return Solution("optimal", result.x, duals=duals)
        # SciPy gives a model that HiGHS rejects the same code as an infeasible one.
        if result.status == _INFEASIBLE and "infeasible" in result.message.lower():
            return Solution("infeasible")
        return Solution("failed", message=f"HiGHS: {result.message}")
