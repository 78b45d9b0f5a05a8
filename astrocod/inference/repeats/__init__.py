"""Events that repeat."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._parallel import Runner
from ...events.event import Event
from ...priors import Fixed
from ..observations import Observations
from ..problem import Problem


def observations_of(problem: Problem, runner: Runner, rng: np.random.Generator) -> Observations:
    """Return each channel's events, folded on the period."""
    assert problem.period is not None
    setting = problem.setting
    folds = [_folded(problem, channel) for channel in range(len(setting.channels))]
    priors = {"period": Fixed(problem.period), **setting.priors}
    return Observations.of(folds, problem.lead, replace(setting, priors=priors))


def _folded(problem: Problem, channel: int) -> Event:
    own = [e for e, k in zip(problem.events, problem.channels, strict=True) if k == channel]
    time = np.concatenate([e.time - e.cycle * (problem.period or 0) for e in own])
    order = np.argsort(time, kind="stable")
    rows: dict[str, Any] = {
        name: np.concatenate([getattr(e, name) for e in own])[order]
        for name in ("flux", "error", "mirrored")
    }
    each = [0 * e.time + (e.exposure if e.exposures is None else e.exposures) for e in own]
    return replace(
        own[0],
        time=time[order],
        exposures=np.concatenate(each)[order],
        covariates={
            k: np.concatenate([e.covariates[k] for e in own])[order] for k in own[0].covariates
        },
        start=problem.lead.start,
        end=problem.lead.end,
        changes=(),
        cycle=0,
        **rows,
    )
