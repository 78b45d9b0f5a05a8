"""Sorting the posterior into clearly different pictures, and choosing a body to stand for each.

Draws are compared as images by Tanimoto's coefficient, and grouped by the sphere exclusion of
Butina (1999, J. Chem. Inf. Comput. Sci. 39, 747). The images hold only what crosses the star.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Flags, Floats, Ints
from .bodies import Bodies
from .descent import descend
from .posterior import Mixture, Sample
from .weights import resample

MOST_PICTURES = 8
LEAST_WEIGHT = 0.01  # of an alternative
# Two draws are one picture if they agree this well in shape, in log speed and in b.
_SAME_SHAPE, _SAME_SPEED, _SAME_B = 0.85, 0.2, 0.3
_SAME_STRETCH = 0.3  # for what they look like as a whole: about an axis ratio of 0.73 against 1
_SIMPLER = 1 / 20  # odds that are short of strong (Kass & Raftery 1995) leave the simpler family
_DRAWS = 200  # over all the kinds
_PIXELS, _VERTICES = (24, 48), 24


class Group(NamedTuple):
    """A body that stands for the draws that are more like it than like any other group's."""

    sample: Sample
    z: Floats
    weight: float


class _Looks(NamedTuple):
    images: Floats
    log_speed: Floats
    b: Floats
    stretch: np.ndarray  # complex: (xx - yy + 2i xy) / (xx + yy)

    def distance(self, other: _Looks) -> Floats:
        """Return how unlike each of these is to each other, with 1 for just clearly different."""
        shared = self.images @ other.images.T
        either = np.vecdot(self.images, self.images)[:, None] + np.vecdot(
            other.images, other.images
        )
        shape = (1 - (shared + 1e-30) / (either - shared + 1e-30)) / (1 - _SAME_SHAPE)
        speed = np.abs(self.log_speed[:, None] - other.log_speed) / _SAME_SPEED
        b = np.abs(self.b[:, None] - other.b) / _SAME_B
        stretch = np.abs(self.stretch[:, None] - other.stretch) / _SAME_STRETCH
        return np.max([shape, speed, b, stretch], axis=0)


@dataclass(frozen=True)
class _Frame:
    """The part of the sky in which draws are compared, at the middle of the dip."""

    x: tuple[float, float]
    half_height: float
    shift: float  # of the typical centroid

    @classmethod
    def round(cls, draws: Sequence[Bodies]) -> _Frame:
        shift = float(np.median(np.hstack([each.speed * each.epoch for each in draws])))
        x = np.hstack([each.extents[:2] - _shift(each, shift) for each in draws])
        heights = np.hstack([np.diff(_on_star(each), axis=0)[0] for each in draws])
        reach = np.quantile(np.hstack([each.speed for each in draws]), 0.9) + 1
        left, right = np.clip([np.quantile(x[0], 0.1), np.quantile(x[1], 0.9)], -reach, reach)
        return cls((left, max(right, left + 1e-3)), max(np.quantile(heights, 0.9) / 2, 1e-3), shift)

    def looks(self, draws: Sequence[Bodies]) -> _Looks:
        return _Looks(*map(np.concatenate, zip(*map(self._looks, draws), strict=True)))

    def _looks(self, bodies: Bodies) -> _Looks:
        # Each draw is centred in y, or a small body's uncertain b would make every draw differ.
        middle, shift = _on_star(bodies).mean(axis=0), _shift(bodies, self.shift)
        low, high = middle - self.half_height, middle + self.half_height
        extents = np.array([self.x[0] + shift, self.x[1] + shift, low, high])
        y = np.linspace(low, high, 2 * _PIXELS[0] + 1)[1::2].T
        seen = np.abs(y[..., None]) < bodies.model.setting.half_height
        images = bodies.painted(_PIXELS, extents, _VERTICES) * seen
        _, _, _, xx, xy, yy, _ = bodies.moments
        stretch = (xx - yy + 2j * bodies.sign * xy) / (xx + yy)
        return _Looks(images.reshape(len(images), -1), np.log(bodies.speed), middle, stretch)


def _shift(bodies: Bodies, typical: float) -> Floats:
    """Return how far each centroid is short of the axis, less what an uncertain epoch explains."""
    shift = bodies.speed * bodies.epoch
    return shift - np.clip(shift - typical, -_SAME_B / 2, _SAME_B / 2)


