"""The fit from end to end: search, refit, sample, and say what was found."""

from dataclasses import replace

import numpy as np

from .._parallel import Runner
from ..errors import InfeasibleError, InputError
from ..family import Family
from ..forward.compiled import announce_compilation
from ..layers import Sphere
from ..model.body import Body
from ..model.model import Model
from ..priors import LogNormal
from . import repeats
from .field import sample_field
from .likelihood.kernels import innovations
from .likelihood.likelihood import Likelihood
from .likelihood.posterior import Posterior
from .observations import Observations
from .problem import Problem
from .sampling.allocation import sample
from .sampling.mixture import Mixture, Sample
from .sampling.nested import WORTH_NESTING, import_ultranest, nested_sample
from .search.families import HOPELESS
from .search.hypotheses import contenders, search
from .search.modes import NEGLIGIBLE, Modes, refit
from .summary.colour import colour_test
from .summary.findings import ColourTest, Findings
from .summary.summarise import summarise
from .weights import normalised

ROWS = 1000  # the fewest in the table of draws
# The colour test tries so many of the best families, and all that have so few variables.
_RECOLOURED, _SIMPLE = 4, 5
# With only fields to weigh, this finds the stray points and the systematics that they start from.
_STAND_IN = Body(
    Family(
        name="stand-in", priors={"size": LogNormal(0.5, 1.0)}, layers=lambda size: [Sphere(size)]
    ),
    "stand-in",
)


def fit_occulters(
    problem: Problem,
    runner: Runner,
    *,
    sampler: str = "fast",
    draws: int | None = None,
    seed: int = 0,
) -> Findings:
    """Weigh the families and the systematics, and return the posterior over them all."""
    rng = np.random.default_rng(seed)
    if sampler == "nested":
        import_ultranest()
    data, rough, tried = _explore(problem, runner, rng)
    modes = _refitted(data, rough, runner, rng)
    fields = _fields(problem, modes[0], draws, runner, rng)
    kept = contenders([*modes, *(each.modes for each in fields)], NEGLIGIBLE)
    modes = [each for each in modes if each in kept and each.model.body is not _STAND_IN]
    samples = sample(modes, draws if sampler == "fast" else None, runner, rng) if modes else []
    if sampler == "nested" and samples:
        samples = _nested(Mixture(samples), draws or 0, runner, rng)
    if not (mixture := Mixture([*samples, *fields])).samples:
        raise _nothing_fits()
    tried |= {body for body in problem.bodies if body.family.field}
    colour = _colour(data, rough, runner, rng) if data.setting.bands > 1 else None
    rows = max(ROWS, 2 * (draws or 0))
    return summarise(problem, data, mixture, tried, sampler, rows, colour, rng)


def posteriors_of(problem: Problem, runner: Runner, seed: int) -> list[Posterior]:
    """Return every family's likelihood and prior, the most promising first.

    All have the systematics of the best fit. A field has too many variables to be among them.
    """
    if _STAND_IN in (bodies := _tidy(problem)):
        raise InputError("A free-form field has too many variables for another sampler.")
    data, rough, _ = _explore(problem, runner, np.random.default_rng(seed))
    best, found = rough[0], dict[Body, np.ndarray]()
    for each in rough:
        bare = each.minima.z[:1, : each.model.parts[0][1].stop]
        found.setdefault(each.model.body, bare)
    posteriors = []
    for body in dict.fromkeys([*found, *bodies]):
        model = best.model.of(body)
        start = found.get(body, np.zeros((1, model.parts[0][1].stop)))
        start = model.extended(start, best.model, best.minima.z[0])[0]
        posteriors.append(Posterior(data.likelihood(model), start))
    return posteriors


def _tidy(problem: Problem) -> list[Body]:
    """Return the bodies that have no field, and so are searched for."""
    return [body for body in problem.bodies if not body.family.field] or [_STAND_IN]


