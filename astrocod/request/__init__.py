"""What was asked of `reconstruct`, checked, with the events cut out of the data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..disc import Disc
from ..errors import InfeasibleError, InputError
from ..events.event import Event
from ..events.exposure import check_exposure, exposure_doubts
from ..events.selection import select_events
from ..events.surroundings import unusual, usual_scatter
from ..io.clean import to_curves
from ..io.curve import Curve
from ..options import Options, column_names
from ..priors import Fixed, LogNormal, Prior
from . import channels
from .priors import given_priors, median, moved, typical_speed

if TYPE_CHECKING:
    from ..inference.problem import Problem
    from ..model.body import Body
    from ..model.setting import Channel

# Stellar radii. A year's eclipse of a white dwarf at 30 km/s would need an occulter this long.
_LONGEST = 1e5
_LIGHT_TIME = 5 / 1440  # days: the usual difference between barycentric times and an observer's


@dataclass(frozen=True)
class Request:
    """The checked arguments.

    Attributes
    ----------
    curves, discs
        By band, the leading one first. The stars may instead be by a lone band's instruments.
    lead, events, period
        As in `events.selection.Selection`.
    bodies, priors
        The families to weigh, under the user's priors, and all of those priors.
    """

    curves: Mapping[str, Curve]
    discs: Mapping[str, Disc]
    lead: Event
    events: Sequence[Event]
    period: float | None
    options: Options
    bodies: Sequence[Body]
    priors: Mapping[str, Prior]
    notes: Sequence[str]
    cautions: Sequence[str]

    @classmethod
    def check(cls, series: Any, star: Any, given: Mapping[str, Any]) -> Request:
        """Check the arguments as the user gave them."""
        curves = to_curves(series, column_names(given["baseline_columns"]))
        discs, notes = channels.stars(star, curves)
        clock, disc = next(iter(curves.values())).clock, next(iter(discs.values()))
        options = Options.check(list(curves), channels.instruments_of(curves), clock, disc, **given)
        bodies, priors, speed_notes = _hypotheses(options, disc, clock)

        by_band = {k: v for k, v in options.contamination.items() if k in curves}
        for band, curve in curves.items():
            curve = channels.with_exposure(curve, options.exposure_time[band])
            named = set(discs) | set(options.contamination) != set(curves)
            curves[band] = curve if named else channels.with_few_instruments(curve)
        found = select_events(
            curves,
            window=options.window,
            period=median(priors["period"]) if "period" in priors else options.period,
            epoch=options.epoch,
            contamination=by_band,
            mirror=options.mirror,
            isolate=options.isolate,
            fixed_period=isinstance(priors.get("period"), Fixed),
        )
        events = found.events
        for event in found.lead, *events:
            check_exposure(event)
        if not by_band:
            events = tuple(
                channels.uncontaminated(e, options.contamination[e.instrument]) for e in events
            )
        elif len(events) == 1 and found.period is None:
            events = (found.lead,)  # which has any mirrored points

        speed = typical_speed(priors, disc)
        if speed is not None and (length := speed * found.lead.duration) > _LONGEST:
            raise InfeasibleError(
                f"At {speed:.3g} stellar radii per day, the occulter would be {length:.1g} stellar "
                "radii long. You gave that speed: check its unit, or leave it out."
            )
        notes += [*found.notes, *speed_notes, *options.unused(len(curves))]
        doubts = [doubt for curve in curves.values() for doubt in exposure_doubts(curve)]
        parts = found.lead, events, found.period, options, bodies, priors
        return cls(curves, discs, *parts, notes, [*found.cautions, *doubts])

    @property
    def disc(self) -> Disc:
        """The star that the linear programs use."""
        return next(iter(self.discs.values()))

    @property
    def speed(self) -> float | None:
        """The speed that the linear programs are held to: one that is fixed, or else their own."""
        fixed = isinstance(self.priors.get("speed", self.priors.get("velocity")), Fixed)
        return typical_speed(self.priors, self.disc) if fixed or not self.options.fits else None

    def problem(self) -> Problem:
        """Return what the fit needs."""
        from ..inference.problem import Problem
        from ..model.setting import SHARED, Setting

        lead, disc, middle = self.lead, self.disc, (self.lead.start + self.lead.end) / 2
        priors = {name: prior for name, prior in self.priors.items() if name in SHARED}
        if "epoch" in priors and self.period:
            period = median(priors["period"]) if "period" in priors else self.period
            cycles = round((middle - median(priors["epoch"])) / period)
            priors["epoch"] = moved(priors["epoch"], cycles * period)
        radius: Prior | None = None
        if "velocity" in priors and disc.radius:
            size, error = disc.radius / 86400, disc.radius_uncertainty / disc.radius
            radius = LogNormal(size, error) if error else Fixed(size)
        wavelengths = channels.wavelengths(self.options, self.curves)
        if "extinction_exponent" in priors and wavelengths is None:
            raise InputError("A prior on extinction_exponent needs bands of known wavelength.")

        keys = list(dict.fromkeys((event.band, event.instrument) for event in self.events))
        places = [keys.index((event.band, event.instrument)) for event in self.events]
        orbit = self.period or self.options.orbital_period
        rivals = {*self.options.systematics, *["scattering"] * bool(orbit)}
        usual = np.inf if self.period else usual_scatter(self.curves[lead.band], lead)
        if unusual(lead, lead.flux, usual):  # a star's own variations go on beyond the window
            rivals.discard("variability")
        return Problem(
            lead=lead,
            events=self.events,
            channels=places,
            period=self.period,
            setting=Setting(
                self._channels(places), middle, lead.duration, priors, orbit, radius, wavelengths
            ),
            bodies=self.bodies,
            rivals=rivals,
            usual=usual,
        )

    def _channels(self, places: Sequence[int]) -> tuple[Channel, ...]:
        from ..forward.table import tabulate  # numba is slow to import
        from ..model.setting import Channel

        tables = {name: tabulate(disc) for name, disc in self.discs.items()}
        found, options, duration = [], self.options, self.lead.duration
        for place in range(max(places) + 1):
            events = [event for event, k in zip(self.events, places, strict=True) if k == place]
            first, band = events[0], events[0].band
            stated = first.exposure > 0 or options.exposure_time[band] is not None
            others = channels.own(options.contamination, first)
            found.append(
                Channel(
                    label=band if band in self.discs else first.instrument,
                    band=list(self.curves).index(band),
                    disc=channels.own(self.discs, first),
                    table=channels.own(tables, first),
                    depth_spread=channels.own(options.contamination_uncertainty, first)
                    / (1 - others),
                    lag=_LIGHT_TIME
                    / duration
                    * bool(self.curves[band].meta.get("unmatched_clock")),
                    cadence=0.0 if stated else channels.cadence(events) / duration,
                )
            )
        return tuple(found)

    def without_priors(self) -> Request:
        """Return the same request, had ``priors`` not been given."""
        options = replace(self.options, priors={})
        bodies, priors, _ = _hypotheses(options, self.disc, next(iter(self.curves.values())).clock)
        return replace(self, options=options, bodies=bodies, priors=priors)


def _hypotheses(
    options: Options, disc: Disc, clock: Any
) -> tuple[list[Body], dict[str, Prior], list[str]]:
    """Return the bodies under the user's priors, those priors, and any notes on them."""
    if not options.fits:
        return [], *given_priors(options, {}, disc, clock)
    from ..model.draws import units_of  # numba is slow to import
    from ..model.plugins import bodies_of, with_priors

    every = bodies_of(options.weighed, options.families)
    priors, notes = given_priors(options, units_of(every), disc, clock)
    bodies = with_priors(every, priors)
    if dropped := dict.fromkeys({b.name for b in every} - {b.name for b in bodies}):
        notes.append(f"The priors rule out these families: {', '.join(sorted(dropped))}.")
    for name in options.priors:
        having = dict.fromkeys(body.name for body in bodies if name in body.given)
        if having and len(having) < len({body.name for body in bodies}):
            notes.append(f"The prior on {name} bears only on: {', '.join(having)}.")
    return bodies, priors, notes
