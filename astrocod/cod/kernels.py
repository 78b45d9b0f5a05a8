"""Compiled passes over a whole frame, whose pixels are numbered row by row.

``parent`` gives each pixel the one that it may not exceed, or -1, and ``order`` lists the pixels
that may be opaque, parents first. The light curve's rows start at the step ``first``. After them
come the cuts, each a row of ``terms`` that holds pixels, ended by -1, and of ``factors``.
"""

import numpy as np

from .._arrays import Flags, Floats, Ints
from ..forward.compiled import compiled
from .simplex import EMPTY, FULL

_LEVEL = 1e-7  # opacities that differ by less are the same
_MEDIAN_PRECISION = 0.01  # pixels; far finer than the search needs P_x
_MOST_ITERATIONS = 50  # convergence is linear, and slow only where the median is ill defined
_PIXEL_RADIUS = 0.25  # pixels; a pixel is not a point, so one that holds the median does not pin it


@compiled
def parents_first(parent: Ints, usable: Flags) -> Ints:
    """Return the usable pixels whose ancestors are all usable, each after its parent."""
    order, chain, count = np.empty(parent.size, np.int64), np.empty(parent.size, np.int64), 0
    verdict = np.zeros(parent.size, np.int64)
    for start in range(parent.size):
        pixel, depth = start, 0
        while pixel >= 0 and verdict[pixel] == 0:
            chain[depth], verdict[pixel] = pixel, -1
            pixel, depth = parent[pixel], depth + 1
        if pixel >= 0 and verdict[pixel] < 0:
            continue
        while depth > 0 and usable[chain[depth - 1]]:
            depth -= 1
            order[count], verdict[chain[depth]] = chain[depth], 1
            count += 1
    return order[:count]


@compiled
def prices(
    reduced: Floats,
    parent: Ints,
    order: Ints,
    terms: Ints,
    factors: Floats,
    duals: Floats,
    lower: Floats,
    upper: Floats,
) -> tuple[Floats, float]:
    """Return each ordered pixel's price, and the lower bound on the cost that the duals give.

    The costs are already ``reduced`` for the light curve's rows. A price is a pixel's reduced
    cost, with those of its descendants that are worth having.
    """
    price, least, steps = np.empty(order.size), 0.0, duals.size - len(terms)
    for row in range(duals.size):
        if duals[row] != 0:
            least += duals[row] * (lower[row] if duals[row] > 0 else upper[row])
    for cut in range(len(terms)):
        for term in range(terms.shape[1]):
            if terms[cut, term] < 0:
                break
            reduced[terms[cut, term]] -= duals[steps + cut] * factors[cut, term]
    for place in range(order.size - 1, -1, -1):
        pixel = order[place]
        price[place] = reduced[pixel]
        if parent[pixel] >= 0:
            reduced[parent[pixel]] += min(price[place], 0.0)
        else:
            least += min(price[place], 0.0)
    return price, least


@compiled
def contract(
    star: Floats,
    first: int,
    steps: int,
    parent: Ints,
    order: Ints,
    terms: Ints,
    factors: Floats,
    price: Floats,
    free: Flags,
) -> tuple[Ints, Ints, Floats, Floats]:
    """Make a node of each free pixel, and tie the rest to their parents or to zero by their prices.

    Return each pixel's node, and the nodes' parents, prices and columns. A last column holds the
    pixels that are tied to 1.
    """
    node, above = np.full(parent.size, EMPTY), np.empty(order.size, np.int64)
    own, count = np.empty(order.size), 0
    for place in range(order.size):
        pixel = order[place]
        over = FULL if parent[pixel] < 0 else node[parent[pixel]]
        if free[place] and over != EMPTY:
            node[pixel], above[count], own[count] = count, over, price[place]
            count += 1
        elif price[place] < 0:
            node[pixel] = over
    columns, width = np.zeros((count + 1, steps + len(terms))), parent.size // len(star)
    for row in range(len(star)):
        for place in range(width):
            each = node[row * width + place]
            if each != EMPTY:
                shift = first + place + 1 - width
                start, stop = max(-shift, 0), min(star.shape[1] - shift, steps)
                # Unsigned indices spare numba its test for negative ones.
                to, source = np.uint64(start), np.uint64(start + shift)
                for step in range(np.uint64(max(stop - start, 0))):
                    columns[each, to + step] += star[row, source + step]
    for cut in range(len(terms)):
        for term in range(terms.shape[1]):
            if terms[cut, term] < 0:
                break
            each = node[terms[cut, term]]
            if each != EMPTY:
                columns[each, steps + cut] += factors[cut, term]
    return node, above[:count], own[:count], columns


