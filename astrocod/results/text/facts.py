"""The findings that are phrases, and the table of solutions."""

from collections.abc import Mapping

import numpy as np

from ...dust.law import Extinction
from ...inference.summary.findings import SIGNIFICANT
from ..parts import Colour, Convergence, Silhouette
from ..record import CLOUD, Record
from ..units import bare
from . import names
from .quantities import SPEED_UNIT, least_speed
from .rounding import light, percent, rounded

Rows = list[tuple[str, ...]]

_WORTH_A_ROW = 0.01  # the probability of a kind that has no picture
_LEAST_P = 1e-10  # no model of the noise holds further into its tail
_LONGEST_STAR = 80  # characters; a tabulated profile runs to pages
_OLD = (
    "this result was saved without its model, so it cannot predict, and has no events, "
    "systematics, profile or priors. Repeat the reconstruction for those"
)


def limits(result: Record) -> Rows:
    """Return what holds whatever the occulter is, and the cloud if no shape explains the dip."""
    rows: Rows = []
    if least := least_speed(result):
        rows.append(("least speed", f"{least}, for any shape and any opacity"))
    if not result.adequate and (cloud := result.cloud) and result.kind != CLOUD:
        rows.append(("plainest cloud", _cloud(cloud)))
    return rows


def verdicts(result: Record) -> Rows:
    """Return how sure the kind is, if no table says so, and whether the body may be a circle."""
    sure = len(result.kinds) > 1 and not solutions(result)
    weighed = f"{names.kind_percent(result, result.kind)} probable among {len(result.kinds)} kinds"
    rows = {
        "kind": sure and f"{result.kind}, {weighed}",
        "circularity": _circularity(result.noncircularity),
    }
    return [(name, phrase) for name, phrase in rows.items() if phrase and result.adequate]


def facts(result: Record) -> Rows:
    """Return a name and a phrase for each of the other findings."""
    rows = {
        "sign of b": _sign(result),
        "colour": _colour(result.colour) if result.colour else None,
        "extinction": result.extinction and _extinction(result.extinction),
        "fit": goodness(result),
        "sampler": _sampler(result.convergence) if result.convergence else None,
        "published method": _published(result),
        "star": _star(result.options["star"]),
        "earlier format": _OLD if result.family and result._curves is None else None,
    }
    remarks: Rows = [("remark", remark) for remark in result.remarks]
    return remarks + [(name, phrase) for name, phrase in rows.items() if phrase]


def solutions(result: Record, most: int | None = None) -> Rows:
    """Return a table of the kinds, each with its pictures; of those, only the ``most`` first."""
    numbered = list(enumerate(names.solutions(result), 1))[:most]
    likely = [kind for kind, share in result.kinds.items() if share >= _WORTH_A_ROW]
    kinds = [body.kind for _, body in numbered] + sorted(likely, key=lambda k: -result.kinds[k])
    if len(set(kinds)) == len(numbered) == 1:
        return []
    rows: Rows = [("kind", "solution", "radii per day", "b", "equivalent radius")]
    for kind in dict.fromkeys(kinds):
        label = kind + f" {names.kind_percent(result, kind)}" * (len(result.kinds) > 1)
        pictures = [_solution(result, *each) for each in numbered if each[1].kind == kind]
        for place, cells in enumerate(pictures or [("", "", "", "")]):
            rows.append(("" if place else label, *cells))
    return rows


