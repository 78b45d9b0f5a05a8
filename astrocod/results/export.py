"""A result's numbers for other programs: JSON, a row of a table, and a posterior for ArviZ."""

from __future__ import annotations

import json
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from .frozen import thaw
from .intervals import Estimate, check_level
from .parts import CodAnswer, Ellipse, Silhouette
from .physical import physical
from .record import Record
from .tables import size_unit
from .text.cautions import cautions
from .units import MEASURES, PER_DAY, SHAPE, UNITS, bare

if TYPE_CHECKING:
    from astropy.table import QTable

_UNITS = {"length": "stellar radii", "speed": "1 / d", "velocity": "km / s", "tilt": "deg"}
_UNEXPLAINED = "unexplained"  # the kind that is exported when none is adequate
_MEASURED = (*MEASURES, *SHAPE, "epoch")


def to_json(result: Record, level: float) -> str:
    """Return every member but the images, draws and data, with null for what is not finite."""
    estimates = _estimates(result, level, *_MEASURED, *result.parameters)
    shape = _silhouette(result) | {
        **plain(result, "kinds", "families", "positive_b_probability"),
        "alternatives": [_silhouette(other) for other in result.alternatives],
        "events": _events(result),
        "systematics": _systematics(result),
        "profile": None if result.profile is None else records(result.profile),
    }
    document = {
        "target": result.target,
        "cautions": list(map(str, cautions(result))),
        **(shape if result.adequate else _blank(shape) | {"kind": _UNEXPLAINED}),
        "intervals": {k: None if np.isnan(v.low) else v[1:] for k, v in estimates.items()},
        "interval_level": None if result._samples is None else level,
        **plain(result, "adequate", "inadequacy", "noncircularity", "min_speed", "converged"),
        "convergence": result.convergence and vars(result.convergence),
        "goodness": result.goodness and vars(result.goodness),
        "colour": result.colour and vars(result.colour),
        "physical": _physical(result, level),
        "extinction": result.extinction and result.extinction._summary(min(level, 0.999)),
        "cloud": result.cloud and _silhouette(result.cloud),
        "cod": result.cod and _cod(result.cod),
        "time_system": result._clock.label,
        "units": _UNITS,
        "parameter_units": result._units,
        **plain(result, "priors", "notes", "options"),
        "versions": result._versions,
    }
    return json.dumps(_finite(thaw(document)), allow_nan=False)


def to_table(result: Record, level: float) -> QTable:
    """Return one row, with the same columns and types for every result, so that rows stack."""
    from .safe_table import TextSafeTable

    estimates = _estimates(result, level, *_MEASURED)
    ranked = sorted(result.kinds.items(), key=lambda item: -item[1])
    row: dict[str, Any] = {
        "target": result.target or "",
        "adequate": result.adequate,
        "kind": result.kind,
        "kind_probability": result.kinds.get(result.kind),
        "family": result.family or "",
        "weight": result.weight,
        "alternatives": len(result.alternatives),
        "noncircularity": result.noncircularity,
        "time_system": result._clock.label,
    }
    units = {"min_speed": PER_DAY}
    for name, values in estimates.items():
        for end, value in zip(("", "_low", "_high"), values, strict=True):
            row[name + end], units[name + end] = value, UNITS.get(name)
    row |= {
        "interval_level": None if result._samples is None else level,
        "min_speed": bare(result.min_speed),
        **plain(result.ellipse, "semi_major", "semi_minor", "eccentricity"),
        "unseen_share": result._unseen_share,
        "positive_b_probability": result.positive_b_probability,
        "colour_p_value": result.colour and result.colour.p_value,
        "misfit": result.goodness and result.goodness.misfit,
        "effective_draws": result.convergence and float(result.convergence.effective_draws),
        # As text, since plugins bring kinds and parameters of their own.
        "kinds": json.dumps({kind: round(share, 4) for kind, share in ranked if share >= 5e-5}),
        "parameters": json.dumps(
            {k: float(f"{bare(v):.6g}") for k, v in result.parameters.items()}
        ),
        "systematics": ", ".join(dict.fromkeys(each.name for each in result._systematics)),
        "cautions": ", ".join(dict.fromkeys(each.heading for each in cautions(result))),
        "inadequacy": result.inadequacy or "",
    }
    if not result.adequate:
        lost = "kind_probability weight semi_major semi_minor eccentricity unseen_share"
        row |= dict.fromkeys([*lost.split(), "positive_b_probability"])
        row |= {"kind": _UNEXPLAINED, "family": "", "alternatives": 0}
        row |= {"kinds": "{}", "parameters": "{}", "systematics": ""}
    return TextSafeTable({k: [math.nan if v is None else v] for k, v in row.items()}, units=units)


