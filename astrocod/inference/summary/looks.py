"""How unlike two draws look, by Tanimoto's coefficient of what crosses the star."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats
from ...model.draws import Draws

# Two draws are one picture if they agree this well in shape, in log speed and in b.
_SAME_SHAPE, _SAME_SPEED, _SAME_B = 0.85, 0.2, 0.3
_SAME_STRETCH = 0.3  # for what they look like as a whole: about an axis ratio of 0.73 against 1
_PIXELS, _VERTICES = (24, 48), 24


class Looks(NamedTuple):
    """What draws are compared by, with a row for each."""

    images: Floats
    log_speed: Floats
    b: Floats
    stretch: np.ndarray  # complex: (xx - yy + 2i xy) / (xx + yy)

    def distance(self, other: Looks) -> Floats:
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
class Window:
    """The part of the sky in which draws are compared, at the middle of the dip."""

    x: tuple[float, float]
    half_height: float
    shift: float  # of the typical centroid

    @classmethod
    def round(cls, draws: Sequence[Draws]) -> Window:
        """Return the window that holds most of these draws."""
        shift = float(np.median(np.hstack([each.speed * each.epoch for each in draws])))
        x = np.hstack([each.extents[:2] - _shift(each, shift) for each in draws])
        heights = np.hstack([np.diff(_on_star(each), axis=0)[0] for each in draws])
        reach = np.quantile(np.hstack([each.speed for each in draws]), 0.9) + 1
        left, right = np.clip([np.quantile(x[0], 0.1), np.quantile(x[1], 0.9)], -reach, reach)
        return cls((left, max(right, left + 1e-3)), max(np.quantile(heights, 0.9) / 2, 1e-3), shift)

    def looks(self, draws: Sequence[Draws]) -> Looks:
        """Return how the draws look in it, end to end."""
        return Looks(*map(np.concatenate, zip(*map(self._looks, draws), strict=True)))

    def _looks(self, draws: Draws) -> Looks:
        # Each draw is centred in y, or a small body's uncertain b would make every draw differ.
        middle, shift = _on_star(draws).mean(axis=0), _shift(draws, self.shift)
        low, high = middle - self.half_height, middle + self.half_height
        extents = np.array([self.x[0] + shift, self.x[1] + shift, low, high])
        y = np.linspace(low, high, 2 * _PIXELS[0] + 1)[1::2].T
        seen = np.abs(y[..., None]) < draws.model.setting.half_height
        images = draws.painted(_PIXELS, extents, _VERTICES) * seen
        _, _, _, xx, xy, yy, _ = draws.moments
        stretch = (xx - yy + 2j * draws.sign * xy) / (xx + yy)
        return Looks(images.reshape(len(images), -1), np.log(draws.speed), middle, stretch)


def _shift(draws: Draws, typical: float) -> Floats:
    """Return how far each centroid is short of the axis, less what an uncertain epoch explains."""
    shift = draws.speed * draws.epoch
    return shift - np.clip(shift - typical, -_SAME_B / 2, _SAME_B / 2)


def _on_star(draws: Draws) -> Floats:
    top = draws.model.setting.half_height
    return np.clip(draws.extents[2:], -top, top)
