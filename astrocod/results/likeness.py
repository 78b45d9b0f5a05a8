"""Whether two pictures would tell a reader the same thing."""

import numpy as np

from .._arrays import Extent, Floats
from ..geometry import image_moments
from .maps import rebinned
from .parts import Silhouette

_EDGES = np.linspace(-3, 3, 41)  # of the grid of comparison, in standard deviations of the opacity
_SAME_IMAGE = 0.85  # Tanimoto's coefficient, at which the fit too takes two draws for one picture
# Beyond these, a body is plainly of another size, or plainly flatter.
_SAME_LOG_SIZE, _SAME_AXIS_RATIO = 0.2, 0.25
_SHARP = 0.95  # a mean that agrees with its picture this well is blurred by about a pixel


def same_shape(first: Silhouette, second: Silhouette) -> bool:
    """Return whether two bodies are of one family, size and shape, whatever their paths."""
    return bool(
        first.family == second.family
        and abs(np.log(first.equivalent_radius / second.equivalent_radius)) < _SAME_LOG_SIZE
        and abs(first.ellipse.axis_ratio - second.ellipse.axis_ratio) < _SAME_AXIS_RATIO
        and _is_tall(first) == _is_tall(second)
        and _tanimoto(_standardised(first), _standardised(second)) > _SAME_IMAGE
    )


def is_blurred(body: Silhouette, mean: Floats, extent: Extent) -> bool:
    """Return whether the posterior mean shows less than a picture does."""
    x, y = np.linspace(extent[::2], extent[1::2], _EDGES.size).T
    images = rebinned(body.opacity, body.extent, x, y), rebinned(mean, extent, x, y)
    return _tanimoto(*images) < _SHARP


def _is_tall(body: Silhouette) -> bool:
    flat = body.ellipse.axis_ratio < 1 - _SAME_AXIS_RATIO / 2
    return bool(flat and abs(body.ellipse.tilt.to_value("deg")) > 45)


def _standardised(body: Silhouette) -> Floats:
    """Return the opacity about its centroid, on axes in units of its own spread."""
    _, centroid, covariance = image_moments(body.opacity, body.extent)
    x, y = centroid[:, None] + np.sqrt(np.diag(covariance))[:, None] * _EDGES
    image = rebinned(body.opacity, body.extent, x, y)
    return image / image.sum()


def _tanimoto(first: Floats, second: Floats) -> float:
    shared = np.sum(first * second)
    return float(shared / (np.sum(first**2 + second**2) - shared))
