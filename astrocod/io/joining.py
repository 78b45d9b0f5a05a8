"""Several light curves of one star, joined into one for each band."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .._arrays import Floats
from ..errors import InputError
from .curve import TIMES_IN_META, Curve
from .light_time import on_one_clock, system_name
from .readers.exposure import typical_exposure
from .readers.sheet import check_length, count

_DAY = 86400.0
_SAME_STAR = 30 / 3600  # degrees: room for decades of proper motion between two catalogues


def join_bands(parts: Sequence[Curve]) -> dict[str, Curve]:
    """Join the parts that share a band. If all do, that band is ``""``."""
    from astropy.coordinates import angular_separation

    bands = dict.fromkeys(part.meta.get("band", "") for part in parts)
    if len(bands) < 2 or "" in bands:
        return {"": join(parts)}
    # Each mission has its own name for a star, so only positions can show a mistake.
    places = np.radians([(p.meta["ra"], p.meta["dec"]) for p in parts if "dec" in p.meta])
    if len(places) and np.degrees(angular_separation(*places.T, *places[0])).max() > _SAME_STAR:
        raise InputError("The collection mixes stars at different places. Pass those of one.")
    return {band: join([part for part in parts if part.meta["band"] == band]) for band in bands}


def join(parts: Sequence[Curve]) -> Curve:
    """Join stretches of one light curve, each divided by its median as apertures differ."""
    if len(parts) == 1:
        return parts[0]
    check_length(sum(part.time.size for part in parts))
    _check_alike(parts)
    levels = [float(np.median(part.flux)) for part in parts]
    if min(levels) <= 0:
        raise InputError("A light curve in the collection has no positive flux. Leave it out.")
    systems = [system_name(part) for part in parts]
    parts = on_one_clock(parts)
    order = np.argsort(np.concatenate([part.time for part in parts]), kind="stable")

    def rows(values: Sequence[Any]) -> Any:
        pairs = zip(values, parts, strict=True)
        return np.concatenate([np.broadcast_to(v, part.time.shape) for v, part in pairs])[order]

    notes = _merged_notes(parts)
    notes.append(f"Joined {count(len(parts), 'light curve')}, each divided by its median flux.")
    errors = [part.error for part in parts if part.error is not None]
    if 0 < len(errors) < len(parts):
        notes.append("Some of them have no errors, so the errors of the others are ignored.")
    spans = sorted((part.time[0], part.time[-1]) for part in parts)
    if not parts[0].clock.relative and any(b[0] < a[1] for a, b in pairwise(spans)):
        notes.append("They overlap in time, and are treated as independent measurements.")
    exposure, exposures = typical_exposure(
        rows([part.exposure if part.exposures is None else part.exposures for part in parts])
    )
    meta = {key: value for part in reversed(parts) for key, value in part.meta.items()}
    unmatched = [part.meta.get("unmatched_clock") for part in parts]
    meta.pop("unmatched_clock", None)
    systems = [name if odd else "" for name, odd in zip(systems, unmatched, strict=True)]
    instruments = rows(_instruments(parts, systems))
    if "exposure_time" in meta:
        meta["exposure_time"] = exposure * _DAY
    for key in set(TIMES_IN_META) & set(meta):
        meta[key] = np.sort(np.concatenate([part.meta.get(key, ()) for part in parts]))
    if cautions := tuple(dict.fromkeys(text for part in parts for text in part.cautions)):
        meta["cautions"] = list(cautions)
    level: Floats = rows(levels)
    shared = [name for name in parts[0].covariates if all(name in p.covariates for p in parts)]
    return Curve(
        rows([part.time for part in parts]),
        rows([part.flux for part in parts]) / level,
        rows(errors) / level if len(errors) == len(parts) else None,
        parts[0].clock,
        exposure,
        meta,
        tuple(notes),
        cautions,
        {name: rows([part.covariates[name] for part in parts]) for name in shared},
        exposures,
        instruments if np.any(instruments != instruments[0]) else None,
    )


def _instruments(parts: Sequence[Curve], systems: Sequence[str]) -> list[Any]:
    """Name each part by whatever tells it from another: its telescope, cadence or clock."""
    telescopes = [part.meta.get("telescope", "") for part in parts]
    cadences = [f"{float(f'{p.exposure * _DAY:.2g}'):g} s" if p.exposure else "" for p in parts]
    telling = [words for words in (telescopes, cadences, systems) if len(set(words)) > 1]
    titles = [" ".join(filter(None, (words[i] for words in telling))) for i in range(len(parts))]
    return [
        title or "others" if part.instruments is None else part.instruments
        for title, part in zip(titles, parts, strict=True)
    ]


def _merged_notes(parts: Sequence[Curve]) -> list[str]:
    """Give once what holds for all the parts, and say which part each other note is about."""
    shared = [note for note in parts[0].notes if all(note in part.notes for part in parts)]
    notes = [f"In each part: {note}" for note in shared]
    for number, part in enumerate(parts, 1):
        if own := [note for note in part.notes if note not in shared]:
            notes.append(f"Part {number}: {' '.join(own)}")
    return notes


def _check_alike(parts: Sequence[Curve]) -> None:
    cures = {
        "band": "Pass a mapping from each band to its light curve.",
        "target": "Pass the light curves of one of them.",
    }
    for key, cure in cures.items():
        found = sorted({part.meta[key] for part in parts if key in part.meta})
        if len(found) > 1:
            raise InputError(f"The collection mixes {key}s: {', '.join(found)}. {cure}")
