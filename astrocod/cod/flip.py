"""The flip degeneracy: any columns of a frame may be turned over without changing its light."""

import numpy as np

from .._arrays import Extent, Floats
from .ellipse import best_ellipse

_LEAST_MOVED = 0.05  # of the body; a cut near either end changes less, and would always tie
_TIE = 0.02  # pixels do not measure a perimeter better than this share


def perimeter(opacity: Floats) -> float:
    """Return the length of the body's edge in pixels, as the total variation of its opacity."""
    image = np.pad(opacity / opacity.max(), 1)
    rising, falling = image[1:, 1:] - image[:-1, :-1], image[:-1, 1:] - image[1:, :-1]
    return float(np.hypot(rising, falling).sum() / np.sqrt(2))


def least_perimeter(opacity: Floats, extent: Extent) -> Floats:
    """Return the version of a frame, flipped from some column on or not, of least perimeter.

    Where a column is its own mirror image, a flip there leaves the perimeter in the frame as it
    was. Such a tie goes to the version whose best ellipse is the shorter way round, since that
    counts the part of the body which missed the star. The rule is the paper's, in its section 3.2.
    """
    versions = [
        np.hstack([opacity[:, :cut], opacity[::-1, cut:]]) for cut in range(1, opacity.shape[1])
    ]
    if not versions:
        return opacity
    lengths = np.array([perimeter(version) for version in versions])
    moved = np.array([_moved(opacity, version) for version in versions])
    lengths[moved < _LEAST_MOVED * opacity.sum()] = np.inf
    flipped, ratio = versions[lengths.argmin()], lengths.min() / perimeter(opacity)
    if abs(ratio - 1) > _TIE:
        return flipped if ratio < 1 else opacity
    return min(opacity, flipped, key=lambda version: _ellipse_perimeter(version, extent))


def _moved(opacity: Floats, version: Floats) -> float:
    return float(min(abs(version - whole).sum() for whole in (opacity, opacity[::-1])))


def _ellipse_perimeter(opacity: Floats, extent: Extent) -> float:
    ellipse = best_ellipse(opacity, extent)
    a, b = ellipse.semi_major, ellipse.semi_minor
    return float(np.pi * (3 * (a + b) - np.sqrt((3 * a + b) * (a + 3 * b))))  # Ramanujan (1914)
