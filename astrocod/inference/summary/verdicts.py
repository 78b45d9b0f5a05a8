"""What a finished fit says of its own assumptions: the occulter, the noise and the priors."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from astropy.stats import mad_std

from ..._arrays import Flags, Floats
from ...events.datasets import Dataset
from ...events.event import Event
from ...events.noise import point_scatter
from ...events.surroundings import unusual
from ...forward.table import TOLERANCE
from ...model.model import Model
from ...model.setting import Setting
from ..field.model import FieldModel
from ..likelihood.noise_fit import fit_noise
from ..problem import Problem
from ..sampling.mixture import Sample
from ..search.modes import Modes
from .findings import ColourTest, Fitted

# A misfit counts from twice the errors, but within these shares of the depth. Starspots and rough
# limb darkening leave as much as the first, and the second matters however noisy the data.
MISFIT_LIMITS = (0.002, 0.01)
_SURE = 0.95  # the probability with which the discrepancy must pass that limit
_MARGINAL = 0.75, 0.995  # between these, other choices of noise model could turn the verdict
_EFFORT = 32  # times the usual draws, so that the verdict does not hang on them
_PLAIN_MISFIT = 3.0  # residuals in the dip that are this many times the noise are a misfit
_GROSS = 0.25  # of the depth: such a misfit needs no baseline to show it
_FEWEST_OUTSIDE = 10  # bins, for a comparison with the baseline
_DEEP, _APART = 15.0, 6.0  # a dip in the baseline, over its white noise and over its usual scatter


def goodness(events: Sequence[Event], fitted: Sequence[Fitted], modes: Modes) -> dict[str, Any]:
    """Return how well the answer fits the measured points."""
    pairs = [(e, e.flux - own.flux) for e, own in zip(events, fitted, strict=True)]
    scaled = np.concatenate([(left / e.error)[~e.mirrored] for e, left in pairs])
    counted = zip(pairs, _counted(events, modes), strict=True)
    lead = [left[e.inside & used] for (e, left), used in counted if e.band == events[0].band]
    inside, noise, fit = np.concatenate(lead), modes.likelihood.noises[0], modes.noise[0]
    trends, model = sum(2 + len(event.covariates) for event in events), modes.model
    freedom = round(model.freedom) if isinstance(model, FieldModel) else model.size
    return {
        "chi_squared": float(scaled @ scaled),
        "points": scaled.size,
        "free_parameters": freedom + trends,
        "misfit": float(np.sqrt(inside @ inside / max(inside.size, 1)) / events[0].depth),
        "error_scale": fit.quantile(noise.error_scale(fit.draws)[:, 0], 0.5),
        "red_noise": fit.quantile(noise.red_noise(fit.draws), 0.5),
    }


def adequacy(
    answer: Sample,
    events: Sequence[Event],
    fitted: Sequence[Fitted],
    misfit: float,
    colour: ColourTest | None,
    usual: float,
) -> tuple[str | None, list[str]]:
    """Return why the answer does not explain the data, or `None`, and any caution on that.

    ``usual`` is the scatter of the star away from the event.
    """
    if colour is not None and not colour.achromatic and not answer.model.body.dusty:
        return (
            f"The dip's depth differs between bands (p = {colour.p_value:.1g}), so the body is "
            "not opaque, or the bands are blended differently: check each band's contamination."
        ), []
    missed = (
        f"The closest occulter misses the dip by {misfit:.1%} of its depth (rms), in a pattern "
        "that the noise outside the dip does not explain. The real one may be of another kind or "
        "have finer structure, or the star may not be as assumed."
    )
    parts = zip(events, fitted, _counted(events, answer.modes), strict=True)
    if _in_most_cycles(events, [_plainly_misses(*each) for each in parts]):
        return missed, []
    if depth := _in_most_cycles(events, list(map(dip_beside, events, fitted))):
        return (
            f"A further dip, {depth:.2%} deep and far beyond the noise, is left in the baseline. "
            "Give isolate=False to take it for part of the event, or a window that leaves it out."
        ), []
    if scatter := unusual(events[0], events[0].flux - fitted[0].flux, usual):
        return (
            f"The baseline strays by {scatter:.2%}, far more than the noise or the star elsewhere. "
            "It may hold further dips: give a window that spans them all, and isolate=False."
        ), []
    chance = _chance_of_misfit(answer)
    marginal = (
        f"The verdict on adequacy is marginal: the misfit passes its limit with a probability of "
        f"{chance:.0%}, and {_SURE:.0%} counts as not adequate. Look at the residuals."
    )
    cautions = [marginal] * (_MARGINAL[0] < chance < _MARGINAL[1])
    if isinstance(answer.model, FieldModel) and answer.model.overfull:
        cautions.append(
            "The dip has far more detail than the map, so several speeds may fit, and one run may "
            "miss some. Repeat with other seeds, and quote a range that spans them."
        )
    return missed if chance >= _SURE else None, cautions


def _counted(events: Sequence[Event], modes: Modes) -> list[Flags]:
    """Return which points of each event were measured, and kept their weight in the fit."""
    counted = [~event.mirrored for event in events]
    for data in modes.likelihood.datasets:
        if isinstance(data, Dataset):  # a stack of cycles has no points of its own
            counted[data.channel][np.flatnonzero(counted[data.channel])[data.weightless]] = False
    return counted


def _in_most_cycles(events: Sequence[Event], faults: Sequence[float]) -> float:
    """Return a fault's greatest size, or 0 if under half of the cycles have it.

    One spoilt event among many has lost its weight, and says nothing of the occulter.
    """
    sizes = [(event.cycle, size) for event, size in zip(events, faults, strict=True)]
    common = 2 * len({cycle for cycle, size in sizes if size}) >= len(dict(sizes))
    return max(size for _, size in sizes) * common


def _chance_of_misfit(answer: Sample) -> float:
    """Return the probability that the model discrepancy is beyond its limit, at the best mode."""
    modes, chances, rng = answer.modes, [], np.random.default_rng(0)
    z = modes.minima.z[np.argmin(modes.minima.cost)]
    for noise, fit in zip(modes.likelihood.noises, modes.noise, strict=True):
        limit = np.clip(2 * np.median(noise.error) / noise.depth, *MISFIT_LIMITS)
        chance = fit.weights @ (noise.discrepancy(fit.draws)[:, 0] >= limit)
        if chance > _MARGINAL[0] / 2 and answer.representative is None:
            residuals = modes.likelihood.residuals(z[None], jacobian=True)[0, noise.rows]
            fit = fit_noise(noise, residuals, z, rng, fit, _EFFORT)
            chance = fit.weights @ (noise.discrepancy(fit.draws)[:, 0] >= limit)
        chances.append(float(chance))
    return max(chances)


def _plainly_misses(event: Event, fitted: Fitted, used: Flags) -> bool:
    """Compare the residuals with the baseline's, which catches a misfit put down to noise."""
    left, inside, error = (event.flux - fitted.flux)[used], event.inside[used], event.error[used]
    if inside.sum() < 5:
        return False
    squares, size = (left / error) ** 2, np.sqrt(np.mean(left[inside] ** 2))
    if (~inside).sum() < _FEWEST_OUTSIDE:
        return bool(size > max(_GROSS * event.depth, _PLAIN_MISFIT * point_scatter(left)))
    # The baseline is judged as it came too, as a wrong model may bend it to follow the dip.
    calm = min(squares[~inside].mean(), np.mean(((event.flux[used] - 1) / error)[~inside] ** 2))
    # The greatest is left out, as the fit would give a lone point no weight.
    plain = np.sort(squares[inside])[:-1].mean() > _PLAIN_MISFIT**2 * max(calm, 1)
    return bool(
        plain and size >= np.clip(2 * np.median(error), *np.multiply(MISFIT_LIMITS, event.depth))
    )


