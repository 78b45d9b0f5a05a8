"""What the fit found, as plain arrays. Lengths are in stellar radii, and angles in degrees."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Extent, Floats
from ...events.event import Event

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


class Fitted(NamedTuple):
    """The model at one event's times: as it was observed, and with nothing but the occulter."""

    flux: Floats
    light: Floats


@dataclass(frozen=True)
class Curves:
    """Equally weighted draws of the occulter's own light curve.

    Attributes
    ----------
    time
        Days on the clock, crowded where the curves bend. No light is lost outside them.
    lost
        ``(draws, times)`` for each band, or for each instrument that has a star of its own.
    period
        Each draw's, in days, if the event repeats.
    """

    time: Floats
    lost: Mapping[str, Floats]
    period: Floats | None


class Haziness(NamedTuple):
    """What the draws of free-form dust, or of a thin comet, have in common and where they differ.

    Attributes
    ----------
    time
        Days on the clock.
    blocked
        For each draw at each time, the mean opacity along the line from the star's pole to pole.
    spread, examples
        The standard deviation of the opacity, and a few draws, in the frame of the mean opacity.
    """

    time: Floats
    blocked: Floats
    spread: Floats
    examples: Floats


class Rival(NamedTuple):
    """A systematic that the data want. Its time is in days on the clock, or NaN."""

    name: str
    probability: float
    time: float
    size: float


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
        The axis ratio and tilt are those of the opacity's second moments. There is also a
        ``velocity`` if the user gave one.
    parameters
        The family's own, by name.
    elliptical
        Whether the outline is an exact circle or ellipse.
    fitted
        The model at each event's times.
    drift
        For each pixel, its speed over ``measures["speed"]``. `None` if all move as one.
    remarks
        What the reader must know of this picture: a starspot in the model, or quantities of which
        the data fix only a product or a limit.
    draws
        Like those of `Findings`, but of this picture's own family and mode.
    curves
        Of those draws; for the answer, of the whole posterior.
    profile
        For a disc or rings: ``radii``, each zone's outer edge, and its ``optical_depth``, each
        shaped ``(1 + draws, zones)`` with the picture's own first.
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
    fitted: tuple[Fitted, ...]
    drift: Floats | None = None
    remarks: tuple[str, ...] = ()
    draws: Mapping[str, np.ndarray] | None = None
    curves: Curves | None = None
    profile: Mapping[str, Floats] | None = None


@dataclass(frozen=True)
class ColourTest:
    """Whether the dip is as deep in each band as a grey occulter makes it."""

    depth_ratio: Floats  # observed over predicted, for each band; 1 for the first
    depth_ratio_error: Floats
    p_value: float
    achromatic: bool


@dataclass(frozen=True)
class Findings:
    """The posterior over every kind that was weighed.

    Attributes
    ----------
    data
        The events as they were fitted, to which each picture's ``fitted`` belongs.
    pictures
        Clearly different solutions. The first is the answer, and the rest its alternatives.
    draws
        Columns of equally weighted posterior draws: ``kind`` and ``family`` as text, each of
        `MEASURES`, and each parameter, which is NaN in the rows whose family lacks it.
    units
        Each parameter's unit: ``"stellar radii"``, ``"deg"``, ``"d"`` or ``""``.
    kinds, families
        Posterior probabilities, which each sum to 1. A family that was not searched has none.
    noncircularity
        log10 of the odds against one opaque circle, or `None` if no circle, or nothing else, was
        weighed.
    positive_b
        The probability that b > 0, or `None` where the star's symmetry hides the sign.
    probability, probability_extent
        The posterior mean opacity, with each draw's centroid at x = 0.
    haziness
        For an answer whose own picture is mostly the prior's.
    inadequacy
        Why the answer does not explain the data, or `None` if it does.
    colour
        The achromaticity test, or `None` for one band.
    goodness, convergence
        The members of the result's parts of those names.
    systematics
        Those that the data want, or that the answer has. A size is a share of the star's light,
        except for a spot's radius in stellar radii, an exposure or a scatter of times in seconds,
        and the share by which depths scatter or the speed grows in one duration.
    events
        For repeated events, the columns ``epoch``, ``epoch_err``, ``depth`` and ``depth_err``, with
        times in days on the clock, and ``cycle``.
    priors
        In words, for each variable of each family that has draws.
    notes, cautions
        What was assumed, and what the reader must see first, in plain words.
    """

    data: Sequence[Event]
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
    goodness: Mapping[str, Any]
    convergence: Mapping[str, Any]
    units: Mapping[str, str] = field(default_factory=dict)
    systematics: tuple[Rival, ...] = ()
    haziness: Haziness | None = None
    events: Mapping[str, Floats] | None = None
    priors: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def disturbed(self) -> bool:
        """Whether the star or the instrument changed the light by itself."""
        return any(each.name in ("flare", "step", "variability") for each in self.systematics)

    def cleaned(self, lead: Event, period: float | None) -> Event:
        """Return the leading event with the answer's baseline and systematics taken out."""
        pairs = [
            p
            for p in zip(self.data, self.pictures[0].fitted, strict=True)
            if p[0].band == lead.band
        ]
        time = np.concatenate([event.time - event.cycle * (period or 0) for event, _ in pairs])
        marks, order = np.concatenate([own.flux - own.light for _, own in pairs]), time.argsort()
        return replace(lead, flux=lead.flux - np.interp(lead.time, time[order], marks[order]))

    def no_slower_than(self, least: float) -> Findings:
        """Return the findings, as not adequate if no occulter as slow could give the dip."""
        answer = self.pictures[0]
        speed = answer.measures["speed"] * (1 if answer.drift is None else answer.drift.max())
        if self.inadequacy or speed >= least:
            return self
        reason = (
            f"The closest occulter moves at {speed:.3g} stellar radii per day, but no occulter "
            f"slower than {least:.3g} can give this dip."
        )
        return replace(self, inadequacy=reason)
