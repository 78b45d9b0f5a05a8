"""How well a picture of an occulter matches the simulator's truth.

A picture is an opacity image, lowest row first, with its extent ``(x0, x1, y0, y1)``. Only the
strip that crosses the star counts, and either way up will do: no round star tells them apart.
"""

import numpy as np
from scipy.ndimage import map_coordinates

PAPER_FRAME = (50, 60)  # rows and columns


def true_picture(series):
    truth = series.meta["truth"]
    return np.loadtxt(truth["image"]), tuple(truth["extent"])


def centres(low, high, count):
    return low + (high - low) * (np.arange(count) + 0.5) / count


def resampled(picture, x, rows):
    """Interpolate a picture at the columns ``x`` of the strip from y = -1 to 1."""
    image, (x0, x1, y0, y1) = np.asarray(picture[0], dtype=float), picture[1]
    row = image.shape[0] * (centres(-1, 1, rows) - y0) / (y1 - y0) - 0.5
    column = image.shape[1] * (x - x0) / (x1 - x0) - 0.5
    grid = np.broadcast_arrays(row[:, None], column)
    return map_coordinates(image, grid, order=1, mode="grid-constant")


def overlap(first, second):
    """Return the sum of the lesser opacity over that of the greater, with centroids aligned in x.

    This is the weighted Jaccard index: for opaque bodies, the intersection over the union.
    """
    reach = max(x1 - x0 for _, (x0, x1, *_) in (first, second))

    def aligned(picture):
        x = centres(*picture[1][:2], 600)
        weights = resampled(picture, x, 400).sum(axis=0)
        centroid = np.average(x, weights=weights) if weights.any() else 0
        return resampled(picture, centroid + centres(-reach, reach, 1500), 400)

    one, other = aligned(first), aligned(second)
    shared = max(np.minimum(one, way).sum() for way in (other, other[::-1]))
    return float(shared / (one.sum() + other.sum() - shared))


def correlation(first, second):
    """Return the paper's score: Pearson's r, with each picture's width spread over one frame."""
    (rows, columns), fine = PAPER_FRAME, 4

    def framed(picture):
        image = resampled(picture, centres(*picture[1][:2], fine * columns), fine * rows)
        return image.reshape(rows, fine, columns, fine).mean(axis=(1, 3))

    one, other = framed(first), framed(second)
    return float(max(np.corrcoef(one.ravel(), way.ravel())[0, 1] for way in (other, other[::-1])))
