"""One dip, ready for either stage of the reconstruction."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .._arrays import Flags, Floats


@dataclass(frozen=True)
class Event:
    """A dip and the baseline round it.

    Attributes
    ----------
    time
        Days on the curve's clock, sorted. Folded data sit round one epoch.
    flux, error
        The star's own light, with contamination taken out and the baseline at 1. Errors are as
        quoted, or come from the point-to-point scatter where none were.
    mirrored
        Which points are reflections that fill a gap, and not measurements.
    exposure
        The length of one exposure in days; 0 for an instant.
    start, end
        The best estimates of first and last contact.
    minimum, depth
        The time of least light, and the share of light lost then.
    notes
        What was assumed or dropped in making the event, in plain words.
    cautions
        Guesses that could change the answer grossly. They are printed above the result.
    covariates
        The user's own columns, such as airmass, to fit the baseline against; one value a point.
    exposures
        Each row's exposure in days, where they differ; ``exposure`` is then their median.
    changes
        The days at which some column of the file changes, where a step is most likely.
    band, instrument
        Their names, which are empty where there is only one.
    cycle
        How many periods it comes after the event that dates the result.
    """

    time: Floats
    flux: Floats
    error: Floats
    mirrored: Flags
    exposure: float
    start: float
    end: float
    minimum: float
    depth: float
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    exposures: Floats | None = None
    changes: tuple[float, ...] = ()
    band: str = ""
    instrument: str = ""
    cycle: int = 0

    @property
    def duration(self) -> float:
        """Days from first to last contact."""
        return self.end - self.start

    @property
    def inside(self) -> Flags:
        """Which points lie between the contacts."""
        return (self.time > self.start) & (self.time < self.end)
