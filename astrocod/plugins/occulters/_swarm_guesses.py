"""Starts for a swarm: from the dip itself, and from swarms with one member fewer or more.

At a given speed the dip is nearly a sum of its members' own. Orthogonal least squares (Chen,
Billings & Luo 1989, Int. J. Control 50, 1873) picks them from a table of rough transits, each where
the residuals point, and then picks each again given the others.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats
from ...interfaces import Clues, Guess, Trial

_SPEEDS, _KEPT = 14, 8  # that are scanned, and that give starts
_EPOCHS = np.linspace(-0.5, 0.45, 48)
_HEIGHTS = np.array([0.15, 0.45, 0.65, 0.8])
_TAILS = 0.3, 0.7
_STEP = 0.02
_X = np.arange(-300, 301) * _STEP  # how far a member is past the star's axis
_SWEEPS = 2
_ROUGHNESS = 0.01  # of the depth: the error of such transits
_APART = 0.25  # how far each half of a member that is split is moved
# The rows of an array of members. A size is a sphere's radius, or a comet's equivalent width.
X, Y, SIZE, TAIL, PACE = range(5)


class Series(NamedTuple):
    """The swarms of one sort of member."""

    members: str
    fewest: int = 3
    comets: bool = False
    own_speeds: bool = False
    both_sides: bool = False  # whether every other member is below the star's axis

    def name(self, count: int) -> str:
        """Return that of the family with so many members."""
        return f"{count} {self.members}"


COMETS, SPHERES = Series("comets", 2, comets=True), Series("spheres")


def places(gaps: Floats) -> Floats:
    """Return where the members lie, from their middle, given the quantile of each gap.

    The gaps are those of a Poisson process, with a mean of one stellar radius. The first leads.
    """
    behind = np.hstack([0 * gaps[:, :1], -np.log1p(-gaps).cumsum(axis=1)])
    return behind.mean(axis=1, keepdims=True) - behind


def guesses(series: Series, count: int, clues: Clues) -> Iterator[Guess]:
    """Yield starts for the family of ``count`` members."""
    best = {each.family: each for each in reversed(clues.trials)}

    def varied(name: str, change: Callable[[Floats, int], Floats]) -> Iterator[Guess]:
        """Change each member of that family's best fit in turn."""
        if (trial := best.get(name)) is not None:
            members = _members(trial)
            for k in range(members.shape[1]):
                yield _guess(series, trial.speed, trial.epoch, change(members.copy(), k))

    def shaken(members: Floats, k: int) -> Floats:
        """Try other heights, which trade against the speed and the places."""
        members[Y] = np.clip(
            np.abs(members[Y]) + k / count * clues.rng.normal(0, 0.2, count), 0.1, 0.9
        )
        return members

    yield from varied(series.name(count + 1), lambda members, k: np.delete(members, k, axis=1))
    if series.name(count) in best:
        yield from varied(series.name(count), shaken)
        return
    yield from _pursued(series, count, clues)
    yield from varied(series.name(count - 1), partial(_split, series))
    if series.own_speeds:
        yield from varied(SPHERES.name(count), shaken)
    elif not series.comets:  # comets are smoother, so their fits have fewer false minima
        yield from varied(COMETS.name(count), lambda members, k: shaken(_rounded(members), k))


def _members(trial: Trial) -> Floats:
    values = trial.values
    x, size = places(values["gaps"]), values["size"] * values["sizes"]
    tail = values["tail"] * values["tails"] if "tail" in values else 0 * x
    pace = np.append(1.0, values["speed_ratios"]) if "speed_ratios" in values else 1 + 0 * x
    return np.vstack([x, values["member_y"] + trial.height, size, tail, pace])


def _guess(series: Series, speed: float, epoch: float, members: Floats) -> Guess:
    x, y, size, tail, pace = members[:, np.argsort(-members[X])]
    typical = np.exp(np.log(size).mean())
    values = {"gaps": -np.expm1(np.minimum(np.diff(x), -0.05) * pace[0]), "size": typical}
    values |= {"sizes": size / typical, "speed_ratios": pace[1:] / pace[0]}
    if series.comets:
        values |= {"tail": tail.mean(), "tails": tail / tail.mean()}
        values |= {"half_width": 0.08, "head_length": 0.05}
    # On a star whose halves differ, the origin's height is free and the members lie above it.
    height = 0.0 if series.both_sides else min(y.min(), 0.0)
    values["member_y"] = np.abs(y - height)
    return Guess(speed * pace[0], epoch - x.mean() / speed, height, values)


