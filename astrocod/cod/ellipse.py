"""The ellipse that best fits an image of a body."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Extent, Floats
from ..geometry import image_moments, pixel_centres

_RIDGE = 0.1  # a faint pull to the start settles what a body cut by the image's edges leaves open
_ENOUGH_PIXELS = 50  # along a side; an image twice as fine is fitted on a subset of its pixels
_SKY = 0.125  # of the image's width, added on each side so that an ellipse pays for overhanging
_MOST_EVALUATIONS = 60  # a bound on the time for an image that is nothing like an ellipse


@dataclass(frozen=True)
class EllipseFit:
    """An ellipse, in stellar radii, and its pixel-by-pixel correlation with the image.

    The tilt is the angle in radians from +x to the major axis, towards +y, within 90 degrees.
    """

    centre: tuple[float, float]
    semi_major: float
    semi_minor: float
    tilt: float
    correlation: float


def correlation(first: Floats, second: Floats) -> float:
    """Return the pixel-by-pixel correlation. Blank images correlate only with each other."""
    first, second = (first - first.mean()).ravel(), (second - second.mean()).ravel()
    scale = np.sqrt((first @ first) * (second @ second))
    if scale < 1e-12:
        return float(np.allclose(first, second, atol=1e-6))
    return float(np.clip(first @ second / scale, -1, 1))


def best_ellipse(opacity: Floats, extent: Extent) -> EllipseFit:
    """Fit a uniform ellipse to an image that is not blank, by least squares.

    The image spans the body along x, so the sky to its left and right counts as clear. Above and
    below it nothing is known, and the ellipse may run on there.
    """
    from scipy.optimize import least_squares

    (rows, columns), (x0, x1, y0, y1) = opacity.shape, extent
    width, height, margin = (x1 - x0) / columns, (y1 - y0) / rows, int(_SKY * columns) + 1
    image = np.pad(opacity / opacity.max(), [(0, 0), (margin, margin)])
    x, y = pixel_centres(image.shape, (x0 - margin * width, x1 + margin * width, y0, y1))
    pixel = np.sqrt(width * height)
    start = _same_moments(opacity, extent)

    stride = max(1, min(image.any(axis=1).sum(), columns) // _ENOUGH_PIXELS)
    some = np.s_[::stride, ::stride]

    def misfit(shape: Floats) -> Floats:
        painted = _painted(shape, x[some], y[some], stride * pixel)
        return np.append(painted - image[some], _RIDGE * (shape - start))

    shape = least_squares(misfit, start, ftol=1e-6, max_nfev=_MOST_EVALUATIONS).x
    axes, tilt = np.exp(shape[2:4]), shape[4] + (np.pi / 2 if shape[3] > shape[2] else 0)
    return EllipseFit(
        centre=(float(shape[0]), float(shape[1])),
        semi_major=float(axes.max()),
        semi_minor=float(axes.min()),
        tilt=float((tilt + np.pi / 2) % np.pi - np.pi / 2),
        correlation=correlation(_painted(shape, x, y, pixel)[:, margin:-margin], opacity),
    )


def _same_moments(opacity: Floats, extent: Extent) -> Floats:
    """Return the centre, log semi-axes and tilt of the ellipse with the image's second moments."""
    _, centre, covariance = image_moments(opacity, extent)
    variance, axes = np.linalg.eigh(covariance)
    return np.array([*centre, *np.log(2 * np.sqrt(variance[::-1])), np.arctan2(*axes[::-1, 1])])


def _painted(shape: Floats, x: Floats, y: Floats, pixel: float) -> Floats:
    """Return the share of each pixel inside the ellipse, from its distance to the edge."""
    (a, b), cos, sin = np.exp(np.clip(shape[2:4], -20, 20)), np.cos(shape[4]), np.sin(shape[4])
    x, y = x - shape[0], y - shape[1]
    along, across = (x * cos + y * sin) / a + 1e-12, (y * cos - x * sin) / b
    radius = np.hypot(along, across)
    distance = (1 - radius) * radius / np.hypot(along / a, across / b)
    return np.clip(0.5 + distance / pixel, 0, 1)
