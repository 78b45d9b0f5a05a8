"""What every family is fitted with, apart from the data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ..disc import Disc
from ..forward.table import StarTable
from ..priors import LogNormal, Normal, Prior

# What a user may put a prior on that is no part of a body.
SHARED = (
    "speed",
    "velocity",
    "epoch",
    "impact_parameter",
    "centre_y",
    "period",
    "extinction_exponent",
    "spot_radius",
    "spot_x",
    "spot_contrast",
)
EXPONENT = Normal(1.0, 1.5)  # grey rubble has 0, and the finest dust 4
EXTINCTION = LogNormal(1.0, 0.7)  # for each further band, when wavelengths are unknown
FREE_DEPTH = 0.3  # the prior width of a band's depth ratio while colour is being tested


@dataclass(frozen=True)
class Channel:
    """One instrument in one band.

    Attributes
    ----------
    label
        The name of its band or, if it has a star of its own, its own.
    band
        Its place among the bands.
    disc, table
        The star as it sees it.
    depth_spread
        The relative uncertainty of its depth, which an uncertain contamination gives it.
    lag
        How far its clock may be from the first band's, in durations.
    cadence
        In durations, where the exposure was not stated; else 0.
    """

    label: str
    band: int
    disc: Disc
    table: StarTable
    depth_spread: float = 0.0
    lag: float = 0.0
    cadence: float = 0.0


@dataclass(frozen=True, eq=False)
class Setting:
    """The model's times count durations of the dip from its middle.

    Attributes
    ----------
    middle, duration
        In days on the clock.
    priors
        On any of `SHARED`, in the units that a result reports, with epochs in days on the clock.
    orbit
        The period of the orbit in days, where it is known.
    radius
        The star's, in km/s for each stellar radius a day, where a velocity is given.
    wavelengths
        Each band's over the first's, or `None` where they are not all known.
    grey
        Whether every band has the same optical depths, and a free depth after the first.
    """

    channels: tuple[Channel, ...]
    middle: float
    duration: float
    priors: Mapping[str, Prior] = field(default_factory=dict)
    orbit: float | None = None
    radius: Prior | None = None
    wavelengths: tuple[float, ...] | None = None
    grey: bool = False

    @cached_property
    def half_width(self) -> float:
        """How far the stars' light reaches along x."""
        return max(each.disc.half_width for each in self.channels)

    @cached_property
    def half_height(self) -> float:
        """How far it reaches along y."""
        return max(each.disc.half_height for each in self.channels)

    @cached_property
    def symmetric(self) -> bool:
        """Whether all the stars are their own up-down mirror images."""
        return all(each.disc.symmetric for each in self.channels)

    @property
    def bands(self) -> int:
        """The number of bands."""
        return 1 + max(each.band for each in self.channels)

    def shared_priors(self, dusty: bool) -> dict[str, Prior]:
        """Return the priors of the stars' and the channels' variables."""
        priors: dict[str, Prior] = {}
        if "period" in self.priors:
            priors["period"] = self.priors["period"]
        if self.radius is not None:
            priors["stellar_radius"] = self.radius
        if self.grey:
            priors |= {f"colour_{b}": Normal(1.0, FREE_DEPTH) for b in range(1, self.bands)}
        elif dusty and self.wavelengths:
            priors["extinction_exponent"] = self.priors.get("extinction_exponent", EXPONENT)
        elif dusty:
            priors |= {f"extinction_{band}": EXTINCTION for band in range(1, self.bands)}
        for index, channel in enumerate(self.channels):
            if variations := len(channel.disc.variations):
                priors[f"star_{index}"] = Normal(0.0, 1.0, variations)
            if channel.depth_spread and not self.grey:
                priors[f"depth_{index}"] = Normal(1.0, channel.depth_spread)
            if channel.lag:
                priors[f"lag_{channel.band}"] = Normal(0.0, channel.lag)
        return priors
