"""A request to the MAST archive, and the choice among the light curves that it lists."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np

from ...errors import FetchError, InputError
from ..readers.metadata import finite_or_none
from ..readers.sheet import count, option
from .identity import catalogue_number, other_missions, own_products, star_of

_STRETCHES = {"Kepler": "quarter", "K2": "campaign", "TESS": "sector"}
_PREFERRED_AUTHORS = ("kepler", "k2", "spoc", "tess-spoc", "qlp", "everest", "k2sff")
# K2's split campaigns, as EVEREST, K2SFF and K2SC number them (lightkurve/lightkurve#1026).
_HALVES = {10 * campaign + half: campaign for campaign in (9, 10, 11) for half in (1, 2)}
_CADENCES = {"fast": (0, 50), "short": (50, 199), "long": (199, np.inf)}  # seconds


@dataclass(frozen=True)
class Product:
    """One light-curve file.

    ``star`` is its target's catalogue number, such as ``"TIC 42"``. ``offset`` is in arcseconds
    from the position asked for; it is 0 if the star was asked for by that number, and `None` if
    MAST gives no position.
    """

    file: str
    mission: str
    number: int
    author: str
    exposure: float
    star: str
    offset: float | None

    def __post_init__(self) -> None:
        if self.mission == "K2":
            object.__setattr__(self, "number", _HALVES.get(self.number, self.number))

    @classmethod
    def of(cls, file: str, row: Any, offset: float | None) -> Product:
        """Describe a row of lightkurve's search result."""
        mission, _, stretch = str(row["mission"]).partition(" ")
        digits = re.search(r"\d+", stretch)
        number, exposure = int(digits[0]) if digits else 0, float(np.ma.filled(row["exptime"], 0.0))
        return cls(file, mission, number, str(row["author"]), exposure, star_of(row), offset)

    @classmethod
    def of_json(cls, fields: Mapping[str, Any]) -> Product:
        """Undo `dataclasses.asdict`."""
        return cls(**{**fields, "file": Path(fields["file"]).name})

    @property
    def stretch(self) -> str:
        """The quarter, campaign or sector, in words."""
        return f"{self.mission} {_STRETCHES.get(self.mission, 'part')} {self.number}"


@dataclass(frozen=True)
class Query:
    """What the user asked for; `None` and empty admit anything."""

    target: str
    mission: str | None
    numbers: tuple[int, ...]
    author: str | None
    exposure: tuple[float, float] | None

    @classmethod
    def of(
        cls,
        target: Any,
        mission: Any,
        quarter: Any,
        campaign: Any,
        sector: Any,
        author: Any,
        exposure: Any,
    ) -> Query:
        """Check the options of `~astrocod.fetch`."""
        if not isinstance(target, str) or not target.strip() or target.strip().isdigit():
            raise InputError(
                f"The target must be a name, or a number with its catalogue such as "
                f"'KIC 8462852', 'EPIC 204376071' or 'TIC 25155310', and is {target!r}."
            )
        given = dict(zip(_STRETCHES, (quarter, campaign, sector), strict=True))
        missions = {name for name, numbers in given.items() if numbers is not None}
        if mission is not None:
            known = {name.lower(): name for name in _STRETCHES}
            if str(mission).lower() not in known:
                raise InputError(f"Unknown mission {mission!r}. Choose Kepler, K2 or TESS.")
            missions.add(known[str(mission).lower()])
        if len(missions) > 1:
            raise InputError(
                "Quarters are Kepler's, campaigns K2's and sectors TESS's. Fetch one mission at a "
                "time, and pass them to reconstruct as separate bands."
            )
        mission = next(iter(missions), None)
        # lightkurve looks up "KIC 123" exactly, and treats other spellings as names.
        target = catalogue_number(target) or " ".join(target.split())
        author = None if author is None else str(author).lower()
        return cls(target, mission, _numbers(given.get(mission)), author, _exposures(exposure))

    def admits(self, product: Product) -> bool:
        """Whether a file is of the kind asked for."""
        low, high = self.exposure or (0, np.inf)
        return (
            self.mission in (None, product.mission)
            and (not self.numbers or product.number in self.numbers)
            and self.author in (None, product.author.lower())
            and low <= product.exposure <= high
        )


