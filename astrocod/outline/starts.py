"""Where the descents begin."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfinv

from .._arrays import Floats
from ..geometry import area_and_centroid, second_moments
from . import families
from .families import COMMON, DURATION, EPOCH, OFFSET, SIZE, Family, Template
from .model import band_parameter_count
from .problem import Problem


@dataclass(frozen=True)
class Guess:
    """A body reduced to an ellipse. Times are in durations, as in `Problem`."""

    moments: Floats  # the covariance matrix of its area
    impact_parameter: float
    speed: float | None  # None to match the dip's duration
    epoch: float = 0.0

    @classmethod
    def of(cls, vertices: Floats, speed: float, epoch: float) -> "Guess":
        """Reduce an outline."""
        _, (x, y) = area_and_centroid(vertices)
        return cls(second_moments(vertices), y, speed, epoch - x / speed)


def random_guess(family: Family, depth: float, symmetric: bool, rng: np.random.Generator) -> Guess:
    """Draw an ellipse that makes a dip of about the right depth."""
    along, oblique = rng.normal(0, 1.2 * families.STRETCH_SPREAD, 2) * (
        family.stretches > np.arange(2)
    )
    stretch = np.hypot(along, oblique) + 1e-12
    unit = np.cosh(stretch) * np.eye(2) + np.sinh(stretch) / stretch * np.array(
        [[along, oblique], [oblique, -along]]
    )
    depth, height = min(depth, 1.0), np.hypot(*unit[1])
    if rng.random() < 0.8 - 0.6 * depth**2:  # mostly in front of the star
        radius = np.sqrt(depth) * (1 + depth * rng.random() / 3)
        b = rng.random() * max(1 - 0.7 * radius * height, 0.3)
    else:  # larger than the depth demands, and hanging over the limb
        radius = np.sqrt(depth) * np.exp(rng.uniform(0.1, 1.4) ** 2)
        b = abs(radius * height + 1 - 2 * depth**0.7 * rng.uniform(1, 1.2))
        b *= rng.random() if depth > 0.98 else 1
    return Guess(radius**2 / 4 * unit @ unit, b if symmetric else b * rng.choice([-1, 1]), None)


def parameters(guess: Guess, problem: Problem, template: Template, own: Floats) -> Floats:
    """Return the parameters of the family's member ``own``, stretched to match the guess."""
    variances, axes = np.linalg.eigh(guess.moments)
    logs = np.log(2 * np.sqrt(np.maximum(variances, 1e-8)))
    stretch = (axes * (logs - logs.mean()) @ axes.T)[0, : template.stretches]
    half_width, half_height = 2 * np.sqrt(np.abs(np.diag(guess.moments)))
    grazing = guess.impact_parameter / (problem.stars.height + template.reach * half_height)
    grazing = np.clip(grazing, -0.99, 0.99)

    z = np.zeros(COMMON)
    z[EPOCH] = guess.epoch
    z[SIZE] = (logs.mean() - np.log(families.TYPICAL_RADIUS)) / families.RADIUS_SPREAD
    z[OFFSET] = np.sqrt(2) * erfinv(grazing)
    if guess.speed:
        path = 2 * (1 + half_width) * np.sqrt(1 - grazing**2)
        z[DURATION] = np.log(path / guess.speed) / families.DURATION_SPREAD
    bands = np.zeros((problem.bands.size - 1) * band_parameter_count(problem))
    return np.concatenate([z, stretch / families.STRETCH_SPREAD, own, bands])


def random_member(family: Family, template: Template, rng: np.random.Generator) -> Floats:
    """Draw a family's own parameters, nearer the plain shape than its prior would."""
    own = 0.6 * rng.standard_normal(len(template.turn.T))
    if family.corners:
        own[0] = rng.uniform(-np.pi, np.pi) / family.corners / families.ROTATION_SPREAD
    return own
