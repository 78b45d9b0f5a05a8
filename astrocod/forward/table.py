"""A star's light, tabulated for integration.

By Green's theorem the light behind an outline is the integral of ``P (x dy - y dx)`` round it,
where ``P r**2`` is the intensity integrated from the star's centre out to the point. On a smooth
star a few Gauss nodes give that. Every star is tried, and one on which they fail gets the slower
method of `stairs`. Everything here is in limb coordinates, in which the star is the unit circle.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arrays import Floats
from ..disc import Disc, checked_intensity
from ..errors import AstrocodWarning
from ..interfaces import Star
from ..layers import Sphere
from .light import blocked_light
from .lookup import DEGREE, GRID, StarTable
from .raster import Intensity, left_of_path, summed_area
from .scene import Scene

__all__ = ["TOLERANCE", "StarTable", "tabulate"]

TOLERANCE = 1e-3  # of a dip's depth
_GOOD = 0.8 * TOLERANCE  # in a trial, which cannot try every place
# For a smooth star, these sizes keep the error of interpolation under a ppm.
ARC_STEPS = 8192
STRIPS, STRIP_STEPS = 256, 128
_PIXELS = 1024  # across a summed-area table
_TRIAL_RADII = np.array([0.05, 0.1, 0.4])
_SAME = 2e-5  # a series that is this near the table may stand in for it
_INSIDE = 1 - 1e-10  # keeps probes of the limb on the star


def tabulate(disc: Disc) -> StarTable:
    """Tabulate a star and its variations. Warn if its dips cannot be had to `TOLERANCE`."""
    stars = [_in_limb_coordinates(star, disc.limb) for star in (disc.star, *disc.variations)]
    limb = np.ascontiguousarray(disc.limb)
    smooth = [_smooth(star, limb) for star in stars]
    table = _channels(smooth)
    series = _series(table.cells)
    # Where series fit, all that a trial can find is a spot between the cells, so one will do.
    tried = 1 if len(series) else len(stars)
    errors = list(map(_gauss_error, stars[:tried], smooth))
    if max(errors) < _GOOD:
        return table._replace(cells=table.cells.astype("f4"), series=series, error=max(errors))

    worst = int(np.argmax(errors))
    coarse, fine = (_sharp(stars[worst], smooth[0], size) for size in (_PIXELS, 2 * _PIXELS))
    # Halving the pixels at least halves the error.
    error = _difference(coarse, fine)
    chosen, error = (coarse, 2 * error) if 2 * error < _GOOD else (fine, error)
    if error > TOLERANCE:
        warnings.warn(
            f"The star {type(disc.star).__qualname__} has detail too fine to integrate: a small "
            f"body's dip may be wrong by {error:.2%} of its depth, which precise data could take "
            f"for shape. Blur the star's features over {4 / _PIXELS:.3f} of its radius or more.",
            AstrocodWarning,
            stacklevel=2,
        )
    tables = [
        chosen if star is stars[worst] else _sharp(star, chosen, len(chosen.summed[0]) - 1)
        for star in stars
    ]
    finer = [t._replace(strips=_strips(s, 4)[None]) for s, t in zip(stars, tables, strict=True)]
    return _channels(finer)._replace(error=error)


def _in_limb_coordinates(star: Star, limb: Floats) -> Intensity:
    to_sky = np.linalg.inv(limb) * _INSIDE
    return lambda x, y: checked_intensity(
        star, to_sky[0, 0] * x + to_sky[0, 1] * y, to_sky[1, 1] * y
    )


def _channels(tables: Sequence[StarTable]) -> StarTable:
    """Join the tables of single stars, each further one less the first."""
    parts: dict[str, Any] = {}
    for name in "cells", "summed", "sectors", "strips":
        parts[name] = part = np.concatenate([getattr(table, name) for table in tables])
        part[1:] -= part[:1]
    return tables[0]._replace(**parts)


def _gauss_error(intensity: Intensity, table: StarTable) -> float:
    """Try a smooth table. Coarse pixels clear most stars, and are quick to make."""
    error = _difference(table, _sharp(intensity, table, _PIXELS // 2))
    return error if error < _GOOD else _difference(table, _sharp(intensity, table, _PIXELS))


def _difference(one: StarTable, other: StarTable) -> float:
    """Return the greatest difference between two tables' dips of circles, over their depths."""
    radius, height = (
        each.reshape(-1, 1) for each in np.meshgrid(_TRIAL_RADII, np.linspace(-0.97, 0.96, 29))
    )
    scene = Scene((Sphere(radius),), 0 * height + 1, 0 * height, height / one.limb[1, 1])
    first, second = (
        blocked_light(scene, np.linspace(-1.1, 1.09, 83), t._replace(cells=t.cells.astype("f4")))
        for t in (one, other)
    )
    depth = np.maximum(second.max(axis=1), radius**2 / 4)  # a path may miss most of the light
    return float((np.abs(first - second).max(axis=1) / depth).max())


