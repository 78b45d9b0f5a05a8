"""The options of `reconstruct`, checked and stripped of units before any slow work."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from ._numbers import number, whole_number
from ._parallel import Runner, usable_cores
from .disc import Disc
from .errors import InputError, PluginError
from .interfaces import Backend, ConstraintSet, Occulter
from .io.clock import Clock
from .model.systematics import NAMES as SYSTEMATICS
from .priors import LogNormal, LogUniform, Normal, Uniform, as_prior
from .registry import describe, list_plugins, resolve

PAPER_CONSTRAINTS = ("radial-monotonicity", "convexity")
KINDS = ("solid", "disc", "rings", "ringed-planet", "comet", "pair", "swarm", "dust")
CLOUD = "cloud"
MAX_WORKERS = 1024
MAX_DRAWS = 20_000
_PRIORS = {each.__name__: each for each in (Normal, LogNormal, Uniform, LogUniform)}
# The options that only one method reads, with their defaults.
_OF_THE_FIT = {
    "baseline_columns": (),
    "contamination_uncertainty": 0.0,
    "wavelength": None,
    "draws": None,
    "sampler": "fast",
    "systematics": SYSTEMATICS,
    "speed_uncertainty": None,
}
_OF_THE_SEARCH = {
    "resolution": None,
    "tolerance": None,
    "tighten": False,
    "search": "fast",
    "peak_rule": "central",
}


@dataclass(frozen=True)
class Options:
    """Every option that can change a result. Times are days on the leading band's clock."""

    occulter: tuple[Occulter, ...] | str | None  # the only text is CLOUD
    families: Mapping[str, Sequence[str]]  # those that are wanted, of kinds that are not whole
    priors: Mapping[str, Any]  # with their units, which depend on the families
    systematics: tuple[str, ...]
    isolate: bool
    window: tuple[float, float] | None
    period: float | None
    epoch: float | None
    contamination: Mapping[str, float]
    contamination_uncertainty: Mapping[str, float]
    wavelength: Mapping[str, float | None]  # nm
    baseline_columns: tuple[str, ...]
    mirror: bool
    exposure_time: Mapping[str, float | None]  # seconds
    speed: float | None
    speed_uncertainty: float | None
    in_km: bool  # whether the speed was given in km/s
    orbital_period: float | None
    stellar_density: float | None  # g/cm3
    sampler: str
    draws: int | None
    cod: bool
    resolution: int | None
    tolerance: float | None
    tighten: bool
    search: str
    peak_rule: str
    constraints: tuple[ConstraintSet, ...]
    backend: Backend
    refine: bool
    seed: int

    @classmethod
    def check(
        cls, bands: list[str], instruments: list[str], clock: Clock, disc: Disc, **given: Any
    ) -> "Options":
        """Check the options as the user gave them."""
        checks: dict[str, Any] = {
            "window": lambda value: _window(value, clock),
            "period": lambda value: number(value, "period", "d", above=0),
            "epoch": lambda value: number(clock.to_days(value), "epoch"),
            "speed": disc.radii_per_day,
            "speed_uncertainty": lambda value: disc.radii_per_day(value, "speed_uncertainty", 0),
            "orbital_period": lambda value: number(value, "orbital_period", "d", above=0),
            "stellar_density": lambda value: number(value, "stellar_density", "g/cm3", above=0),
            "draws": lambda value: whole_number(value, "draws", 1, MAX_DRAWS),
            "resolution": lambda value: whole_number(value, "resolution", 1),
            "tolerance": lambda value: number(value, "tolerance", above=0, at_most=1),
        }
        by_band: dict[str, Any] = {
            "contamination": _contamination,
            "contamination_uncertainty": lambda value, name: number(
                value, name, at_least=0, at_most=0.5
            ),
            "exposure_time": lambda value, name: _optional(value, name, "s", at_least=0),
            "wavelength": lambda value, name: _optional(
                value, name, "nm", at_least=10, at_most=1e7
            ),
        }
        flags = "mirror", "tighten", "refine", "cod", "isolate"
        plain: dict[str, Any] = {k: _flag(given[k], k) for k in flags}
        plain |= {k: None if given[k] is None else check(given[k]) for k, check in checks.items()}
        for name, check in by_band.items():
            parts = instruments if name.startswith("contamination") else []
            values = for_each_band(given[name], bands, name, parts)
            plain[name] = {band: check(value, name) for band, value in values.items()}
        plain["occulter"], plain["families"] = _occulters(given["occulter"])
        options = cls(
            **plain,
            priors=_priors(given["priors"]),
            systematics=_systematics(given["systematics"]),
            in_km=getattr(given["speed"], "unit", u.one).is_equivalent("km/s"),
            baseline_columns=column_names(given["baseline_columns"]),
            sampler=_choice(given["sampler"], "sampler", ("fast", "nested")),
            search=_choice(given["search"], "search", ("fast", "exhaustive")),
            peak_rule=_choice(given["peak_rule"], "peak_rule", ("central", "highest", "first")),
            constraints=_constraints(given["constraints"]),
            backend=resolve("backend", given["backend"]),
            seed=whole_number(given["seed"], "seed", 0),
        )
        options._check_together(len(bands))
        return options

    def _check_together(self, bands: int) -> None:
        if self.published and (self.occulter is not None or not self.cod):
            raise InputError(
                "With refine=False, or with constraints of your own, the answer is the published "
                "method's. Leave out those, or else leave out occulter and cod."
            )
        if not self.fits and set(self.priors) - {"speed", "velocity", "period"}:
            raise InputError(
                "Only the fit can use those priors. Leave them out, or leave refine, constraints "
                "and occulter at their defaults."
            )
        if self.period and abs((self.orbital_period or self.period) / self.period - 1) > 0.01:
            raise InputError(
                f"period is {self.period:g} d and orbital_period is {self.orbital_period:g} d, but "
                "an occulter comes back once an orbit. Give period alone, with stellar_density."
            )
        if bands > 1 and not self.fits:
            raise InputError(
                "Only the fit can use several bands. Pass one band, or leave refine, constraints "
                "and occulter at their defaults."
            )

    def unused(self, bands: int) -> list[str]:
        """Return a note on each group of options that were given and have no effect."""
        groups: dict[str, Mapping[str, Any]] = {
            "the fit did not run": {} if self.fits else _OF_THE_FIT,
            "the published method did not run": {} if self.cod else _OF_THE_SEARCH,
            "there is only one band": {"wavelength": None} if self.fits and bands == 1 else {},
        }
        notes = []
        for reason, defaults in groups.items():
            if names := [name for name, usual in defaults.items() if self._one(name) != usual]:
                notes.append(f"These options were not used, as {reason}: {', '.join(names)}.")
        if not self.fits and (self.speed_uncertainty or self.orbital_period or self.priors):
            notes.append("The linear programs take the middle of a prior as exact.")
        return notes

    def _one(self, name: str) -> Any:
        """Return an option, as one value if every band has the same."""
        value = getattr(self, name)
        if name not in (
            "contamination",
            "contamination_uncertainty",
            "exposure_time",
            "wavelength",
        ):
            return value
        return next(iter(value.values())) if len(set(value.values())) == 1 else dict(value)

    @property
    def published(self) -> bool:
        """Whether the answer is the published method's."""
        return not (self.refine and self.paper_constraints)

    @property
    def cloud(self) -> bool:
        """Whether the answer is the cloud."""
        return isinstance(self.occulter, str)

    @property
    def fits(self) -> bool:
        """Whether the answer is the fit's."""
        return not (self.published or self.cloud)

    @property
    def weighed(self) -> tuple[Occulter, ...]:
        """The kinds that the fit weighs."""
        if isinstance(self.occulter, tuple):
            return self.occulter
        return tuple(resolve("occulter", kind) for kind in KINDS)

    @property
    def paper_constraints(self) -> bool:
        """Whether the constraints are the published pair, which every convex outline meets."""
        return {type(c) for c in self.constraints} == {type(c) for c in _constraints(None)}

    def record(self, clock: Clock) -> dict[str, Any]:
        """Return the options as JSON values that `reconstruct` would take again."""
        record = {field.name: self._one(field.name) for field in fields(self)}
        del record["families"], record["in_km"]
        for name in ("window", "epoch"):
            if record[name] is not None:
                record[name] = np.asarray(clock.to_user(np.array(record[name]))).tolist()
        if isinstance(self.occulter, tuple):
            record["occulter"] = [
                name
                for each in self.occulter
                for name in self.families.get(each.name, [describe(each)])
            ]
        record["priors"] = {name: _written(each, clock) for name, each in self.priors.items()}
        record["systematics"] = list(self.systematics)
        record["baseline_columns"] = list(self.baseline_columns)
        record["constraints"] = [describe(constraint) for constraint in self.constraints]
        return record | {"backend": describe(self.backend)}


