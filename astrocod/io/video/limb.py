"""A star's centre, radius and radial profile, measured from an image of its disc."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ...errors import InputError
from .frames import sky_level

MIN_RADIUS = 8  # pixels
_LIMB_SCATTER = 0.005  # of the radius; an edge much further from the circle is a bite out of it
_OUT_OF_ROUND = 0.02, 0.3  # how far most of the limb may stray: a share of the radius, plus pixels
_ANGLES = np.arange(240) * 2 * np.pi / 240
_RADII = np.linspace(0, 1.2, 481)  # in stellar radii


@dataclass(frozen=True)
class DiscImage:
    """A sky-subtracted image, row 0 at the top, with the disc's place in it in pixels."""

    pixels: Floats
    row: float
    column: float
    radius: float

    @classmethod
    def find(cls, frame: Floats) -> DiscImage:
        """Fit a circle to the limb, which is where the light falls fastest."""
        from scipy.optimize import least_squares

        disc = _rough(frame - sky_level(frame)[0])
        terms = np.column_stack([np.ones(_ANGLES.size), np.cos(_ANGLES), np.sin(_ANGLES)])
        for _ in range(3):
            edge = disc._edge()
            # The loss discounts a bite taken out of the limb.
            fit = least_squares(
                lambda p, edge=edge: terms @ p - edge,
                [1, 0, 0],
                loss="cauchy",
                f_scale=_LIMB_SCATTER,
            )
            radius, right, up = (fit.x * disc.radius).tolist()
            disc = cls(disc.pixels, disc.row - up, disc.column + right, radius)
        if np.quantile(np.abs(fit.fun), 0.75) > _OUT_OF_ROUND[0] + _OUT_OF_ROUND[1] / disc.radius:
            raise InputError("The bright patch in the image is not a round, clear disc.")
        return disc

    def at(self, x: Floats, y: Floats) -> Floats:
        """Return the image at points in stellar radii from the centre, x right and y up."""
        from scipy.ndimage import map_coordinates

        where = [self.row - self.radius * np.ravel(y), self.column + self.radius * np.ravel(x)]
        return map_coordinates(self.pixels, where, order=1).reshape(np.shape(x))

    def rings(self) -> tuple[Floats, Floats]:
        """Return radii, and the typical brightness at each as the camera saw it."""
        from astropy.stats import sigma_clip

        return _RADII, sigma_clip(self._rays(), axis=0).mean(axis=0).data

    def profile(self) -> tuple[Floats, Floats]:
        """Return mu and the brightness there, 1 at the centre, with the limb made sharp."""
        radii, seen = self.rings()
        mu = np.arange(41) / 40
        r = np.sqrt(1 - mu**2)
        # Blur spreads light evenly to both sides of the limb, so folding it back restores the edge.
        spilt = np.interp(2 - r, radii, np.maximum(seen, 0), right=0)
        brightness = np.maximum(np.interp(r, radii, seen), 0) + spilt
        brightness[-1] = seen[radii < 0.1].mean()  # a single pixel would be noisy
        if brightness[-1] < brightness.max() / 2:
            raise InputError("The middle of the disc in the image is dark.")
        return mu, brightness / brightness[-1]

    def _rays(self) -> Floats:
        return self.at(np.outer(np.cos(_ANGLES), _RADII), np.outer(np.sin(_ANGLES), _RADII))

    def _edge(self) -> Floats:
        from scipy.ndimage import gaussian_filter1d

        pixel = 1 / (self.radius * _RADII[1])
        fall = -gaussian_filter1d(self._rays(), max(pixel / 2, 1), order=1, mode="nearest")
        fall[:, _RADII < 0.8] = 0
        weight = np.maximum(fall - fall.max(axis=1, keepdims=True) / 2, 0) + 1e-300
        return weight @ _RADII / weight.sum(axis=1)


def _rough(pixels: Floats) -> DiscImage:
    """Take the largest bright patch for the disc."""
    from scipy import ndimage

    labels, _ = ndimage.label(pixels > ndimage.median_filter(pixels, 3).max() / 5)
    largest = np.bincount(labels.ravel(), weights=labels.ravel() > 0).argmax()
    row, column = np.nonzero(ndimage.binary_fill_holes((labels == largest) & (labels > 0)))
    radius = np.sqrt(row.size / np.pi)
    if radius < MIN_RADIUS:
        raise InputError(
            f"The image shows no bright disc of {MIN_RADIUS} or more pixels' radius on a dark sky."
        )
    if {0, len(pixels) - 1} & {row.min(), row.max()} or (
        {0, pixels.shape[1] - 1} & {column.min(), column.max()}
    ):
        raise InputError("The disc runs off the edge of the image.")
    return DiscImage(pixels, row.mean(), column.mean(), radius)