def _split(series: Series, members: Floats, k: int) -> Floats:
    halves = np.repeat(members[:, [k]], 2, axis=1)
    halves[X] += _APART * np.array([0.3, -1.7] if series.comets else [1, -1])
    halves[SIZE] *= 0.6 if series.comets else np.sqrt(0.5)
    halves[TAIL] *= 0.8
    return np.hstack([np.delete(members, k, axis=1), halves])


def _rounded(comets: Floats) -> Floats:
    """Return spheres with the comets' areas and centroids."""
    comets[X] -= comets[TAIL]
    comets[SIZE] = np.sqrt(comets[SIZE] * (comets[TAIL] + 0.06) / np.pi)
    return comets


def _pursued(series: Series, count: int, clues: Clues) -> Iterator[Guess]:
    """Yield the members that best make up the dip, at the speeds where they do so best."""
    near, depth = np.abs(clues.time) < 0.8, max(clues.lost.max(), 1e-9)
    if near.sum() <= count:
        return
    time, error = clues.time[near], np.hypot(clues.error[near], _ROUGHNESS * depth)
    shapes, transits = _transits(series, np.sqrt(depth / 2))
    speeds = np.geomspace(1.8, 3 + 2 * count, _SPEEDS) * clues.rng.uniform(0.95, 1.05)
    found = []
    for speed in [clues.speed] if clues.speed else speeds:
        x = speed * (time - _EPOCHS[:, None])
        table = np.vstack([np.interp(x, _X, each, 0, 0) for each in transits]) / error
        cost, chosen, areas = _select(table, clues.lost[near] / error, count)
        shape, epoch = np.divmod(chosen, _EPOCHS.size)
        (y, tail), areas = shapes[shape].T, np.maximum(areas, 0.02 * depth)
        size = areas / tail if series.comets else np.sqrt(areas / np.pi)
        members = np.array([-speed * _EPOCHS[epoch], y, size, tail, np.ones(count)])
        found.append((cost, speed, members))
    for _, speed, members in sorted(found, key=lambda each: each[0])[:_KEPT]:
        yield _guess(series, speed, 0.0, members)
        if not clues.symmetric:
            for sides in -np.ones(count), clues.rng.choice([-1, 1], count):
                sided = members.copy()
                sided[Y] *= sides
                yield _guess(series, speed, 0.0, sided)


def _transits(series: Series, radius: float) -> tuple[Floats, Floats]:
    """Return heights and tails, and the light that a unit area of each takes from a usual star."""
    shapes = np.array([(y, t) for y in _HEIGHTS for t in (_TAILS if series.comets else [0.0])])
    transits = []
    for y, tail in shapes:
        mu = np.sqrt(np.maximum(1 - y * y - _X**2, 0))
        if series.comets:
            body = np.exp(-np.abs(_X) / np.where(_X > 0, tail, 0.05))
        else:
            body = np.sqrt(np.maximum(max(radius, _STEP) ** 2 - _X**2, 0))
        star = (0.4 + 0.6 * mu) * (mu > 0) / (0.8 * np.pi)
        transits.append(np.convolve(star, body / body.sum(), "same"))
    return shapes, np.array(transits)


def _select(table: Floats, target: Floats, count: int) -> tuple[float, np.ndarray, Floats]:
    """Return the least chi-squared of ``count`` rows of the table, the rows, and their weights."""
    chosen: list[int] = []
    squares = np.vecdot(table, table)
    for _ in range((1 + _SWEEPS) * count):
        chosen = chosen[len(chosen) // count :]
        basis = np.linalg.qr(table[chosen].T)[0]
        shared = table @ basis
        pull = table @ target - shared @ (target @ basis)
        own = squares - np.vecdot(shared, shared) + 1e-3 * squares.max() + 1e-300
        chosen.append(int(np.argmax(pull / np.sqrt(own))))
    weights = np.maximum(np.linalg.lstsq(table[chosen].T, target)[0], 0)
    return float(np.sum((target - weights @ table[chosen]) ** 2)), np.array(chosen), weights
