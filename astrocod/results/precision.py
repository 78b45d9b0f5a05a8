"""Dropping the digits that carry nothing, so that a result is small and is saved exactly."""

from typing import Any

import numpy as np

from .._arrays import Floats

_NEGLIGIBLE = 1e-3  # of a quantity's uncertainty


def stepped(values: Floats, step: Any) -> Floats:
    """Round to a power of 2 that is no more than ``step``. The bits below it then compress away."""
    with np.errstate(divide="ignore", invalid="ignore"):
        step = 2.0 ** np.floor(np.log2(step))
        return np.where(step > 0, np.rint(values / step) * step + 0.0, values)


def single(values: Floats, uncertainty: float) -> Floats:
    """Round to single precision, unless that would show beside the uncertainty."""
    with np.errstate(over="ignore", invalid="ignore"):
        short = values.astype(np.float32).astype(float)
        return values if (np.abs(short - values) > _NEGLIGIBLE * uncertainty).any() else short


def spread(draws: Floats) -> float:
    """Return the interquartile range of the distinct draws, or 0 if there are none."""
    distinct = np.unique(draws[np.isfinite(draws)])
    return float(np.ptp(np.quantile(distinct, [0.25, 0.75]))) if distinct.size else 0.0


def shortened(draws: Floats) -> Floats:
    """Round draws to a negligible share of their spread."""
    return stepped(draws, _NEGLIGIBLE * spread(draws))
