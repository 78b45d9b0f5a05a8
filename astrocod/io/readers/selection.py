"""Keeping the good rows of one object in one band."""

from __future__ import annotations

from collections import Counter
from typing import Any

import astropy.units as u
import numpy as np
from astropy.coordinates import angular_separation

from ..._arrays import Flags
from ...errors import InputError
from . import names
from .columns import Roles, companion
from .layouts import IS_LIMIT, LIMITS, QUALITY_BITS, Layout, bits
from .sheet import Choices, Rows, Sheet, count, floats_of, labels, listing, option

_SAME_PLACE = 2 * u.arcsec  # about the seeing: a survey from the ground resolves nothing closer


def select(
    sheet: Sheet, layout: Layout, roles: Roles, choices: Choices, rows: Rows, meta: dict[str, Any]
) -> None:
    """Keep one band of one object, and record which in ``meta``."""
    found = {"band": roles.band, "target": roles.target}
    if layout.aliases and choices.target is None and found["target"]:
        aliases = [
            name for name, _ in Counter(labels(sheet.columns[found["target"]])).most_common()
        ]
        meta["target"], found["target"] = aliases[0], None
        if len(aliases) > 1:
            rows.notes.append(f"{listing(aliases)} are taken as names of one star.")
    # What the user chose goes first, since it may leave only one of the other.
    for role in sorted(found, key=lambda role: getattr(choices, role) is None):
        name, wanted = found[role], getattr(choices, role)
        if role == "target" and _asks_to_join(wanted):
            if name:
                _join(sheet, name, wanted, rows, meta)
        elif name:
            _keep_one(sheet, name, role, wanted, rows, meta)
        elif wanted and names.key(meta.setdefault(role, str(wanted))) != names.key(wanted):
            raise InputError(f"Its only {role} is {meta[role]!r}. Leave out {option(role)}.")
    if name := names.find(sheet.columns, layout.uniform):
        kinds = {cell.upper() for cell in labels(sheet.columns[name])[rows.index]} - {""}
        if len(kinds) > 1:
            rows.cautions.append(
                f"Column {name!r} mixes {listing(sorted(kinds))}, whose zero points may differ. A "
                "step between them would pass for a dip: keep the rows of one."
            )


def drop_flagged(sheet: Sheet, layout: Layout, roles: Roles, rows: Rows) -> Flags:
    """Drop the rows that flags condemn. Return those whose flags could only mean a false dip."""
    doubted = np.zeros(len(sheet.columns[roles.flux]), bool)
    if "time_bin_size" in sheet.columns:
        return doubted  # binning has averaged the flags, whose bits now mean nothing
    tests = {f"{LIMITS} l{names.key(roles.flux)}": IS_LIMIT, **layout.bad}  # l_Vmag is CDS's
    if quality := names.matching(sheet.columns, layout.quality):
        shared = QUALITY_BITS["Kepler"][0] & QUALITY_BITS["TESS"][0]
        faults, harmless = QUALITY_BITS.get(layout.band or "", (shared, 0))
        doubted = bits(~(harmless | layout.harmless))(sheet.columns[quality[0]])
        rows.drop(bits(faults)(sheet.columns[quality[0]])[rows.index], _flagged(quality[0]))
    for template, test in tests.items():
        if name := companion(sheet, layout, roles.flux, template):
            rows.drop(test(sheet.columns[name])[rows.index], _flagged(name))
    return doubted


def _flagged(name: str) -> str:
    return f"flagged as bad in {name!r}"


def _asks_to_join(wanted: Any) -> bool:
    return isinstance(wanted, list | tuple) or str(wanted).lower() == "all"


def _join(sheet: Sheet, name: str, wanted: Any, rows: Rows, meta: dict[str, Any]) -> None:
    """Keep the rows of several names for one star, as a survey gives it in overlapping fields."""
    every = labels(sheet.columns[name])
    cells = every[rows.index]
    present = [cell for cell, _ in Counter(cells).most_common() if cell]
    if not isinstance(wanted, str):
        asked = list(map(str, wanted))
        if unknown := set(asked) - set(every):
            raise InputError(
                f"There is no target {min(unknown)!r}. Choose among {listing(present)}."
            )
        present = [cell for cell in present if cell in asked]
        rows.drop(~np.isin(cells, present), f"whose {name!r} is none of {listing(asked)}")
    if present:
        meta["target"] = present[0]
    if len(present) > 1:
        _check_one_place(sheet, every[rows.index], present, rows)
        rows.notes.append(f"{listing(present)} are joined as one star.")


def _check_one_place(sheet: Sheet, cells: np.ndarray, present: list[str], rows: Rows) -> None:
    """Refuse to join objects that the table itself puts at different places."""
    found = [names.find(sheet.columns, axis) for axis in ("ra", "dec")]
    if not (found[0] and found[1]):
        return
    ra, dec = (floats_of(sheet.columns[axis])[rows.index] * u.deg for axis in found if axis)
    _, firsts = np.unique(np.where(np.isfinite(ra + dec), cells, ""), return_index=True)
    firsts = firsts[np.isin(cells[firsts], present)]
    apart = angular_separation(ra[firsts], dec[firsts], ra[firsts[:1]], dec[firsts[:1]])
    if np.any(apart > _SAME_PLACE):
        raise InputError(
            f"{listing(present)} lie up to {np.nanmax(apart).to_value(u.arcsec):.0f} arcsec apart, "
            f"so they are not one star. Choose one with {option('target')}."
        )


def _keep_one(
    sheet: Sheet, name: str, role: str, wanted: Any, rows: Rows, meta: dict[str, Any]
) -> None:
    cells = labels(sheet.columns[name])[rows.index]
    tally = Counter(cells)
    if wanted is None and len(tally) > max(cells.size / 2, 20) and role == "target":
        return  # the column numbers the rows or names the frames
    chosen = [cell for cell in tally if cell]
    if wanted is not None:
        spellings = (names.key(wanted), f"z{names.key(wanted)}")  # ZTF writes g as zg
        similar = [cell for cell in tally if names.key(cell) in spellings]
        similar = similar or [cell for cell in tally if cell.endswith(f" {wanted}")]  # Johnson V
        chosen = [str(wanted)] if str(wanted) in tally else similar
    elif not chosen:
        return
    if len(chosen) != 1:
        problem = f"There is no {role} {wanted!r}" if wanted else f"The data mix {role}s"
        held = ", ".join(f"{listing([cell])} ({count(n)})" for cell, n in tally.most_common(24))
        cure = f"Choose one with {option(role)}."
        if role == "target":
            cure += " If they are all one star, 'all' joins them."
        if not sheet.kind:
            cure = f"Pass one, as in series[series[{name!r}] == {tally.most_common(1)[0][0]!r}]."
        raise InputError(f"{problem}: column {name!r} holds {held}. {cure}")
    if wanted is not None or names.key(name) != "wavelength":  # a bare number names no band
        meta[role] = chosen[0]
    if wanted is not None or tally[chosen[0]] > 1:  # else it is written once, for all the rows
        rows.drop(cells != chosen[0], f"whose {name!r} is not {chosen[0]!r}")
