"""What a finished fit says of its own assumptions: opaque, convex, and the noise."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from ..disc import Disc
from ..events.event import Event
from . import noise
from .families import parameter_count
from .fit import ColourTest
from .model import band_parameter_count, light_curve
from .modes import FamilyFit, settle
from .posterior import Candidate, weigh_families
from .problem import COLOUR, Problem

# A misfit counts from twice the errors, but within these shares of the depth. Starspots and rough
# limb darkening leave as much as the first, and the second matters however noisy the data.
MISFIT_LIMITS = (0.002, 0.01)
COLOUR_SPREAD = 0.3  # the prior width of a band's depth ratio while it is being tested
COLOUR_FLOOR = 0.01  # blending and limb darkening are rarely known better, from band to band
COLOUR_LEVEL = 0.003


def inadequacy(problem: Problem, best: Candidate, colour: ColourTest | None) -> str | None:
    """Return why the best outline does not explain the data, or `None` if it does."""
    if colour is not None and not colour.achromatic:
        return (
            f"The dip's depth differs between bands (p = {colour.p_value:.1g}), so the body is "
            "not opaque, or the bands are blended differently: check each band's contamination."
        )
    chain = best.fit.noise_chain[:, noise.MISFIT :: noise.PER_BAND]
    allowed = np.clip(2 * np.median(problem.error) / problem.depth, *MISFIT_LIMITS)
    residual = problem.flux - light_curve(problem, best.fit.template, best.mode.z)[0]
    inside = np.abs(problem.time) < 0.5
    rms = np.sqrt(np.mean(residual[inside] ** 2)) / problem.depth
    fitted = noise.misfit(np.quantile(chain, 0.05, axis=0).max())
    # A plain comparison with the baseline catches a misfit that the noise fit put down to noise.
    squares = (residual / problem.error) ** 2
    plain = (~inside).sum() >= 10 and squares[inside].mean() > 9 * max(squares[~inside].mean(), 1)
    if max(fitted, rms * plain) < allowed:
        return None
    return (
        f"The best convex outline misses the dip by {rms:.1%} of its depth (rms), in a pattern "
        "that the noise outside the dip does not explain. The occulter may be translucent, "
        "ringed, concave or more than one body, or the star may not be as assumed."
    )


def colour_test(
    problem: Problem, fits: Sequence[FamilyFit], symmetric: bool, rng: np.random.Generator
) -> ColourTest:
    """Refit with a free depth for each further band, and ask whether those depths are all 1."""
    spreads = problem.spreads.copy()
    spreads[1:, COLOUR] = COLOUR_SPREAD
    free = problem._replace(spreads=spreads)
    refits = [settle(fit.family, fit.template, free, fit.modes[:3], symmetric, rng) for fit in fits]
    fit = refits[weigh_families(refits).argmax()]

    z = fit.modes[0].z
    design = noise.whiten(fit.noise, light_curve(free, fit.template, z)[1])
    at = (
        parameter_count(fit.template)
        + COLOUR
        + band_parameter_count(free) * np.arange(1, len(spreads))
    )
    covariance = np.linalg.inv(design.T @ design + np.eye(z.size))[np.ix_(at, at)]
    covariance = COLOUR_SPREAD**2 * covariance + COLOUR_FLOOR**2 * np.eye(at.size)
    excess = COLOUR_SPREAD * z[at]
    p_value = float(chdtrc(at.size, excess @ np.linalg.solve(covariance, excess)))
    ratio, error = np.append(1, 1 + excess), np.append(0, np.sqrt(np.diag(covariance)))
    return ColourTest(ratio, error, p_value, p_value > COLOUR_LEVEL)


def describe_fit(
    problem: Problem, fit: FamilyFit, events: Sequence[Event], discs: Sequence[Disc], strays: int
) -> tuple[str, ...]:
    """Return the outline stage's notes. Figures are for the leading band."""
    h = np.median(fit.noise_chain, axis=0)
    wander = noise.make_filter(problem, h).amplitude[: problem.bands[1], 0].max()
    notes = [
        "The outline fit assumes one opaque, convex body that moves steadily without turning. It "
        f"fitted a sloping baseline, errors {noise.error_scale(h[noise.ERROR_SCALE]):.2f} times "
        f"those given, and correlated noise of {wander * 1e6:.0f} ppm.",
        "The star's uncertain parameters were fitted along with the outline."
        if discs[0].variations
        else "The star's brightness profile was taken as exact; give the star an uncertainty to "
        "fit it along with the outline.",
    ]
    if strays:
        notes.append(
            f"Lone points far from any outline ({strays} in all) were given little weight."
        )
    measured = sum(int((~event.mirrored).sum()) for event in events)
    if measured > problem.time.size:
        notes.append(
            f"The outline fit averaged the {measured} points, and its model alike, in "
            f"{problem.time.size} bins."
        )
    if any(event.mirrored.any() for event in events):
        notes.append(
            "Only the published method used the mirrored points. They are not measurements, so "
            "the outline fit left the gaps empty."
        )
    return tuple(notes)
