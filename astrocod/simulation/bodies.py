"""What `~astrocod.simulate` takes as a body, each turned into a scene."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

import astropy.units as u

from .._numbers import number
from ..errors import AstrocodError, AstrocodWarning, InputError
from ..results.parts import Silhouette
from .families import PASS_THE_RESULT, Model, layers_of, models_of, plain_values
from .fitted import parts_may_meet, picture_of
from .parameters import DUST, PARAMETERS, checked_parameters
from .scene import Scene, kind_scene, layered_scene, moments, solid_scene
from .shapes import SHAPES, make_outline
from .spots import SPOT_NAME, spots_of

PATH = ("speed", "impact_parameter", "epoch", "period")  # which no body is shaped by
_ELLIPSES = ("ellipse", "upright ellipse")
_MANY_RINGS = {"outer_radius", "inclination", "tilt", "centre_y"}  # all that they report


@dataclass(frozen=True)
class Request:
    """The arguments that describe the body. Each is `None` where it was not given."""

    parameters: Mapping[str, Any]
    b: float | None
    size: Any
    axis_ratio: Any
    tilt: Any
    wavelength: float | None
    seed: int

    def refuse(self, body: str, cure: str, *names: str) -> None:
        """Refuse the arguments that this body has no use for."""
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(f"{body} has no {name}. {cure}")

    def values(self, *, keep_spots: bool = False) -> dict[str, Any]:
        """Return the body's own parameters, with ``tilt`` among them however it was given."""
        if self.b is not None and "centre_y" in self.parameters:
            raise InputError("Give either impact_parameter or the parameter centre_y, not both.")
        values = {
            name: value
            for name, value in self.parameters.items()
            if name not in PATH and (keep_spots or not SPOT_NAME.fullmatch(name))
        }
        if self.tilt is not None:
            values["tilt"] = once("tilt", self.tilt, values)
        return values


def once(name: str, value: Any, parameters: Mapping[str, Any]) -> Any:
    """Return a value that may be given by itself or in the parameters."""
    if value is not None and name in parameters:
        raise InputError(f"{name} is given twice: by itself and in parameters. Keep one.")
    return parameters.get(name, value)


def make_scene(body: Any, request: Request) -> Scene:
    """Build a body of any sort."""
    if isinstance(body, Silhouette):
        return _of_result(body, request)
    if isinstance(body, str):
        return _of_name(body, request)
    if hasattr(body, "layers") or hasattr(body, "families"):
        return _of_plugin(getattr(body, "name", type(body).__qualname__), models_of(body), request)
    return _of_outline(body, request)


def _of_name(name: str, request: Request) -> Scene:
    if name in (*SHAPES, *_ELLIPSES) or (name == "solid" and "flattening" in request.parameters):
        return _of_outline(name, request)
    if name not in PARAMETERS:
        if models := models_of(name):
            return _of_plugin(name, models, request)
        raise InputError(
            f"There is no body named {name!r}. Choose from {', '.join([*SHAPES, *PARAMETERS])}, "
            "name an occulter plugin or one of its families, or give an (n, 2) array of "
            f"vertices. {PASS_THE_RESULT}"
        )
    values = request.values()
    if foreign := set(values) - set(PARAMETERS[name]):
        models = models_of(name)
        if any(foreign & set(model.names) for model in models):
            return _of_plugin(name, models, request)
    if name == "rings" and set(values) - set(DUST) == _MANY_RINGS:
        # These names alone ask for the default rings. How they are held shows that a fit gave them.
        words = "These parameters say nothing of the rings' edges and optical depths"
        if isinstance(request.parameters, MappingProxyType):
            raise InputError(f"{words}. {PASS_THE_RESULT}")
        if isinstance(values["inclination"], u.Quantity):
            message = f"{words}, so the default ones are used. {PASS_THE_RESULT}"
            warnings.warn(message, AstrocodWarning, stacklevel=4)
    request.refuse(repr(name), "Shape it with parameters.", "axis_ratio")
    values = checked_parameters(name, values)
    scene = kind_scene(name, values, request.size, request.b, request.wavelength)
    return replace(scene, spots=spots_of(request.parameters))