def _grid() -> tuple[Floats, Floats]:
    """Return mu and the position angle of each cell. Those off the star mirror those on it."""
    u, v = (axis.ravel() for axis in np.meshgrid(*2 * [np.linspace(-1, 1, GRID)]))
    return np.abs(1 - u**2 - v**2) / (1 + u**2 + v**2), np.arctan2(v, u)


def _series(cells: Floats) -> Floats:
    powers, values = np.vander(_grid()[0], DEGREE + 1, increasing=True), cells.reshape(-1, GRID**2)
    series = np.linalg.lstsq(powers[::7], values.T[::7])[0].T
    fits = np.abs(series @ powers.T - values).max() < _SAME
    return np.ascontiguousarray(series.reshape(-1, 2, DEGREE + 1)[: len(cells) * fits])


def _limb_angles(steps: int) -> Floats:
    pseudo = np.linspace(-2, 2, steps + 1)
    x = 1 - np.abs(pseudo)
    return np.arctan2(np.copysign(1 - np.abs(x), pseudo), x)


def _smooth(intensity: Intensity, limb: Floats) -> StarTable:
    """Tabulate one star for Gauss quadrature."""
    nodes, weights = np.polynomial.legendre.leggauss(10)

    def along_ray(mu: Floats, angle: Floats) -> Floats:
        r = np.sqrt(1 - mu**2)
        return intensity(r * np.cos(angle), r * np.sin(angle))

    def potential(mu: Floats, angle: Floats) -> Floats:
        # In mu, the radial integral has no singularity at the limb.
        inner = mu + (1 - mu) * (nodes[:, None] + 1) / 2
        return weights / 2 @ (inner * along_ray(inner, angle)) / (1 + mu)

    grid = _grid()
    cells = np.stack([potential(*grid), along_ray(*grid)])

    angle = _limb_angles(ARC_STEPS)
    wedges = potential(np.zeros(ARC_STEPS), (angle[1:] + angle[:-1]) / 2) * np.diff(angle)
    sectors, total = np.concatenate([[0], np.cumsum(wedges)]), wedges.sum()
    return StarTable(
        cells=cells[None] / total,
        series=np.empty((0, 2, DEGREE + 1)),
        summed=np.empty((0, 2, 2)),
        sectors=sectors[None] / total,
        strips=_strips(intensity, 1)[None],
        limb=limb,
    )


def _sharp(intensity: Intensity, table: StarTable, size: int) -> StarTable:
    """Return ``table`` with one star's summed-area table in place of its cells."""
    summed, angle = summed_area(intensity, size), _limb_angles(64 * size)
    sectors = np.append(0, left_of_path(summed, np.cos(angle), np.sin(angle)).cumsum())
    return table._replace(
        cells=np.empty((0, 2, GRID**2), np.float32),
        summed=summed[None] / sectors[-1],
        sectors=sectors[None] / sectors[-1],
    )


def _strips(intensity: Intensity, fineness: int) -> Floats:
    rows, steps = fineness * STRIPS, fineness * STRIP_STEPS
    latitude = (np.arange(rows)[:, None] + 0.5) * np.pi / rows - np.pi / 2
    along = (np.arange(4 * steps) + 0.5) / (2 * steps) - 1
    light = intensity(np.cos(latitude) * along, np.sin(latitude)) * np.cos(latitude) ** 2
    strips = np.pad(light.cumsum(axis=1)[:, 3::4].cumsum(axis=0), [(1, 0), (1, 0)])
    return strips / strips[-1, -1]
