"""What the user is told about the search for a dip, with times in their own system."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._arrays import Floats
from ..io.curve import Curve
from .dip import Dip
from .noise import point_scatter
from .rows import between
from .search import THRESHOLD, Survey
from .windows import default_window

_MOST_LISTED = 20  # times in one message
_OVERHANG = 0.05  # of the duration: a contact this little beyond the data is as good as seen
_FLAGGED = 0.2  # of a dip's points; fewer could not have made it


@dataclass
class Remarks:
    """The notes and cautions gathered while an event is made."""

    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def when(curve: Curve, days: float) -> str:
    """Return a time as the user's file would give it."""
    span = float(curve.time[-1] - curve.time[0]) / curve.clock.step if curve.time.size else 0.0
    decimals = max(5, 3 - int(np.log10(span or 1.0)))  # a video lasts for seconds
    return f"{float(curve.clock.to_user(days)):z.{decimals}f}".rstrip("0").rstrip(".")


def reading(curve: Curve) -> str:
    """Say how the file was read."""
    return str(curve.meta.get("reading", "The brightness was taken as flux."))


def describe_absence(found: Survey, chosen: bool) -> str:
    """Say how the data were read, what came closest to a dip, and what would go ahead."""
    curve = found.curve
    scatter = point_scatter(curve.flux) / (abs(float(np.median(curve.flux))) or 1.0)
    parts = [
        f"There is no dip in these {curve.time.size} points that stands out from the noise "
        f"({100 * scatter:.2g}% a point) and the drift of the baseline.",
        reading(curve),
    ]
    if found.outliers.size:
        parts.append(f"Outliers of one or two points ({found.outliers.size} in all) were dropped.")
    parts += describe_glimpses(found)
    if found.brightening:
        parts.append(f"Read so, the star brightens {_size(curve, found.brightening)}.")
        if "as magnitudes" in reading(curve):
            parts.append(
                "If the numbers are fluxes, read them with magnitudes=False (--no-magnitudes)."
            )
        else:
            parts.append(
                "If the numbers are magnitudes, read them with magnitudes=True (--magnitudes)."
            )
    dip = found.candidate
    if dip and (all(dip.seen) or not found.brightening):
        parts.append(
            f"The strongest candidate fades {_size(curve, dip)}, and reaches "
            f"{dip.significance:.1f} sigma: a drift or a jump of the baseline could have made it."
        )
    if dip := found.plain_candidate:
        low, high = (when(curve, time) for time in default_window(curve.time, dip, []))
        parts.append(
            f"To use it all the same, give window=({low}, {high}) (--window {low} {high})."
        )
    elif chosen:
        parts.append("Check that window= or period= takes in the dip and some baseline.")
    elif not found.brightening:
        parts.append("If you know where a dip is, give window=; if it repeats, give period=.")
    return " ".join(parts)


def describe_glimpses(found: Survey) -> list[str]:
    """Return a caution if fadings too brief to be listed may be dips."""
    times = found.glimpses
    if times.size == 0:
        return []
    likeness = "as deep as a brief dip that is listed" if found.dips else "at even intervals"
    return [
        f"Not listed: {times.size} fading{'s' * (times.size > 1)} of only one or two points, "
        f"{likeness}, at {_listed(found.curve, times)}. If they repeat, fold them with period=."
    ]


def describe_dip(curve: Curve, dip: Dip, count: int) -> list[str]:
    """Say which of ``count`` dips was taken, and which of its contacts had to be guessed."""
    notes = [
        f"Used {curve.time.size} points from {when(curve, curve.time[0])} to "
        f"{when(curve, curve.time[-1])} ({curve.clock.label}), round a dip with contacts near "
        f"{when(curve, dip.start)} and {when(curve, dip.end)}."
    ]
    if dip.troughs > 1:
        notes.append(f"{dip.troughs} close troughs are taken as one event; window= picks one.")
    if count > 1:
        notes.append(f"This is one of {count} dips: find_dips lists them, window= picks one.")
    for name, seen, cut in zip(("First", "Last"), dip.seen, cut_short(curve, dip), strict=True):
        if not seen and not cut:
            notes.append(f"{name} contact falls in a gap in the data, so its time is a guess.")
    return notes


def cut_short(curve: Curve, dip: Dip) -> tuple[bool, bool]:
    """Return whether the data begin within the dip, and whether they end within it."""
    early, late = (_OVERHANG * dip.duration * seen for seen in dip.seen)
    return bool(dip.start <= curve.time[0] - early), bool(dip.end >= curve.time[-1] + late)


def doubts(curve: Curve, dip: Dip) -> list[str]:
    """Return a caution for each thing about a dip that could make the picture grossly wrong."""
    cautions = []
    if dip.significance < THRESHOLD:
        cautions.append(
            f"The dip is marginal ({dip.significance:.1f} sigma): noise or the star's own "
            "variations could have made it."
        )
    ends = "begin after it does", "end before the star recovers"
    if cut := [text for text, short in zip(ends, cut_short(curve, dip), strict=True) if short]:
        cautions.append(
            f"The dip is cut short: the data {' and '.join(cut)}. Its length is extrapolated, and "
            "part of the body was never seen."
        )
    return cautions + flagged(curve, dip)


def flagged(curve: Curve, dip: Dip) -> list[str]:
    """Return a caution if much of a dip lies in cadences that the archive doubts."""
    inside = curve.time[between(curve.time, *dip.core)]
    doubted = int(np.isin(inside, curve.meta.get("flagged_times", ())).sum())
    if doubted <= _FLAGGED * inside.size:
        return []
    return [
        f"The dip lies in flagged cadences ({doubted} of its {inside.size} deepest points), so it "
        "may be an artefact such as stray light. Check the file's quality flags."
    ]


def describe_others(curve: Curve, others: Sequence[Dip], points: int) -> str:
    """Say which other dips were cut out of the baseline."""
    times = _listed(curve, np.sort([dip.minimum for dip in others]))
    dips = "another dip" if len(others) == 1 else f"{len(others)} other dips"
    return f"Left out the {points} points of {dips}, at {times}; window= chooses among dips."


def describe_outliers(curve: Curve, dropped: Floats) -> list[str]:
    """List the sorted times, within the curve's span, at which points were dropped."""
    dropped = dropped[between(dropped, curve.time[0], curve.time[-1])]
    if dropped.size == 0:
        return []
    plural = "s" * (dropped.size > 1)
    return [f"Dropped {dropped.size} outlier{plural}, at {_listed(curve, dropped)}."]


def _listed(curve: Curve, times: Floats) -> str:
    more = times.size - _MOST_LISTED
    shown = ", ".join(when(curve, time) for time in times[:_MOST_LISTED])
    return f"{shown} and {more} more times" if more > 0 else shown


def _size(curve: Curve, dip: Dip) -> str:
    start, end = np.clip([dip.start, dip.end], curve.time[0], curve.time[-1])
    return f"by {100 * dip.depth:.2g}% from {when(curve, start)} to {when(curve, end)}"
