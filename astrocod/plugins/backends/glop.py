"""Google's GLOP simplex solver, from OR-Tools."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from ..._arrays import Floats
from ...interfaces import LinearProgram, Solution

# The costs are positive, so the empty frame is a ready start for the dual simplex. GLOP's own
# defaults are over ten times slower, and serve only when numerical trouble stops the first try.
# Extra variables cost nothing, so LP2 is dual degenerate, and perturbed costs save pivots. GLOP
# takes the perturbation off again before it calls a solution optimal.
_SETTINGS = (
    "use_dual_simplex:true use_preprocessing:false use_scaling:false initial_basis:NONE "
    "perturb_costs_in_dual_simplex:true",
    "use_dual_simplex:true",
    "",
)


@dataclass(frozen=True)
class Glop:
    """The default back end: GLOP's dual simplex."""

    def solve(self, program: LinearProgram, time_limit: float) -> Solution:
        """Solve ``program``, giving up after ``time_limit`` seconds."""
        from ortools.linear_solver.python import model_builder_helper as glop

        model = glop.ModelBuilderHelper()
        model.fill_model_from_sparse_data(
            _copy(program.lower),
            _copy(program.upper),
            _copy(program.cost),
            _copy(program.row_lower),
            _copy(program.row_upper),
            csr_matrix(program.matrix, dtype=float, copy=True),
        )
        deadline = time.monotonic() + time_limit
        for settings in _SETTINGS:
            remaining = deadline - time.monotonic()
            if remaining <= 0:
                return Solution("failed", message=f"GLOP had no answer in {time_limit:g} s")
            solver = glop.ModelSolverHelper("glop")
            solver.set_solver_specific_parameters(settings)
            solver.set_time_limit_in_seconds(remaining)
            solver.solve(model)
            status = solver.status()
            if status == glop.SolveStatus.OPTIMAL:
                x, duals = np.array(solver.variable_values()), np.array(solver.dual_values())
                return Solution("optimal", x, duals=duals)
            if status == glop.SolveStatus.INFEASIBLE:
                return Solution("infeasible")
        return Solution("failed", message=f"GLOP ended with status {status.name}")


def _copy(vector: Floats) -> Any:
    """Return a copy, as OR-Tools refuses read-only arrays. Its type stubs fit no real array."""
    return np.array(vector, dtype=float)
