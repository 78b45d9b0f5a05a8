"""Columns that sort the rows into groups: instruments, and states such as the side of the pier."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from ..._arrays import Floats, Ints
from . import names
from .columns import Roles, find_column, named_column
from .offsets import Offset, measure_offset
from .sheet import Choices, Rows, Sheet, count, floats_of, labels, listing, option, unmask

_INSTRUMENT = re.compile(
    r"(inst(r(ume(nt)?)?)?|cam(era)?|visit|tel(escop(e)?)?|obs(erver|ervatory)|obs(?=code|id)|site"
    r"|station|survey|mission|detector|facility|dataset)(name|code|id|no|number)?"
)
_STATE = re.compile(r".*(meridian|flip|pier).*")
# These may follow one another with no overlap, and still differ only by their apertures.
_STRETCH = re.compile(r"sector|quarter|campaign|source|field|ccd(id)?|chip")
# These say where the dips or the bad points are, so of course their groups differ in brightness.
_VERDICT = re.compile(
    r"(in|is)?(transit|eclipse|dip|event|occult\w*|outlier)s?|oot|model|fit|mask(ed)?|clip(ped)?"
    r"|reject(ed)?|variability|mirrored|quality|dquality|flags|phase|snr|comments?|notes?"
)
_FEWEST_ROWS = 5  # that can set a level of their own
_MOST_GROUPS, _MOST_SETTINGS = 100, 4  # a column with more whole numbers, or others, measures
_FEW_CHANGES = 4
_PAUSE = 0.1  # days: after longer, the baseline is another night's in any case


class Groups(NamedTuple):
    """Each row's instrument, if there are several, and the days at which some state changes."""

    instruments: np.ndarray | None
    changes: Floats


def find_groups(
    sheet: Sheet, roles: Roles, choices: Choices, days: Floats, flux: Floats, rows: Rows
) -> Groups:
    """Look through the columns that have no other use, for the sorted rows that are left."""
    chosen, found = None if choices.instrument is True else choices.instrument, {}
    if chosen is not None and chosen is not False:
        name = named_column(sheet, chosen, "instrument")
        found[name] = _pooled(_cells(sheet, name, rows))
    used = {roles.time, roles.flux, roles.error, roles.background, roles.band}
    used |= {"exposure_time"} if "reading" in sheet.meta else set()  # it has been looked at
    used |= {find_column(sheet, name) for name in choices.keep}
    joined = roles.target if choices.target else None  # one star's names in several fields
    changes, others = [np.empty(0)], {}
    for name, cells in _labelling(sheet, {*used, *found}, rows):
        if _STATE.fullmatch(names.key(name)):
            changes.append(_changes(name, cells, days, rows))
        elif chosen is None and (name == joined or _INSTRUMENT.fullmatch(names.key(name))):
            found[name] = _pooled(cells)
        elif chosen is None:
            others[name] = _pooled(cells)
    offsets = _offsets(others, _joined(found), days, flux)
    # One column is enough to go by: many that describe the observers would make hundreds of groups.
    if best := max(offsets, key=offsets.__getitem__, default=None):
        if offsets[best].certain:
            found[best] = others[best]
            del offsets[best]
        elif offsets[best].size and _joined(found) is None:
            rows.cautions.append(_doubt(sheet, best, offsets[best].size))
    for name in offsets:
        pauses = np.diff(days)[others[name][1:] != others[name][:-1]]
        if pauses.size <= _FEW_CHANGES and pauses.min() < _PAUSE:
            changes.append(_changes(name, others[name], days, rows))
    instruments = _joined(found)
    if instruments is not None and not (list(found) == ["instrument"] and "reading" in sheet.meta):
        kinds = np.unique(instruments)
        rows.notes.append(
            f"By {listing(name for name in found if _divides(found[name], None))}, the rows are "
            f"from {kinds.size} instruments, whose levels may differ: {listing(kinds, 8)}."
        )
    return Groups(instruments, np.unique(np.concatenate(changes)))


