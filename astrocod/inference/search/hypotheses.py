"""The whole search: every family on a quiet star, and again with the systematics that help."""

from collections.abc import Collection, Sequence

import numpy as np

from ..._parallel import Runner
from ...model.body import Body
from ..likelihood.likelihood import Likelihood
from .families import HOPELESS, Search
from .modes import Modes
from .rivals import with_rivals

_MOST_SEARCHES = 3  # with systematics
_CLEARLY = 2.0  # in the log: a lesser lead may be the error of Laplace's evidence
_LESSER_EFFORT = 0.4  # of the usual starts, where the fit that called for the search is good


def search(
    bodies: Sequence[Body],
    like: Likelihood,
    rivals: Collection[str],
    runner: Runner,
    rng: np.random.Generator,
    seed: Modes | None = None,
) -> tuple[list[Modes], set[Body]]:
    """Return each hypothesis' rough modes, best first, and the bodies that were tried.

    There are none if nothing explains any of the dip. ``like`` gives the data, the setting and any
    systematics that all are to have, for which ``seed`` is a fit.
    """
    quiet = Search(bodies, like, runner, rng, seed)
    quiet.begin()
    searches, found = {quiet: quiet.best() if rivals else None}, list[Modes]()
    latest: Search | None = quiet
    while latest and (best := searches[latest]):
        lead = max(map(_merit, [*searches.values(), *found]))
        found += _with_rivals([best, *latest.plainer()], rivals, lead, runner, rng)
        latest = None
        if len(searches) <= _MOST_SEARCHES and (start := _unsearched(found, searches.values())):
            latest = Search(bodies, start.likelihood, runner, rng, start)
            latest.begin(1 if latest.poor else _LESSER_EFFORT)
            searches[latest] = latest.best()

    order = sorted(searches, key=lambda each: -_merit(searches[each]))
    for each in order:
        # A family that is tried late may yet do without the systematics.
        close = _merit(searches[each]) > _merit(searches[order[0]]) - HOPELESS
        if each is order[0] or close or (each is quiet and order[0].poor):
            each.finish()
        found += each.judged() if each.explains() else []
    found = found if any(each.explains() for each in order) else []
    unique = {(each.model.body, _names(each)): each for each in reversed(ranked(found))}
    return ranked(list(unique.values())), set().union(*(each.tried for each in searches))


def _with_rivals(
    bases: list[Modes],
    rivals: Collection[str],
    lead: float,
    runner: Runner,
    rng: np.random.Generator,
) -> list[Modes]:
    """Return these fits, and those that systematics make of them."""

    def job(task: tuple[Modes, np.random.Generator]) -> list[Modes]:
        return [task[0], *with_rivals(task[0], rivals, lead, task[1])]

    tasks = list(zip(bases, rng.spawn(len(bases)), strict=True))
    return [fit for fits in runner.map(job, tasks, "Weighing systematics") for fit in fits]


def _unsearched(found: Sequence[Modes], searched: Collection[Modes | None]) -> Modes | None:
    """Return a fit that clearly beats every search so far, with systematics that none had.

    Spots can mend a wrong shape, so a fit without them has its turn first.
    """
    known, lead = [_names(each) for each in searched if each], max(map(_merit, searched))
    new = ranked([each for each in found if _merit(each) > lead + _CLEARLY])
    spotless = [each for each in new if "spot" not in _names(each)]
    return next((each for each in spotless[:1] + new[:1] if _names(each) not in known), None)


def ranked(found: Sequence[Modes]) -> list[Modes]:
    """Return the most probable first."""
    return sorted(found, key=lambda each: -each.log_posterior)


def contenders(found: Sequence[Modes], margin: float) -> list[Modes]:
    """Return those within a margin of the best, and the best circle and its best rival.

    The odds against a circle need those two, however poor.
    """
    found = ranked(found)
    sides = {each.model.body.circular: each for each in reversed(found)}.values()
    return [e for e in found if e.log_posterior > found[0].log_posterior - margin or e in sides]


def _merit(modes: Modes | None) -> float:
    return -np.inf if modes is None else modes.log_posterior


def _names(modes: Modes) -> tuple[str, ...]:
    return tuple(sorted(each.name for each in modes.model.systematics))
