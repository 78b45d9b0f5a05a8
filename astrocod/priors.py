"""Priors on an occulter's parameters.

Each turns a standard normal variable into the parameter. The fit works in those variables, where
every prior is the same and no parameter has a bound.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Floats


@dataclass(frozen=True)
class Normal:
    """A normal prior, on ``size`` independent values."""

    mean: float
    sigma: float
    size: int = 1

    def _value(self, z: Floats) -> Floats:
        return self.mean + self.sigma * z

    def _standard(self, value: Any) -> Floats:
        return (np.asarray(value, float) - self.mean) / self.sigma


@dataclass(frozen=True)
class LogNormal:
    """A prior that is normal in the natural logarithm, on ``size`` independent values."""

    median: float
    sigma: float
    size: int = 1

    def _value(self, z: Floats) -> Floats:
        return self.median * np.exp(self.sigma * z)

    def _standard(self, value: Any) -> Floats:
        return np.log(np.maximum(value, 1e-300) / self.median) / self.sigma


@dataclass(frozen=True)
class Uniform:
    """A uniform prior, on ``size`` independent values."""

    low: float
    high: float
    size: int = 1

    def _value(self, z: Floats) -> Floats:
        from scipy.special import ndtr

        return self.low + (self.high - self.low) * ndtr(z)

    def _standard(self, value: Any) -> Floats:
        from scipy.special import ndtri

        share = (np.asarray(value, float) - self.low) / (self.high - self.low)
        return ndtri(np.clip(share, 1e-3, 1 - 1e-3))  # at a bound, a descent could not move


Prior = Normal | LogNormal | Uniform
