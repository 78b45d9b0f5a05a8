"""What was asked of `reconstruct`, checked, with the dip cut out of each band."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from . import knowledge
from .disc import Disc
from .errors import InfeasibleError
from .events.event import Event
from .events.isolate import companion_event, isolate_event
from .interfaces import Star
from .io.clean import to_curves
from .io.curve import Curve
from .options import Options, column_names, for_each_band
from .plugins.stars.defaults import default_star, sized_star
from .registry import resolve

if TYPE_CHECKING:
    from .inference.problem import Problem

# Stellar radii. A year's eclipse of a white dwarf at 30 km/s would need an occulter this long.
_LONGEST = 1e5


@dataclass(frozen=True)
class Request:
    """The mappings are by band, the leading one first.

    Attributes
    ----------
    speed, speed_spread
        What is known of the speed, in stellar radii per day, and its relative uncertainty.
    """

    curves: Mapping[str, Curve]
    discs: Mapping[str, Disc]
    events: Mapping[str, Event]
    options: Options
    speed: float | None
    speed_spread: float
    notes: Sequence[str]
    cautions: Sequence[str]

    @classmethod
    def check(cls, series: Any, star: Any, given: Mapping[str, Any]) -> Request:
        """Check the arguments as the user gave them."""
        curves = to_curves(series, column_names(given["baseline_columns"]))
        bands, lead = list(curves), next(iter(curves))
        stars, notes = _stars(star, curves)
        discs = {band: Disc.measure(each) for band, each in stars.items()}
        options = Options.check(bands, curves[lead].clock, discs[lead], **given)
        speed, spread, speed_notes = knowledge.speed_prior(options, discs[lead])

        events, cautions = _events(curves, options), []
        if speed is not None and (length := speed * events[lead].duration) > _LONGEST:
            raise InfeasibleError(
                f"At {speed:.3g} stellar radii per day, the occulter would be {length:.1g} stellar "
                "radii long. You gave that speed: check its unit, or leave it out."
            )
        for band in bands:
            for source in curves[band], events[band]:
                notes += [_of_band(note, band, bands) for note in source.notes]
                cautions += [_of_band(caution, band, bands) for caution in source.cautions]
        return cls(curves, discs, events, options, speed, spread, notes + speed_notes, cautions)

    @property
    def lead(self) -> str:
        """The band in which the dip was sought, and which the linear programs use."""
        return next(iter(self.curves))

    @property
    def exact_speed(self) -> float | None:
        """The speed, if it is fixed."""
        return None if self.speed_spread else self.speed

    def problem(self) -> Problem:
        """Return what the fit needs."""
        from .inference.family import families_of  # numba is slow to import
        from .inference.problem import Problem

        return Problem(
            events=list(self.events.values()),
            discs=list(self.discs.values()),
            families=families_of(self.options.weighed),
            speed=self.speed,
            speed_spread=self.speed_spread,
            depth_spreads=knowledge.depth_spreads(self.options),
            wavelengths=knowledge.wavelengths(self.options, self.curves),
        )


def _stars(star: Any, curves: Mapping[str, Curve]) -> tuple[dict[str, Star], list[str]]:
    """Return each band's star, and a note on whatever had to be assumed of it."""
    stars, notes, bands = {}, [], list(curves)
    for band, given in for_each_band(star, bands, "star").items():
        meta = curves[band].meta
        given, note = default_star(meta) if given is None else sized_star(given, meta)
        notes += [_of_band(note, band, bands)] if note else []
        stars[band] = resolve("star", given)
    return stars, notes


def _events(curves: Mapping[str, Curve], options: Options) -> dict[str, Event]:
    """Isolate the dip in the first band, and the same stretch of the others."""
    events: dict[str, Event] = {}
    for band, curve in curves.items():
        if (seconds := options.exposure_time[band]) is not None:
            curve = replace(curve, exposure=seconds / 86400)
        shared: dict[str, Any] = {
            "period": options.period,
            "contamination": options.contamination[band],
        }
        if events:
            events[band] = companion_event(curve, next(iter(events.values())), **shared)
        else:
            events[band] = isolate_event(
                curve, window=options.window, epoch=options.epoch, mirror=options.mirror, **shared
            )
    return events


def _of_band(note: str, band: str, bands: Sequence[str]) -> str:
    return f"{band}: {note}" if len(bands) > 1 else note
