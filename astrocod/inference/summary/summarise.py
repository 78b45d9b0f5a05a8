"""From the weighted draws to the findings."""

from collections.abc import Collection
from dataclasses import replace
from operator import attrgetter

import numpy as np

from ..._arrays import Floats
from ...model.body import Body
from ...model.draws import Draws, stacked, units_of
from ..observations import Observations
from ..problem import Problem
from ..sampling.mixture import Mixture, Sample
from . import rivals, verdicts
from .curves import curves
from .findings import SIGNIFICANT, ColourTest, Findings, Picture
from .grouping import Group, as_draws, groups
from .pictures import haziness, mean_picture, picture
from .representative import Table, outliers, reference_for, representative

_SHOWN = 200  # draws in the mean picture and in the answer's light curves


def summarise(
    problem: Problem,
    data: Observations,
    mixture: Mixture,
    tried: Collection[Body],
    sampler: str,
    rows: int,
    colour: ColourTest | None,
    rng: np.random.Generator,
) -> Findings:
    """Return the answer and its alternatives, with ``rows`` draws and the verdicts."""
    table, order = _table(as_draws(mixture.resampled(rows, rng))), rng.permutation(rows)
    table = {name: column[order] for name, column in table.items()}
    odds, shown = mixture.noncircularity(), as_draws(mixture.resampled(_SHOWN, rng))
    first, *others = groups(mixture, odds is not None and odds <= SIGNIFICANT, rng)
    answer, z, best = _solution(data, first, table)
    best = replace(best, curves=curves(shown))

    goodness = verdicts.goodness(data.events, best.fitted, answer.modes)
    inadequacy, cautions = verdicts.adequacy(
        answer, data.events, best.fitted, goodness["misfit"], colour, problem.usual
    )
    given = [*answer.model.body.given, *(problem.setting.priors.keys() - {"period"})]
    cautions += [*rivals.undecided(mixture), *verdicts.strained_priors(answer.model, z, given)]
    cautions += verdicts.rough_star(problem.setting)
    events, of_repeats = data.repeats(answer.modes, z)
    probability, extent = mean_picture(shown)
    above = float(np.mean(table["impact_parameter"] > 0))
    searched = [body for body in problem.bodies if body in tried]
    return Findings(
        data=data.events,
        pictures=(best, *(_solution(data, each)[2] for each in others)),
        draws=table,
        kinds=mixture.probabilities(attrgetter("kind"), problem.bodies),
        families=mixture.probabilities(attrgetter("name"), searched),
        noncircularity=odds,
        positive_b=above if answer.model.signed else None,
        probability=probability,
        probability_extent=extent,
        inadequacy=inadequacy,
        colour=colour,
        goodness=goodness,
        convergence=mixture.convergence(sampler),
        units=units_of(problem.bodies),
        systematics=(*rivals.wanted(mixture, answer, z), *of_repeats),
        haziness=haziness(Draws(answer.model, z[None]), shown, extent),
        events=events,
        priors={s.model.body.name: _priors(s) for s in mixture.samples[::-1]},
        notes=(*verdicts.notes(problem, answer.model), *data.notes),
        cautions=(*cautions, *data.cautions),
    )


def _solution(
    data: Observations, group: Group, pooled: Table | None = None
) -> tuple[Sample, Floats, Picture]:
    """Return a group's body and picture. The answer's intervals rest on the ``pooled`` draws."""
    own = as_draws(group.parts)
    table = _table(own)
    reference = table if pooled is None else reference_for(table["family"][0], table, pooled)
    sample, z = representative(group, reference)
    found = picture(Draws(sample.model, z[None]), group.weight, data.fitted(sample.modes, z), own)
    if medians := outliers({**found.measures, **found.parameters}, reference):
        names = " and ".join(name.replace("_", " ") for name in medians)
        remark = f"The picture is not typical of the posterior in {names}, so the median is given."
        found = replace(
            found,
            measures={name: medians.get(name, value) for name, value in found.measures.items()},
            parameters={name: medians.get(name, value) for name, value in found.parameters.items()},
            remarks=(*found.remarks, remark),
        )
    fewer = [Draws(each.model, each.z[::3]) for each in own]
    return sample, z, replace(found, draws=table, curves=None if pooled else curves(fewer))


def _table(draws: list[Draws]) -> dict[str, np.ndarray]:
    return stacked([each.columns() for each in draws])


def _priors(sample: Sample) -> dict[str, str]:
    """Return the prior in force on each of a family's variables, and the user's on the path."""
    body = sample.model.body
    taken = body.derived.columns if body.derived else []
    own = {
        k: v
        for k, v in body.variables.priors.items()
        if body.variables.places[k].start not in taken
    }
    given = {**own, **(body.derived.priors if body.derived else {}), **sample.model.setting.priors}
    return {name: str(prior) for name, prior in given.items()}
