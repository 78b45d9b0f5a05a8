"""A back-end plugin."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from astrocod.interfaces import LinearProgram, Solution


class InteriorPoint:
    """SciPy's interior-point method."""

    def solve(self, program: LinearProgram, time_limit: float) -> Solution:
        """Solve the program, giving up after ``time_limit`` seconds."""
        # linprog wants A @ x <= b, so each finite side of a row becomes a row of its own.
        matrix = sparse.vstack([program.matrix, -program.matrix], format="csr")
        bound = np.concatenate([program.row_upper, -program.row_lower])
        finite = np.flatnonzero(np.isfinite(bound))
        answer = linprog(
            program.cost,
            matrix[finite],
            bound[finite],
            bounds=np.column_stack([program.lower, program.upper]),
            method="highs-ipm",
            options={"time_limit": time_limit},
        )
        if answer.status == 0:
            return Solution("optimal", answer.x)
        # Only status 2 is a proof. A time-out says nothing about feasibility.
        return Solution("infeasible" if answer.status == 2 else "failed", message=answer.message)