def to_arviz(result: Record) -> Any:
    """Return the draws as ArviZ's own container, with the labels among the sample statistics."""
    if (samples := result.samples) is None:
        raise InputError(
            "A linear program's answer has no posterior draws. Reconstruct again with refine and "
            "occulter at their defaults."
        )
    try:
        import arviz
    except ImportError as error:
        raise InputError('This needs ArviZ: pip install "astrocod[arviz]".') from error

    # Draws may stand in order of family, which ArviZ would take for a chain that is stuck.
    order = np.random.default_rng(0).permutation(len(samples))
    columns = {name: np.asarray(samples[name])[None, order] for name in samples.colnames}
    labels = {name: columns.pop(name) for name in ("kind", "family")}
    groups: dict[str, Any] = {"posterior": columns, "sample_stats": labels}
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups)
    return arviz.from_dict(groups)


def plain(part: object, *names: str) -> dict[str, Any]:
    """Return the named members, without units."""
    return {name: thaw(bare(getattr(part, name))) for name in names}


def _estimates(result: Record, level: float, *names: str) -> dict[str, Estimate]:
    check_level(level)
    found = {name: result._estimate(name, level) for name in names}
    if not result.adequate:  # nothing holds, but for roughly when the dip was
        found = {
            k: Estimate(v.value if k == "epoch" else np.nan, np.nan, np.nan)
            for k, v in found.items()
        }
    epochs = (x if np.isnan(x) else result._clock.to_user(x) for x in found["epoch"])
    return found | {"epoch": Estimate(*epochs)}


def _physical(result: Record, level: float) -> dict[str, Any] | None:
    if result.velocity is None or result._samples is None:
        return None
    clock, found = result._clock, {}
    for name, values in physical(result, level).items():
        if name == "next_transit":
            numbers, unit = [clock.to_user(clock.to_days(x)) for x in values], clock.label
        else:
            numbers, unit = list(map(bare, values)), str(values.value.unit)
        found[name] = dict(zip(values._fields, numbers, strict=True), unit=unit)
    return found


def _blank(shape: dict[str, Any]) -> dict[str, Any]:
    """Return the same keys with nothing in them, but for the epoch, which says which dip it is."""
    empty = {k: type(v)() if isinstance(v, dict | list | tuple) else None for k, v in shape.items()}
    kept = {"epoch": shape["epoch"], "ellipse": dict.fromkeys(shape["ellipse"]), "extent": None}
    return empty | kept | {"outline": None}


def _events(result: Record) -> list[dict[str, Any]] | None:
    if (events := result._events) is None:
        return None
    columns = {**events, "epoch": result._clock.to_user(events["epoch"])}
    columns["cycle"] = events["cycle"].astype(int)
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _systematics(result: Record) -> list[dict[str, Any]]:
    return [
        each._asdict()
        | {"time": None if np.isnan(each.time) else result._clock.to_user(each.time)}
        | {"unit": size_unit(each.name)}
        for each in result._systematics
    ]


def _ellipse(ellipse: Ellipse) -> dict[str, Any]:
    return plain(ellipse, *vars(ellipse), "axis_ratio", "eccentricity")


def _silhouette(body: Silhouette) -> dict[str, Any]:
    return {
        **plain(body, "kind", "family", "weight", *MEASURES, "extent", "remarks"),
        "parameters": {name: bare(value) for name, value in body.parameters.items()},
        "epoch": float(body._clock.to_user(body._epoch)),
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
