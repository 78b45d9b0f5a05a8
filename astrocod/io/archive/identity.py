"""Which of the light curves that MAST lists are those of the star that was asked for.

A search also lists every neighbour whose aperture covers the position, each at a ``distance`` of
0, and lightkurve turns to such a search when a catalogue number has no data (lightkurve/lightkurve
#407, #601 and #1531). So the star is told by its number, or else by its own coordinates.

A pipeline may list a star under a name of its own, as KBONUS-BKG does with Gaia's (#1380).
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import FetchError
from ..readers.sheet import option

if TYPE_CHECKING:
    from .products import Product

_CATALOGUES = {"Kepler": "KIC", "K2": "EPIC", "TESS": "TIC"}
_PREFIXES = {"kplr": "KIC", "ktwo": "EPIC", "tess": "TIC"}
_SAME_STAR = 2.0  # arcsec: catalogues agree to this, but for stars of high proper motion
_CLEARLY_NEARER = 0.5  # arcsec: several times the error of a catalogue's position


def catalogue_number(name: str) -> str | None:
    """Return ``"KIC 42"`` for any spelling of it, such as ``kplr000000042``; else `None`."""
    found = re.fullmatch(r"(?i)\s*(kic|epic|tic|kplr|ktwo|tess)[\s_-]*(\d+)\s*", name)
    return found and f"{_PREFIXES.get(found[1].lower(), found[1].upper())} {int(found[2])}"


def star_of(row: Any) -> str:
    """Return the number of a row's target, from its name or its file's; or else MAST's name."""
    name = str(row["target_name"]).strip()
    catalogue = _CATALOGUES.get(str(row["mission"]).partition(" ")[0], "")
    in_file = re.search(rf"(?i)_({catalogue}-?\d+)_", str(row["productFilename"]))
    spellings = name, catalogue + name, in_file[1] if in_file else ""
    return next(filter(None, map(catalogue_number, spellings)), name)


def offsets(rows: Any, target: str) -> list[float | None]:
    """Return how many arcseconds each row's star lies from the target, where that is known."""
    from astropy.coordinates import SkyCoord
    from astroquery.mast.utils import resolve_object

    found: list[float | None] = []
    place = None
    for row in rows:
        ra, dec, distance = (_number(row, name) for name in ("s_ra", "s_dec", "distance"))
        if star_of(row) == target:
            found.append(0.0)
        elif np.isfinite(ra + dec):
            place = resolve_object(target) if place is None else place
            found.append(float(place.separation(SkyCoord(ra, dec, unit="deg")).arcsec))
        else:
            found.append(distance if distance > 0 else None)
    return found


def own_products(
    found: Sequence[Product], target: str, wanted: str | None
) -> tuple[list[Product], dict[str, list[str]]]:
    """Return the target's own files, and for each mission notes on how its star was told.

    ``wanted`` is the mission that was asked for, if one was.
    """
    own, notes, strangers, passed = [], {}, [], []
    for mission in dict.fromkeys(p.mission for p in found if wanted in (None, p.mission)):
        listed = _without_aliases([p for p in found if p.mission == mission])
        stars = _stars(listed)
        star = _identified(stars, target, mission)
        own += [p for p in listed if p.star == star]
        if star is None:
            near = [_described(*each) for each in stars.items()]
            strangers += near
            passed.append(
                f"No {mission} light curve is surely of {target}. Near it are "
                f"{'; '.join(near[:6])}. If one of those is your star, fetch it by that number."
            )
        else:
            taken = f"{target} is taken to be {_described(star, stars[star])}."
            notes[mission] = [taken] * (star != target)
    if not own:
        nearby = f" Near it are {'; '.join(strangers[:6])}." if strangers else ""
        raise FetchError(
            f"MAST has no {wanted or 'Kepler, K2 or TESS'} light curve that is surely of "
            f"{target!r}.{nearby} If one of those is your star, fetch it by that number."
        )
    return own, {mission: [*about, *passed] for mission, about in notes.items()}


def other_missions(found: Sequence[Product], target: str, wanted: str | None) -> list[str]:
    """Say so if the search covered only the mission whose catalogue the target's number is from."""
    mission = next((p.mission for p in found if p.star == target), None)
    if wanted is not None or mission is None or any(p.mission != mission for p in found):
        return []
    return [
        f"Only {mission} was searched, as the number is its own; {option('mission')} tries another."
    ]


def _without_aliases(products: Sequence[Product]) -> list[Product]:
    """Give a star that is listed by another name the number of the one that lies in its place."""
    numbered = _stars([p for p in products if catalogue_number(p.star)])

    def renamed(product: Product) -> Product:
        if catalogue_number(product.star) or (own := product.offset or 0.0) > _SAME_STAR:
            return product
        twins = [s for s, offset in numbered.items() if abs((offset or 0) - own) <= _CLEARLY_NEARER]
        return replace(product, star=twins[0]) if len(twins) == 1 else product

    return [renamed(product) for product in products]


def _stars(products: Sequence[Product]) -> dict[str, float | None]:
    """Return each star's offset, the nearest first and those with none last."""
    stars: dict[str, float | None] = {}
    for product in sorted(products, key=lambda p: np.inf if p.offset is None else p.offset):
        stars.setdefault(product.star, product.offset)
    return stars


def _identified(stars: dict[str, float | None], target: str, mission: str) -> str | None:
    if catalogue_number(target) and target.split()[0] == _CATALOGUES.get(mission):
        return target if target in stars else None
    # A star with no position was listed because its aperture covers the target's.
    (nearest, star), *others = sorted((offset or 0.0, star) for star, offset in stars.items())
    alone = not others or others[0][0] > nearest + _CLEARLY_NEARER
    return star if alone and nearest <= _SAME_STAR else None


def _described(star: str, offset: float | None) -> str:
    if offset is None:
        return f"{star}, for which MAST gives no position"
    return f"{star}, {offset:.1f} arcsec away"


def _number(row: Any, name: str) -> float:
    return float(np.ma.filled(row[name], np.nan)) if name in row.colnames else np.nan