def goodness(result: Record) -> str:
    """Return how well the answer fits."""
    data = result._data
    used = ~data.mirrored & np.isfinite(result._flux)
    residual = (data.flux - result._flux)[used]
    scatter = f"residuals {light(np.sqrt(np.mean(residual**2)))} rms"
    if (fit := result.goodness) is None:
        mirrored = f" and {data.mirrored.sum():,} mirrored" if data.mirrored.any() else ""
        times = rounded(np.sqrt(np.mean((residual / data.error[used]) ** 2)), digits=2)
        return f"{residual.size:,} points{mirrored}; {scatter}, {times} times the errors"
    return (
        f"chi-squared {fit.chi_squared:,.0f} for {fit.points:,} points and {fit.free_parameters} "
        f"parameters; {scatter}, and in the dip {rounded(100 * fit.misfit, digits=2)}% of its "
        f"depth; errors scaled by {rounded(fit.error_scale, digits=2)}; red noise "
        f"{light(fit.red_noise)}"
    )


def _solution(result: Record, number: int, body: Silhouette) -> tuple[str, ...]:
    share = "" if names.alone(result, body) else f" {names.picture_percent(result, body)}"
    return (
        f"{number}: {names.name(body)}{share}",
        rounded(bare(body.speed), digits=3),
        f"{body.impact_parameter:z.2f}",
        rounded(body.equivalent_radius, digits=3),
    )


def _cloud(cloud: Silhouette) -> str:
    return (
        f"{rounded(cloud.width, digits=2)} stellar radii long, with an opacity of up to "
        f"{rounded(cloud.opacity.max(), digits=2)}, if it moves at "
        f"{rounded(bare(cloud.speed), digits=2)} {SPEED_UNIT}. It is one of many maps that fit"
    )


def _circularity(odds: float | None) -> str | None:
    if odds is None:
        return None
    verdict = "significantly non-circular" if odds > SIGNIFICANT else "a circle is not ruled out"
    return f"{verdict} (log10 odds against a circle: {odds:z.{int(abs(odds) < 10)}f})"


def _sign(result: Record) -> str | None:
    if result.kind == CLOUD and result._star.symmetric:
        return (
            "unknown: any part can move to its mirror image in the x axis, so it is drawn in both"
        )
    if result.positive_b_probability is not None:
        return f"positive with probability {percent(result.positive_b_probability)}"
    return "unknown: the up-down mirror image fits as well" if result._star.symmetric else None


def _colour(colour: Colour) -> str:
    (lead, _), *others = colour.depth_ratio.items()
    ratios = []
    for band, ratio in others:
        error = colour.depth_ratio_error[band]
        ratios.append(f"{band} {rounded(ratio, error)} +/- {rounded(error, error)}")
    verdict = "achromatic" if colour.achromatic else "chromatic"
    chance = f"= {colour.p_value:.2g}" if colour.p_value > _LEAST_P else f"< {_LEAST_P:g}"
    return f"{verdict} (p {chance}); depth relative to {lead}: {', '.join(ratios)}"


def _extinction(law: Extinction) -> str:
    words = law._headline().removeprefix("Extinction ").replace(":", ",")
    return " ".join(
        [
            f"measured with no shape: {words}. Thick clumps look greyer than their grains.",
            *law.cautions,
        ]
    ).rstrip(".")


def _sampler(figures: Convergence) -> str | None:
    if not figures.converged:
        return None  # a caution has the figures
    return (
        f"{figures.sampler}; {figures.effective_draws:,.0f} effective draws; probabilities good to "
        f"{max(figures.probability_error, 0.01):.2f}"
    )


def _published(result: Record) -> str | None:
    if (cod := result.cod) is None:
        return "found no frame" if result.options.get("cod", True) and result.family else None
    return (
        f"{rounded(bare(cod.speed), digits=3)} {SPEED_UNIT}, b {cod.impact_parameter:z.2f}, "
        f"aspect ratio {cod.aspect_ratio:.2f}"
    )


def _star(star: str | Mapping[str, str]) -> str:
    if not isinstance(star, str):
        if len(alike := set(star.values())) == 1:
            return f"in every band, {_star(*alike)}"
        return "; ".join(f"{band}: {_star(each)}" for band, each in star.items())
    return star if len(star) <= _LONGEST_STAR else f"{star[: _LONGEST_STAR - 3]}..."
