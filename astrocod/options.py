"""The options of `reconstruct`, checked and stripped of units before any slow work."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ._numbers import number, whole_number
from ._parallel import Runner, usable_cores
from .disc import Disc
from .errors import InputError
from .interfaces import Backend, ConstraintSet
from .io.clock import Clock
from .registry import describe, resolve

PAPER_CONSTRAINTS = ("radial-monotonicity", "convexity")
MAX_WORKERS = 1024


@dataclass(frozen=True)
class Options:
    """Every option that can change a result. Times are days on the leading band's clock."""

    window: tuple[float, float] | None
    period: float | None
    epoch: float | None
    contamination: Mapping[str, float]
    mirror: bool
    exposure_time: Mapping[str, float | None]  # seconds
    speed: float | None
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
            "resolution": lambda value: whole_number(value, "resolution", 1),
            "tolerance": lambda value: number(value, "tolerance", above=0, at_most=1),
        }
        plain: dict[str, Any] = {k: _flag(given[k], k) for k in ("mirror", "tighten", "refine")}
        plain |= {k: None if given[k] is None else check(given[k]) for k, check in checks.items()}
        contamination = for_each_band(given["contamination"], bands, "contamination")
        exposures = for_each_band(given["exposure_time"], bands, "exposure_time")
        return cls(
            **plain,
            contamination={band: _contamination(value) for band, value in contamination.items()},
            exposure_time={
                band: None if value is None else number(value, "exposure_time", "s", at_least=0)
                for band, value in exposures.items()
            },
            search=_choice(given["search"], "search", ("fast", "exhaustive")),
            peak_rule=_choice(given["peak_rule"], "peak_rule", ("central", "highest", "first")),
            constraints=_constraints(given["constraints"]),
            backend=resolve("backend", given["backend"]),
            seed=whole_number(given["seed"], "seed", 0),
        )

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
        for name in ("contamination", "exposure_time"):
            values = set(record[name].values())
            record[name] = values.pop() if len(values) == 1 else dict(record[name])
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


def _contamination(value: Any) -> float:
    share = number(value, "contamination")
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
