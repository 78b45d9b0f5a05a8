"""The families of outline, and their priors.

Every parameter has a standard normal prior, and every outline is convex by construction: it is a
list of edge directions in order, with positive lengths adjusted to close the loop. That shape is
scaled to the area of the unit circle, then stretched, sized and placed.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .compiled import compiled

# The parameters that every family starts with. Its stretch and then its own parameters follow.
DURATION, EPOCH, SIZE, OFFSET, COMMON = range(5)

DURATION_SPREAD = 1.0  # in ln(duration), round the dip's own
TYPICAL_RADIUS, RADIUS_SPREAD = 0.5, 1.5  # log-normal: 0.025 to 10 within two sigma
STRETCH_SPREAD = 0.3  # in each component of ln(axis ratio) / 2
ROTATION_SPREAD = 3.0  # radians: flat, for a polygon that repeats within a third of a turn


class Template(NamedTuple):
    """A family as the compiled code sees it. Columns are the family's own parameters."""

    stretches: int  # 0: round, 1: along the axes, 2: in any direction
    normals: Floats  # the angle of each edge's outward normal
    turn: Floats  # the change in each of those angles
    bulge: Floats  # the change in the logarithm of each edge's length
    reach: float  # how far a corner may stand from the centre, in equivalent radii


@dataclass(frozen=True)
class Family:
    """A kind of outline.

    Attributes
    ----------
    name, prior
        What it is called, and its prior probability.
    starts
        How many random starts it takes to find its modes.
    stretches
        The number of stretch parameters.
    corners
        The number of corners of a polygon; 0 for a curve.
    roughness, harmonics
        For a free-form curve, the scatter of each Fourier term of its log radius of curvature,
        and the highest order. Orders 1 and 2 would only repeat the position and the stretch.
    """

    name: str
    prior: float
    starts: int
    stretches: int = 2
    corners: int = 0
    roughness: float = 0.0
    harmonics: int = 2

    @property
    def copies(self) -> float:
        """How many times each mode recurs, within the prior, as a polygon is rotated."""
        return ROTATION_SPREAD * self.corners / math.sqrt(2 * math.pi) if self.corners else 1.0

    def template(self, edges: int) -> Template:
        """Return the family, with ``edges`` edges standing in for a circle or an ellipse."""
        n = self.corners or (3 * self.harmonics if self.roughness else edges)
        normals = 2 * np.pi * np.arange(n) / n
        if self.corners:
            # Every triangle is a stretched equilateral one, so it needs no more freedom.
            each = np.eye(n)[:, : n if n > 3 else 0]
            turn = np.hstack([np.full((n, 1), ROTATION_SPREAD), each * 1.2 / n, 0 * each])
            bulge = np.hstack([np.zeros((n, 1)), 0 * each, 0.5 * each])
            return Template(self.stretches, normals, turn, bulge, 1 + 5 / n**2)
        phases = np.outer(normals, np.arange(3, self.harmonics + 1))
        bulge = self.roughness * np.hstack([np.cos(phases), np.sin(phases)])
        return Template(self.stretches, normals, 0 * bulge, bulge, 1 + self.roughness / 2)


CIRCLE = Family("circle", 0.30, 12, stretches=0)
FAMILIES = (
    CIRCLE,
    Family("upright ellipse", 0.06, 24, stretches=1),
    Family("ellipse", 0.16, 48),
    Family("triangle", 0.025, 80, corners=3),
    Family("quadrilateral", 0.025, 112, corners=4),
    Family("pentagon", 0.03, 112, corners=5),
    Family("octagon", 0.06, 64, corners=8),
    Family("rounded", 0.12, 48, roughness=0.15, harmonics=10),
    Family("lumpy", 0.14, 80, roughness=0.4, harmonics=12),
    Family("rugged", 0.08, 64, roughness=0.75, harmonics=14),
)


@compiled
def parameter_count(template: Template) -> int:
    """Return the number of parameters that describe an outline and its path."""
    return COMMON + template.stretches + template.turn.shape[1]


@compiled
def place(
    template: Template, shape: Floats, z: Floats, star_height: float, known_speed: float
) -> tuple[Floats, float]:
    """Stretch, size and place a unit shape. Return its vertices and its speed per dip duration."""
    along = STRETCH_SPREAD * z[COMMON] if template.stretches > 0 else 0.0
    oblique = STRETCH_SPREAD * z[COMMON + 1] if template.stretches > 1 else 0.0
    stretch = math.hypot(along, oblique) + 1e-12
    radius = TYPICAL_RADIUS * math.exp(RADIUS_SPREAD * z[SIZE])
    even, odd = radius * math.cosh(stretch), radius * math.sinh(stretch) / stretch
    xx, xy, yy = even + odd * along, odd * oblique, even - odd * along

    # The impact parameter is uniform over the paths that touch the star.
    grazing = math.erf(z[OFFSET] / math.sqrt(2))
    b = grazing * (star_height + template.reach * math.hypot(xy, yy))
    vertices = np.empty_like(shape)
    for i in range(shape.shape[0]):
        vertices[i, 0] = xx * shape[i, 0] + xy * shape[i, 1]
        vertices[i, 1] = xy * shape[i, 0] + yy * shape[i, 1] + b
    # The data fix the duration far better than the speed, so the fit moves faster in duration.
    path = 2 * (1 + math.hypot(xx, xy)) * math.sqrt(1 - grazing**2)
    speed = path * math.exp(-DURATION_SPREAD * z[DURATION])
    return vertices, known_speed if known_speed > 0 else speed
