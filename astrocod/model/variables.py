"""Named parameters, and the columns of standard normal variables that stand for them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from .._arrays import Floats, end_to_end
from ..priors import Prior, Uniform

ANY_TILT = Uniform(-90.0, 90.0)


class Variables:
    """A column for each value of each prior, in order.

    ``polar`` names a size and an angle, whose two columns are then a point in a plane: the
    transform of Box & Muller (1958), which leaves both priors as they are.
    """

    def __init__(self, priors: Mapping[str, Prior], polar: tuple[str, str] | None = None) -> None:
        sizes = [int(each.size) for each in priors.values()]
        self.priors, self.size = priors, sum(sizes)
        self.places = dict(zip(priors, end_to_end(sizes), strict=True))
        self._polar = None
        if polar and priors[polar[1]] == ANY_TILT:
            self._polar = self.places[polar[0]].start, self.places[polar[1]].start

    @property
    def names(self) -> list[str]:
        """What each column stands for."""
        return [each for name, prior in self.priors.items() for each in numbered(name, prior.size)]

    def values(self, z: Floats) -> dict[str, Floats]:
        """Return the parameters, each with a row for each row of ``z``."""
        if self._polar is None:
            return self.of_scores(z)
        shares = dict(zip(self._polar, self._shares(z), strict=True))
        return {
            name: prior._quantile(shares[at.start][:, None])
            if at.start in shares
            else prior._value(z[:, at])
            for (name, prior), at in zip(self.priors.items(), self.places.values(), strict=True)
        }

    def scores(self, z: Floats) -> Floats:
        """Return each parameter's own normal score."""
        if self._polar is None:
            return z
        scores = z.copy()
        scores[:, self._polar] = ndtri(self._shares(z)).T
        return scores

    def of_scores(self, scores: Floats) -> dict[str, Floats]:
        """Return the parameters that have these normal scores."""
        return {name: self.priors[name]._value(scores[:, at]) for name, at in self.places.items()}

    def set(self, z: Floats, values: Mapping[str, Any]) -> Floats:
        """Return one point with some parameters changed, as nearly as their priors allow."""
        scores = self.scores(z[None])[0].copy()
        for name in values.keys() & self.priors.keys():
            score = self.priors[name]._standard(np.ravel(values[name]))
            scores[self.places[name]] = np.clip(score, -5, 5)
        if self._polar is not None:
            size, angle = scores[list(self._polar)]
            point = np.sqrt(-2 * np.log(ndtr(-size))) * np.exp(2j * np.pi * (ndtr(angle) - 0.5))
            scores[list(self._polar)] = point.real, point.imag
        return scores

    def _shares(self, z: Floats) -> tuple[Floats, Floats]:
        """Return the quantiles of the size and of the angle, which never reach 0 or 1."""
        assert self._polar is not None
        x, y = z[:, self._polar[0]], z[:, self._polar[1]]
        size = -np.expm1(-np.minimum(x * x + y * y + 1e-15, 70) / 2)
        return size, np.arctan2(y, x) / (2 * np.pi + 1e-14) + 0.5


def numbered(name: str, size: int) -> list[str]:
    """Return the names of a parameter's values."""
    return [name] if size == 1 else [f"{name}_{i + 1}" for i in range(size)]
