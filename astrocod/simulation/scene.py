"""A body of any kind, sized and placed as asked, and the truth about it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Extent, Floats
from .._numbers import number
from ..errors import InputError
from ..geometry import area_and_centroid
from .chords import Ellipses, Polygon
from .graded import Graded
from .kinds import BUILDERS
from .parameters import checked_parameters, scaled
from .shapes import make_outline
from .strips import middles

Body = Polygon | Ellipses | Graded

_PICTURE = (120, 240)  # rows and columns
_PICTURE_REACH = 2.0  # stellar radii from the x axis; more would leave few rows on the star
_SUBSAMPLES = 3  # along each side of a pixel
_MOMENT_COLUMNS = 1500  # enough for the area and centroid to about 1e-4


@dataclass(frozen=True)
class Scene:
    """A body whose centroid is at x = 0, with its measures at the reference wavelength."""

    kind: str
    parameters: dict[str, Any]
    body: Body
    seen: Body  # at the wavelength observed
    area: float
    centroid_y: float

    def truth(self, opacity: float) -> dict[str, Any]:
        """Return plain values that describe the body, with all its opacity times ``opacity``."""
        x0, x1, y0, y1 = _bounds(self.body)
        if y0 < _PICTURE_REACH and y1 > -_PICTURE_REACH:
            y0, y1 = max(y0, -_PICTURE_REACH), min(y1, _PICTURE_REACH)
        (rows, columns), fine = _PICTURE, _SUBSAMPLES
        y = middles(np.linspace(y0, y1, fine * rows + 1))
        image = opacity * self.body.paint(np.linspace(x0, x1, fine * columns + 1), y)
        image = image.reshape(rows, fine, columns, fine).mean(axis=(1, 3)).round(10)
        # As text it stays a plain value, and is quick to copy and to read from a file's header.
        row_format = " ".join(columns * ["%.4g"])
        return {
            "kind": self.kind,
            "parameters": self.parameters,
            "outline": self.body.outline.tolist(),
            "impact_parameter": self.centroid_y,
            "equivalent_radius": float(np.sqrt(opacity * self.area / np.pi)),
            "width": x1 - x0,
            "opacity": opacity,
            "image": [row_format % tuple(row) for row in image.tolist()],
            "extent": [x0, x1, y0, y1],
        }


def make_scene(
    body: Any,
    parameters: Any,
    *,
    size: Any,
    impact_parameter: Any,
    axis_ratio: Any,
    tilt: Any,
    wavelength: float | None,
    seed: int,
) -> Scene:
    """Check the arguments of `~astrocod.simulate` that describe the body, and build it."""
    parameters = {} if parameters is None else parameters
    if not isinstance(parameters, Mapping):
        raise InputError("parameters must be a dictionary, such as {'outer_radius': 2}.")
    b = None if impact_parameter is None else number(impact_parameter, "impact_parameter")
    if not (isinstance(body, str) and body in BUILDERS):
        outline = make_outline(body, size, axis_ratio, tilt, seed)
        if parameters:
            raise InputError(
                f"Only {', '.join(BUILDERS)} take parameters. Shape a solid body with size, "
                "axis_ratio and tilt."
            )
        area, (_, height) = area_and_centroid(outline)
        b = float(height) if b is None else b
        solid = Polygon(outline + np.array([0, b - height]))
        return Scene("solid", {}, solid, solid, area, b)

    if axis_ratio is not None:
        raise InputError(f"{body!r} has no axis_ratio. Shape it with parameters.")
    if b is not None and "centre_y" in parameters:
        raise InputError("Give either impact_parameter or the parameter centre_y, not both.")
    if number(tilt, "tilt", "deg"):
        if "tilt" in parameters:
            raise InputError("tilt is given twice: by itself and in parameters. Keep one.")
        parameters = {**parameters, "tilt": tilt}
    return _placed(body, checked_parameters(body, parameters), size, b, wavelength)


def _placed(
    kind: str, values: dict[str, Any], size: Any, b: float | None, wavelength: float | None
) -> Scene:
    build = BUILDERS[kind]
    area, x, y = _moments(build(values | {"centre_y": 0.0}, 0.0, 1.0))
    if size is not None:
        factor = number(size, "size", at_least=1e-4, at_most=1e3) / float(np.sqrt(area / np.pi))
        values, area, x, y = scaled(kind, values, factor), area * factor**2, x * factor, y * factor
    if b is not None:
        values["centre_y"] = b - y
    extinction = 1.0
    if wavelength is not None and "extinction_exponent" in values:
        extinction = (values["reference_wavelength"] / wavelength) ** values["extinction_exponent"]
    body, seen = build(values, -x, 1.0), build(values, -x, extinction)
    return Scene(kind, values, body, seen, area, values["centre_y"] + y)


def _moments(body: Ellipses | Graded) -> tuple[float, float, float]:
    """Return the integral of the opacity over the whole body, and the x and y of its centroid."""
    x0, x1, *_ = _bounds(body)
    edges, heights = np.linspace(x0, x1, _MOMENT_COLUMNS + 1), body.heights(np.inf)
    x, y = middles(edges), middles(heights)
    weights = body.paint(edges, y) * np.diff(heights)[:, None] * (edges[1] - edges[0])
    area = float(weights.sum())
    if not area > 0:
        raise InputError("The body is wholly transparent. Give it an optical_depth above 0.")
    return area, float(weights.sum(axis=0) @ x / area), float(weights.sum(axis=1) @ y / area)


def _bounds(body: Body) -> Extent:
    parts: list[Floats] = [body.outline]
    if isinstance(body, Ellipses):  # a pair's outline leaves out the smaller sphere
        parts += [each.outline for each in body.ellipses]
    (x0, y0), (x1, y1) = np.vstack(parts).min(axis=0), np.vstack(parts).max(axis=0)
    return float(x0), float(x1), float(y0), float(y1)
