"""A body of any kind, sized and placed as asked, and the truth about it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Extent, Floats
from .._numbers import number
from ..errors import InputError
from ..geometry import area_and_centroid
from ..layers import Layer, Spot
from .chords import Ellipses, Polygon
from .kinds import BUILDERS
from .layered import body_of
from .parameters import scaled
from .pixels import Body, Group
from .strips import middles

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
    seen: Callable[[float], Body]  # at the wavelength observed, and moved up by so much
    area: float
    centroid_y: float
    height: float  # of the path that the spots are placed from
    spots: tuple[Spot, ...] = ()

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


def solid_scene(outline: Floats, b: float | None) -> Scene:
    """Place an opaque outline, whose centroid is at x = 0."""
    area, (_, height) = area_and_centroid(outline)
    b = float(height) if b is None else b

    def seen(dy: float) -> Polygon:
        return Polygon(outline + np.array([0, b - height + dy]))

    return Scene("solid", {}, seen(0), seen, area, b, b)


def layered_scene(
    kind: str, layers: Sequence[Layer], height: float, b: float | None, extinction: float
) -> Scene:
    """Place a plugin's layers, with their origin at ``height`` unless ``b`` is given."""
    from scipy.optimize import newton

    def centroid_x(shift: float) -> float:
        return moments(body_of(layers, shift, 0.0, 1.0))[1]

    shift = -centroid_x(0.0)
    if any(np.any(getattr(layer, "speed", 1) != 1) for layer in layers):
        shift = newton(centroid_x, shift, x1=shift + 0.01, tol=1e-6, disp=False)
    area, _, y = moments(body_of(layers, shift, 0.0, 1.0))
    height = height if b is None else b - y

    def seen(dy: float) -> Body:
        return body_of(layers, shift, height + dy, extinction)

    body, spots = body_of(layers, shift, height, 1.0), [s for s in layers if isinstance(s, Spot)]
    return Scene(kind, {"centre_y": height}, body, seen, area, height + y, height, tuple(spots))


def kind_scene(
    kind: str, values: dict[str, Any], size: Any, b: float | None, wavelength: float | None
) -> Scene:
    """Size and place one of the simulator's own kinds."""
    build = BUILDERS[kind]
    area, x, y = moments(build(values | {"centre_y": 0.0}, 0.0, 1.0))
    if size is not None:
        factor = number(size, "size", at_least=1e-4, at_most=1e3) / float(np.sqrt(area / np.pi))
        values, area, x, y = scaled(kind, values, factor), area * factor**2, x * factor, y * factor
    if b is not None:
        values["centre_y"] = b - y
    extinction = 1.0
    if wavelength is not None and "extinction_exponent" in values:
        extinction = (values["reference_wavelength"] / wavelength) ** values["extinction_exponent"]
    height = values["centre_y"]

    def seen(dy: float) -> Body:
        return build(values | {"centre_y": height + dy}, -x, extinction)

    return Scene(kind, values, build(values, -x, 1.0), seen, area, height + y, height)


def moments(body: Body) -> tuple[float, float, float]:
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
    (x0, y0), (x1, y1) = (points := _points(body)).min(axis=0), points.max(axis=0)
    return float(x0), float(x1), float(y0), float(y1)


def _points(body: Body) -> Floats:
    """Return the outline of every part. A body's own outline leaves out all but the first."""
    if isinstance(body, Group):
        return np.vstack([_points(part) for part in body.parts])
    ellipses = body.ellipses if isinstance(body, Ellipses) else ()
    return np.vstack([body.outline, *(each.outline for each in ellipses)])
