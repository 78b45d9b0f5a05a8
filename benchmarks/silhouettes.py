"""Simulated bodies, and scores for an image of one."""

import numpy as np
from scipy.ndimage import map_coordinates

import astrocod
from astrocod.geometry import rasterise

STAR = astrocod.QuadraticLimbDarkening(0.40, 0.26)
SHAPES = ("rock", "ellipse", "pentagon", "rock", "triangle", "hexagon", "rock", "rectangle")


def random_transit(seed, grazing=False):
    """Return the light curve of a random body, 0.35 to 0.7 stellar radii in size."""
    rng = np.random.default_rng([seed, 50])
    return astrocod.simulate(
        SHAPES[seed % len(SHAPES)],
        STAR,
        size=(size := rng.uniform(0.35, 0.7)),
        axis_ratio=rng.uniform(0.5, 1),
        tilt=rng.uniform(0, 360),
        impact_parameter=rng.uniform(1 - size, 1.1) if grazing else rng.uniform(0, 0.95 - size),
        speed=np.exp(rng.uniform(np.log(0.2), np.log(10))),
        noise=1e-4 if seed % 3 == 2 else 1e-3,
        seed=seed,
    )


def correlation(outline, opacity, extent, frame_width=None):
    """Return the pixel-by-pixel correlation of an image with the true outline, at 50 rows.

    Both are centred in a frame ``frame_width`` stellar radii wide. Without one, each is stretched
    over its own width, which is the stricter test as no clear sky counts.
    """
    (rows, columns), (x0, x1, y0, y1) = opacity.shape, extent
    left, right = outline[:, 0].min(), outline[:, 0].max()
    half = (frame_width or right - left) / 2
    count = round(25 * frame_width) if frame_width else 60
    truth = rasterise(outline - [(left + right) / 2, 0], (50, count), (-half, half, -1, 1))
    x = ((np.arange(count) + 0.5) / count - 0.5) * (frame_width or x1 - x0)
    y = (np.arange(50) + 0.5) / 25 - 1
    at = (y - y0) / (y1 - y0) * rows - 0.5, (x / (x1 - x0) + 0.5) * columns - 0.5
    found = map_coordinates(opacity, np.meshgrid(*at, indexing="ij"), order=1, mode="grid-constant")
    return max(np.corrcoef(truth.ravel(), image.ravel())[0, 1] for image in (found, found[::-1]))


def errors(result, truth):
    """Return the relative error in speed and the error in impact parameter."""
    speed = result.speed.to_value("1/d") / truth["speed"] - 1
    return speed, result.impact_parameter - abs(truth["impact_parameter"])
