"""The data and what the user knows, made into a model of each family."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ..disc import Disc
from ..events.event import Event
from ..forward.table import tabulate
from .family import Family
from .model import Model, Setting
from .observations import lattice_steps, observe

_FEWEST_SEARCH_STEPS = 48  # to a duration. The search has half the lattice's steps, or these


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Everything that the posterior depends on. Sequences are by band, the leading one first.

    Attributes
    ----------
    speed, speed_spread
        A known speed in stellar radii per day, or `None`, and its relative uncertainty.
    depth_spreads
        The relative uncertainty that contamination gives each band's depth.
    wavelengths
        In any one unit, or `None` where they are not all known.
    grey
        Whether dust is taken to dim every band alike.
    """

    events: Sequence[Event]
    discs: Sequence[Disc]
    families: Sequence[Family]
    speed: float | None = None
    speed_spread: float = 0.0
    depth_spreads: Sequence[float] = ()
    wavelengths: Sequence[float] | None = None
    grey: bool = False

    @property
    def lead(self) -> Event:
        """The event that sets the unit of time."""
        return self.events[0]

    @cached_property
    def steps(self) -> int:
        """The steps of the lattice to a duration."""
        return lattice_steps(self.lead)

    @cached_property
    def setting(self) -> Setting:
        """What every family is fitted with."""
        known = self.wavelengths
        return Setting(
            stars=tuple(map(tabulate, self.discs)),
            half_width=max(disc.half_width for disc in self.discs),
            half_height=max(disc.half_height for disc in self.discs),
            symmetric=all(disc.symmetric for disc in self.discs),
            speed=None if self.speed is None else self.speed * self.lead.duration,
            speed_spread=self.speed_spread,
            depth_spreads=tuple(self.depth_spreads or [0.0] * len(self.discs)),
            wavelengths=tuple(each / known[0] for each in known) if known else None,
            grey=self.grey,
        )

    def models(self, coarse: bool = False) -> list[Model]:
        """Return each family's model of the data, which for the search are binned coarsely."""
        steps = max(self.steps // 2, _FEWEST_SEARCH_STEPS) if coarse else self.steps
        bands = tuple(observe(event, self.lead, steps) for event in self.events)
        return [Model(family, self.setting, bands) for family in self.families]