def _labelling(
    sheet: Sheet, used: Collection[str | None], rows: Rows
) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the columns that hold a few different labels, and not measurements."""
    for name in sheet.columns:
        if name in used:
            continue
        known = any(kind.fullmatch(names.key(name)) for kind in (_INSTRUMENT, _STATE))
        measured = names.is_error(name) or names.measure(name) or names.time_rank(name) is not None
        if not known and (measured or any(map(_VERDICT.fullmatch, names.words(name)))):
            continue
        sample = sheet.sample(name)
        if not isinstance(sample, np.ndarray) or sample.ndim != 1:
            continue
        if not known:
            if sample.dtype.kind not in "biufSUO":
                continue
            most = _MOST_SETTINGS if np.any(floats_of(sample) % 1 > 0) else _MOST_GROUPS
            if not 1 < len(set(labels(sample))) <= most:
                continue
        cells = _cells(sheet, name, rows)
        if _divides(cells, None):
            yield name, cells


def _cells(sheet: Sheet, name: str, rows: Rows) -> np.ndarray:
    column = sheet.columns[name][rows.index]
    if unmask(column)[0].dtype.kind not in "iuf":
        return labels(column).astype(str)
    values, codes = np.unique(floats_of(column), return_inverse=True)
    return np.array(["" if np.isnan(value) else f"{value:.16g}" for value in values])[codes]


def _codes(cells: np.ndarray) -> Ints:
    return np.unique(cells, return_inverse=True)[1]


def _pooled(cells: np.ndarray) -> np.ndarray:
    """Put together the labels that are too rare to have a level each, and the blank ones."""
    kinds, codes, sizes = np.unique(cells, return_inverse=True, return_counts=True)
    rare = sizes < _FEWEST_ROWS
    if kinds.size <= _MOST_GROUPS:  # a rare spelling of a common label is a slip
        keys = [names.key(normalize("NFKC", kind)) for kind in kinds]
        common = {key: kind for key, kind, few in zip(keys, kinds, rare, strict=True) if not few}
        for i in np.flatnonzero(rare):
            kinds[i], rare[i] = common.get(keys[i], kinds[i]), keys[i] not in common
    if sizes[rare].sum() > 0.9 * cells.size:  # it numbers the exposures
        return np.full(cells.size, "others")
    return np.where((rare & (rare.sum() > 1)) | (kinds == ""), "others", kinds)[codes]


def _divides(cells: np.ndarray, groups: np.ndarray | None) -> bool:
    """Whether labels tell apart any rows that the groups so far do not."""
    if groups is None:
        return bool(np.any(cells != cells[0]))
    codes = _codes(groups)
    return np.unique(codes * cells.size + _codes(cells)).size > codes.max() + 1


def _joined(columns: dict[str, np.ndarray]) -> np.ndarray | None:
    joined = None
    for cells in columns.values():
        if _divides(cells, joined):
            joined = cells if joined is None else np.char.add(np.char.add(joined, " "), cells)
    return joined


def _changes(name: str, cells: np.ndarray, days: Floats, rows: Rows) -> Floats:
    """Return the times at which a label changes while the observations go on."""
    days, cells = days[cells != ""], cells[cells != ""]
    after = np.flatnonzero(cells[1:] != cells[:-1]) + 1
    if after.size:
        often = "once" if after.size == 1 else count(after.size, "time")
        rows.notes.append(f"Column {name!r} changes {often}, so the flux may step there.")
    return (days[after - 1] + days[after]) / 2


def _offsets(
    columns: dict[str, np.ndarray], known: np.ndarray | None, days: Floats, flux: Floats
) -> dict[str, Offset]:
    """Measure the offset for each column that divides the groups already known, within those."""
    groups = np.zeros(days.size, int) if known is None else _codes(known)
    order = np.argsort(groups, kind="stable")
    paired = np.diff(groups[order]) == 0
    offsets = {}
    for name, cells in columns.items():
        if _divides(cells, known):
            offset = measure_offset(_codes(cells)[order], paired, days[order], flux[order])
            stretch = offset.size > 0 and _STRETCH.fullmatch(names.key(name))
            offsets[name] = offset._replace(certain=True) if stretch else offset
    return offsets


def _doubt(sheet: Sheet, name: str, offset: float) -> str:
    cure = f"give {option('instrument')} that name" if sheet.kind else "name it 'instrument'"
    return (
        f"Column {name!r} splits the rows into groups whose brightness differs by {offset:.2%}. "
        f"That is taken as the star's own change. If they are different instruments, {cure}."
    )
