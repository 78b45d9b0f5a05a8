"""One model's minima, by multi-start descent with successive halving.

Jamieson & Talwalkar (2016, AISTATS 51, 240) describe the halving.
"""

from collections.abc import Sequence

import numpy as np

from ..._arrays import Floats
from ..likelihood.likelihood import Likelihood
from ..likelihood.whitener import Whitener
from .descent import Minima, descend

MODES = 14  # the most that are kept for each model
# The steps of descent before each halving, and a factor in cost that later ones rarely gain.
_ROUNDS = (8, 12.0), (8, 3.0), (20, 1.0)
_SAME = 0.25  # in prior widths: minima that are nearer than this are one


def distinct(minima: Minima, most: int = MODES, merit: Floats | None = None) -> Minima:
    """Return the best minima, by default in evidence, that are not one found twice."""
    kept: list[int] = []
    free = np.isfinite(minima.cost)
    for row in np.argsort(-(minima.log_evidence if merit is None else merit)):
        if free[row] and len(kept) < most:
            kept.append(row)
            free &= np.linalg.norm(minima.z - minima.z[row], axis=1) > _SAME
    return minima.take(np.array(kept, int))


def multistart(
    likelihood: Likelihood,
    noise: Sequence[Whitener],
    z: Floats,
    known: Minima | None = None,
    needed: float = np.inf,
) -> Minima | None:
    """Descend from each row of ``z``, and give up once no cost can fall to what is ``needed``."""
    if not len(z):
        return known
    for steps, hope in _ROUNDS:
        minima = descend(likelihood, noise, z, steps)
        z = distinct(minima, max(len(z) // 3, min(len(z) * 3 // 4, 6), 1), -minima.cost).z
        if minima.cost.min() > hope * needed or not len(z):
            break
    if known:
        minima = Minima(*map(np.concatenate, zip(minima, known, strict=True)))
    minima = distinct(minima)
    return minima if len(minima.z) else None
