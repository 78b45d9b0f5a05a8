"""The stellar frame, and the matrix that turns an occulter's frame into a light curve."""

import numpy as np
from scipy.sparse import csr_array

from .._arrays import Floats
from ..disc import Disc

_SAMPLES = 500  # across the disc, at least; the limb then costs a few parts per million


def pixel_size(disc: Disc, rows: int) -> float:
    """Return the side of a pixel, in stellar radii, when the disc is ``rows`` pixels high."""
    return 2 * disc.half_height / rows


def stellar_frame(disc: Disc, rows: int) -> Floats:
    """Return the share of the star's light in each pixel of a frame that just holds the disc."""
    pixel = pixel_size(disc, rows)
    columns = int(np.ceil(2 * disc.half_width / pixel - 1e-6))
    fine = -(-_SAMPLES // rows)
    x, y = (((np.arange(n * fine) + 0.5) / fine - n / 2) * pixel for n in (columns, rows))
    light = disc.intensity(*np.meshgrid(x, y)).reshape(rows, fine, columns, fine).sum(axis=(1, 3))
    return light / light.sum()


def smeared(star: Floats, length: float) -> Floats:
    """Return the stellar frame averaged over a drift of ``length`` pixels along x.

    An exposure is the same as an instant's view of a star smeared by the body's motion.
    """
    if length < 0.1:
        return star
    reach = int(np.ceil(length / 2))
    drift = ((np.arange(32 * reach) + 0.5) / (32 * reach) - 0.5) * length
    kernel = np.clip(1 - abs(np.arange(-reach, reach + 1)[:, None] - drift), 0, 1).mean(axis=1)
    return np.array([np.convolve(row, kernel) for row in star])


def design_matrix(star: Floats, columns: int) -> csr_array:
    """Return the light that each pixel of an occulter's frame blocks at each step.

    This is the transpose of the paper's A. At step 0 the frame's last column covers the star's
    first, and at the last step its first column covers the star's last.
    """
    rows, width = star.shape
    row, under = np.nonzero(star)
    steps = np.arange(columns + width - 1)
    column = under + (columns - 1 - steps)[:, None]
    inside = (column >= 0) & (column < columns)
    return csr_array(
        (
            np.broadcast_to(star[row, under], inside.shape)[inside],
            (row * columns + column)[inside],
            np.append(0, inside.sum(axis=1).cumsum()),
        ),
        shape=(steps.size, rows * columns),
    )
