"""The options of `reconstruct`, checked and stripped of units before any slow work."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ._numbers import number, whole_number
from ._parallel import Runner, usable_cores
from .disc import Disc
from .errors import InputError
from .interfaces import Backend, ConstraintSet, Occulter
from .io.clock import Clock
from .registry import describe, resolve

PAPER_CONSTRAINTS = ("radial-monotonicity", "convexity")
KINDS = ("solid", "disc", "rings", "ringed-planet", "comet", "pair")
CLOUD = "cloud"
MAX_WORKERS = 1024
MAX_DRAWS = 20_000


@dataclass(frozen=True)
class Options:
    """Every option that can change a result. Times are days on the leading band's clock."""

    occulter: tuple[Occulter, ...] | str | None  # the only text is CLOUD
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
    def check(cls, bands: list[str], clock: Clock, disc: Disc, **given: Any) -> "Options":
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
            "occulter": _occulters,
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
        flags = "mirror", "tighten", "refine", "cod"
        plain: dict[str, Any] = {k: _flag(given[k], k) for k in flags}
        plain |= {k: None if given[k] is None else check(given[k]) for k, check in checks.items()}
        for name, check in by_band.items():
            values = for_each_band(given[name], bands, name)
            plain[name] = {band: check(value, name) for band, value in values.items()}
        options = cls(
            **plain,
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
        if bands > 1 and not self.fits:
            raise InputError(
                "Only the fit can use several bands. Pass one band, or leave refine, constraints "
                "and occulter at their defaults."
            )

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
        record = {field.name: getattr(self, field.name) for field in fields(self)}
        for name in ("window", "epoch"):
            if record[name] is not None:
                record[name] = np.asarray(clock.to_user(np.array(record[name]))).tolist()
        for name in ("contamination", "contamination_uncertainty", "exposure_time", "wavelength"):
            values = set(record[name].values())
            record[name] = values.pop() if len(values) == 1 else dict(record[name])
        if isinstance(self.occulter, tuple):
            record["occulter"] = [describe(occulter) for occulter in self.occulter]
        record["baseline_columns"] = list(self.baseline_columns)
        record["constraints"] = [describe(constraint) for constraint in self.constraints]
        return record | {"backend": describe(self.backend)}


def for_each_band(value: Any, bands: list[str], name: str) -> dict[str, Any]:
    """Spread one value over the bands, or check that a mapping has one for each."""
    if not isinstance(value, Mapping):
        return dict.fromkeys(bands, value)
    if set(value) != set(bands):
        raise InputError(
            f"{name} is given for the bands {list(value)}, but the data have {bands}. Give one "
            "value, or pass the series as a mapping with the same keys."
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


def _occulters(given: Any) -> tuple[Occulter, ...] | str:
    kinds = list(given) if isinstance(given, list | tuple) else [given]
    if not kinds:
        raise InputError(
            f"occulter names no kind. Choose from {', '.join(KINDS)}, or leave it out."
        )
    if not any(isinstance(kind, str) and kind == CLOUD for kind in kinds):
        return tuple(resolve("occulter", kind) for kind in kinds)
    if len(kinds) > 1:
        raise InputError("A cloud fits every dip, so it cannot be weighed. Ask for it alone.")
    return CLOUD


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
