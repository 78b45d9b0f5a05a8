"""The frozen pieces of a `~astrocod.Reconstruction`."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from .._arrays import Extent, Flags, Floats
from ..errors import AstrocodWarning, InputError
from . import intervals
from .frozen import Frozen
from .intervals import LABELS, LEVEL, Estimate, Table
from .prediction import LightCurves, predict
from .profile import Profile
from .units import MEASURES, SHAPE, as_pair, bare

if TYPE_CHECKING:
    from astropy.table import QTable
    from astropy.time import Time, TimeDelta
    from astropy.timeseries import TimeSeries

    from ..io.clock import Clock

_NO_FIT = "Reconstruct again with refine and occulter at their defaults."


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
        The rms residual in the dip, as a share of its depth, without points that lost their weight.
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
        The family's own, by name. Angles and the period are Quantities, and the rest are floats.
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
    profile : astropy.table.QTable or None
        For a disc or rings, a row for each zone from the centre out: its ``inner_radius``,
        ``outer_radius`` and ``optical_depth``, and the ``radius`` of its middle. They are posterior
        medians, and the columns that end in ``_low`` and ``_high`` give 90% intervals.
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
    _units: Mapping[str, str]  # of the parameters
    _draws: Table | None  # of its own family and mode
    _curves: LightCurves | None
    _profile: Profile | None

    @property
    def epoch(self) -> Time | TimeDelta:
        """When the centroid crosses x = 0, in the time system of the data."""
        return self._clock.to_time(self._epoch)

    @property
    def profile(self) -> QTable | None:
        """A new table of optical depth against radius, for a disc or rings."""
        return None if self._profile is None else self._profile.table()

    def interval(self, name: str, level: float = 0.9) -> Any:
        """Return a central credible interval.

        The answer's measures span the draws of every kind, family and mode. Its parameters and its
        tilt span those of its own family. An alternative's intervals span its own draws alone.

        For the published method's answer it is the paper's error estimate, and for the cloud's
        speed it runs up from ``min_speed``; ``level`` then has no effect.

        Parameters
        ----------
        name : str
            ``"speed"``, ``"velocity"``, ``"impact_parameter"``, ``"equivalent_radius"``,
            ``"width"``, ``"axis_ratio"``, ``"tilt"``, ``"epoch"``, or a name in ``parameters``.
            ``"velocity"`` includes the uncertainty of the star's radius. A tilt's interval lies
            within 90 deg of its value, so an end can pass 90 deg.
        level : float
            The probability inside the interval. A level that the draws do not reach warns.

        Returns
        -------
        astropy.units.Quantity, astropy.time.Time or tuple of float
            Low and high, in the type of the value.
        """
        names = dict.fromkeys([*MEASURES, *SHAPE, "epoch", *self.parameters, *self._table("speed")])
        if not isinstance(name, str) or name not in names or name in LABELS:
            choices = ", ".join(each for each in names if each not in LABELS)
            raise InputError(f"{name!r} has no interval. Choose from {choices}.")
        intervals.check_level(level)
        _, low, high = self._estimate(name, level)
        if np.isnan(low):
            raise InputError(self._why_no_interval(name))
        if (count := self._count(name)) and not intervals.reaches(count, level):
            warnings.warn(
                f"The {count} posterior draws of {name} do not reach the tails of a "
                f"{100 * level:g}% interval, so this one is too narrow. Use a lower level, or "
                "reconstruct with more draws.",
                AstrocodWarning,
                stacklevel=2,
            )
        if name == "epoch":
            return self._clock.to_time(np.array([low, high]))
        return as_pair(name, low, high, self._units)

    def predict(
        self, time: Any, band: str | None = None, exposure_time: Any = None, level: float = 0.9
    ) -> TimeSeries:
        """Return the occulter's own light curve, with the posterior's band round it.

        It has no baseline, noise or systematics. With a period it repeats, at the mean depth and
        on the mean ephemeris, and the band widens away from the data. The answer's spans the draws
        of every kind, and an alternative's spans its own.

        Parameters
        ----------
        time : astropy.time.Time or array_like
            Times, or numbers as the light curve's file gives them.
        band : str, optional
            The name of a band, or of an instrument that was given its own star. By default, the
            first.
        exposure_time : astropy.units.Quantity, float or array_like, optional
            Average over exposures this long; a bare number is in seconds. By default, instants.
        level : float
            The probability between ``low`` and ``high`` at each time.

        Returns
        -------
        astropy.timeseries.TimeSeries
            The median ``flux``, with ``low`` and ``high``, as shares of the star's own light.
        """
        if self._curves is not None:
            return predict(self._curves, self._clock, time, band, exposure_time, level)
        if self.family is None:
            raise InputError(f"A linear program's picture has no posterior to predict. {_NO_FIT}")
        raise InputError(
            "This result was saved in an earlier format, without the draws that a prediction "
            "needs. Repeat the reconstruction."
        )

    def _estimate(self, name: str, level: float = LEVEL) -> Estimate:
        """Return a quantity's value and interval as bare numbers, with NaN for what it lacks."""
        return intervals.central(self._value(name), self._column(name), level)

    def _value(self, name: str) -> float:
        if name in self.parameters:
            value = self.parameters[name]
        elif name in SHAPE:
            value = getattr(self.ellipse, name)
        elif name == "epoch":
            value = self._epoch
        else:
            value = getattr(self, name) if name in MEASURES else None
        return np.nan if value is None else bare(value)

    def _table(self, name: str) -> Table:
        """Return the draws that a quantity's interval rests on."""
        return self._draws or {}

    def _column(self, name: str, table: Table | None = None) -> Floats:
        """Return a quantity in each of those draws, or of others; NaN where one lacks it."""
        table = self._table(name) if table is None else table
        if name == "tilt" and name in table:
            return intervals.tilts(table, self._value(name), name not in self.parameters)
        return table.get(name, np.full(len(table.get("speed", ())), np.nan))

    def _count(self, name: str) -> int:
        return intervals.finite(self._column(name)).size

    def _why_no_interval(self, name: str) -> str:
        if name == "velocity" and self.velocity is None:
            return (
                "A velocity needs the star's radius: reconstruct again with a star that has one, "
                'or ask for interval("speed").'
            )
        if self.family is None:
            return f"The linear programs give no interval on {name}. {_NO_FIT}"
        if name not in self._table("speed"):
            return (
                f"This solution was saved without draws of {name}, in an earlier format. Repeat "
                "the reconstruction."
            )
        return (
            f"No posterior draw of the answer's kind, {self.kind}, has {name}. For another kind's "
            "parameters, see result.samples, or reconstruct with that kind as the occulter."
        )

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
        ``-inf`` where the programs were infeasible. After the fast search, values away from the
        answer are estimates that run high.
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