def _of_outline(body: Any, request: Request) -> Scene:
    values, size, ratio = request.values(), request.size, request.axis_ratio
    named = body if isinstance(body, str) else None
    elliptical = named in (*_ELLIPSES, "solid")
    if set(values) - {"tilt"}:
        if not elliptical and named != "circle":
            raise InputError(
                "Parameters do not fix a polygon. Shape one with size, axis_ratio and tilt. "
                + PASS_THE_RESULT
            )
        known = ["radius", "flattening", "tilt"] if elliptical else ["radius", "tilt"]
        if unknown := [name for name in values if name not in known]:
            raise InputError(
                f"{named!r} has no parameter {unknown[0]!r}. Choose from {', '.join(known)}."
            )
        for name, other, value in ("radius", "size", size), ("flattening", "axis_ratio", ratio):
            if name in known and (name in values) == (value is not None):
                raise InputError(
                    f"Give the {named} either {name} in parameters or {other}. {PASS_THE_RESULT}"
                )
        if "radius" in values:
            size = number(values["radius"], "radius", at_least=1e-4, at_most=1e3)
        if "flattening" in values:
            ratio = 1 - number(values["flattening"], "flattening", at_least=0, at_most=0.999)
    if named == "upright ellipse" and "tilt" not in values:
        raise InputError(f"Give an upright ellipse a tilt of 0 or 90. {PASS_THE_RESULT}")
    shape = "ellipse" if elliptical else body
    outline = make_outline(shape, size, ratio, values.get("tilt", 0), request.seed)
    return replace(solid_scene(outline, request.b), spots=spots_of(request.parameters))


def _of_plugin(name: str, models: list[Model], request: Request) -> Scene:
    request.refuse(repr(name), "Shape it with parameters.", "size", "axis_ratio")
    own = {each for model in models for each in model.names}
    spots = {k: v for k, v in request.parameters.items() if SPOT_NAME.fullmatch(k)}
    values = request.values(keep_spots=set(spots) <= own)  # a plugin may make its own
    place = {k: values.pop(k) for k in ("centre_y", *DUST) if k in values and k not in own}
    dust = {k: DUST[k].checked(place[k], k) for k in DUST if k in place}
    extinction = 1.0
    if request.wavelength is not None and dust.get("extinction_exponent"):
        if "reference_wavelength" not in dust:
            raise InputError(
                "A fit's optical depths are those of its first band. Give that band's wavelength "
                "as reference_wavelength in parameters, or leave wavelength out."
            )
        ratio = dust["reference_wavelength"] / request.wavelength
        extinction = ratio ** dust["extinction_exponent"]
    given = plain_values(values, models)
    height = number(place.get("centre_y", 0), "centre_y")
    scene = layered_scene(name, layers_of(name, models, given), height, request.b, extinction)
    others = spots_of({k: v for k, v in spots.items() if k not in values})
    return replace(scene, parameters=given | dust | scene.parameters, spots=scene.spots + others)


def _of_result(result: Silhouette, request: Request) -> Scene:
    cure = "To reshape it, simulate its family with its parameters."
    request.refuse("A result's body", cure, "size", "axis_ratio", "tilt")
    if given := list(request.values()):
        raise InputError(f"A result's body takes no parameter {given[0]!r}. {cure}")
    if request.wavelength is not None and result.parameters.get("extinction_exponent"):
        raise InputError(
            "This result's picture is that of its first band. Leave wavelength out, or simulate "
            "its family with its parameters and a reference_wavelength."
        )
    spots = spots_of({**result.parameters, **request.parameters})
    values = {k: float(getattr(v, "value", v)) for k, v in result.parameters.items()}
    b = result.impact_parameter if request.b is None else request.b
    if parts_may_meet(result):  # a picture cannot show what one part hides of another
        with suppress(AstrocodError):
            own = {k: v for k, v in values.items() if k != "centre_y" and not SPOT_NAME.match(k)}
            scene = _of_name(result.family or result.kind, replace(request, parameters=own, b=b))
            return replace(scene, kind=result.kind, spots=spots)
        message = "This body's parts pass one another. Light behind two at once is counted twice."
        warnings.warn(message, AstrocodWarning, stacklevel=4)
    rise = b - result.impact_parameter
    body = picture_of(result, rise)
    return Scene(
        kind=result.kind,
        parameters=values,
        body=body,
        seen=lambda dy: picture_of(result, rise + dy),
        area=moments(body)[0],
        centroid_y=b,
        height=values.get("centre_y", result.impact_parameter) + rise,
        spots=spots,
    )
