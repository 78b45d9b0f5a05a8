"""Occulter plugins, checked and divided into the bodies that are weighed."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from .._arrays import Floats
from ..errors import InputError, PluginError
from ..family import Family
from ..layers import Haze, Layer, Spot, flaw
from ..priors import Normal, Prior
from .body import SHAPE, Body
from .setting import SHARED

WEIGHT = 0.08  # a kind's prior weight, unless it states its own
_TAKEN = {*SHAPE, *SHARED, "kind", "family"} - {"axis_ratio", "tilt", "extinction_exponent"}


def bodies_of(occulters: Sequence[Any], only: Mapping[str, Collection[str]] = {}) -> list[Body]:
    """Return every family of the occulters, with its prior probability as its weight.

    ``only`` names the families that are wanted, for the kinds that are not wanted whole.
    """
    names = [getattr(occulter, "name", None) for occulter in occulters]
    for occulter, name in zip(occulters, names, strict=True):
        if not isinstance(name, str) or not name:
            raise PluginError(f"The occulter {type(occulter).__qualname__} needs a name, as text.")
        if names.count(name) > 1:
            raise InputError(f"occulter names {name!r} twice. Give each kind once.")
    bodies = []
    for occulter, share in zip(occulters, _shares(occulters, WEIGHT), strict=True):
        parts = list(getattr(occulter, "families", [occulter]))
        for part, within in zip(parts, _shares(parts, 1.0), strict=True):
            if occulter.name not in only or part.name in only[occulter.name]:
                bodies.append(_checked(Body(_family(part), occulter.name, share * within)))
    return _reweighed(bodies)


def with_priors(bodies: Sequence[Body], priors: Mapping[str, Prior]) -> list[Body]:
    """Return the bodies under the user's priors, less any that those exclude."""
    if placed := [name for name in (*SHAPE, "epoch", "impact_parameter") if name in priors]:
        # These follow from a field's whole map, which no one variable can hold to a prior.
        bodies = _reweighed([body for body in bodies if body.family.field is None])
        if not bodies:
            raise InputError(
                f"A free-form field takes no prior on {placed[0]}, which follows from its whole "
                "map. Leave that prior out, or weigh another kind."
            )
    if shaped := [name for name in SHAPE if name in priors]:
        bodies = _reweighed([body for body in bodies if not body.family.one_sided])
        if not bodies:
            raise InputError(
                f"A swarm takes no prior on {shaped[0]}, which describes a single body. Put one on "
                "a member's own parameter, such as member_radius_1, or weigh another kind."
            )
    if not (own := {name: prior for name, prior in priors.items() if name not in SHARED}):
        return list(bodies)
    known = [name for body in bodies for name in body.reported(body.probes(2))]
    known = list(dict.fromkeys([*known, *SHAPE, *SHARED]))
    if unknown := [name for name in own if name not in known]:
        raise InputError(
            f"priors names {unknown[0]!r}, which no family that is weighed has. Choose from "
            f"{', '.join(known)}."
        )
    with np.errstate(all="ignore"):
        kept = [each for body in bodies if (each := body.with_priors(own))]
    stated = "; ".join(f"{name} {prior}" for name, prior in own.items())
    if not any(body.given for body in kept) and (not kept or set(own) != {"tilt"}):
        raise InputError(
            f"No family that is weighed can meet these priors: {stated}. Check them and their "
            "units, and give none on a parameter that follows from the others."
        )
    for body in kept:
        if body.given and (fault := _fault(body, body.probes())):
            raise InputError(f"Under the priors ({stated}), {body.name!r} {fault}. Narrow them.")
    return _reweighed(kept)


def _reweighed(bodies: Sequence[Body]) -> list[Body]:
    total = sum(body.weight for body in bodies)
    return [replace(body, weight=float(body.weight / total)) for body in bodies]


def _shares(parts: Sequence[Any], default: float) -> Floats:
    weights = [getattr(part, "weight", default) for part in parts]
    if not parts or not all(isinstance(w, int | float) and 0 < w < np.inf for w in weights):
        raise PluginError(f"An occulter's weights are {weights}. Each must be a positive number.")
    return np.divide(weights, sum(weights))


def _family(part: Any) -> Family:
    name = getattr(part, "name", None)
    if not (isinstance(name, str) and hasattr(part, "layers")):
        raise PluginError(
            f"The occulter {name or type(part).__qualname__!r} needs a name and a layers() method."
        )
    if isinstance(part, Family):
        return part
    members = "priors", "layers", "parameters", "units", "remarks", "field", "loadings"
    own = {"priors": None} | {key: getattr(part, key) for key in members if hasattr(part, key)}
    return Family(name=name, **own)  # type: ignore[arg-type]


def _checked(body: Body) -> Body:
    family = body.family

    def expect(holds: Any, fault: str | None) -> None:
        if not holds:
            raise PluginError(f"The occulter {body.name!r} {fault}.")

    expect(
        isinstance(family.priors, Mapping) and family.priors and all(family.priors.values()),
        "needs priors: a mapping from names to those of astrocod.interfaces, such as Normal",
    )
    expect(set(family.polar or ()) <= set(family.priors), "must name two of its priors in polar")
    turns = "always", "if needed", "if promising", "last"
    expect(family.tried in turns, f"has tried={family.tried!r}")
    z = body.probes(5)  # unlike any likely number of columns
    expect(not (fault := _fault(body, z)), fault)
    if family.field is not None:
        prior, (first, *further) = family.priors.get(family.field), body.typical
        expect(
            isinstance(prior, Normal) and prior == Normal(0, 1, prior.size),
            "must name in field a parameter whose prior is Normal(0, 1, size)",
        )
        expect(
            family.loadings and isinstance(first, Haze) and not further,
            "has a field, so it needs loadings(), and its layers() must return one Haze",
        )
    try:
        reported = body.reported(z)
    except Exception as error:
        raise PluginError(
            f"The occulter {body.name!r} failed in parameters(): {error!r}. That method takes the "
            "same keywords as layers(), and returns a mapping from names to arrays of the same "
            "kind."
        ) from error
    taken = sorted(_TAKEN & set(reported) - {"period"})
    expect(not taken, f"reports {taken}, which the fit does for every kind. Choose other names")
    expect(not isinstance(family.remarks, str), "must give its remarks as a list of sentences")
    unknown = set(family.units.values()) - {"stellar radii", "deg", ""}
    expect(not unknown, f"has the units {unknown}. Use 'stellar radii' or 'deg'")
    return body


def _fault(body: Body, z: Floats) -> str | None:
    """Return what is wrong with the layers of these draws, if anything."""
    layers = body.build(z)[0]
    if not (layers and all(isinstance(each, Layer) for each in layers)):
        return "must return a list of layers"
    if isinstance(layers[0], Spot):
        return "starts with a Spot, but the first layer sets the path"
    for layer in layers:
        for each in fields(layer):
            value, where = getattr(layer, each.name), f"{type(layer).__name__}.{each.name}"
            axes = 3 if isinstance(layer, Haze) and each.name == "optical_depth" else 2
            if np.ndim(value) >= 2 and (np.ndim(value) != axes or len(value) not in (1, len(z))):
                return f"gives {where} the shape {np.shape(value)}; it needs a row for each draw"
            if np.isnan(value).any():
                return f"gives NaN for {where}"
            if each.name in ("radius", "radii", "optical_depth") and np.min(value) < 0:
                return f"gives a negative {where}"
        if fault := flaw(layer):
            return fault
    return None
