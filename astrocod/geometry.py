"""Plane geometry of images, and of convex polygons as counter-clockwise ``(n, 2)`` vertices."""

import numpy as np

from ._arrays import Extent, Floats


def pixel_centres(shape: tuple[int, ...], extent: Extent) -> tuple[Floats, Floats]:
    """Return the x and y of each pixel's centre, as arrays of the image's shape."""
    (rows, columns), (x0, x1, y0, y1) = shape, extent
    x, y = np.meshgrid(
        x0 + (np.arange(columns) + 0.5) * (x1 - x0) / columns,
        y0 + (np.arange(rows) + 0.5) * (y1 - y0) / rows,
    )
    return x, y


def image_moments(opacity: Floats, extent: Extent) -> tuple[float, Floats, Floats]:
    """Return the opaque area of an image, its centroid, and its covariance matrix."""
    points, weights = np.reshape(pixel_centres(opacity.shape, extent), (2, -1)), opacity.ravel()
    pixel = (extent[1] - extent[0]) * (extent[3] - extent[2]) / opacity.size  # its area
    centroid = points @ weights / weights.sum()
    offsets = points - centroid[:, None]
    covariance = offsets * weights @ offsets.T / weights.sum() + pixel / 12 * np.eye(2)
    return float(pixel * weights.sum()), centroid, covariance


def area_and_centroid(vertices: Floats) -> tuple[float, Floats]:
    """Return a polygon's area, negative if it runs clockwise, and its centroid."""
    following = np.roll(vertices, -1, axis=0)
    cross = vertices[:, 0] * following[:, 1] - following[:, 0] * vertices[:, 1]
    return float(cross.sum() / 2), cross @ (vertices + following) / (3 * cross.sum())


def bounds(vertices: Floats) -> Extent:
    """Return the polygon's bounding box, ``(x0, x1, y0, y1)``."""
    (x0, y0), (x1, y1) = vertices.min(axis=0), vertices.max(axis=0)
    return float(x0), float(x1), float(y0), float(y1)


def chords(vertices: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return the left and right ends of the polygon at heights ``y``; equal where it is absent."""
    ring = np.roll(vertices, -vertices[:, 1].argmin(), axis=0)
    top = ring[:, 1].argmax()
    rising, falling = ring[: top + 1], np.vstack([ring[top:], ring[:1]])[::-1]
    # Rounding can dent a level edge, and interpolation needs sorted heights.
    left, right = (
        np.interp(y, np.maximum.accumulate(side[:, 1]), side[:, 0]) for side in (falling, rising)
    )
    return left, np.where((y > ring[0, 1]) & (y < ring[top, 1]), right, left)


def rasterise(vertices: Floats, shape: tuple[int, int], extent: Extent) -> Floats:
    """Return the share of each pixel that the polygon covers, with row 0 lowest."""
    (rows, columns), (x0, x1, y0, y1), lines = shape, extent, 4
    y = y0 + (np.arange(rows * lines) + 0.5) * (y1 - y0) / (rows * lines)
    left, right = ((end[:, None] - x0) / (x1 - x0) * columns for end in chords(vertices, y))
    edges = np.arange(columns)
    covered = np.clip(right - edges, 0, 1) - np.clip(left - edges, 0, 1)
    return np.clip(covered.reshape(rows, lines, columns).mean(axis=1), 0, 1)


def second_moments(vertices: Floats) -> Floats:
    """Return the covariance matrix of the polygon's area."""
    area, centroid = area_and_centroid(vertices)
    a = vertices - centroid
    b = np.roll(a, -1, axis=0)
    cross = a[:, 0] * b[:, 1] - b[:, 0] * a[:, 1]
    return np.sum([(cross * v.T) @ v for v in (a, b, a + b)], axis=0) / (24 * area)
