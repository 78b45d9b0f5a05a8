"""Where the descents begin."""

from collections.abc import Iterable

import numpy as np

from ..._arrays import Floats
from ...events.datasets import Dataset
from ...family import Guess, Trial
from ...forward.moments import moments
from ...model.model import Model
from ..likelihood.likelihood import REACH, STEP, nudged
from .descent import solve

_PLAIN = 0.7  # a parameter that a guess leaves open is drawn this much nearer its median
_MATCHING_STEPS = 4
_WITHIN, _SAMPLES = (
    0.6,
    16,
)  # durations from the middle, and the times there that give a dip's moments


def prior_starts(
    model: Model, data: Dataset, lost: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Draw from the prior, and move each draw until its dip has the area, time and length of lost.

    Gauss-Newton steps of least length do so, which keeps the draws as unlike as they can be. The
    model has no systematics.
    """
    z = rng.standard_normal((count, model.size))
    z[:, :2] *= 0.2  # the duration and the epoch
    z[:, model.own.stop :] = 0.0
    if not count:
        return z
    lost = np.maximum(lost * (lost > data.error), 1e-3 * data.depth)
    target = _shape((_powers(data.time) @ lost)[None, :, None])[0, :, 0]
    inside = data.time[np.abs(data.time) < _WITHIN]
    times = inside[:: max(inside.size // _SAMPLES, 1)]
    powers = _powers(times)
    for _ in range(_MATCHING_STEPS):
        with np.errstate(all="ignore"):
            rows = nudged(np.clip(z, -REACH, REACH))
            light = model.light(rows, model.scene(rows)[0], data.channel, times, 1 + model.size)
            light[..., 1:] /= STEP
            shape = np.nan_to_num(_shape(powers @ light), posinf=0, neginf=0)
        slopes = np.clip(shape[..., 1:], -1e4, 1e4)  # steeper ones would swamp the damping
        pull = solve(slopes @ slopes.mT + 0.03 * np.eye(3), target - shape[..., 0])
        step = (pull[:, None] @ slopes)[:, 0]
        z += step / np.maximum(np.linalg.norm(step, axis=1, keepdims=True) / 1.5, 1)
    return z


def _powers(time: Floats) -> Floats:
    """Return the weights that give a dip's first three raw moments, with no gap bridged."""
    steps = np.gradient(time) if time.size > 1 else np.ones(time.size)
    return np.minimum(steps, 0.1) * (np.abs(time) < _WITHIN) * time ** np.arange(3)[:, None]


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


def guessed_starts(model: Model, guesses: Iterable[Guess], rng: np.random.Generator) -> Floats:
    """Return the point that each guess stands for."""
    z = np.zeros((len(guesses := list(guesses)), model.size))
    z[:, model.own] = _PLAIN * rng.standard_normal(z[:, model.own].shape)
    return model.placed(z, guesses) if guesses else z


def trial(model: Model, z: Floats) -> Trial:
    """Describe one point for other families to start from."""
    scene, body = model.scene(z[None])[0], model.body
    area, x, y, xx, xy, yy, _ = (each.item() for each in moments(scene))
    return Trial(
        speed=scene.speed.item(),
        epoch=scene.epoch.item(),
        height=scene.height.item(),
        values=body.values(z[None, model.own]),
        kind=body.kind,
        family=body.name,
        layers=scene.layers,
        area=area,
        centroid=np.array([x, y]),
        covariance=np.array([[xx, xy], [xy, yy]]),
    )
