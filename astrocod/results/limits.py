"""Upper limits. Each rests on one family's draws, as families may define a name differently."""

import warnings
from typing import Any

import numpy as np

from ..errors import AstrocodWarning, InputError
from .intervals import LABELS, Table, check_level, finite, rows_of
from .record import Record
from .units import MEASURES, SHAPE, unit_of

LEVEL = 0.95
_IN_TAIL = 5  # distinct draws that must be expected beyond a limit
_MOST_DRAWS = 20_000  # that can be asked for
# The family that a limit is meant for, when the answer has no such parameter.
USUAL = {"flattening": "ellipse", "outer_radius": "ringed planet"}


def upper_limit(result: Record, name: str, level: float) -> Any:
    """Return ``Reconstruction.upper_limit``."""
    _, limit = find(result, name, level)
    if not result.adequate:
        warnings.warn(
            "No kind that was weighed explains the data, so this limit need not hold for the real "
            "occulter. See result.inadequacy.",
            AstrocodWarning,
            stacklevel=3,
        )
    return limit * (unit_of(name, result._units) or 1)


def find(result: Record, name: str, level: float) -> tuple[str, float]:
    """Return the family that a limit is of, and the limit as a bare number."""
    check_level(level)
    family, table = source(result, name)
    values = finite(table.get(name, np.empty(0)))
    distinct, needed = np.unique(values).size, round(_IN_TAIL / (1 - level))
    if values.size >= needed and np.ptp(values) <= 1e-9 * np.abs(values).max():
        raise InputError(
            f"{name} is fixed at {values[0]:g} in the family {family!r}, so the data put no limit "
            "on it. Weigh a family in which it varies, and do not fix it in priors."
        )
    if distinct < needed:
        more = f", draws={2 * needed}" * (needed > 100 or list(result.families or ()) == [family])
        cure = (
            f'Call reconstruct(series, star, occulter="{family}"{more}).upper_limit("{name}"), or '
            f'give the command --occulter "{family}"{more.replace(", draws=", " --draws ")}.'
        )
        few = f"Only {distinct} distinct" if distinct else "No"
        raise InputError(
            f"{few} posterior draws of the family {family!r} have {name}, and a {100 * level:g}% "
            f"limit needs {needed}. {cure if 2 * needed <= _MOST_DRAWS else 'Use a lower level.'}"
        )
    return family, float(np.quantile(values, level))


def source(result: Record, name: str) -> tuple[str, Table]:
    """Return the one family that speaks for a name, and its draws."""
    if (samples := result._samples) is None or result.family is None:
        raise InputError(
            "A linear program's answer has no posterior draws, and so no upper limit. Reconstruct "
            'again with refine at its default, and a family such as occulter="ellipse".'
        )
    names = dict.fromkeys([*result.parameters, *samples, *USUAL])
    choices = [each for each in names if each not in (*LABELS, "epoch", "tilt")]
    if not isinstance(name, str) or name not in choices:
        raise InputError(f"{name!r:.80} has no upper limit. Choose from {', '.join(choices)}.")
    if name in (*result.parameters, *MEASURES, *SHAPE):
        return result.family, result._own
    having = samples["family"][np.isfinite(samples[name])] if name in samples else np.empty(0, str)
    families, counts = np.unique(having, return_counts=True)
    family = USUAL.get(name, "")
    if families.size and family not in (result.families or ()):
        family = str(families[counts.argmax()])
    return family, rows_of(samples, samples["family"] == family)
