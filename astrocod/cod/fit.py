"""What the published method found, as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass

from .._arrays import Extent, Floats


@dataclass(frozen=True)
class Peak:
    """LP2's frame at one peak of the similarity map, without the empty columns at its ends.

    A point at x in the frame is at ``x + speed * (time - epoch)`` on the sky.
    """

    opacity: Floats
    extent: Extent
    speed: float  # stellar radii per day
    epoch: float  # days
    correlation: float  # of LP1 with LP2


@dataclass(frozen=True)
class CodFit:
    """The published method's answer.

    Attributes
    ----------
    peaks
        Distinct peaks of the similarity map. The first is the answer, at full resolution, and
        after the flip with the least perimeter. After a fast search the others are estimates.
    lp1, lp2
        The two optima at the first peak, unflipped, over its extent.
    auxiliary_point, aspect_ratio
        P and Nx / Ny at the first peak. The aspect ratio is the one that gives the speed in the
        paper's equation 1, so it is below width / 2, and can be negative, for a grazing body.
    grid_y, grid_aspect_ratio, similarity
        The search map, -log10(1 - correlation), a row for each P_y and a column for each aspect
        ratio. It is NaN where nothing was solved and -inf where the programs were infeasible.
    ranges
        The paper's error estimates as (low, high), for "auxiliary_y", "aspect_ratio", "speed",
        "impact_parameter", "equivalent_radius" and "width".
    tolerance
        The median of the per-step tolerances in force, as a share of the star's light.
    flux
        The answer's light curve at the event's times.
    notes
        What was assumed or retried, in plain words.
    predicted
        On the same grid, the rough similarity that LP1 alone predicts, from which the fast search
        chose where to solve LP2. `None` after an exhaustive search.
    inadequacy
        Why the frame does not explain the data, or `None` if it does.
    """

    peaks: tuple[Peak, ...]
    lp1: Floats
    lp2: Floats
    auxiliary_point: tuple[float, float]
    aspect_ratio: float
    grid_y: Floats
    grid_aspect_ratio: Floats
    similarity: Floats
    ranges: Mapping[str, tuple[float, float]]
    tolerance: float
    flux: Floats
    notes: tuple[str, ...] = ()
    predicted: Floats | None = None
    inadequacy: str | None = None
