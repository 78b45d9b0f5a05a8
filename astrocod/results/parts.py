"""The frozen pieces of a `~astrocod.Reconstruction`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from .._arrays import Extent, Flags, Floats
from .frozen import Frozen

if TYPE_CHECKING:
    from astropy.time import Time, TimeDelta

    from ..io.clock import Clock

PER_DAY = u.day**-1
KM_PER_S = u.km / u.s
STELLAR_RADII, DEGREES = "stellar radii", "deg"  # as the units of parameters are written
# The members that every answer has an interval on, and their units; None for stellar radii.
MEASURES = {
    "speed": PER_DAY,
    "velocity": KM_PER_S,
    "impact_parameter": None,
    "equivalent_radius": None,
    "width": None,
}
UNITS = {name: unit for name, unit in MEASURES.items() if unit is not None} | {"tilt": u.deg}


@dataclass(frozen=True, kw_only=True)
class Ellipse(Frozen):
    """The ellipse that best matches a silhouette.

    For a fitted occulter it has the axis ratio and tilt of the opacity's second moments. For a
    frame of the published method it is a fit by least squares, as in the paper.

    Attributes
    ----------
    centre : tuple of float
        Its x and y, in stellar radii.
    semi_major, semi_minor : float
        In stellar radii.
    tilt : astropy.units.Quantity
        The major axis' angle from the direction of motion, anticlockwise, from -90 to 90 deg.
    correlation : float
        Of the ellipse's image with the silhouette's.
    axis_ratio : float
        Minor over major.
    eccentricity : float
        The square root of ``1 - axis_ratio**2``.
    """

    centre: tuple[float, float]
    semi_major: float
    semi_minor: float
    tilt: u.Quantity
    correlation: float

    @property
    def axis_ratio(self) -> float:
        """Minor over major."""
        return self.semi_minor / self.semi_major

    @property
    def eccentricity(self) -> float:
        """The square root of ``1 - axis_ratio**2``."""
        return float(np.sqrt(1 - self.axis_ratio**2))


@dataclass(frozen=True, kw_only=True)
class Colour(Frozen):
    """Whether the dip is as deep in each band as a grey occulter makes it.

    Attributes
    ----------
    achromatic : bool
        The verdict. An opaque body's dip is achromatic, and that of fine dust is not.
    p_value : float
        The chance of so large a difference between the bands, if the occulter is grey.
    depth_ratio, depth_ratio_error : mapping of str to float
        Observed over predicted depth, by band name; 1 for the first band.
    """

    achromatic: bool
    p_value: float
    depth_ratio: Mapping[str, float]
    depth_ratio_error: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Goodness(Frozen):
    """How well the answer fits, over all bands.

    Attributes
    ----------
    chi_squared : float
        With the errors as given.
    points, free_parameters : int
        Their difference is the number of degrees of freedom.
    misfit : float
        The rms residual in the dip, as a share of its depth.
    error_scale : float
        The fitted factor on the first band's errors.
    red_noise : float
        The first band's fitted correlated noise, as a share of the star's light.
    """

    chi_squared: float
    points: int
    free_parameters: int
    misfit: float
    error_scale: float
    red_noise: float


@dataclass(frozen=True, kw_only=True)
class Convergence(Frozen):
    """The sampler's own estimate of its error.

    Attributes
    ----------
    sampler : str
        Its name.
    effective_draws : float
        How many independent draws the posterior sample is worth.
    probability_error : float
        The greatest standard error of a kind's or a family's probability.
    converged : bool
        Whether those two are good enough to quote the probabilities and intervals.
    """

    sampler: str
    effective_draws: float
    probability_error: float
    converged: bool


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Silhouette(Frozen):
    """One occulter that fits the data: the answer, an alternative to it, or the cloud.

    Lengths are in stellar radii. The body moves towards +x, and is given as at ``epoch``.

    Attributes
    ----------
    kind : str
        Such as ``"solid"``, ``"rings"`` or ``"cloud"``.
    family : str or None
        The finer division of the kind, such as ``"circle"``. `None` for a linear program's picture.
    parameters : mapping
        The family's own, by name. Angles are Quantities, and the rest are floats.
    remarks : tuple of str
        What a reader must know of this picture, such as that the data fix only a product.
    opacity : numpy.ndarray
        The picture, from 0 to 1, with row 0 lowest.
    extent : tuple of float
        The picture's ``(x0, x1, y0, y1)``, as for ``imshow(origin="lower")``. y = 0 is the star's
        centre, and x0 to x1 spans the body and no more.
    unseen : numpy.ndarray
        Which pixels of ``opacity`` belong to the body but never lay on the star during a
        measurement. The prior drew them, not the data.
    outline : numpy.ndarray or None
        The ``(n, 2)`` outer boundary, anticlockwise; of the larger body in a pair. `None` for a
        linear program's picture.
    speed : astropy.units.Quantity
        Stellar radii per day, in 1/d.
    velocity : astropy.units.Quantity or None
        In km/s. `None` without a stellar radius.
    epoch : astropy.time.Time or astropy.time.TimeDelta
        When the centroid crosses x = 0, in the time system of the data.
    impact_parameter : float
        The y of the opacity's centroid.
    equivalent_radius : float
        The radius of the opaque circle with the same integrated opacity.
    width : float
        The extent along x.
    ellipse : Ellipse
        The ellipse that best matches the picture.
    weight : float or None
        The probability that the body is this one or one like it.
    """

    kind: str
    family: str | None
    parameters: Mapping[str, float | u.Quantity]
    remarks: tuple[str, ...]
    opacity: Floats
    extent: Extent
    unseen: Flags
    outline: Floats | None
    speed: u.Quantity
    velocity: u.Quantity | None
    impact_parameter: float
    equivalent_radius: float
    width: float
    ellipse: Ellipse
    weight: float | None
    _clock: Clock
    _epoch: float  # days on the clock
    _flux: Floats  # the model, at each row of the data; NaN in a band that it was not fitted to
    _drift: Floats | None  # each pixel's speed over `speed`, unless all move as one

    @property
    def epoch(self) -> Time | TimeDelta:
        """When the centroid crosses x = 0, in the time system of the data."""
        return self._clock.to_time(self._epoch)

    @property
    def _unseen_share(self) -> float:
        return float(self.opacity[self.unseen].sum() / self.opacity.sum())

    def __repr__(self) -> str:
        weight = "" if self.weight is None else f" weight={self.weight:.2f}"
        return (
            f"<{type(self).__name__} {self.family or self.kind}{weight} speed={self.speed:.4g} "
            f"impact_parameter={self.impact_parameter:.3f} "
            f"equivalent_radius={self.equivalent_radius:.4g}>"
        )


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CodAnswer(Frozen):
    """The published method's own answer.

    Attributes
    ----------
    lp1, lp2 : numpy.ndarray
        The optima of the two linear programs, at the chosen peak of the similarity map.
    opacity : numpy.ndarray
        LP2's frame after the flip that leaves the least perimeter.
    extent : tuple of float
        The ``(x0, x1, y0, y1)`` of those three frames.
    auxiliary_point : tuple of float
        The x and y of the point P.
    aspect_ratio : float
        The paper's A_R, from the speed and the event's duration.
    speed, velocity, impact_parameter, ellipse
        As for a `Silhouette`.
    similarity : numpy.ndarray
        ``-log10(1 - correlation)`` of LP1 with LP2. It is NaN where nothing was solved, and
        ``-inf`` where the programs were infeasible.
    predicted_similarity : numpy.ndarray or None
        The rough map, from LP1 alone, that told the fast search where to solve LP2.
    grid_y, grid_aspect_ratio : numpy.ndarray
        P's y for each row of ``similarity``, and the aspect ratio for each column.
    tolerance : float
        The median tolerance in force, as a share of the star's light.
    errors : mapping of str to pair
        The paper's error estimates as low and high, for ``"auxiliary_y"``, ``"aspect_ratio"``
        and the names that `~astrocod.Reconstruction.interval` takes. They have no stated level.
    """

    lp1: Floats
    lp2: Floats
    opacity: Floats
    extent: Extent
    auxiliary_point: tuple[float, float]
    aspect_ratio: float
    speed: u.Quantity
    velocity: u.Quantity | None
    impact_parameter: float
    ellipse: Ellipse
    similarity: Floats
    predicted_similarity: Floats | None
    grid_y: Floats
    grid_aspect_ratio: Floats
    tolerance: float
    errors: Mapping[str, Any]

    def __repr__(self) -> str:
        return (
            f"<CodAnswer speed={self.speed:.4g} impact_parameter={self.impact_parameter:.3f} "
            f"aspect_ratio={self.aspect_ratio:.3g}>"
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurements(Frozen):
    """The data used, band after band, each sorted by time."""

    time: Floats  # days on the clock
    flux: Floats
    error: Floats
    mirrored: Flags
    band: np.ndarray  # for each row, its place in `bands`
    bands: tuple[str, ...]


def as_pair(name: str, low: float, high: float) -> Any:
    """Return an interval in the type of the member that it belongs to."""
    pair, unit = (float(low), float(high)), UNITS.get(name)
    return pair if unit is None else pair * unit


def as_parameters(values: Mapping[str, float], units: Mapping[str, str]) -> dict[str, Any]:
    """Return an occulter's parameters, with the angles as Quantities."""
    return {
        name: float(value) * u.deg if units.get(name) == DEGREES else float(value)
        for name, value in values.items()
    }


def bare(value: Any) -> Any:
    """Return a member without its unit, which is always the same one."""
    return value.value.tolist() if isinstance(value, u.Quantity) else value
