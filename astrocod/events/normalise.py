"""From the points round a dip to an `Event`: the star's own light, with its baseline at 1."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..io.curve import Curve
from .baseline import fit_baseline
from .dip import Dip
from .event import Event
from .noise import MIN_SAMPLE, scatter_about_curve
from .rows import Points, divide, select
from .windows import outside
from .wording import Remarks

_TOTAL = 1.02  # the greatest depth believed, before noise: a total eclipse, normalised to 2%
_SIGMAS = 3.0  # by which a depth must exceed that before it is refused


def normalise(curve: Curve, dip: Dip, contamination: float, remarks: Remarks) -> Event:
    """Divide by a first baseline, then take out the light that is not the star's."""
    clear, notes = outside(curve.time, [dip]), remarks.notes
    if clear.any():
        baseline, sloping = fit_baseline(Points.of(curve), clear, dip.minimum)
        level = "a line through" if sloping else "the level of"
        notes.append(
            f"The flux was normalised by {level} the points outside the dip ({clear.sum()})."
        )
    else:
        ends = max(clear.size // 100, 1)
        baseline = np.full(clear.size, max(curve.flux[:ends].mean(), curve.flux[-ends:].mean()))
        notes.append(
            "No points lie outside the dip, so the flux was normalised by its brighter end."
        )
    if baseline.min() <= 0:
        raise InputError(
            "The flux outside the dip is not positive, so the share of light lost is unknown. "
            "Add the star's own flux to difference photometry."
        )
    curve = divide(curve, baseline)
    if curve.error is None:
        calm = select(curve, clear) if clear.sum() >= MIN_SAMPLE else curve
        error = np.full(clear.size, scatter_about_curve(calm.time, calm.flux))
        notes.append(f"With no errors given, the scatter of {100 * error[0]:.2g}% a point is used.")
        curve = replace(curve, error=error)
    event = without_contamination(curve, dip, contamination)
    if contamination:
        notes.append(f"Took out {100 * contamination:.3g}% of the baseline as other stars' light.")
    flux, depth = event.flux, dip.depth / (1 - contamination)
    if contamination and depth > _TOTAL + _SIGMAS * np.median(event.error):
        raise InputError(
            f"The dip is {100 * dip.depth:.3g}% deep, so other light cannot be "
            f"{100 * contamination:.3g}% of the baseline. Lower contamination=."
        )
    if negative := int(np.sum((flux < 0) & (curve.flux >= 0))):
        remarks.cautions.append(
            f"contamination={contamination:g} makes {negative} of the fluxes negative, down to "
            f"{100 * flux.min():.2g}% of the star's light. Unless that is noise in a total "
            "eclipse, lower it."
        )
    return replace(event, notes=tuple(notes), cautions=tuple(remarks.cautions))


def without_contamination(curve: Curve, dip: Dip, contamination: float) -> Event:
    """Return the star's own light, from a curve that has errors and its baseline at 1."""
    assert curve.error is not None
    star = 1 - contamination
    return Event(
        time=curve.time,
        flux=(curve.flux - contamination) / star,
        error=curve.error / star,
        mirrored=np.zeros(curve.time.size, bool),
        exposure=curve.exposure,
        start=dip.start,
        end=dip.end,
        minimum=dip.minimum,
        depth=min(dip.depth / star, 1.0),
        covariates=curve.covariates,
        exposures=curve.exposures,
        changes=tuple(map(float, curve.meta.get("changes", ()))),
    )
