"""The fit from end to end: search, settle, sample, and say what was found."""

from operator import attrgetter

import numpy as np

from .._parallel import Runner
from ..errors import InfeasibleError
from ..forward.compiled import announce_compilation
from . import verdicts
from .bodies import Bodies, stacked, units_of
from .colour import colour_test, with_free_depths
from .conditioning import conditioned
from .density import Posterior
from .fit import SIGNIFICANT, ColourTest, Fit
from .grouping import groups
from .kalman import kalman_filter
from .model import Model
from .modes import NEGLIGIBLE, Modes, settle
from .nested import WORTH_NESTING, import_ultranest, nested_sample
from .pictures import mean_picture, picture
from .posterior import Mixture
from .problem import Problem
from .sampling import sample
from .scouting import Scouted
from .search import search
from .weights import normalised

ROWS = 1000  # the fewest in the table of draws
_PAINTED = 200  # draws in the mean picture


def fit_occulters(
    problem: Problem,
    runner: Runner,
    *,
    sampler: str = "fast",
    draws: int | None = None,
    seed: int = 0,
) -> Fit:
    """Weigh the families, and return the posterior over them all."""
    rng = np.random.default_rng(seed)
    if sampler == "nested":
        import_ultranest()
    modes, strays = _modes(problem, runner, rng)
    mixture = Mixture(sample(modes, draws if sampler == "fast" else None, runner, rng))
    if sampler == "nested":
        mixture = _nested(problem, mixture, draws or 0, runner, rng)
    colour = None
    if len(problem.events) > 1:
        colour = colour_test(problem, _modes(with_free_depths(problem), runner, rng)[0][0])
    return _summary(problem, mixture, sampler, max(ROWS, 2 * (draws or 0)), strays, colour, rng)


def posteriors_of(problem: Problem, runner: Runner, seed: int) -> list[Posterior]:
    """Return every family's likelihood and prior, the most promising first."""
    scouted, models, _ = _explore(problem, runner, np.random.default_rng(seed))
    starts = {each.model.family: each.ends.z[0] for each in scouted}
    families = dict.fromkeys([*starts, *problem.families])
    return [Posterior(models[each], problem.lead, starts.get(each)) for each in families]


def _explore(
    problem: Problem, runner: Runner, rng: np.random.Generator
) -> tuple[list[Scouted], dict[object, Model], int]:
    """Return the rough modes, each family's model of the full data, and the number of strays."""
    announce_compilation(kalman_filter, runner.progress)
    scouted = search(problem.models(coarse=True), runner, rng)
    if not scouted:
        raise _nothing_fits(problem)
    models = {model.family: model for model in problem.models()}
    best = models[scouted[0].model.family]
    bands = conditioned(best, scouted[0].ends.z[0])
    strays = sum(int((a.error != b.error).sum()) for a, b in zip(bands, best.bands, strict=True))
    return scouted, {family: model.on(bands) for family, model in models.items()}, strays


def _modes(problem: Problem, runner: Runner, rng: np.random.Generator) -> tuple[list[Modes], int]:
    """Return the modes of the families that matter, best first, and the number of strays.

    The best circle and its best rival always matter.
    """
    scouted, models, strays = _explore(problem, runner, rng)
    scouted = [each for each in scouted if each.contends]

    def job(task: tuple[Scouted, np.random.Generator]) -> Modes | None:
        return settle(models[task[0].model.family], task[0].ends.z, task[1], task[0].noise)

    tasks = list(zip(scouted, rng.spawn(len(scouted)), strict=True))
    found = [each for each in runner.map(job, tasks, "Fitting") if each]
    if not found:
        raise _nothing_fits(problem)
    scores = np.array([each.log_evidence + np.log(each.model.family.weight) for each in found])
    circular = np.array([each.model.family.circular for each in found], bool)
    kept = scores > scores.max() - NEGLIGIBLE
    for side in filter(np.any, (circular, ~circular)):
        kept[np.argmax(np.where(side, scores, -np.inf))] = True
    return [found[row] for row in np.argsort(-scores) if kept[row]], strays


def _nested(
    problem: Problem, fast: Mixture, draws: int, runner: Runner, rng: np.random.Generator
) -> Mixture:
    """Sample again each family that matters, by the fast sampler's evidence or by Laplace's."""
    laplace = [s.modes.log_evidence + np.log(s.model.family.weight) for s in fast.samples]
    matters = np.maximum(fast.shares, normalised(np.array(laplace))) > WORTH_NESTING
    samples = list(fast.samples)
    for row in runner.bar("Nested sampling", int(matters.sum()), np.flatnonzero(matters)):
        samples[row] = nested_sample(samples[row], problem.lead, draws, rng)
    return Mixture(samples)


def _summary(
    problem: Problem,
    mixture: Mixture,
    sampler: str,
    rows: int,
    strays: int,
    colour: ColourTest | None,
    rng: np.random.Generator,
) -> Fit:
    odds = mixture.noncircularity()
    found = groups(mixture, odds is not None and odds <= SIGNIFICANT, rng)
    pictures, answer = tuple(picture(problem, group) for group in found), found[0]

    def bodies(count: int) -> list[Bodies]:
        return [Bodies(each.model, z) for each, z in mixture.resampled(count, rng)]

    draws = stacked([each.columns(problem.lead) for each in bodies(rows)], rng.permutation(rows))
    probability, extent = mean_picture(bodies(_PAINTED))
    above = float(np.mean(draws["impact_parameter"] > 0))
    goodness = verdicts.goodness(problem, answer, pictures[0])
    return Fit(
        pictures=pictures,
        draws=draws,
        kinds=mixture.probabilities(attrgetter("kind"), problem.families),
        families=mixture.probabilities(attrgetter("name"), problem.families),
        noncircularity=odds,
        positive_b=None if problem.setting.symmetric else above,
        probability=probability,
        probability_extent=extent,
        inadequacy=verdicts.inadequacy(answer, goodness.misfit, colour),
        colour=colour,
        goodness=goodness,
        convergence=mixture.convergence(sampler),
        units=units_of(problem.families),
        notes=verdicts.notes(problem, answer, strays),
    )


def _nothing_fits(problem: Problem) -> InfeasibleError:
    cure = "Weigh more kinds." if problem.speed is None else "You gave a speed: check its unit."
    return InfeasibleError(f"No occulter of the kinds that were weighed gives this dip. {cure}")
