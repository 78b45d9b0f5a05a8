"""A star's light, tabulated for integration.

By Green's theorem the light behind an outline is the integral of ``P (x dy - y dx)`` round it,
where ``P r**2`` is the intensity integrated from the star's centre out to the point. Everything
here is in limb coordinates, in which the star is the unit circle.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from ..disc import Disc, checked_intensity
from ..interfaces import Star

# These sizes keep the error of interpolation under a ppm, and the tables in the CPU's cache.
GRID = 257
ARC_STEPS = 8192
STRIPS, STRIP_STEPS = 256, 128
DEGREE = 7  # in mu. It holds every polynomial law, and their potentials to 1e-6
_SAME = 2e-5  # a series that is this near the table may stand in for it
_INSIDE = 1 - 1e-10  # keeps probes of the limb on the star


class StarTable(NamedTuple):
    """Channel 0 is the star, with a total light of 1. Each further channel is a variation less it.

    Attributes
    ----------
    cells
        ``[channel, :, row * GRID + column]`` holds P and the intensity, on a grid of
        ``(x, y) / (1 + mu)``. That stereographic grid crowds towards the limb, where it makes limb
        darkening smooth.
    series
        ``[channel]`` holds P and the intensity as power series in mu, which are several times
        quicker than ``cells``. It has no channels unless such series describe the star.
    sectors
        ``[channel, step]`` is the light between the direction -x and that of the step,
        anticlockwise. Steps are even in `lookup.pseudo_angle`.
    strips
        ``[channel, strip, step]`` is the light below the height ``sin(latitude)`` and left of the
        given share of each chord, for even steps in latitude and along the chord.
    limb
        The matrix from the sky to limb coordinates.
    """

    cells: Floats
    series: Floats
    sectors: Floats
    strips: Floats
    limb: Floats


def tabulate(disc: Disc) -> StarTable:
    """Tabulate a star and its variations."""
    each = [_one_star(star, disc.limb) for star in (disc.star, *disc.variations)]
    cells, sectors, strips = (np.stack(part) for part in zip(*each, strict=True))
    for part in (cells, sectors, strips):
        part[1:] -= part[0]
    limb = np.ascontiguousarray(disc.limb)
    return StarTable(cells.astype(np.float32), _series(cells), sectors, strips, limb)


def _grid() -> tuple[Floats, Floats]:
    """Return mu and the position angle of each cell. Those off the star mirror those on it."""
    u, v = (axis.ravel() for axis in np.meshgrid(*2 * [np.linspace(-1, 1, GRID)]))
    return np.abs(1 - u**2 - v**2) / (1 + u**2 + v**2), np.arctan2(v, u)


def _series(cells: Floats) -> Floats:
    powers, values = np.vander(_grid()[0], DEGREE + 1, increasing=True), cells.reshape(-1, GRID**2)
    series = np.linalg.lstsq(powers[::7], values.T[::7])[0].T
    fits = np.abs(series @ powers.T - values).max() < _SAME
    return np.ascontiguousarray(series.reshape(-1, 2, DEGREE + 1)[: len(cells) * fits])


def _one_star(star: Star, limb: Floats) -> tuple[Floats, Floats, Floats]:
    to_sky = np.linalg.inv(limb) * _INSIDE
    nodes, weights = np.polynomial.legendre.leggauss(10)

    def intensity(x: Floats, y: Floats) -> Floats:
        return checked_intensity(star, to_sky[0, 0] * x + to_sky[0, 1] * y, to_sky[1, 1] * y)

    def along_ray(mu: Floats, angle: Floats) -> Floats:
        r = np.sqrt(1 - mu**2)
        return intensity(r * np.cos(angle), r * np.sin(angle))

    def potential(mu: Floats, angle: Floats) -> Floats:
        # In mu, the radial integral has no singularity at the limb.
        inner = mu + (1 - mu) * (nodes[:, None] + 1) / 2
        return weights / 2 @ (inner * along_ray(inner, angle)) / (1 + mu)

    grid = _grid()
    cells = np.stack([potential(*grid), along_ray(*grid)])

    pseudo = np.linspace(-2, 2, ARC_STEPS + 1)
    x = 1 - np.abs(pseudo)
    angle = np.arctan2(np.copysign(1 - np.abs(x), pseudo), x)
    wedges = potential(np.zeros(ARC_STEPS), (angle[1:] + angle[:-1]) / 2) * np.diff(angle)
    sectors = np.concatenate([[0], np.cumsum(wedges)])

    latitude = (np.arange(STRIPS)[:, None] + 0.5) * np.pi / STRIPS - np.pi / 2
    along = (np.arange(4 * STRIP_STEPS) + 0.5) / (2 * STRIP_STEPS) - 1
    light = intensity(np.cos(latitude) * along, np.sin(latitude)) * np.cos(latitude) ** 2
    strips = np.pad(light.cumsum(axis=1)[:, 3::4].cumsum(axis=0), [(1, 0), (1, 0)])
    return cells / sectors[-1], sectors / sectors[-1], strips / strips[-1, -1]
