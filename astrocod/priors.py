"""Priors on an occulter's parameters.

Each turns a standard normal variable into the parameter. The fit works in those variables, where
every prior is the same and no parameter has a bound.
"""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._arrays import Floats
from .errors import PluginError

_FIXED = "To fix a value, write it in layers() and give it no prior."


@dataclass(frozen=True)
class Normal:
    """A normal prior, on ``size`` independent values."""

    mean: float
    sigma: float
    size: int = 1

    def __post_init__(self) -> None:
        _check(self, positive=["sigma"])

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

    def __post_init__(self) -> None:
        _check(self, positive=["median", "sigma"])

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

    def __post_init__(self) -> None:
        _check(self, positive=[])

    def _value(self, z: Floats) -> Floats:
        from scipy.special import ndtr

        return self.low + (self.high - self.low) * ndtr(z)

    def _standard(self, value: Any) -> Floats:
        from scipy.special import ndtri

        share = (np.asarray(value, float) - self.low) / (self.high - self.low)
        return ndtri(np.clip(share, 1e-3, 1 - 1e-3))  # at a bound, a descent could not move


@dataclass(frozen=True)
class LogUniform:
    """A prior that is uniform in the logarithm, on ``size`` independent values."""

    low: float
    high: float
    size: int = 1

    def __post_init__(self) -> None:
        _check(self, positive=["low"])

    def _value(self, z: Floats) -> Floats:
        return self.low * (self.high / self.low) ** Uniform(0.0, 1.0)._value(z)

    def _standard(self, value: Any) -> Floats:
        logs = np.log(np.maximum(value, 1e-300) / self.low)
        return Uniform(0.0, np.log(self.high / self.low))._standard(logs)


Prior = Normal | LogNormal | Uniform | LogUniform


def _check(prior: Prior, positive: list[str]) -> None:
    for name, value in vars(prior).items():
        if name == "size" and not (isinstance(value, Integral) and int(value) >= 1):
            raise PluginError(f"{prior}: size is how many values it has, a whole number from 1 up.")
        if not (isinstance(value, Real) and math.isfinite(value)):
            raise PluginError(f"{prior}: {name} must be one finite number, without a unit.")
        if name in positive and float(value) <= 0:
            raise PluginError(f"{prior}: {name} must be above 0. {_FIXED}")
    if isinstance(prior, Uniform | LogUniform) and prior.low >= prior.high:
        raise PluginError(f"{prior}: low must be below high. {_FIXED}")