def for_each_band(
    value: Any, bands: list[str], name: str, instruments: Sequence[str] = ()
) -> dict[str, Any]:
    """Spread one value over the bands, or check that a mapping has one for each.

    It may instead have one for each of a lone band's ``instruments``.
    """
    if not isinstance(value, Mapping):
        return dict.fromkeys(bands, value)
    if instruments and set(value) == set(instruments):
        return dict(value)
    if set(value) != set(bands):
        raise InputError(
            f"{name} is given for the bands {list(value)}, but the data have "
            f"{instruments or bands}. Give one value, or pass the series as a mapping with the "
            "same keys."
        )
    return {band: value[band] for band in bands}


def column_names(given: Any) -> tuple[str, ...]:
    """Check ``baseline_columns``."""
    names = () if given is None else given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f'baseline_columns names columns, such as ["airmass"]; got {given!r:.80}.')
    return tuple(dict.fromkeys(names))


def make_runner(workers: Any, progress: Any) -> Runner:
    """Check the two options that cannot change a result."""
    count = usable_cores() if workers is None else whole_number(workers, "workers", 1, MAX_WORKERS)
    return Runner(count, None if progress is None else _flag(progress, "progress"))


def _window(window: Any, clock: Clock) -> tuple[float, float]:
    try:
        start, end = window
    except (TypeError, ValueError):
        raise InputError(f"window must be a pair, (start, end); got {window!r:.80}.") from None
    days = number(clock.to_days(start), "window"), number(clock.to_days(end), "window")
    if days[0] >= days[1]:
        raise InputError(f"window must start before it ends; got ({start}, {end}).")
    return days


