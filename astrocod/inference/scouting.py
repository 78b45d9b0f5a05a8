"""One family's modes, by multi-start descent with successive halving.

Jamieson & Talwalkar (2016, AISTATS 51, 240) describe the halving.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .descent import Ends, descend
from .family import Solution
from .model import Model
from .noise import Whitener
from .noise_fit import NoiseFit
from .starts import solution

MODES = 14  # the most that are kept for each family
_ROUNDS = 8, 8, 20  # the steps of descent before each halving
_SAME = 0.25  # in prior widths: ends that are nearer than this are one mode
_LEADS = 3  # the modes of each family that others may start from


@dataclass(frozen=True)
class Scouted:
    """A family's distinct modes, best first, and whether it is worth fitting in full."""

    model: Model
    ends: Ends
    leads: tuple[Solution, ...]
    noise: tuple[NoiseFit, ...] | None = None
    contends: bool = False


def distinct(ends: Ends, most: int = MODES, merit: Floats | None = None) -> Ends:
    """Return the best ends, by default in evidence, that are not one mode found twice."""
    kept: list[int] = []
    free = np.isfinite(ends.cost)
    for row in np.argsort(-(ends.log_evidence if merit is None else merit)):
        if free[row] and len(kept) < most:
            kept.append(row)
            free &= np.linalg.norm(ends.z - ends.z[row], axis=1) > _SAME
    return ends.take(np.array(kept, int))


def scout(
    model: Model, noise: Sequence[Whitener], z: Floats, known: Scouted | None, limit: float
) -> Scouted | None:
    """Descend from each row of ``z``, and give up once every cost is seen to be over ``limit``."""
    if not len(z):
        return known
    for steps in _ROUNDS:
        ends = descend(model, noise, z, steps)
        z = distinct(ends, max(len(z) // 3, min(len(z) * 3 // 4, 6), 1), -ends.cost).z
        if ends.cost.min() > limit or not len(z):
            break
    if known:
        ends = Ends(*map(np.concatenate, zip(ends, known.ends, strict=True)))
    ends = distinct(ends)
    leads = tuple(solution(model, point) for point in ends.z[:_LEADS])
    return Scouted(model, ends, leads) if leads else None
