"""Finding the modes of every family, and telling which families are hopeless.

The descents take the noise as white, as they only have to find the modes.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from astropy.stats import mad_std

from .._arrays import Floats
from .._parallel import Runner
from .descent import Ends, descend
from .model import Model, whiten
from .noise import Noise, Whitener
from .noise_fit import fit_noise
from .observations import Band
from .scouting import Scouted, distinct, scout
from .starts import guessed_starts, prior_starts

# How far a family's rough log evidence may be behind the best.
HOPELESS = 16.0  # or it is dropped
_PROMISING = 8.0  # or it gets no second round of starts
_LEADING = 3.0  # or its kind's elaborate families are not tried
_LAST_STARTS, _MOST_EFFORT = 300, 4  # that round's starts in all, and over a family's usual number
_BLUR = 7e-4  # of the depth: what the coarse bins cannot resolve
_EXPLAINED = 0.999  # a fit that leaves more of the dip's chi-squared than this is none
_POOR = 2.5  # a reduced chi-squared that calls for more searching
_BEYOND_HELP = 12.0  # descents rarely gain this factor in cost after their first round


def search(models: Sequence[Model], runner: Runner, rng: np.random.Generator) -> list[Scouted]:
    """Return the families' modes, best first, or nothing if none explains any of the dip."""
    state = _Search(models[0].bands, runner, rng)
    plain = [model for model in models if not model.family.elaborate]
    for wave in sorted({model.family.wave for model in plain}):
        state.run([model for model in plain if model.family.wave == wave], effort=1)

    leading = {model.family.kind for model in state.within(_LEADING)}
    for level in sorted({model.family.elaborate for model in models} - {0}):
        called = [m for m in models if state.poor or (level == 1 and m.family.kind in leading)]
        own = [model for model in called if model.family.elaborate == level]
        state.run([model for model in own if model.family.scout], scouting=True)
        kinds = {model.family.kind for model in own}
        state.run(
            [m for m in called if m.family.kind in kinds and m.family.elaborate <= 1], effort=1
        )
        if level == 1 and state.poor:
            state.run(plain, effort=1)
    if not state.explains():
        return []
    promising = state.within(_PROMISING)
    usual = sum(model.family.starts for model in promising)
    state.run(promising, effort=min(_LAST_STARTS / max(usual, 1), _MOST_EFFORT))
    return _judged(state.within(np.inf), state.found, runner, rng)


class _Search:
    """The modes found so far."""

    def __init__(self, bands: Sequence[Band], runner: Runner, rng: np.random.Generator) -> None:
        self.found: dict[Model, Scouted] = {}
        self._bands, self._runner, self._rng = bands, runner, rng
        self._noise = [_white(band) for band in bands]
        self._bins = sum(band.time.size for band in bands)

    @property
    def poor(self) -> bool:
        """Whether nothing fits yet."""
        return self._least_chi_squared() > _POOR * self._bins

    def explains(self) -> bool:
        """Return whether anything fits better than no occulter at all."""
        undimmed = whiten([band.flux[None, :, None] - 1 for band in self._bands], self._noise)
        return self._least_chi_squared() < _EXPLAINED * float(np.sum(undimmed**2))

    def within(self, margin: float) -> list[Model]:
        """Return the families whose rough log evidence is so near the best, best first."""
        rows = self._ranked()
        return list(dict.fromkeys(s.model for score, s, _ in rows if score >= rows[0][0] - margin))

    def run(self, models: Sequence[Model], effort: float = 0, scouting: bool = False) -> None:
        """Descend from each family's guesses, and from ``effort`` times its draws of the prior."""
        leads = [each.leads[rank] for _, each, rank in self._ranked() if rank < len(each.leads)]
        limit = _BEYOND_HELP * (max(self._least_chi_squared(), self._bins) + 2 * HOPELESS)

        def job(task: tuple[Model, np.random.Generator]) -> Scouted | None:
            model, rng = task
            fresh = prior_starts(model, round(effort * model.family.starts), rng)
            z = np.vstack([guessed_starts(model, leads, scouting, rng), fresh])
            return scout(model, self._noise, z, self.found.get(model), limit)

        models = sorted(models, key=lambda model: -model.size * model.family.starts)
        tasks = list(zip(models, self._rng.spawn(len(models)), strict=True))
        self.found |= {
            each.model: each for each in self._runner.map(job, tasks, "Searching") if each
        }

    def _least_chi_squared(self) -> float:
        return min((each.ends.chi_squared.min() for each in self.found.values()), default=np.inf)

    def _ranked(self) -> list[tuple[float, Scouted, int]]:
        scale, scores = max(self._least_chi_squared() / self._bins, 1), []
        for each in self.found.values():
            rough = _rough_evidence(each.ends, scale, self._bins) + np.log(each.model.family.weight)
            scores += [(score, each, rank) for rank, score in enumerate(rough)]
        return sorted(scores, key=lambda row: -row[0])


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