def _on_star(bodies: Bodies) -> Floats:
    top = bodies.model.setting.half_height
    return np.clip(bodies.extents[2:], -top, top)


def groups(mixture: Mixture, circle_leads: bool, rng: np.random.Generator) -> list[Group]:
    """Return the answer, and then its alternatives by weight.

    The answer is a circle if ``circle_leads``, and else the heaviest of the most probable kind.
    """
    kinds = np.array([sample.model.family.kind for sample in mixture.samples])
    circular = np.array([sample.model.family.circular for sample in mixture.samples])
    shares = {kind: mixture.shares[kinds == kind].sum() for kind in dict.fromkeys(kinds)}
    first = kinds[circular.argmax()] if circle_leads else max(shares, key=shares.__getitem__)
    found: list[Group] = []
    for kind in sorted(shares, key=lambda kind: kind != first):
        if kind == first or shares[kind] >= LEAST_WEIGHT:
            own = Mixture([s for s in mixture.samples if s.model.family.kind == kind])
            found += _of_kind(own, shares[kind], circle_leads and kind == first, rng)
    others = sorted((g for g in found[1:] if g.weight >= LEAST_WEIGHT), key=lambda g: -g.weight)
    return [found[0], *others[: MOST_PICTURES - 1]]


def _of_kind(mixture: Mixture, share: float, circle: bool, rng: np.random.Generator) -> list[Group]:
    count = int(max(_DRAWS * share, _DRAWS / 8))
    parts = mixture.resampled(count, rng)
    draws = [Bodies(sample.model, z) for sample, z in parts]
    frame = _Frame.round(draws)
    looks, points = frame.looks(draws), [row for _, z in parts for row in z]
    owner: Ints = np.repeat(np.arange(len(parts)), [len(z) for _, z in parts])
    alike = looks.distance(looks) <= 1

    chosen: list[tuple[Sample, Floats]] = []
    distances = np.empty((0, count))

    def choose(sample: Sample, z: Floats, like: _Looks) -> Flags:
        nonlocal distances
        point = _representative(sample, z, frame, like)
        chosen.append((sample, point))
        distance = frame.looks([Bodies(sample.model, point[None])]).distance(looks)
        distances = np.vstack([distances, distance])
        return distance[0] <= 1

    free = np.ones(count, bool)
    if circle:
        circles = Mixture([s for s in mixture.samples if s.model.family.circular])
        sample = circles.samples[_simplest(circles.samples, circles.shares)]
        z = sample.z[resample(sample.weights, _DRAWS // 8, rng)]
        free &= ~choose(sample, z, frame.looks([Bodies(sample.model, z)]))
    while free.any() and len(chosen) < MOST_PICTURES:
        members = free & alike[np.argmax(free * (alike & free).sum(axis=1))]
        if chosen and members.sum() < max(LEAST_WEIGHT * count / share, 2):
            break
        sizes = np.bincount(owner[members], minlength=len(parts))
        family = _simplest([sample for sample, _ in parts], sizes)
        z = np.array([points[row] for row in np.flatnonzero(members & (owner == family))])
        free &= ~members & ~choose(parts[family][0], z, _Looks(*(each[members] for each in looks)))

    weights = share * np.bincount(distances.argmin(axis=0), minlength=len(chosen)) / count
    found = [Group(*each, float(weight)) for each, weight in zip(chosen, weights, strict=True)]
    return found if circle else sorted(found, key=lambda group: -group.weight)


def _simplest(samples: Sequence[Sample], shares: np.ndarray) -> int:
    """Return the family of fewest parameters that the data do not strongly disfavour."""
    allowed = [row for row, share in enumerate(shares) if share >= _SIMPLER * shares.max()]
    return min(allowed, key=lambda row: (samples[row].model.size, -shares[row]))


def _representative(sample: Sample, z: Floats, frame: _Frame, like: _Looks) -> Floats:
    """Return a good fit that looks as much as it can like a group's draws.

    One draw alone has random detail wherever the data are silent. Their mean has none, so the fit
    is pulled towards it, unless that takes it away from the group.
    """
    model = sample.model
    central = z[frame.looks([Bodies(model, z)]).distance(like).mean(axis=1).argmin()]
    centres = np.array([z.mean(axis=0), 0 * central, central])
    ends = descend(model, sample.modes.whiteners, np.tile(central, (3, 1)), 8, centre=centres)
    return ends.z[frame.looks([Bodies(model, ends.z)]).distance(like).mean(axis=1).argmin()]