def _explore(
    problem: Problem, runner: Runner, rng: np.random.Generator
) -> tuple[Observations, list[Modes], set[Body]]:
    """Return the data conditioned on the best fit, the rough modes, and the bodies tried."""
    announce_compilation(innovations, runner.progress)
    if problem.period is None:
        data = Observations.of(problem.events, problem.lead, problem.setting)
    else:
        data = repeats.observations_of(problem, runner, rng)
    bodies = _tidy(problem)
    like = Likelihood(Model(bodies[0], data.setting), data.coarse)
    rivals = [n for n in data.rivals(problem.rivals) if n != "spot" or _STAND_IN not in bodies]
    rough, tried = search(bodies, like, rivals, runner, rng)
    if not rough:
        raise _nothing_fits()
    return data.conditioned(rough[0]), rough, tried


def _refitted(
    data: Observations, rough: list[Modes], runner: Runner, rng: np.random.Generator
) -> list[Modes]:
    """Return the modes of the hypotheses that matter on the full data, best first."""

    def job(task: tuple[Modes, np.random.Generator]) -> Modes | None:
        return refit(data.likelihood(task[0].model), task[0].minima.z, task[1], task[0].noise)

    rough = contenders(rough, HOPELESS)
    tasks = list(zip(rough, rng.spawn(len(rough)), strict=True))
    if not (found := [each for each in runner.map(job, tasks, "Fitting") if each]):
        raise _nothing_fits()
    return contenders(found, NEGLIGIBLE)


def _fields(
    problem: Problem, best: Modes, draws: int | None, runner: Runner, rng: np.random.Generator
) -> list[Sample]:
    """Sample the bodies that have a field. A circle that beats every other shape needs none."""
    alone, bodies = best.model.body is _STAND_IN, [b for b in problem.bodies if b.family.field]
    if best.model.body.circular and not alone and len(_tidy(problem)) > 1:
        return []
    needed = -np.inf if alone else best.log_posterior

    def job(task: tuple[Body, np.random.Generator]) -> Sample | None:
        return sample_field(task[0], best, task[1], needed, draws)

    tasks = list(zip(bodies, rng.spawn(len(bodies)), strict=True))
    return [each for each in runner.map(job, tasks, "Mapping dust") if each]


def _nested(fast: Mixture, draws: int, runner: Runner, rng: np.random.Generator) -> list[Sample]:
    """Sample again each model that matters, by the fast sampler's evidence or by Laplace's."""
    laplace = normalised(np.array([each.modes.log_posterior for each in fast.samples]))
    matters, samples = np.maximum(fast.shares, laplace) > WORTH_NESTING, list(fast.samples)
    for row in runner.bar("Nested sampling", int(matters.sum()), np.flatnonzero(matters)):
        samples[row] = nested_sample(samples[row], draws, rng)
    return samples


def _colour(
    data: Observations, rough: list[Modes], runner: Runner, rng: np.random.Generator
) -> ColourTest:
    """Fit a grey occulter with a free depth in each band after the first.

    It needs a search of its own, since some odd shape may be mimicking the colours.
    """
    best = rough[0]
    model = replace(best.model, setting=replace(data.setting, grey=True))
    path_and_body = np.pad(
        best.minima.z[:1, : model.own.stop], [(0, 0), (0, model.parts[0][0].size)]
    )
    start = model.extended(path_and_body, best.model, best.minima.z[0])
    like = Likelihood(model, data.coarse)
    likely = contenders(rough, HOPELESS)[:_RECOLOURED]
    simple = [each for each in rough if each.model.body.size <= _SIMPLE]
    bodies = list(dict.fromkeys(each.model.body for each in likely + simple))
    rough, _ = search(bodies, like, (), runner, rng, refit(like, start, rng, best.noise))
    return colour_test(_refitted(data, rough[:3], runner, rng)[0])


def _nothing_fits() -> InfeasibleError:
    return InfeasibleError(
        "No occulter of the kinds that were weighed gives this dip. Weigh more kinds, and check "
        "any speed or priors that you gave, and their units."
    )
