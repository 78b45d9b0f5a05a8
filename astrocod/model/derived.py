"""Priors on what a family only derives, such as a ring's inner radius.

Each such parameter takes over the variable that bears on it most, which is then solved for by
Newton's method. So the parameter has the user's prior, the other variables keep theirs, and the
whole is still normalised. Where there is no solution the prior is 0, which `Model.log_prior`
makes up for.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from ..priors import Prior

Derive = Callable[[Floats, list[str]], Floats]  # from normal scores, a column for each name

_STEPS, _NUDGE = 30, 1e-6
_SOLVED = 1e-11  # far finer than the steps by which the model is differenced


@dataclass(frozen=True)
class Derived:
    """The priors, and for each its variable's column, its sense, and whether it is positive."""

    priors: Mapping[str, Prior]
    columns: list[int]
    senses: Floats
    positive: np.ndarray

    @classmethod
    def plan(
        cls, priors: Mapping[str, Prior | None], scores: Floats, free: Sequence[int], derive: Derive
    ) -> Derived | None:
        """Choose the variables by rank correlation; `None` if the priors cannot be met."""
        usable = {name: prior for name, prior in priors.items() if prior is not None}
        if not len(priors) == len(usable) <= len(free):
            return None
        drawn, count = derive(scores, list(priors)), len(priors)
        ranks = np.hstack([drawn, scores[:, free]]).argsort(axis=0).argsort(axis=0)
        links = np.atleast_2d(np.corrcoef(ranks.T))[:count, count:]
        strength, chosen = np.abs(links), np.zeros(count, int)
        for _ in range(count):
            row, column = np.unravel_index(strength.argmax(), strength.shape)
            chosen[row], strength[row], strength[:, column] = column, -1, -1
        senses = np.sign(links[np.arange(count), chosen])
        return cls(usable, [free[each] for each in chosen], senses, drawn.min(axis=0) > 0)

    def solve(self, scores: Floats, derive: Derive) -> Floats:
        """Return the scores at which each parameter has the value that its column stood for."""
        names, count = list(self.priors), len(self.columns)
        pairs = zip(self.priors.values(), (scores[:, self.columns] * self.senses).T, strict=True)
        wanted = self._linked(np.column_stack([prior._value(own) for prior, own in pairs]))
        scores, live = scores.copy(), np.arange(len(scores))
        scores[:, self.columns], solved = 0.0, np.zeros(len(scores), bool)
        nudges = np.zeros((count + 1, 1, scores.shape[1]))
        nudges[np.arange(count) + 1, 0, self.columns] = _NUDGE
        for _ in range(_STEPS):
            trials = (scores[live] + nudges).reshape(-1, scores.shape[1])
            found = self._linked(derive(trials, names)).reshape(count + 1, -1, count)
            miss = np.nan_to_num(wanted[live] - found[0], nan=1.0)
            slopes = np.nan_to_num((found[1:] - found[0]).transpose(1, 2, 0) / _NUDGE)
            step = np.linalg.solve(slopes + 1e-12 * np.eye(count), miss[..., None])[..., 0]
            at = live[:, None], self.columns
            scores[at] = np.clip(scores[at] + np.clip(step, -1, 1), -7, 7)
            solved[live] = (np.abs(miss) < _SOLVED * (1 + np.abs(wanted[live]))).all(axis=1)
            if not (live := live[~solved[live]]).size:
                break
        return np.where(solved[:, None], scores, np.nan)

    def _linked(self, values: Floats) -> Floats:
        return np.where(self.positive, np.log(np.maximum(values, 1e-300)), values)