def _optional(value: Any, name: str, unit: str, **limits: float) -> float | None:
    return None if value is None else number(value, name, unit, **limits)


def _occulters(given: Any) -> tuple[tuple[Occulter, ...] | str | None, dict[str, list[str]]]:
    """Return the kinds, and the families that were named by themselves."""
    names = list(given) if isinstance(given, list | tuple) else [given]
    if not names:
        raise InputError(
            f"occulter names no kind. Choose from {', '.join(KINDS)}, or leave it out."
        )
    if any(isinstance(name, str) and name == CLOUD for name in names) and len(names) > 1:
        raise InputError("A cloud fits every dip, so it cannot be weighed. Ask for it alone.")
    if given is None or (isinstance(names[0], str) and names[0] == CLOUD):
        return names[0], {}
    kinds, families = [], dict[str, list[str]]()
    for name in names:
        try:
            kinds.append(resolve("occulter", name))
        except PluginError as error:
            kind = _kind_with(name, error)
            kinds += [] if kind.name in families else [kind]
            families.setdefault(kind.name, []).append(name)
    return tuple(kinds), families


def _kind_with(family: Any, error: PluginError) -> Occulter:
    """Return the kind that has a family of this name, where no kind has the name itself."""
    if "There is no" not in str(error):
        raise error
    known: dict[str, Occulter] = {}
    for plugin in list_plugins("occulter"):
        try:
            kind = resolve("occulter", plugin.name)
        except PluginError:  # it is broken, or needs options
            continue
        known = {each.name: kind for each in getattr(kind, "families", [kind])} | known
    if family not in known:
        raise PluginError(f"{error} Or name a family: {'; '.join(sorted(known))}.") from None
    return known[family]


def _systematics(given: Any) -> tuple[str, ...]:
    names = (
        SYSTEMATICS
        if given is None
        else given
        if isinstance(given, list | tuple | set)
        else [given]
    )
    for name in names:
        _choice(name, "Each of systematics", SYSTEMATICS)
    return tuple(name for name in SYSTEMATICS if name in names)


def _priors(given: Any) -> dict[str, Any]:
    if given is not None and not (
        isinstance(given, Mapping) and all(isinstance(k, str) for k in given)
    ):
        raise InputError(f'priors maps names to priors, such as {{"tilt": 20}}; got {given!r:.80}.')
    return {k: _read(k, v) if isinstance(v, str) else v for k, v in (given or {}).items()}


def _read(name: str, text: str) -> Any:
    """Return the prior, number or Quantity that `_written` or a command line gives as text."""
    try:
        if (call := re.fullmatch(r"\s*(\w+)\((.*),(.*)\)\s*", text)) is None:
            value = u.Quantity(text)
            return float(value) if value.unit == u.one else value
        return _PRIORS[call[1]](float(call[2]), float(call[3]))
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"Cannot read the prior on {name}, {text!r:.80}. Write a number, or one of "
            f"{', '.join(_PRIORS)} with two numbers, such as Normal(0.1, 0.02)."
        ) from error


def _written(given: Any, clock: Clock) -> Any:
    if isinstance(given, Time):
        return clock.to_user(clock.to_days(given))
    if isinstance(given, tuple(_PRIORS.values())):
        return f"{type(given).__name__}{tuple(map(float, vars(given).values()))[:2]}"
    return float(given) if isinstance(given, Real) else str(as_prior(given) or given)


def _contamination(value: Any, name: str) -> float:
    share = number(value, name)
    if not 0 <= share < 1:
        raise InputError(
            "contamination is the share of the out-of-transit light that is not the star's, from "
            f"0 up to but not including 1; got {value}. Write 4% as 0.04."
        )
    return share


def _flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r:.80}.")
    return bool(value)


def _choice(value: Any, name: str, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r:.80}.")
    return value


def _constraints(given: Any) -> tuple[ConstraintSet, ...]:
    if given is None:
        given = PAPER_CONSTRAINTS
    several = isinstance(given, list | tuple)
    return tuple(resolve("constraint", each) for each in (given if several else [given]))
