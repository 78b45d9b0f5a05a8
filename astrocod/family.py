"""A family of occulters, and what it exchanges with the search."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ._arrays import Floats
from .layers import Layer
from .priors import as_prior


@dataclass(frozen=True, eq=False)
class Guess:
    """A place for the search to start. Times are in durations of the dip, from its middle.

    Attributes
    ----------
    speed, epoch, height
        The layers' origin is at ``(speed * (time - epoch), height)``.
    values
        Of some of the family's parameters. The rest are drawn from their priors.
    """

    speed: float
    epoch: float
    height: float
    values: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Trial(Guess):
    """A local best fit that the search has found. It is a `Guess`, with these as well.

    Attributes
    ----------
    kind, family
        Their names.
    layers
        Of this one draw.
    area, centroid, covariance
        The moments of its opacity, from the layers' origin.
    """

    kind: str
    family: str
    layers: tuple[Layer, ...]
    area: float
    centroid: Floats
    covariance: Floats


@dataclass(frozen=True, eq=False)
class Clues:
    """What a family may make its guesses from. Times are as in a `Guess`.

    Attributes
    ----------
    trials
        The fits so far, of every kind, best first.
    time, lost, error
        The first band in coarse bins, with the share of the light that is lost in each.
    star
        The rows x, y and light of a hundred cells of the star.
    speed
        The speed, if the user has given it, or else `None`.
    symmetric
        Whether the heights below the star's centre need no search, as they mirror those above.
    rng
        The source of any random numbers.
    """

    trials: Sequence[Trial]
    time: Floats
    lost: Floats
    error: Floats
    star: Floats
    speed: float | None
    symmetric: bool
    rng: np.random.Generator


@dataclass(frozen=True, eq=False, kw_only=True)
class Family:
    """One parametric model. An `Occulter` may have a list of them as its ``families``.

    Attributes
    ----------
    name, priors, layers, weight, parameters, units, remarks
        As in `Occulter`. Families of one name are reported as one.
    symmetric
        Whether the prior is the same upside down, so that only half the heights need be searched.
    centred
        Whether the layers' origin is their centroid, so that ``centre_y`` need not be reported.
    one_sided
        Whether the layers are separate bodies above their origin, each of which could be mirrored
        alone. Where only half the heights are searched, the origin then follows the star's axis.
    polar
        The names of a size and of an angle whose prior is ``Uniform(-90, 90)``, where the angle
        means nothing at the least size. They are sampled as a point in a plane, which has no seam.
    starts
        How many draws from the prior it takes to find the modes.
    guesses
        Takes `Clues` and returns further starts, each time that the family is searched.
    search
        The same, for a costly search of its own. It is called once.
    stage
        The families of one stage are searched after all those of earlier stages.
    tried
        ``"always"``; ``"if needed"``, unless a simpler family fits to the noise and this one's
        kind does not lead; ``"if promising"``, when its kind leads or nothing fits; or ``"last"``,
        when nothing fits even then.
    follows
        The name of a smaller family of its kind, of which it is the next in a series. A series
        that is tried ``"if needed"`` ends where it stops gaining.
    field, loadings
        For a free-form `Haze`, the name of a parameter of many standard normal values in which its
        log optical depth is linear, and a method that says how. See :doc:`fields`.
    """

    name: str
    priors: Mapping[str, Any]
    layers: Callable[..., Sequence[Layer]]
    weight: float = 1.0
    parameters: Callable[..., Mapping[str, Any]] | None = None
    units: Mapping[str, str] = dataclasses.field(default_factory=dict)
    remarks: Sequence[str] = ()
    symmetric: bool = False
    centred: bool = False
    one_sided: bool = False
    polar: tuple[str, str] | None = None
    starts: int = 48
    guesses: Callable[[Clues], Iterable[Guess]] | None = None
    search: Callable[[Clues], Iterable[Guess]] | None = None
    stage: int = 0
    tried: Literal["always", "if needed", "if promising", "last"] = "always"
    follows: str | None = None
    field: str | None = None
    loadings: Callable[..., tuple[Floats, Floats, Floats]] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.priors, Mapping):
            vars(self)["priors"] = {name: as_prior(each) for name, each in self.priors.items()}
