"""What the user is told about the search for a dip, with times in their own system."""

import numpy as np

from .._arrays import Floats
from ..io.curve import Curve
from .dips import THRESHOLD, Dip, rivals
from .noise import point_scatter
from .rows import between


def when(curve: Curve, days: float) -> str:
    """Return a time as the user's file would give it."""
    span = float(curve.time[-1] - curve.time[0]) / curve.clock.step if curve.time.size else 0.0
    decimals = max(5, 3 - int(np.log10(span or 1.0)))  # a video lasts for seconds
    return f"{float(curve.clock.to_user(days)):z.{decimals}f}".rstrip("0").rstrip(".")


def describe_absence(curve: Curve, fading: Dip | None, outliers: int, hinted: bool) -> str:
    """Say why no dip was found, and what to try."""
    scatter = point_scatter(curve.flux) / (abs(float(np.median(curve.flux))) or 1.0)
    parts = [
        f"There is no dip in these {curve.time.size} points that stands out from the noise "
        f"({100 * scatter:.2g}% a point) and the star's own variations."
    ]
    if outliers:
        parts.append(f"Outliers of one or two points ({outliers} in all) were not counted as dips.")
    if fading is not None:
        parts.append(
            f"The star fades by {100 * fading.depth:.2g}% from {when(curve, fading.start)} to "
            f"{when(curve, fading.end)}, but varies too much elsewhere for that to count."
        )
    if hinted:
        parts.append("Check that the data used hold the dip and some baseline on each side.")
    else:
        parts.append("If you know where a dip is, give window=; if it repeats, give period=.")
    return " ".join(parts)


def describe_dip(curve: Curve, dip: Dip, dips: list[Dip], all_used: bool) -> list[str]:
    """Say which of the dips was taken, and what about it is in doubt."""
    notes = [
        f"Used {curve.time.size} points from {when(curve, curve.time[0])} to "
        f"{when(curve, curve.time[-1])} ({curve.clock.label}), round a dip of "
        f"{dip.significance:.1f} sigma with contacts near {when(curve, dip.start)} and "
        f"{when(curve, dip.end)}."
    ]
    if all_used and rivals(dip, dips):
        notes.append(f"These data hold {len(dips)} dips, too many for one body: narrow window=.")
    elif len(dips) > 1 and not all_used:
        notes.append(f"This is one of {len(dips)} dips: find_dips lists them, window= picks one.")
    if dip.significance < THRESHOLD:
        notes.append("The dip is marginal: noise or the star's own variations could have made it.")

    slack = 0.05 * (dip.end - dip.start)
    if dip.start < curve.time[0] - slack:
        notes.append("The data begin after the dip does, so first contact is extrapolated.")
    elif not dip.seen[0]:
        notes.append("First contact falls in a gap in the data, so its time is a guess.")
    if dip.end > curve.time[-1] + slack:
        notes.append("The data end before the star recovers, so last contact is extrapolated.")
    elif not dip.seen[1]:
        notes.append("Last contact falls in a gap in the data, so its time is a guess.")
    return notes


def describe_outliers(curve: Curve, dropped: Floats) -> list[str]:
    """List the sorted times, within the curve's span, at which points were dropped."""
    dropped = dropped[between(dropped, curve.time[0], curve.time[-1])]
    if dropped.size == 0:
        return []
    times = ", ".join(when(curve, time) for time in dropped[:20])
    more = f" and {dropped.size - 20} more times" if dropped.size > 20 else ""
    return [f"Dropped {dropped.size} outlier{'s' * (dropped.size > 1)}, at {times}{more}."]