def choose(found: Sequence[Product], query: Query) -> tuple[list[Product], list[str]]:
    """Pick the files of one star, mission, pipeline and cadence, and say what was left."""
    if not found:
        raise FetchError(
            f"MAST knows no {query.mission or 'Kepler, K2 or TESS'} light curve of "
            f"{query.target!r}. Check the name, or try its KIC, EPIC or TIC number. A star seen "
            "only in full-frame images needs a light curve made with lightkurve's search_tesscut."
        )
    own, about_star = own_products(found, query.target, query.mission)
    elsewhere = other_missions(found, query.target, query.mission)
    admitted = [p for p in own if query.admits(p)]
    if not admitted:
        raise FetchError(
            f"No light curve of {query.target!r} matches the options. MAST has: {_summary(own)}. "
            + " ".join(["Ask for one of those.", *elsewhere])
        )
    if len({p.mission for p in admitted}) > 1:
        raise FetchError(
            f"Several missions observed {query.target!r}: {_summary(admitted)}. Choose one with "
            f"{option('mission')}."
        )
    groups = _groups(admitted)
    chosen = min(groups, key=_preference)
    first = chosen[0]
    notes = [f"Fetched {count(len(chosen), 'file')} from MAST: {_summary(chosen)}."]
    if others := [p for group in groups if group is not chosen for p in group]:
        notes.append(f"Not used (choose with author and exposure_time): {_summary(others)}.")
    if missing := sorted(set(query.numbers) - {p.number for p in chosen}):
        notes.append(f"These data lack {_STRETCHES[first.mission]} {_joined(missing)}.")
    return chosen, [*notes, *about_star[first.mission], *elsewhere]


def _groups(products: Iterable[Product]) -> list[list[Product]]:
    """Gather the files that can be joined, each group in order of time and the newest first."""
    groups: dict[tuple[Any, ...], list[Product]] = {}
    for p in sorted(set(products), key=lambda p: (p.number, -_version(p.file), p.file)):
        groups.setdefault((p.mission, p.author, p.star, round(p.exposure)), []).append(p)
    return list(groups.values())


def _version(file: str) -> float:
    found = re.search(r"_v(\d+(?:\.\d+)?)", file)
    return float(found[1]) if found else 0.0


def _preference(group: list[Product]) -> tuple[Any, ...]:
    author = group[0].author.lower()
    rank = (*_PREFERRED_AUTHORS, author).index(author)
    return rank, -len({p.number for p in group}), -group[0].exposure, author


def _summary(products: Iterable[Product]) -> str:
    return "; ".join(
        f"{group[0].mission} {_STRETCHES.get(group[0].mission, 'part')} "
        f"{_joined(p.number for p in group)} by {group[0].author} at {group[0].exposure:.0f} s"
        for group in _groups(products)
    )


def _joined(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, sorted(set(numbers))))


def _numbers(given: Any) -> tuple[int, ...]:
    try:
        numbers = () if given is None else given if np.iterable(given) else [given]
        return tuple(sorted(set(map(operator.index, numbers))))
    except TypeError:
        raise InputError(
            f"A quarter, campaign or sector is a whole number or a list of them, not {given!r}."
        ) from None


def _exposures(given: Any) -> tuple[float, float] | None:
    """Return the range of exposure times that an option admits, in seconds."""
    if given is None:
        return None
    if str(given).lower() in _CADENCES:
        return _CADENCES[str(given).lower()]
    seconds = finite_or_none(given, u.s)
    if seconds is None or seconds <= 0:
        raise InputError(f"exposure_time is seconds, 'long', 'short' or 'fast', not {given!r}.")
    return 0.95 * seconds, 1.05 * seconds  # MAST lists Kepler's 1765 s as 1800
