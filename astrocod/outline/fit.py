"""What the outline stage found, as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from ..geometry import area_and_centroid


@dataclass(frozen=True)
class Body:
    """A convex outline on its path.

    The vertices run counter-clockwise, with the centroid at x = 0. A point at x is at
    ``x + speed * (time - epoch)`` on the sky.
    """

    vertices: Floats
    speed: float  # stellar radii per day
    epoch: float  # days
    family: str

    @property
    def impact_parameter(self) -> float:
        """The centroid's y."""
        return float(area_and_centroid(self.vertices)[1][1])

    @property
    def equivalent_radius(self) -> float:
        """The radius of the circle of equal area."""
        return float(np.sqrt(area_and_centroid(self.vertices)[0] / np.pi))

    @property
    def width(self) -> float:
        """The extent along x."""
        return float(np.ptp(self.vertices[:, 0]))


@dataclass(frozen=True)
class Group:
    """The best of a group of like outlines, with the group's posterior probability."""

    body: Body
    weight: float
    flux: tuple[Floats, ...]  # the model, baseline included, at each event's times


@dataclass(frozen=True)
class ColourTest:
    """Whether the dip is as deep in each band as one opaque outline makes it."""

    depth_ratio: Floats  # observed over predicted, for each band; 1 for the first
    depth_ratio_error: Floats
    p_value: float
    achromatic: bool


@dataclass(frozen=True)
class OutlineFit:
    """The outline stage's answer.

    Attributes
    ----------
    groups
        Clearly different solutions. The first is the answer, and the rest its alternatives.
    samples
        Equally weighted posterior draws over every family and mode. For an up-down symmetric
        star, each is the mirror image with b >= 0.
    families
        Each family's posterior probability.
    noncircularity
        log10 of the odds that the body is not a circle. Over 2 is significant.
    positive_b
        The probability that b > 0, or `None` where the star's symmetry hides the sign.
    inadequacy
        Why no single opaque convex body explains the data, or `None` if one does.
    colour
        The achromaticity test, or `None` for one band.
    notes
        What was assumed, in plain words.
    """

    groups: tuple[Group, ...]
    samples: tuple[Body, ...]
    families: Mapping[str, float]
    noncircularity: float
    positive_b: float | None
    inadequacy: str | None
    colour: ColourTest | None
    notes: tuple[str, ...] = ()
