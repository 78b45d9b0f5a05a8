"""Everything that the posterior depends on."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..events.event import Event
from ..model.body import Body
from ..model.setting import Setting


@dataclass(frozen=True, kw_only=True)
class Problem:
    """The data, the hypotheses, and what the user knows.

    Attributes
    ----------
    lead
        The first band's dip, folded if it repeats.
    events, channels
        What each instrument saw in each cycle, and each one's place in the setting.
    period
        The time from one cycle to the next in days, roughly, or `None`.
    rivals
        The names of the systematics to weigh.
    usual
        The scatter of the star's light away from the event, or infinity if that is not known.
    """

    lead: Event
    events: Sequence[Event]
    channels: Sequence[int]
    period: float | None
    setting: Setting
    bodies: Sequence[Body]
    rivals: Collection[str]
    usual: float = float("inf")
