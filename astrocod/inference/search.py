"""Finding each family's modes, by multi-start descent with successive halving.

Jamieson & Talwalkar (2016, AISTATS 51, 240) describe the halving. The descents take the noise as
white, as they only have to find the modes. The noise that the best one leaves then tells which
families are hopeless.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from astropy.stats import mad_std

from .._arrays import Floats
from .._parallel import Runner
from .descent import Ends, descend
from .family import Solution
from .model import Model, whiten
from .noise import Noise, Whitener
from .noise_fit import NoiseFit, fit_noise
from .observations import Band
from .starts import guessed_starts, prior_starts, solution

MODES = 8  # the most that are kept for each family
HOPELESS = 20.0  # a family whose rough log evidence is this far behind is dropped
_ROUNDS = 8, 8, 24  # the steps of descent before each halving
_BLUR = 7e-4  # of the depth: what the coarse bins cannot resolve
_SAME = 0.25  # in prior widths: ends that are nearer than this are one mode
_LEADS = 3  # the modes of each family that others may start from
_EXPLAINED = 0.999  # a fit that leaves more of the dip's chi-squared than this is none
_POOR = 2.5  # a reduced chi-squared that calls for a second search
_BEYOND_HELP = 12.0  # no descent has been seen to gain this factor in cost after its first round


@dataclass(frozen=True)
class Scouted:
    """A family's distinct modes, best first, and whether it is worth fitting in full."""

    model: Model
    ends: Ends
    leads: tuple[Solution, ...]
    noise: tuple[NoiseFit, ...] | None = None
    contends: bool = False


def search(models: Sequence[Model], runner: Runner, rng: np.random.Generator) -> list[Scouted]:
    """Return the families' modes, best first, or nothing if none explains any of the dip."""
    noise = [_white(band) for band in models[0].bands]
    bins = sum(band.time.size for band in models[0].bands)
    found: dict[Model, Scouted] = {}

    def stretch() -> float:
        """Return the factor on the variances that makes the best fit a good one."""
        return max(min((s.ends.chi_squared.min() for s in found.values()), default=0) / bins, 1.0)

    def ranked() -> list[tuple[float, Scouted, int]]:
        scale, scores = stretch(), []
        for each in found.values():
            rough = _rough_evidence(each.ends, scale, bins) + np.log(each.model.family.weight)
            scores += [(score, each, rank) for rank, score in enumerate(rough)]
        return sorted(scores, key=lambda row: -row[0])

    def contenders() -> list[Model]:
        rows = ranked()
        return list(dict.fromkeys(s.model for score, s, _ in rows if score > rows[0][0] - HOPELESS))

    def run(wave: Sequence[Model], effort: float, scouting: bool = False) -> None:
        leads = [each.leads[rank] for _, each, rank in ranked() if rank < _LEADS]
        limit = _BEYOND_HELP * (stretch() * bins + 2 * HOPELESS) if found else np.inf

        def job(task: tuple[Model, np.random.Generator]) -> Scouted | None:
            model, own = task
            fresh = prior_starts(model, round(effort * model.family.starts), own)
            z = np.vstack([guessed_starts(model, leads, scouting, own), fresh])
            return _scout(model, noise, z, found.get(model), limit)

        wave = sorted(wave, key=lambda model: -model.size * model.family.starts)
        tasks = list(zip(wave, rng.spawn(len(wave)), strict=True))
        found.update({each.model: each for each in runner.map(job, tasks, "Searching") if each})

    usual = [model for model in models if not model.family.last_resort]
    for wave in sorted({model.family.wave for model in usual}):
        run([model for model in usual if model.family.wave == wave], 1.0)
    for candidates in usual, [model for model in models if model.family.last_resort]:
        poor = stretch() > _POOR or not found
        leader = ranked()[0][1].model.family if found and candidates is usual else None
        scouts = [m for m in candidates if m.family.scout]
        scouts = [m for m in scouts if poor or (leader and leader.kind == m.family.kind)]
        run(scouts, 0.0, scouting=True)
        run([m for m in usual if m.family.kind in {each.family.kind for each in scouts}], 0.0)
        if candidates is usual and (stretch() > _POOR or not found):
            run(usual, 1.0)
    undimmed = whiten([band.flux[None, :, None] - 1 for band in models[0].bands], noise)
    if not found or ranked()[0][1].ends.chi_squared.min() > _EXPLAINED * np.sum(undimmed**2):
        return []
    run(contenders(), 0.5)
    return _judged(list(dict.fromkeys(each.model for _, each, _ in ranked())), found, runner, rng)


