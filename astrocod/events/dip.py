"""A dip as the search describes it."""

from dataclasses import dataclass

CORE = 0.2  # of the depth: the part of a dip that neither noise nor a faint wing can blur


@dataclass(frozen=True)
class Dip:
    """A stretch of lost light.

    Attributes
    ----------
    start, end, minimum
        First contact, last contact and the time of least light.
    depth
        The light lost at the minimum, as a share of the baseline.
    core
        The first and last times at which a fifth of that is lost.
    dimmed
        How many points have clearly lost light.
    seen
        Whether the data show the first contact, and the last.
    significance
        In Gaussian sigmas; 0 until it is tested.
    troughs
        How many dips, each significant by itself, were joined to make this one.
    """

    start: float
    end: float
    minimum: float
    depth: float
    core: tuple[float, float]
    dimmed: int
    seen: tuple[bool, bool]
    significance: float = 0.0
    troughs: int = 1

    @property
    def duration(self) -> float:
        """Days from first to last contact."""
        return self.end - self.start
