"""How unlike two outlines are, measured by their support functions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Floats
from ..geometry import area_and_centroid, second_moments

_ANGLES = (np.arange(24) + 0.5) * 2 * np.pi / 24
_DIRECTIONS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True)
class Signature:
    """An outline's reach from its centroid in each direction, with its path."""

    support: Floats
    impact_parameter: float
    speed: float
    axis_ratio: float

    @classmethod
    def of(cls, vertices: Floats, speed: float) -> "Signature":
        """Measure an outline."""
        _, centroid = area_and_centroid(vertices)
        support = ((vertices - centroid) @ _DIRECTIONS).max(axis=0)
        minor, major = np.linalg.eigvalsh(second_moments(vertices))
        return cls(support, centroid[1], speed, np.sqrt(max(minor / major, 1e-12)))

    def mirrored(self) -> "Signature":
        """Return the signature of the outline's up-down mirror image."""
        return replace(self, support=self.support[::-1], impact_parameter=-self.impact_parameter)


def distances(one: Signature, others: Sequence[Signature], symmetric: bool) -> Floats:
    """Return how far each of ``others`` is from ``one``; about 1 is plain to the eye.

    That is an outline out of place by a tenth of its radius on average, or a quarter of a stellar
    radius in b (more for a large body), or 15% in speed. For a ``symmetric`` star, mirror images
    are the same.
    """
    support = np.reshape([other.support for other in others], (-1, _ANGLES.size))
    b = np.array([other.impact_parameter for other in others])
    speed = np.abs(np.log([other.speed / one.speed for other in others])) / 0.15
    size = (support.mean(axis=1) + one.support.mean()) / 2
    images = []
    for image in (one, one.mirrored()) if symmetric else (one,):
        shape = np.abs(support - image.support).mean(axis=1) / (0.1 * size)
        path = np.abs(b - image.impact_parameter) / (0.25 * np.maximum(size, 1))
        images.append(np.maximum(shape, path))
    return np.maximum(np.min(images, axis=0), speed)
