"""A result's numbers for other programs: JSON, and a row of a table."""

from __future__ import annotations

import json
import math
from typing import TYPE_CHECKING, Any

import astropy.units as u

from .frozen import thaw
from .parts import MEASURES, CodAnswer, Ellipse, Silhouette, bare

if TYPE_CHECKING:
    from astropy.table import QTable

    from .reconstruction import Reconstruction

_UNITS = {"length": "stellar radii", "speed": "1 / d", "velocity": "km / s", "tilt": "deg"}
_VERDICTS = ("adequate", "inadequacy", "families", "noncircularity", "positive_b_probability")


def to_json(result: Reconstruction, level: float) -> str:
    """Return every member but the images and the data, with null for what is not finite."""
    document = {
        "target": result.target,
        **_silhouette(result),
        "intervals": _intervals(result, level),
        "interval_level": None if result._samples is None else level,
        **plain(result, *_VERDICTS),
        "colour": result.colour and vars(result.colour),
        "alternatives": [_silhouette(other) for other in result.alternatives],
        "cod": result.cod and _cod(result.cod),
        "time_system": result._clock.label,
        "units": _UNITS,
        **plain(result, "notes", "options"),
        "versions": result._versions,
    }
    return json.dumps(_finite(thaw(document)), allow_nan=False)


def to_table(result: Reconstruction, level: float) -> QTable:
    """Return one row, with the same columns and types for every result, so that rows stack."""
    from astropy.table import QTable

    row: dict[str, Any] = {
        "target": result.target or "",
        "adequate": result.adequate,
        "family": result.family or "",
        "weight": result.weight,
        "alternatives": len(result.alternatives),
        "noncircularity": result.noncircularity,
        "epoch": _epoch(result),
        "time_system": result._clock.label,
    }
    units = {"tilt": u.deg}
    for name, interval in _intervals(result, level).items():
        values = bare(getattr(result, name)), *(interval or (None, None))
        for end, value in zip(("", "_low", "_high"), values, strict=True):
            row[name + end], units[name + end] = value, MEASURES[name]
    row |= {
        "interval_level": None if result._samples is None else level,
        **plain(result.ellipse, "semi_major", "semi_minor", "tilt", "axis_ratio", "eccentricity"),
        "unseen_share": result._unseen_share,
        "positive_b_probability": result.positive_b_probability,
        "colour_p_value": result.colour and result.colour.p_value,
        "inadequacy": result.inadequacy or "",
    }
    return QTable({k: [math.nan if v is None else v] for k, v in row.items()}, units=units)


def plain(part: object, *names: str) -> dict[str, Any]:
    """Return the named members, without units."""
    return {name: thaw(bare(getattr(part, name))) for name in names}


def _intervals(result: Reconstruction, level: float) -> dict[str, Any]:
    return {
        name: None if getattr(result, name) is None else bare(result.interval(name, level))
        for name in MEASURES
    }


def _epoch(body: Silhouette) -> float:
    return float(body._clock.to_user(body._epoch))


def _ellipse(ellipse: Ellipse) -> dict[str, Any]:
    return plain(ellipse, *vars(ellipse), "axis_ratio", "eccentricity")


def _silhouette(body: Silhouette) -> dict[str, Any]:
    return {
        **plain(body, "family", "weight", *MEASURES, "extent"),
        "epoch": _epoch(body),
        "ellipse": _ellipse(body.ellipse),
        "unseen_share": body._unseen_share,
        "outline": None if body.outline is None else body.outline.tolist(),
    }


def _cod(cod: CodAnswer) -> dict[str, Any]:
    return {
        **plain(cod, "speed", "velocity", "impact_parameter", "extent"),
        **plain(cod, "auxiliary_point", "aspect_ratio", "tolerance"),
        "ellipse": _ellipse(cod.ellipse),
        "errors": {name: bare(pair) for name, pair in cod.errors.items()},
    }


def records(table: QTable) -> list[dict[str, Any]]:
    """Return a table's rows as JSON values."""
    rows = zip(*(column.value.tolist() for column in table.itercols()), strict=True)
    return _finite([dict(zip(table.colnames, row, strict=True)) for row in rows])


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
