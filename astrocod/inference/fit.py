"""What the fit found, as plain arrays. Lengths are in stellar radii, and angles in degrees."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .._arrays import Extent, Floats

# What every draw has, whatever its kind.
MEASURES = (
    "speed",
    "impact_parameter",
    "equivalent_radius",
    "width",
    "axis_ratio",
    "tilt",
    "epoch",
)
SIGNIFICANT = 2.0  # log10 of the odds that count as decisive (Kass & Raftery 1995)


@dataclass(frozen=True)
class Picture:
    """One occulter that fits, standing for all the posterior draws that look like it.

    Attributes
    ----------
    kind, family
        Such as ``"rings"`` and ``"3 rings"``.
    weight
        The posterior probability of the draws that it stands for.
    opacity, extent
        The whole occulter at ``epoch``, with row 0 lowest and its centroid at x = 0.
    outline
        The ``(n, 2)`` outer boundary, anticlockwise; of the larger body in a pair.
    measures
        A value for each of `MEASURES`. The speed is per day, and the epoch in days on the clock.
        The axis ratio and tilt are those of the opacity's second moments.
    parameters
        The family's own, by name.
    elliptical
        Whether the outline is an exact circle or ellipse.
    flux
        The model, baseline included, at each event's times.
    drift
        For each pixel, its speed over ``measures["speed"]``. `None` if all move as one.
    remarks
        What the reader must know of this picture: a starspot in the model, or quantities of which
        the data fix only a product or a limit.
    """

    kind: str
    family: str
    weight: float
    opacity: Floats
    extent: Extent
    outline: Floats
    measures: Mapping[str, float]
    parameters: Mapping[str, float]
    elliptical: bool
    flux: tuple[Floats, ...]
    drift: Floats | None = None
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class ColourTest:
    """Whether the dip is as deep in each band as a grey occulter makes it."""

    depth_ratio: Floats  # observed over predicted, for each band; 1 for the first
    depth_ratio_error: Floats
    p_value: float
    achromatic: bool


@dataclass(frozen=True)
class Goodness:
    """How well the leading picture fits, over all bands."""

    chi_squared: float  # with the errors as given
    points: int
    free_parameters: int
    misfit: float  # the rms residual in the dip, as a share of its depth
    error_scale: float  # the fitted factor on the leading band's errors
    red_noise: float  # its fitted correlated noise, as a share of the star's light


@dataclass(frozen=True)
class Convergence:
    """The sampler's own estimate of its error."""

    sampler: str
    effective_draws: float
    probability_error: float  # the greatest standard error of a kind's or a family's probability
    converged: bool


@dataclass(frozen=True)
class Fit:
    """The posterior over every kind that was weighed.

    Attributes
    ----------
    pictures
        Clearly different solutions. The first is the answer, and the rest its alternatives.
    draws
        Columns of equally weighted posterior draws: ``kind`` and ``family`` as text, each of
        `MEASURES`, and each parameter, which is NaN in the rows whose family lacks it.
    units
        Each parameter's unit: ``"stellar radii"``, ``"deg"`` or ``""``.
    kinds, families
        Posterior probabilities, which each sum to 1.
    noncircularity
        log10 of the odds against one opaque circle, or `None` if no circle, or nothing else, was
        weighed.
    positive_b
        The probability that b > 0, or `None` where the star's symmetry hides the sign.
    probability, probability_extent
        The posterior mean opacity, with each draw's centroid at x = 0.
    inadequacy
        Why the answer does not explain the data, or `None` if it does.
    colour
        The achromaticity test, or `None` for one band.
    notes, cautions
        What was assumed, and what the reader must see first, in plain words.
    """

    pictures: tuple[Picture, ...]
    draws: Mapping[str, np.ndarray]
    kinds: Mapping[str, float]
    families: Mapping[str, float]
    noncircularity: float | None
    positive_b: float | None
    probability: Floats
    probability_extent: Extent
    inadequacy: str | None
    colour: ColourTest | None
    goodness: Goodness
    convergence: Convergence
    units: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
