"""Where the descents begin."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Floats
from ..forward.moments import moments
from .descent import solve
from .family import Guess, Solution
from .model import DURATION, HEIGHT, Model

_PLAIN = 0.7  # a parameter that a guess leaves open is drawn this much nearer its median
_MATCHING_STEPS = 4


def prior_starts(model: Model, count: int, rng: np.random.Generator) -> Floats:
    """Draw from the prior, and move each draw until its dip has the right area, time and length.

    Gauss-Newton steps of least length do so, which keeps the draws as unlike as they can be.
    """
    z = rng.standard_normal((count, model.size))
    z[:, DURATION:HEIGHT] *= 0.2
    z[:, model.own.stop :] = 0.0
    if not count:
        return z
    band = model.bands[0]
    inside = np.abs(band.time) < 0.6
    weights = np.gradient(band.time) * inside if band.time.size > 1 else np.ones(1)
    powers = np.minimum(weights, 0.1) * band.time ** np.arange(3)[:, None]
    lost = np.maximum(1 - band.flux, 0) * (1 - band.flux > band.error)
    target = _shape((powers @ np.maximum(lost, 1e-3 * band.depth))[None, :, None])[0, :, 0]
    for _ in range(_MATCHING_STEPS):
        fit = model.residuals(z, jacobian=True)[0]
        fit[..., 0] += 1 - band.flux
        with np.errstate(all="ignore"):
            shape = np.nan_to_num(_shape(powers @ fit), posinf=0, neginf=0)
        slopes = np.clip(shape[..., 1:], -1e4, 1e4)  # steeper ones would swamp the damping
        pull = solve(slopes @ slopes.mT + 0.03 * np.eye(3), target - shape[..., 0])
        step = (pull[:, None] @ slopes)[:, 0]
        z += step / np.maximum(np.linalg.norm(step, axis=1, keepdims=True) / 1.5, 1)
    return z


def _shape(sums: Floats) -> Floats:
    """Turn a dip's raw moments, with derivatives, into its log area, time and log length."""
    area, first, second = sums[:, 0, :1], sums[:, 1, :1], sums[:, 2, :1]
    by_area, by_first, by_second = (sums[:, k, 1:] / area for k in range(3))
    mean, square = first / area, second / area
    variance, by_mean = square - mean**2, by_first - mean * by_area
    by_variance = by_second - square * by_area - 2 * mean * by_mean
    rows = (
        [np.log(area), by_area],
        [5 * mean, 5 * by_mean],  # in units of about the dip's own spread
        [np.log(variance), by_variance / variance],
    )
    return np.stack([np.hstack(row) for row in rows], axis=1)


def guessed_starts(
    model: Model, found: Sequence[Solution], scouting: bool, rng: np.random.Generator
) -> Floats:
    """Return the starts that a family makes from the solutions so far, and by its own search."""
    family = model.family
    guesses: list[Guess] = list(family.guesses(found, rng)) if family.guesses else []
    if scouting and family.scout:
        guesses += family.scout(model.bands[0], model.setting, rng)
    z = np.zeros((len(guesses), model.size))
    if not guesses:
        return z
    own = z[:, model.own]
    own[:] = _PLAIN * rng.standard_normal(own.shape)
    for row, (_, values) in zip(own, guesses, strict=True):
        for name, prior, place in model.family.places():
            if name in values:
                row[place] = np.clip(prior._standard(np.ravel(values[name])), -5, 5)
    speed, epoch, height = np.array([[s.speed, s.epoch, s.height] for s, _ in guesses]).T[..., None]
    return model.placed(z, speed, epoch, height)


def solution(model: Model, z: Floats) -> Solution:
    """Describe one point for other families to start from."""
    scene, values = model.scene(z[None]), model.family.values(z[None, model.own])
    path = (each.item() for each in (scene.speed, scene.epoch, scene.height))
    return Solution(model.family, values, scene.layers, moments(scene), *path)