@compiled
def variations(image: Floats, directions: Ints, limit: float) -> tuple[Ints, Floats, Floats]:
    """Return a cut for each line of pixels that varies by more than ``limit``, and the excess.

    A cut is the variation between the line's ends and turning points. No line's exceeds its own.
    """
    rows, columns = image.shape
    most = len(directions) * 2 * (rows + columns)
    terms = np.empty((most, max(rows, columns) + 1), np.int64)
    factors, excess, count = np.empty(terms.shape), np.empty(most), 0
    for direction in range(len(directions)):
        up, across = directions[direction, 0], directions[direction, 1]
        stride = up * columns + across
        for row in range(rows):
            for column in range(columns):
                if 0 <= row - up < rows and 0 <= column - across < columns:
                    continue
                start, last = row * columns + column, image[row, column]
                length = level = used = 0  # pixels along the line, and where the last level began
                sign, total = 0.0, 0.0
                y, x = row + up, column + across
                while 0 <= y < rows and 0 <= x < columns:
                    length += 1
                    rise = image[y, x] - last
                    if abs(rise) > _LEVEL:
                        turn = sign - np.sign(rise)
                        if turn != 0:
                            middle = (level + length - 1) // 2 if used else 0
                            terms[count, used], factors[count, used] = start + middle * stride, turn
                            used += 1
                        sign, total, level, last = (
                            np.sign(rise),
                            total + abs(rise),
                            length,
                            image[y, x],
                        )
                    y, x = y + up, x + across
                if total > limit + 100 * _LEVEL:
                    terms[count, used], factors[count, used] = start + length * stride, sign
                    for term in range(used + 1, terms.shape[1]):
                        terms[count, term] = -1
                    excess[count] = total - limit
                    count += 1
    return terms[:count], factors[:count], excess[:count]


@compiled
def disorder(values: Floats, parent: Ints, order: Ints) -> float:
    """Return the squared distance to the nearest frame in which no pixel exceeds its parent.

    This is isotonic regression on a forest, by pooling adjacent violators (Thompson 1962).
    """
    total, size, squares = values.copy(), np.ones(values.size), 0.0
    eldest, sibling = np.full(values.size, -1), np.full(values.size, -1)  # of the pools below each
    for place in range(order.size - 1, -1, -1):
        pool = order[place]
        while True:
            worst, highest, child = -1, total[pool] / size[pool], eldest[pool]
            while child >= 0:
                if total[child] > highest * size[child]:
                    worst, highest = child, total[child] / size[child]
                child = sibling[child]
            if worst < 0:
                break
            share = size[pool] * size[worst] / (size[pool] + size[worst])
            squares += share * (highest - total[pool] / size[pool]) ** 2
            total[pool] += total[worst]
            size[pool] += size[worst]
            total[worst], child = 0.0, eldest[worst]
            while child >= 0:
                younger = sibling[child]
                sibling[child], eldest[pool] = eldest[pool], child
                child = younger
        if parent[pool] >= 0 and total[pool] > 0:
            sibling[pool], eldest[parent[pool]] = eldest[parent[pool]], pool
    return squares


@compiled
def weiszfeld(image: Floats, aspect: float) -> tuple[float, float]:
    """Return the geometric median from the corner, where pixels are 1 high and ``aspect`` wide."""
    points, count = np.empty((3, image.size)), 0
    for row in range(image.shape[0]):
        for column in range(image.shape[1]):
            points[0, count], points[1, count] = (column + 0.5) * aspect, row + 0.5
            points[2, count] = image[row, column]
            count += image[row, column] > _LEVEL
    x = y = 0.0
    for iteration in range(_MOST_ITERATIONS):
        total = along = up = 0.0
        for each in range(count):
            dx, dy = points[0, each] - x, points[1, each] - y
            # The first round gives the centroid.
            pull = points[2, each] / (
                max(np.sqrt(dx**2 + dy**2), _PIXEL_RADIUS) if iteration else 1
            )
            total, along, up = total + pull, along + pull * dx, up + pull * dy
        x, y = x + along / total, y + up / total
        if np.hypot(along, up) < _MEDIAN_PRECISION * total:
            break
    return x, y
