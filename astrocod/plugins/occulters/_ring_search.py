"""A global search for the path and orientation of a ring system, by variable projection.

Once those five numbers are fixed, the blocked light is linear in each zone's opacity, so the
profile follows from bounded least squares (Golub & Pereyra 1973, SIAM J. Numer. Anal. 10, 413).
Differential evolution then searches five dimensions, however many rings there are. The star is
only a few points here, as the answer is only a start.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.optimize import differential_evolution

from ..._arrays import Floats
from ...forward.compiled import compiled
from ...interfaces import Clues, Guess
from ._orientation import LARGEST, angles, radius_form

_POPULATION, _GENERATIONS = 6, 25  # the population is for each of the five numbers
_RUNS, _ZONES = 4, 200  # the fewest runs, and more if all together have no more zones than this
_MARGIN = 0.53  # durations from the dip's middle to the outer edge
_SWEEPS = 25  # of coordinate descent
_ROUGHNESS = 0.01  # of the depth: the error of so coarse a star


def ring_starts(zones: int, clues: Clues) -> Iterator[Guess]:
    """Yield the best system of ``zones`` equal zones that each run of the search finds."""
    near, error = np.abs(clues.time) < 0.7, np.hypot(clues.error, _ROUGHNESS * clues.lost.max())
    data = clues.time[near], clues.lost[near], error[near]
    star = clues.star[0], clues.star[1], clues.star[2]
    # A zone should be neither far thinner than a cell of the star, nor far wider than the star.
    speeds = (clues.speed, clues.speed * 1.001) if clues.speed else (zones / 4, 3 * zones)
    lowest = 0.0 if clues.symmetric else -0.9
    bounds = [(-0.3, 0.3), (lowest, 0.9), (-2.2, 2.2), (-2.2, 2.2)]

    def cost(trials: Floats) -> Floats:
        geometry = _geometry(trials)
        costs = _profiles(geometry, *data, *star, zones)[0] + (trials[3:] ** 2).sum(axis=0)
        return (
            costs * np.maximum(geometry[:, -1] / LARGEST, 1) ** 8
        )  # a wall that can be climbed down

    # A fast, smooth system fits almost anything, so slow ones get runs of their own.
    for stratum in pairwise(
        np.log(np.geomspace(speeds[0], speeds[1], max(_RUNS, _ZONES // zones) + 1))
    ):
        best = differential_evolution(
            cost,
            [stratum, *bounds],
            strategy="randtobest1bin",
            popsize=_POPULATION,
            maxiter=_GENERATIONS,
            tol=0,
            rng=clues.rng,
            polish=False,
            updating="deferred",
            vectorized=True,
        ).x
        geometry = _geometry(best[:, None])
        speed, epoch, height, *_, radius = geometry[0]
        opacity = _profiles(geometry, *data, *star, zones)[1][0]
        darkness = np.clip(np.sqrt(opacity), 0.05, 0.98)
        values = {"outer_radius": radius, "darkness": darkness, **angles(*best[3:])}
        yield Guess(speed, epoch, height, values)


def _geometry(trials: Floats) -> Floats:
    """Return rows of speed, epoch, height, the squared radius' xx, xy and yy, and outer radius.

    A trial holds the log speed, the time of closest approach, how near the centre that is as a
    share of the outer radius, and the orientation.
    """
    speed, closest, share = np.exp(trials[0]), trials[1], trials[2]
    xx, xy, yy = radius_form(**angles(*trials[3:]))
    half_chord = np.maximum(speed * (_MARGIN + np.abs(closest)) - 1, 0.3)
    radius = half_chord * np.sqrt(xx / (1 - share**2))
    height = share * radius / np.sqrt(yy - xy**2 / xx)
    return np.column_stack([speed, closest + xy / xx * height / speed, height, xx, xy, yy, radius])


@compiled
def _profiles(
    geometry: Floats,
    time: Floats,
    lost: Floats,
    error: Floats,
    x: Floats,
    y: Floats,
    light: Floats,
    zones: int,
) -> tuple[Floats, Floats]:
    """Return each geometry's least chi-squared, and the opacities that give it."""
    costs, profiles = np.zeros(len(geometry)), np.zeros((len(geometry), zones))
    row, places = np.empty(zones + 3), np.empty(x.size)
    for n in range(len(geometry)):
        speed, epoch, height, xx, xy, yy, radius = geometry[n]
        normal, pull, opacity = np.zeros((zones, zones)), np.zeros(zones), profiles[n]
        for i in range(time.size):
            for k in range(x.size):
                u, v = x[k] - speed * (time[i] - epoch), y[k] - height
                place = math.sqrt(xx * u * u + 2 * xy * u * v + yy * v * v) * (zones / radius)
                places[k] = min(max(place - 0.5, 0.0), zones + 1.0)
            row.fill(0.0)
            first, last = zones, 0
            for k in range(x.size):
                zone = int(places[k])
                row[zone] += light[k] * (zone + 1 - places[k])
                row[zone + 1] += light[k] * (places[k] - zone)
                first, last = min(first, zone), max(last, min(zone + 2, zones))
            weight = 1 / (error[i] * error[i])
            costs[n] += weight * lost[i] * lost[i]
            for a in range(first, last):
                pull[a] += weight * row[a] * lost[i]
                for b in range(first, last):
                    normal[a, b] += weight * row[a] * row[b]
        for _ in range(_SWEEPS):
            for a in range(zones):
                step = min(max(opacity[a] + pull[a] / (normal[a, a] + 1), 0.0), 1.0) - opacity[a]
                if step == 0:
                    continue
                costs[n] -= step * (2 * pull[a] - step * normal[a, a])
                opacity[a] += step
                for b in range(zones):
                    pull[b] -= step * normal[a, b]
    return costs, profiles
