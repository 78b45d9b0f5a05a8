"""Priors on parameters.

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

_FIXED = "To fix a value, give it as a plain number."
_EDGE = 1e-3  # of the probability: at a bound, a descent could not move


class Prior:
    """What every prior does. One that is not normal need only give its `_quantile` and `_cdf`."""

    size: int

    def _value(self, z: Floats) -> Floats:
        from scipy.special import ndtr

        return self._quantile(ndtr(np.minimum(np.maximum(z, -8), 8)))  # beyond, a share rounds to 1

    def _standard(self, value: Any) -> Floats:
        from scipy.special import ndtri

        return ndtri(np.clip(self._cdf(np.asarray(value, float)), _EDGE, 1 - _EDGE))

    def _quantile(self, share: Floats) -> Floats:
        from scipy.special import ndtri

        return self._value(ndtri(share))

    def _cdf(self, value: Any) -> Floats:
        from scipy.special import ndtr

        return ndtr(self._standard(value))

    def __str__(self) -> str:
        numbers = ", ".join(f"{value:.10g}" for key, value in vars(self).items() if key != "size")
        return f"{type(self).__name__}({numbers})"


@dataclass(frozen=True)
class Normal(Prior):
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
class LogNormal(Prior):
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
class Uniform(Prior):
    """A uniform prior, on ``size`` independent values."""

    low: float
    high: float
    size: int = 1

    def __post_init__(self) -> None:
        _check(self, positive=[])

    def _quantile(self, share: Floats) -> Floats:
        return self.low + (self.high - self.low) * share

    def _cdf(self, value: Any) -> Floats:
        return np.clip((value - self.low) / (self.high - self.low), 0, 1)


@dataclass(frozen=True)
class LogUniform(Prior):
    """A prior that is uniform in the logarithm, on ``size`` independent values."""

    low: float
    high: float
    size: int = 1

    def __post_init__(self) -> None:
        _check(self, positive=["low"])

    def _quantile(self, share: Floats) -> Floats:
        return self.low * (self.high / self.low) ** share

    def _cdf(self, value: Any) -> Floats:
        inside = np.clip(value, self.low, self.high)
        return np.log(inside / self.low) / np.log(self.high / self.low)


@dataclass(frozen=True)
class Fixed(Prior):
    """One value. Its variable has no effect, and so leaves the evidence as it is."""

    value: float
    size: int = 1

    def _value(self, z: Floats) -> Floats:
        return self.value + 0 * z

    def _standard(self, value: Any) -> Floats:
        return np.zeros(np.shape(value))

    def _quantile(self, share: Floats) -> Floats:
        return np.full(np.shape(share), self.value)

    def _cdf(self, value: Any) -> Floats:
        return np.heaviside(value - self.value, 0.5)

    def __str__(self) -> str:
        return f"fixed at {self.value:.10g}"


@dataclass(frozen=True)
class Distribution(Prior):
    """Anything with the ``ppf`` and ``cdf`` of a frozen scipy distribution."""

    frozen: Any
    size: int = 1

    def _quantile(self, share: Floats) -> Floats:
        return self.frozen.ppf(share)

    def _cdf(self, value: Any) -> Floats:
        return self.frozen.cdf(value)

    def __str__(self) -> str:
        if not hasattr(self.frozen, "dist"):
            return str(self.frozen)
        given = [*map(str, self.frozen.args), *(f"{k}={v}" for k, v in self.frozen.kwds.items())]
        return f"{self.frozen.dist.name}({', '.join(given)})"


@dataclass(frozen=True)
class Truncated(Prior):
    """The part of a prior between two of its quantiles."""

    whole: Prior
    below: float
    upto: float
    size: int = 1

    def _quantile(self, share: Floats) -> Floats:
        return self.whole._quantile(self.below + (self.upto - self.below) * share)

    def _cdf(self, value: Any) -> Floats:
        return np.clip((self.whole._cdf(value) - self.below) / (self.upto - self.below), 0, 1)

    def __str__(self) -> str:
        low, high = self._quantile(np.array([0.0, 1.0])).round(10)
        return f"{self.whole}, cut to lie from {low + 0:g} to {high:g}"


def as_prior(given: Any) -> Prior | None:
    """Return the prior that a number or a distribution stands for, or `None` for anything else."""
    if isinstance(given, Prior):
        return given
    if isinstance(given, Real) and not isinstance(given, bool) and math.isfinite(given):
        return Fixed(float(given))
    continuous = all(callable(getattr(given, name, None)) for name in ("ppf", "cdf"))
    return Distribution(given) if continuous and not hasattr(given, "pmf") else None


def within(prior: Prior, low: float, high: float) -> Prior | None:
    """Return the prior cut to the values that make sense, or `None` if it has next to none."""
    if isinstance(prior, Fixed):
        return prior if low <= prior.value <= high else None
    below, upto = (float(prior._cdf(np.array(end))) for end in (low, high))
    if upto - below > 1 - 1e-13:
        return prior
    return Truncated(prior, below, upto, prior.size) if upto - below > _EDGE else None


def _check(prior: Prior, positive: list[str]) -> None:
    for name, value in vars(prior).items():
        if name == "size" and not (isinstance(value, Integral) and int(value) >= 1):
            raise PluginError(
                f"{prior!r}: size is how many values it has, a whole number from 1 up."
            )
        if not (isinstance(value, Real) and math.isfinite(value)):
            raise PluginError(
                f"{prior!r}: {name} must be one finite number, without a unit. Give it in the "
                "unit in which a result reports that parameter."
            )
        if name in positive and float(value) <= 0:
            raise PluginError(f"{prior!r}: {name} must be above 0. {_FIXED}")
    if isinstance(prior, Uniform | LogUniform) and prior.low >= prior.high:
        raise PluginError(f"{prior!r}: low must be below high. {_FIXED}")
