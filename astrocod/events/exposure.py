"""Whether an exposure time is believable beside the dip and the cadence."""

import numpy as np

from ..errors import InputError
from ..io.curve import Curve
from .event import Event
from .levels import rows_by_instrument

_LONGEST = 2.0  # durations of the dip, whose contacts may have been traced short
_OVERLAP = 3.0  # steps; twin cameras under one name can halve the step


def check_exposure(event: Event) -> None:
    """Refuse an exposure that is far longer than the dip, which it would have smeared as long."""
    exposure = event.exposure if event.exposures is None else float(np.median(event.exposures))
    if exposure > _LONGEST * event.duration:
        raise InputError(
            f"Each exposure is said to last {86400 * exposure:.4g} s, but the whole dip lasts "
            f"{86400 * event.duration:.4g} s, and no dip can look briefer than an exposure. Give "
            "the right exposure_time= (--exposure-time), in seconds."
        )


def exposure_doubts(curve: Curve) -> list[str]:
    """Return a caution if an instrument's exposures overlap. The curve must not be folded."""
    for rows in rows_by_instrument(curve).values():
        steps = np.diff(np.unique(curve.time[rows]))
        exposure = curve.exposure if curve.exposures is None else np.median(curve.exposures[rows])
        if steps.size and exposure > _OVERLAP * np.median(steps):
            return [
                f"Exposures of {86400 * exposure:.4g} s are assumed, but the points are "
                f"{86400 * np.median(steps):.4g} s apart. Unless they are folded or smoothed, "
                "check exposure_time=."
            ]
    return []
