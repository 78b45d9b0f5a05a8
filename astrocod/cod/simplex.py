"""The dual simplex method for a few dense rows, over variables that are ordered by a forest.

Each node's value lies between 0 and its parent's, and a root's between 0 and 1. These are variable
upper bounds (Schrage 1975), which need no rows in the basis. A node is ON, at its parent's value;
OFF, at zero; or BASIC. It moves together with its cluster: the nodes that hang from it by ON nodes.
Its ``price`` is that cluster's reduced cost. Parents come before their children.

The basis has a slot for each row, which holds a node or a row's slack. ``inverse[row, slot]`` is
kept whole. The method may start from any duals: the slack of a row with a dual is then fixed at a
bound, so that it soon leaves. Pricing is by steepest edge, and the ratio test flips bounds.
"""

import numpy as np

from .._arrays import Floats, Ints
from ..forward.compiled import compiled, inlined, looped

ON, OFF, BASIC = 0, 1, 2
FULL, EMPTY = -1, -2  # in place of a node: the constants 1 and 0
OPTIMAL, INFEASIBLE, STOPPED = 0, 1, 2
TIED = 1e-9  # a price so small is zero
_FEASIBLE = 1e-7  # how far a value may stray past its bound
_LEAST_PIVOT = 1e-7
_NOTHING = 1e-14  # rounding, which would fill in a sparse inverse


@compiled
def ascend(
    columns: Floats,
    parent: Ints,
    price: Floats,
    lower: Floats,
    upper: Floats,
    duals: Floats,
    reach: float,
    pivots: int,
) -> tuple[int, Floats]:
    """Improve ``duals`` and ``price`` in place, and return the outcome and the nodes' values.

    After those come the values of EMPTY and FULL. It stops early after so many ``pivots``, or
    when the prices have moved by ``reach`` on average.
    """
    n, m = columns.shape
    matrix, inverse, weight = np.empty((m, n)), np.zeros((m, m)), np.ones(m)
    state, owner, slot = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    member, side = np.empty(m, np.int64), np.empty(m)  # of each slot; the sign of each dual
    held, value, column, image, step = (
        np.zeros(m),
        np.empty(m),
        np.empty(m),
        np.empty(m),
        np.empty(m),
    )
    slope, moved, when = np.empty(n), np.zeros(n), np.empty(n + m)
    for row in range(m):
        inverse[row, row], member[row], side[row] = -1.0, n + row, np.sign(duals[row])
        for node in range(n):
            matrix[row, node] = columns[node, row]
    for node in range(n):
        state[node] = BASIC if abs(price[node]) < TIED else ON if price[node] < 0 else OFF
        owner[node] = EMPTY
    _regroup(columns, parent, state, owner, held)

    # Nodes that the duals already tie go into the basis, in place of fixed slacks.
    for node in range(n):
        if state[node] == BASIC:
            _cluster(columns, owner, node, column)
            _solve(inverse, column, image)
            best, size = -1, _LEAST_PIVOT
            for place in range(m):
                if member[place] >= n and side[place] != 0 and abs(image[place]) > size:
                    best, size = place, abs(image[place])
            if best < 0:
                state[node] = OFF
            else:
                _exchange(inverse, weight, best, image)
                member[best], slot[node] = node, best
    _regroup(columns, parent, state, owner, held)

    outcome, far = STOPPED, False
    for pivot in range(pivots + 1):
        for row in range(m):
            bound = lower[row] if side[row] > 0 else upper[row] if side[row] < 0 else 0.0
            column[row] = bound - held[row]
        _solve(inverse, column, value)

        leaving, excess, merit = -1, 0.0, 0.0
        for place in range(m):
            each, low, high = member[place], 0.0, 0.0
            if each < n:
                above = _above(parent, owner, each)
                high = 1.0 if above == FULL else 0.0 if above == EMPTY else value[slot[above]]
                high = max(high, 0.0)
            elif side[each - n] == 0:
                low, high = lower[each - n], upper[each - n]
            over = value[place] - min(max(value[place], low), high)
            if abs(over) > _FEASIBLE and over**2 > merit * weight[place]:
                leaving, excess, merit = place, over, over**2 / weight[place]
        if leaving < 0:
            outcome = OPTIMAL
        if leaving < 0 or far or pivot == pivots:
            break

        each = member[leaving]
        if each < n:
            state[each], price[each] = ON if excess > 0 else OFF, 0.0
            above = _above(parent, owner, each)
            if excess > 0 and above >= 0:
                excess = value[leaving] - value[slot[above]]
                _combine(inverse, weight, leaving, slot[above], -1.0)
        elif side[each - n] == 0:
            side[each - n] = -np.sign(excess)
        for row in range(m):
            step[row] = np.sign(excess) * inverse[row, leaving]
        _solve(matrix, step, slope)
        for node in range(n - 1, -1, -1):
            if state[node] == ON and parent[node] >= 0:
                slope[parent[node]] += slope[node]
        entering, length = _ratio_test(
            parent, state, price, slope, side, duals, step, lower, upper, abs(excess), reach, when
        )
        if length == np.inf:
            outcome = INFEASIBLE
            break
        drift = 0.0
        for node in range(n):
            price[node] -= length * slope[node]
            moved[node] += length * slope[node]
            drift += abs(moved[node])
        for row in range(m):
            duals[row] += length * step[row]
        if entering < 0:
            break
        far = drift > n * reach

        was_on = entering < n and state[entering] == ON
        if entering < n:
            state[entering], slot[entering] = BASIC, leaving
        _regroup(columns, parent, state, owner, held)
        if entering < n:
            _cluster(columns, owner, entering, column)
            _solve(inverse, column, image)
        else:
            side[entering - n] = duals[entering - n] = 0.0
            for place in range(m):
                image[place] = -inverse[entering - n, place]
        _exchange(inverse, weight, leaving, image)
        member[leaving] = entering
        if entering >= n:
            for place in range(m):  # exactly so, for the dual to stay at zero
                inverse[entering - n, place] = -1.0 if place == leaving else 0.0
        elif was_on and _above(parent, owner, entering) >= 0:
            _combine(inverse, weight, leaving, slot[_above(parent, owner, entering)], 1.0)

    values = np.empty(n + 2)
    values[FULL], values[EMPTY] = 1.0, 0.0
    for node in range(n):
        above = owner[node]
        values[node] = values[above] if above < 0 else min(max(value[slot[above]], 0.0), 1.0)
    return outcome, values


