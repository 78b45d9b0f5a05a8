"""LP1, and LP2 with the paper's constraints, solved in a way that uses their structure.

A frame has thousands of pixels, and all but a few end tied to their parents or to zero. In sifting
(Bixby et al. 1992, Operations Research 40, 885) the duals tell which are in doubt, and only those
go to the simplex method. The limit on variation comes in as cutting planes (Kelley 1960). An answer
is accepted only when its cost meets the lower bound that the duals give for the whole frame.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .problem import Crossing

_IN_DOUBT = 5  # pixels for each step; fewer need more rounds, and more make each round slower
# A trust region keeps a round's prices from moving so far that other pixels come into doubt. At
# first it is this share of the least price that is not in doubt.
_REACH = 0.4
_GROW, _SHRINK, _WIDENING = 1.2, 2, 1.2  # the region after a good round; and it and the pixels, bad
_GAP = 1e-5  # between an optimum's cost and its bound; one pixel costs 1 or more
# Past any of these a general solver is quicker.
_MOST_ROUNDS, _MOST_PIVOTS, _MOST_CUTS = 300, 2000, 400
MOST_VARIATION = 2.0  # along a line: one rise and one fall


class Structure(NamedTuple):
    """Constraints on a frame, whose pixels are numbered row by row.

    No pixel may exceed its ``parent``, unless that is -1. Each of the ``directions`` is a step in
    rows and columns, along whose lines the variation is limited.
    """

    parent: Ints
    directions: Ints


class Optimum(NamedTuple):
    """A frame of opacities, and the duals of the light curve's rows if they are known.

    Unless it is ``proved``, the frame may break some constraints, or be missing. A proved one has
    no frame if the program is infeasible.
    """

    opacity: Floats | None
    duals: Floats | None = None
    proved: bool = True


def sift(crossing: Crossing, cost: Floats, guess: Floats | None = None) -> Optimum:
    """Return LP1's optimum. A ``guess`` at the duals only saves time."""
    unconstrained = Structure(np.full(cost.size, -1), np.empty((0, 2), int))
    return next(relaxations(crossing, cost, unconstrained, guess), Optimum(None, proved=False))


def relaxations(
    crossing: Crossing, cost: Floats, structure: Structure, guess: Floats | None = None
) -> Iterator[Optimum]:
    """Yield the optimum before each round of cuts. The last is proved, unless it gives up."""
    from . import kernels, simplex  # numba is slow to import

    if not crossing.can_block_enough:
        yield Optimum(None)
        return
    design, top, (parent, directions) = crossing.design, crossing.ceiling.max(), structure
    order = kernels.parents_first(parent, crossing.ceiling.ravel() > 0)
    first, (lower, upper), limit = design.steps[0], crossing.bounds / top, MOST_VARIATION / top
    seen, steps = design.steps - first, lower.size
    duals = np.zeros(steps)
    if guess is not None:
        duals[seen] = guess
    terms = np.empty((0, max(cost.shape) + 1), int)
    factors, unsettled = np.empty(terms.shape), np.zeros(cost.size, bool)
    count, reach, dearest = _IN_DOUBT * seen.size, _REACH, cost.sum()
    free = was_on = np.zeros(order.size, bool)
    frame = last = None

    for _ in range(_MOST_ROUNDS):
        reduced = (cost - design.prices(duals[seen])).ravel()
        price, bound = kernels.prices(reduced, parent, order, terms, factors, duals, lower, upper)
        if bound > dearest:
            yield Optimum(None)
            return
        if frame is not None:
            new_terms, new_factors = terms[:0], factors[:0]
            if len(directions):
                new_terms, new_factors, _ = kernels.variations(frame, directions, limit)
            if np.vdot(cost, frame) - bound < _GAP:
                yield Optimum(top * frame, duals[seen], proved=not len(new_terms))
                if not len(new_terms) or len(terms) > _MOST_CUTS:
                    return
                binding = duals[steps:] != 0
                terms = np.vstack([terms[binding], new_terms])
                factors = np.vstack([factors[binding], new_factors])
                duals = np.r_[duals[:steps], duals[steps:][binding], np.zeros(len(new_terms))]
                lower = np.append(lower[:steps], np.full(len(terms), -np.inf))
                upper = np.append(upper[:steps], np.full(len(terms), limit))
                unsettled[terms[terms >= 0]] = True
                count, reach = _IN_DOUBT * seen.size, _REACH
            unsettled[order[~free & ((price < 0) != was_on)]] = True
        elif last is not None and bound < last[0]:  # the pixels left out undid the round's gain
            count, reach = int(_WIDENING * count), reach / _SHRINK
            bound, price, duals = last
        elif last is not None:
            reach *= _GROW
        last = bound, price, duals.copy()

        doubt = abs(price)
        sure = np.partition(doubt, count)[count] if count < doubt.size else np.inf
        free, was_on = (doubt <= sure) | unsettled[order], price < 0
        node, above, own, columns = kernels.contract(
            design.star, first, steps, parent, order, terms, factors, price, free
        )
        bounds = lower - columns[-1], upper - columns[-1]
        outcome, values = simplex.ascend(
            columns[:-1], above, own, *bounds, duals, reach * sure, _MOST_PIVOTS
        )
        frame = values[node].reshape(cost.shape) if outcome == simplex.OPTIMAL else None
        if outcome == simplex.INFEASIBLE:
            if sure == np.inf:
                yield Optimum(None)
                return
            count *= 2
