"""Columns that sort the rows into groups: instruments, and states such as the side of the pier."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
from astropy.stats import mad_std

from ..._arrays import Flags, Floats, Ints
from . import names
from .rows import Rows
from .sheet import Sheet, count, floats_of, labels, listing, option, unmask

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
_GAP = 5  # steps
_SIGMAS = 5


class Groups(NamedTuple):
    """Each row's instrument, if there are several, and the days at which some state changes."""

    instruments: np.ndarray | None
    changes: Floats


def find_groups(
    sheet: Sheet, chosen: str | bool | None, used: Collection[str], days: Floats, flux: Floats,
    rows: Rows,
) -> Groups:  # fmt: skip
    """Look through the columns that are not ``used``, for the sorted rows that are in use.

    ``chosen`` is the column of instruments, `False` for none, or `None` to find any.
    """
    found = {chosen: _pooled(_cells(sheet, chosen, rows))} if isinstance(chosen, str) else {}
    changes, others = [np.empty(0)], {}
    for name, cells in _labelling(sheet, {*used, *found}, rows):
        if _STATE.fullmatch(names.key(name)):
            changes.append(_changes(name, cells, days, rows))
        elif chosen is None and _INSTRUMENT.fullmatch(names.key(name)):
            found[name] = _pooled(cells)
        elif chosen is None:
            others[name] = _pooled(cells)
    offsets = _offsets(others, _joined(found), days, flux)
    # One column is enough to go by: many that describe the observers would make hundreds of groups.
    if sure := [name for name, (certain, _) in offsets.items() if certain]:
        best = max(sure, key=offsets.__getitem__)
        found[best] = others[best]
        del offsets[best]
    doubt = max(offsets, key=offsets.__getitem__, default=None)
    if doubt and offsets[doubt][1] and _joined(found) is None:
        rows.cautions.append(_doubt(sheet, doubt, offsets[doubt][1]))
    for name in offsets:
        if np.count_nonzero(others[name][1:] != others[name][:-1]) <= _FEW_CHANGES:
            changes.append(_changes(name, others[name], days, rows))
    instruments = _joined(found)
    if instruments is not None and not (list(found) == ["instrument"] and "reading" in sheet.meta):
        kinds = np.unique(instruments)
        rows.notes.append(
            f"By {listing(name for name in found if _divides(found[name], None))}, the rows are "
            f"from {kinds.size} instruments, whose levels may differ: {listing(kinds, 8)}."
        )
    return Groups(instruments, np.unique(np.concatenate(changes)))


def _labelling(sheet: Sheet, used: Collection[str], rows: Rows) -> Iterator[tuple[str, np.ndarray]]:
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
        rows.notes.append(
            f"Column {name!r} changes {count(after.size, 'time')}, so the flux may step there."
        )
    return (days[after - 1] + days[after]) / 2


def _offsets(
    columns: dict[str, np.ndarray], known: np.ndarray | None, days: Floats, flux: Floats
) -> dict[str, tuple[bool, float]]:
    """Measure `_offset` for each column that divides the groups already known, within those."""
    groups = np.zeros(days.size, int) if known is None else _codes(known)
    order = np.argsort(groups, kind="stable")
    paired = np.diff(groups[order]) == 0
    offsets = {}
    for name, cells in columns.items():
        if _divides(cells, known):
            certain, size = _offset(_codes(cells)[order], paired, days[order], flux[order])
            offsets[name] = certain or bool(size and _STRETCH.fullmatch(names.key(name))), size
    return offsets


def _offset(codes: Ints, paired: Flags, days: Floats, flux: Floats) -> tuple[bool, float]:
    """Return whether groups surely differ in level, and the largest significant share by which.

    Groups are compared where one gives way to another, so the star's own changes cancel. The
    difference is certain if it recurs, and cannot be a dip that is marked.
    """
    from scipy.special import stdtrit

    after = np.flatnonzero(paired & (np.diff(codes) != 0)) + 1
    steps, level = np.diff(flux), abs(float(np.median(flux))) or 1.0
    within = np.delete(steps, after - 1)
    noise = float(mad_std(within)) if within.size >= _FEWEST_ROWS else 0.0
    usual = float(np.percentile(np.abs(within), 99)) if within.size else 0.0
    low, high = np.sort([codes[after - 1], codes[after]], axis=0)
    jumps = steps[after - 1] * np.where(codes[after] == high, 1, -1)
    pairs = low * codes.size + high
    found = [(False, 0.0)]
    for pair in np.unique(pairs):
        own, rows = jumps[pairs == pair], after[pairs == pair]
        jump, n = float(np.median(own)), own.size
        if n > _FEW_CHANGES:
            # A paired t test, with the median's error, and one false alarm in 100,000.
            error = 1.25 * max(noise, float(mad_std(own))) / np.sqrt(n)
            if abs(jump) > max(_SIGMAS, stdtrit(n - 1, 1 - 1e-5)) * error:
                fainter = (low if jump > 0 else high)[pairs == pair][0]
                found.append((not _marks_dips(codes == fainter, rows, days), abs(jump)))
                continue
        if n <= 2 * _FEW_CHANGES and abs(jump) > max(_SIGMAS * noise, usual):
            found.append((False, abs(jump)))
    certain, jump = max(found)
    return certain, jump / level


def _marks_dips(faint: np.ndarray, after: Ints, days: Floats) -> bool:
    """Whether the fainter rows are a minority that comes in runs, with no gap beside them."""
    runs = np.count_nonzero(np.diff(faint.astype(int), prepend=0) == 1)
    unbroken = np.median(days[after] - days[after - 1]) < _GAP * np.median(np.diff(days))
    return bool(faint.mean() < 0.4 and faint.sum() >= 1.8 * runs and unbroken)


def _doubt(sheet: Sheet, name: str, offset: float) -> str:
    cure = f"give {option('instrument')} that name" if sheet.kind else "name it 'instrument'"
    return (
        f"Column {name!r} splits the rows into groups whose brightness differs by {offset:.2%}. "
        f"That is taken as the star's own change. If they are different instruments, {cure}."
    )
