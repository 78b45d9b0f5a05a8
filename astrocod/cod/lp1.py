"""LP1's exact optimum, found by sifting (Bixby et al. 1992, Operations Research 40, 885).

LP1 has thousands of pixels and a few dozen rows, so all but a few pixels end at a bound. Duals from
a neighbouring point of the search tell which are in doubt, and only those go to the solver. Its own
duals then prove that no other pixel should move, or name those that should.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from ..interfaces import LinearProgram
from .problem import Crossing
from .solver import ROUNDING, Solver

IN_DOUBT = 4  # pixels for each row; fewer need more rounds, and more make each round slower
_WIDENING = 3  # times as many, after a round in which they could not give the light curve


class Optimum(NamedTuple):
    """A frame of opacities, and the duals of the light curve's rows if the back end gives them."""

    opacity: Floats
    duals: Floats | None


def solve_lp1(
    crossing: Crossing, point: tuple[float, float], solver: Solver, duals: Floats | None = None
) -> Optimum | None:
    """Return LP1's optimum, or `None` if it is infeasible. A guess at the duals only saves time."""
    design, ceiling, cost = crossing.design, crossing.ceiling, crossing.cost(point)
    lower, upper = crossing.blocked - crossing.margin, crossing.blocked + crossing.margin
    if not lower.size or (design.blocked(ceiling) < lower - ROUNDING).any():
        return None
    usable, free = ceiling > 0, np.zeros(ceiling.shape, bool)
    count, reduced = IN_DOUBT * lower.size, cost
    if duals is not None:
        reduced = cost - design.prices(duals)
    while True:
        if duals is None or count >= usable.sum():
            free = usable
        else:
            doubt = abs(reduced[usable])
            free[usable] |= doubt <= np.partition(doubt, count)[count]
        opacity = np.where((reduced < 0) & ~free, ceiling, 0)
        held = design.blocked(opacity)
        bounds = lower - held, upper - held, opacity[free], ceiling[free]
        solution = solver.solve(LinearProgram(cost[free], design.matrix(free), *bounds), duals)
        if solution.x is None:
            if free is usable:
                return None
            count *= _WIDENING
            continue
        opacity[free], duals = solution.x, solution.duals
        if free is usable:
            return Optimum(opacity, duals)
        if duals is not None:
            reduced = cost - design.prices(duals)
            misplaced = (np.where(opacity > 0, reduced, -reduced) > ROUNDING) & usable & ~free
            if not misplaced.any():
                return Optimum(opacity, duals)
            free |= misplaced