@looped
def _ratio_test(
    parent: Ints,
    state: Ints,
    price: Floats,
    slope: Floats,
    side: Floats,
    duals: Floats,
    step: Floats,
    lower: Floats,
    upper: Floats,
    gain: float,
    reach: float,
    when: Floats,
) -> tuple[int, float]:
    """Flip nodes and rows along a ``step`` while the dual objective still rises, at ``gain``.

    Return the node or slack at which it stops, or -1 if it goes out of reach, and the length.
    """
    n, total = parent.size, 0.0
    for node in range(n):
        when[node] = _crossing(state[node], price[node], slope[node])
        total += abs(slope[node])
    for row in range(side.size):
        closing = side[row] * step[row] < -_LEAST_PIVOT
        when[n + row] = max(-duals[row] / step[row], 0.0) if closing else np.inf
    longest = reach * n / total if total > 0 else np.inf
    while True:
        first, length = -1, longest
        for each in range(when.size):
            if when[each] < length:
                first, length = each, when[each]
        if first < 0:
            return first, length
        when[first] = np.inf
        if first >= n:
            gain -= abs(step[first - n]) * (upper[first - n] - lower[first - n])
            if gain < _FEASIBLE:
                return first, length
            side[first - n] *= -1
            continue
        head = parent[first]
        while head >= 0 and state[head] == ON:
            head = parent[head]
        if head < 0:
            gain -= abs(slope[first])
        if gain < _FEASIBLE or (head >= 0 and state[head] == BASIC):  # whose price must stay zero
            return first, length
        state[first], sign = (OFF, -1.0) if state[first] == ON else (ON, 1.0)
        node = first
        while parent[node] >= 0 and node != head:
            node = parent[node]
            price[node] += sign * price[first]
            slope[node] += sign * slope[first]
            when[node] = _crossing(state[node], price[node], slope[node])


@inlined
def _above(parent: Ints, owner: Ints, node: int) -> int:
    """Return whose value bounds a node's."""
    return FULL if parent[node] < 0 else owner[parent[node]]


@inlined
def _crossing(state: int, price: float, slope: float) -> float:
    """Return the length of step at which a node's price changes sign."""
    closing = ((state == OFF) & (slope > _LEAST_PIVOT)) | ((state == ON) & (slope < -_LEAST_PIVOT))
    return max(price / slope, 0.0) if closing else np.inf


@looped
def _regroup(columns: Floats, parent: Ints, state: Ints, owner: Ints, held: Floats) -> None:
    """Find whose value each node has, and keep ``held`` the sum of the full nodes' columns."""
    for node in range(parent.size):
        above = _above(parent, owner, node)
        new = above if state[node] == ON else node if state[node] == BASIC else EMPTY
        if (new == FULL) != (owner[node] == FULL):
            sign = 1.0 if new == FULL else -1.0
            for row in range(held.size):
                held[row] += sign * columns[node, row]
        owner[node] = new


@looped
def _cluster(columns: Floats, owner: Ints, head: int, total: Floats) -> None:
    for row in range(total.size):
        total[row] = 0.0
    for node in range(head, owner.size):
        if owner[node] == head:
            for row in range(total.size):
                total[row] += columns[node, row]


@looped
def _solve(matrix: Floats, vector: Floats, product: Floats) -> None:
    """Multiply a vector, many of whose entries are zero, by a matrix."""
    for place in range(product.size):
        product[place] = 0.0
    for row in range(vector.size):
        factor = vector[row]
        if abs(factor) > _NOTHING:
            for place in range(product.size):
                product[place] += factor * matrix[row, place]


@looped
def _exchange(inverse: Floats, weight: Floats, slot: int, image: Floats) -> None:
    """Put into a slot the column whose product with the inverse is ``image``."""
    pivot = image[slot]
    image[slot] -= 1
    for row in range(weight.size):
        factor = inverse[row, slot] / pivot
        if abs(factor) > _NOTHING:
            for place in range(weight.size):
                old = inverse[row, place]
                inverse[row, place] = new = old - factor * image[place]
                weight[place] += new**2 - old**2
    for place in range(weight.size):
        weight[place] = max(weight[place], TIED)


@looped
def _combine(inverse: Floats, weight: Floats, slot: int, other: int, sign: float) -> None:
    """Measure one slot's value from another's, or stop doing so, as their clusters join or part."""
    weight[slot] = 0.0
    for row in range(weight.size):
        inverse[row, slot] += sign * inverse[row, other]
        weight[slot] += inverse[row, slot] ** 2