def dip_beside(event: Event, fitted: Fitted) -> float:
    """Return the depth of a dip that the baseline still holds, or 0."""
    from scipy.ndimage import median_filter

    left = (event.flux - fitted.flux)[~event.inside & ~event.mirrored]
    if left.size < 3 * _FEWEST_OUTSIDE:
        return 0.0
    depth = float(np.median(left) - median_filter(left, 5).min())
    noise = max(_DEEP * point_scatter(left), _APART * mad_std(left), MISFIT_LIMITS[1] * event.depth)
    return depth * bool(depth > noise)


def strained_priors(model: Model, z: Floats, given: Sequence[str]) -> Iterator[str]:
    """Yield a caution if the data push the fit far into the tail of a prior that the user gave."""
    if given and not model.body.family.field and (worst := np.abs(z[: model.own.stop]).max()) > 4:
        yield (
            f"The fit lies {worst:.1f} standard deviations out in its priors, so the data are at "
            f"odds with those on {', '.join(given)}. Check them, and their units."
        )


def rough_star(setting: Setting) -> Iterator[str]:
    """Yield a caution if some star cannot be integrated well."""
    if (error := max(each.table.error for each in setting.channels)) > TOLERANCE:
        yield (
            f"The star has detail too fine to integrate: a dip may be wrong by {error:.2%} of its "
            "depth, which can pass for shape."
        )


def notes(problem: Problem, model: Model) -> Iterator[str]:
    """Yield what the fit assumed."""
    setting, lead = model.setting, problem.lead
    terms = "".join(f", a term in {name}" for name in lead.covariates)
    path = "to move steadily" if setting.orbit is None else "to follow a circular orbit"
    yield (
        f"The occulter is taken to be rigid, and {path} without turning. With it were fitted the "
        f"baseline's level, slope and any curve{terms}; a factor on the errors; and correlated "
        "noise."
    )
    if setting.channels[0].disc.variations:
        yield "The star's uncertain parameters were fitted along with the occulter."
    else:
        yield (
            "The star's brightness profile was taken as exact; give the star an uncertainty to "
            "fit it along with the occulter."
        )
    if model.body.dusty and setting.bands > 1 and not setting.wavelengths:
        yield (
            "Each band's optical depth was fitted freely. Give each band a wavelength to get an "
            "extinction exponent."
        )
    if isinstance(model, FieldModel):
        yield from model.notes()
    if lead.mirrored.any():
        yield (
            "Only the published method used the mirrored points. They are not measurements, so "
            "the fit left the gaps empty."
        )
