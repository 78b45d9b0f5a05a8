"""What a finished fit says of its own assumptions: the occulter and the noise."""

import numpy as np

from .fit import ColourTest, Goodness, Picture
from .grouping import Group
from .noise import Noise
from .problem import Problem

# A misfit counts from twice the errors, but within these shares of the depth. Starspots and rough
# limb darkening leave as much as the first, and the second matters however noisy the data.
MISFIT_LIMITS = (0.002, 0.01)
_SURE = 0.05  # the quantile of the fitted discrepancy that must pass that limit
_PLAIN_MISFIT = 3.0  # residuals in the dip that are this many times those outside are a misfit
_FEWEST_OUTSIDE = 10  # bins, for that comparison


def goodness(problem: Problem, answer: Group, picture: Picture) -> Goodness:
    """Return how well the answer fits the measured points."""
    lead, modes = problem.lead, answer.sample.modes
    pairs = zip(problem.events, picture.flux, strict=True)
    scaled = np.concatenate([((e.flux - flux) / e.error)[~e.mirrored] for e, flux in pairs])
    residuals = (lead.flux - picture.flux[0])[lead.inside & ~lead.mirrored]
    noise, fit = Noise(modes.model.bands[0]), modes.noise[0]
    return Goodness(
        chi_squared=float(scaled @ scaled),
        points=scaled.size,
        free_parameters=modes.model.size + sum(b.trends.shape[1] - 1 for b in modes.model.bands),
        misfit=float(np.sqrt(residuals @ residuals / max(residuals.size, 1)) / lead.depth),
        error_scale=fit.quantile(noise.error_scale(fit.draws), 0.5),
        red_noise=fit.quantile(noise.red_noise(fit.draws), 0.5),
    )


def inadequacy(answer: Group, misfit: float, colour: ColourTest | None) -> str | None:
    """Return why the answer does not explain the data, or `None` if it does."""
    modes = answer.sample.modes
    if colour is not None and not colour.achromatic and not modes.model.dusty:
        return (
            f"The dip's depth differs between bands (p = {colour.p_value:.1g}), so the body is "
            "not opaque, or the bands are blended differently: check each band's contamination."
        )
    residuals, missed = modes.model.residuals(answer.z[None]), False
    for index, (band, fit) in enumerate(zip(modes.model.bands, modes.noise, strict=True)):
        residual, outside = residuals[index][0, :, 0], band.outside
        residual = residual - band.trends @ modes.baseline(index, residual)
        allowed = np.clip(2 * np.median(band.error) / band.depth, *MISFIT_LIMITS)
        missed |= fit.quantile(Noise(band).discrepancy(fit.draws), _SURE) >= float(allowed)
        # A plain comparison with the baseline catches a misfit that the fit put down to noise.
        if outside.sum() >= _FEWEST_OUTSIDE and not outside.all():
            squares = (residual / band.error) ** 2
            plain = squares[~outside].mean() > _PLAIN_MISFIT**2 * max(squares[outside].mean(), 1)
            missed |= bool(plain and np.std(residual[~outside]) >= allowed * band.depth)
    if not missed:
        return None
    return (
        f"The closest occulter misses the dip by {misfit:.1%} of its depth (rms), in a pattern "
        "that the noise outside the dip does not explain. The real one may be of another kind or "
        "have finer structure, or the star may not be as assumed."
    )


def notes(problem: Problem, answer: Group, strays: int) -> tuple[str, ...]:
    """Return what the fit assumed."""
    model, events = answer.sample.model, problem.events
    terms = "".join(f", a term in {name}" for name in problem.lead.covariates)
    said = [
        "The occulter is taken to be rigid, and to move steadily without turning. With it were "
        f"fitted the baseline's level, slope and any curve{terms}; a factor on the errors; and "
        "correlated noise.",
        "The star's uncertain parameters were fitted along with the occulter."
        if problem.discs[0].variations
        else "The star's brightness profile was taken as exact; give the star an uncertainty to "
        "fit it along with the occulter.",
    ]
    if model.dusty and len(events) > 1 and not problem.wavelengths:
        said.append(
            "Each band's optical depth was fitted freely. Give each band a wavelength to get an "
            "extinction exponent."
        )
    if strays:
        said.append(f"Lone points far from any model ({strays} in all) were given little weight.")
    measured = sum(int((~event.mirrored).sum()) for event in events)
    if measured > (bins := sum(band.time.size for band in model.bands)):
        said.append(f"The fit averaged the {measured} points, and its model alike, in {bins} bins.")
    if any(event.mirrored.any() for event in events):
        said.append(
            "Only the published method used the mirrored points. They are not measurements, so "
            "the fit left the gaps empty."
        )
    return tuple(said)