def _judged(
    order: Sequence[Model], found: dict[Model, Scouted], runner: Runner, rng: np.random.Generator
) -> list[Scouted]:
    """Rank the families again, under the noise that the best leaves.

    White noise alone would favour whichever family has the freedom to follow red noise.
    """
    best, z = order[0], found[order[0]].ends.z[:1]
    pairs = list(zip(map(Noise, best.bands), best.residuals(z, jacobian=True), strict=True))
    fits = tuple(fit_noise(noise, fit[0], z[0], rng) for noise, fit in pairs)
    red = [noise.fixed(fit.best) for (noise, _), fit in zip(pairs, fits, strict=True)]
    limit = np.sum(best.whitened(z, red) ** 2) + 2 * HOPELESS

    def job(model: Model) -> tuple[float, Scouted]:
        z = found[model].ends.z
        steps = 4 * (np.sum(model.whitened(z, red) ** 2, axis=(1, 2)).min() < 3 * limit)
        ends = distinct(descend(model, red, z if steps else z[:1], steps))
        score = ends.log_evidence.max(initial=-np.inf) + np.log(model.family.weight)
        return score, replace(
            found[model], ends=ends if len(ends.z) else found[model].ends, noise=fits
        )

    scored = sorted(runner.map(job, order, "Searching"), key=lambda row: -row[0])
    # The odds against a circle need the best of each side, however poor.
    sides = {each.model.family.circular: each.model for _, each in reversed(scored)}
    return [
        replace(each, contends=score > scored[0][0] - HOPELESS or each.model in sides.values())
        for score, each in scored
    ]


def distinct(ends: Ends, most: int = MODES, merit: Floats | None = None) -> Ends:
    """Return the best ends, by default in evidence, that are not one mode found twice."""
    kept: list[int] = []
    free = np.isfinite(ends.cost)
    for row in np.argsort(-(ends.log_evidence if merit is None else merit)):
        if free[row] and len(kept) < most:
            kept.append(row)
            free &= np.linalg.norm(ends.z - ends.z[row], axis=1) > _SAME
    return ends.take(np.array(kept, int))


def _scout(
    model: Model, noise: Sequence[Whitener], z: Floats, known: Scouted | None, limit: float
) -> Scouted | None:
    if not len(z):
        return known
    for steps in _ROUNDS:
        ends = descend(model, noise, z, steps)
        z = distinct(ends, max(len(z) // 3, min(len(z), MODES) * 3 // 4, 1), -ends.cost).z
        if ends.cost.min() > limit or not len(z):
            break
    if known:
        ends = Ends(*map(np.concatenate, zip(ends, known.ends, strict=True)))
    ends = distinct(ends)
    leads = tuple(solution(model, point) for point in ends.z[:_LEADS])
    return Scouted(model, ends, leads) if leads else None


def _rough_evidence(ends: Ends, scale: float, bins: int) -> Floats:
    """Return Laplace's log evidence, with the errors widened as far as each fit needs."""
    own = np.maximum(ends.chi_squared / bins, scale)
    misfit = ends.chi_squared / own + bins * np.log(own)
    # Wider errors widen the mode in each direction that the data constrain: about half of them.
    volume = ends.log_volume + ends.z.shape[1] / 4 * np.log(own)
    return volume - (misfit + ends.cost - ends.chi_squared) / 2


def _white(band: Band) -> Whitener:
    """Return white noise as large as the baseline's scatter, whatever the errors say."""
    scaled = (band.flux[band.outside] - 1) / band.error[band.outside]
    scale = max(float(mad_std(scaled)), 1.0) if scaled.size >= 8 else 1.0
    return Noise(band).white(np.hypot(scale * band.error, _BLUR * band.depth))
