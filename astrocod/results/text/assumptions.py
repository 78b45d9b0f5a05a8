"""What a limit or an interval rests on: the family, its priors and the model of the noise."""

import numpy as np

from .. import limits
from ..record import Record
from .rounding import light, rounded


def assumptions(result: Record, name: str) -> str:
    """Return ``Reconstruction.assumptions``."""
    family, table = limits.source(result, name)
    count = np.unique(table[name][np.isfinite(table[name])]).size if name in table else 0
    return (
        f"It rests on {count:,} distinct draws of the family {family!r}. "
        f"Priors: {priors(result, family, name)}. Noise: {noise(result)}."
    )


def priors(result: Record, family: str, first: str = "") -> str:
    """Return a family's priors, beginning with that on one name."""
    if not (own := result.priors.get(family)):
        return "not kept in this result" if not result.priors else "none, as it has no draws"
    names = sorted(own, key=lambda name: name != first)
    return "; ".join(f"{name.replace('_', ' ')}: {own[name]}" for name in names)


def noise(result: Record) -> str:
    """Return the model of the noise, with the sizes that were fitted."""
    if (fit := result.goodness) is None:
        return "not kept in this result"
    found = ", ".join(dict.fromkeys(each.name for each in result._systematics))
    return (
        f"Gaussian, with the errors scaled by {rounded(fit.error_scale, digits=2)} and "
        f"{light(fit.red_noise)} of correlated noise, both fitted with the baseline"
        + f"; and these systematics: {found}"
        * bool(found)
    )
