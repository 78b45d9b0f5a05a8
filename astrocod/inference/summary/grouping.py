"""Sorting the posterior into clearly different solutions.

Draws are grouped by the sphere exclusion of Butina (1999, J. Chem. Inf. Comput. Sci. 39, 747). The
groups of one family are then joined wherever no gap parts them, so that a ridge is one solution.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..._arrays import Floats, Ints
from ...model.body import Body
from ...model.draws import Draws
from ..sampling.mixture import Mixture, Sample
from .looks import Looks, Window

MOST_PICTURES = 8
LEAST_WEIGHT = 0.01  # of an alternative
_SIMPLER = 1 / 20  # odds that are short of strong (Kass & Raftery 1995) leave the simpler family
_DRAWS, _OWN_DRAWS = 200, 300  # over all the kinds, and for each family that is shown
# Two groups' means differ by 1.7 times the sum of their spreads if they are halves of an even
# ridge, and by this much if they are normal modes five sigma apart.
_PARTED = 2.5

Parts = list[tuple[Sample, Floats]]  # equally weighted draws, model by model


class Group(NamedTuple):
    """One solution: its family's draws, its probability, and where its draws are compared."""

    parts: Parts
    weight: float
    window: Window


def groups(mixture: Mixture, circle_leads: bool, rng: np.random.Generator) -> list[Group]:
    """Return the answer, and then its alternatives by weight.

    The answer is a circle if ``circle_leads``, and else the heaviest of the most probable kind.
    """
    bodies = [sample.model.body for sample in mixture.samples]
    kinds, circular = np.array([b.kind for b in bodies]), np.array([b.circular for b in bodies])
    shares = {kind: mixture.shares[kinds == kind].sum() for kind in dict.fromkeys(kinds)}
    circle = bodies[np.argmax(np.where(circular, mixture.log_shares, -np.inf))]
    first = circle.kind if circle_leads else max(shares, key=shares.__getitem__)
    found: list[Group] = []
    for kind in sorted(shares, key=lambda kind: kind != first):
        if kind == first or shares[kind] >= LEAST_WEIGHT:
            own = Mixture([s for s in mixture.samples if s.model.body.kind == kind])
            found += _of_kind(
                own, shares[kind], circle if circle_leads and not found else None, rng
            )
    others = sorted((g for g in found[1:] if g.weight >= LEAST_WEIGHT), key=lambda g: -g.weight)
    return [found[0], *others[: MOST_PICTURES - 1]]


def as_draws(parts: Parts) -> list[Draws]:
    """Return each model's draws."""
    return [Draws(sample.model, z) for sample, z in parts]


def _of_kind(
    mixture: Mixture, share: float, first: Body | None, rng: np.random.Generator
) -> list[Group]:
    parts = mixture.resampled(count := int(max(_DRAWS * share, _DRAWS / 8)), rng)
    window = Window.round(draws := as_draws(parts))
    looks, owners = window.looks(draws), [s.model.body for s, z in parts for _ in z]
    centres = _centres(looks, owners, first, max(LEAST_WEIGHT * count / share, 2))
    distances = looks.distance(looks)

    members: list[Parts] = []
    nearness = []
    for body, rows in centres.items():
        own = Mixture([s for s in mixture.samples if s.model.body is body]).resampled(
            _OWN_DRAWS, rng
        )
        seeds = Looks(*(each[rows] for each in looks))
        ridges, labels = _ridges(own, window, seeds)
        for ridge in np.unique(labels):
            cuts = np.split(labels == ridge, np.cumsum([len(z) for _, z in own])[:-1])
            members.append(
                [(s, z[cut]) for (s, z), cut in zip(own, cuts, strict=True) if cut.any()]
            )
            nearest = distances[np.array(rows, int)[ridges == ridge]].min(axis=0, initial=1e3)
            # A draw counts for a picture of its own family, if there is one.
            nearness.append(nearest + 1e6 * np.array([each is not body for each in owners]))
    weights = share * np.bincount(np.argmin(nearness, axis=0), minlength=len(members)) / count
    found = [Group(own, float(w), window) for own, w in zip(members, weights, strict=True)]
    return sorted(found, key=lambda g: (g.parts[0][0].model.body is not first, -g.weight))


def _centres(
    looks: Looks, owners: Sequence[Body], first: Body | None, fewest: float
) -> dict[Body, list[int]]:
    """Return the draw at the middle of each cluster, by the simplest family that it holds."""
    alike, free = looks.distance(looks) <= 1, np.ones(len(owners), bool)
    centres: dict[Body, list[int]] = {first: []} if first else {}
    while free.any() and sum(map(len, centres.values())) < 2 * MOST_PICTURES:
        members = np.flatnonzero(free & alike[np.argmax(free * (alike & free).sum(axis=1))])
        if centres and members.size < fewest:
            break
        held = [owners[row] for row in members.tolist()]
        most = max(map(held.count, held))
        allowed = (body for body in held if held.count(body) >= _SIMPLER * most)
        body = min(allowed, key=lambda body: (body.size, -held.count(body)))
        own = members[[each is body for each in held]]
        centres.setdefault(body, []).append(own[alike[np.ix_(own, members)].sum(axis=1).argmax()])
        free[members] = False
    return centres


def _ridges(parts: Parts, window: Window, seeds: Looks) -> tuple[Ints, Ints]:
    """Return the ridge on which each seed lies, and that of each draw."""
    count = len(seeds.b)
    if count < 2:
        return np.zeros(count, int), np.zeros(sum(len(z) for _, z in parts), int)
    looks = window.looks(as_draws(parts))
    nearest = seeds.distance(looks).argmin(axis=0)
    model = parts[0][0].model  # a field's many values would part any two groups
    z = np.vstack([z[:, : 0 if model.body.family.field else model.own.stop] for _, z in parts])
    features = np.column_stack(
        [z, looks.log_speed, looks.b, looks.stretch.real, looks.stretch.imag]
    )
    joined = np.zeros((count, count), bool)
    for one, other in combinations(np.unique(nearest), 2):
        a, b = features[nearest == one], features[nearest == other]
        gaps = np.abs(a.mean(axis=0) - b.mean(axis=0))
        joined[one, other] = (gaps <= _PARTED * (a.std(axis=0) + b.std(axis=0)) + 1e-6).all()
    ridges = connected_components(joined, directed=False)[1]
    return ridges, ridges[nearest]
