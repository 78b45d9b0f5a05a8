"""An occulter plugin's layers, as a body that the simulator integrates in its own way."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Floats
from ..errors import InputError
from ..layers import Haze, Layer, Polygon, Rings, Sphere
from . import chords
from .chords import OPAQUE, Drifting, Ellipse, Ellipses
from .pixels import Body, Group, Pixels
from .strips import middles

_HAZE_CELLS = 32  # between two of a haze's columns


def body_of(layers: Sequence[Layer], shift: float, height: float, extinction: float) -> Body:
    """Return one draw's body, when its origin is at ``(shift, height)``.

    ``extinction`` is a factor on every optical depth. Spots are the star's, and are left out.
    """
    round_ones = [layer for layer in layers if isinstance(layer, Sphere | Rings)]
    parts: list[chords.Polygon | Ellipses | Pixels] = []
    for layer in layers:
        if isinstance(layer, Polygon):
            outline = np.column_stack([np.ravel(layer.x) + shift, np.ravel(layer.y) + height])
            parts.append(chords.Polygon(outline, _opacity(layer, extinction).item()))
        elif isinstance(layer, Haze):
            parts.append(_haze(layer, shift, height, extinction))
        elif round_ones and layer is round_ones[0]:
            parts.append(_ellipses(round_ones, shift, height, extinction))
    return parts[0] if len(parts) == 1 else Group(tuple(parts), (1.0,) * len(parts))


def _opacity(layer: Polygon | Haze, extinction: float) -> Floats:
    return -np.expm1(-extinction * np.asarray(layer.optical_depth, float))


def _haze(haze: Haze, shift: float, height: float, extinction: float) -> Pixels:
    x, y = np.ravel(haze.x), np.ravel(haze.y)
    opacity = np.pad(_opacity(haze, extinction)[0, :, 1:-1], [(0, 0), (1, 1)])
    edges = np.interp(np.arange((x.size - 1) * _HAZE_CELLS + 1) / _HAZE_CELLS, range(x.size), x)
    cells = np.array([np.interp(middles(edges), x, row) for row in opacity])
    rows = middles(np.pad(y, 1, "reflect", reflect_type="odd"))
    return Pixels.of(edges + shift, rows + height, cells)


def _ellipses(
    layers: Sequence[Sphere | Rings], shift: float, height: float, extinction: float
) -> Ellipses:
    found: list[tuple[Ellipse, float, float]] = []  # with its optical depth and its speed
    for layer in layers:
        if isinstance(layer, Sphere):
            radius, x, y, speed = (
                np.asarray(each, float).item()
                for each in (layer.radius, layer.x, layer.y, layer.speed)
            )
            found.append((Ellipse(radius, x + speed * shift, y + height), OPAQUE, speed))
            continue
        radii = np.ravel(layer.radii)
        depths = np.minimum(extinction * np.ravel(layer.optical_depth) + 0 * radii, OPAQUE)
        shape = np.asarray(layer.axis_ratio).item(), np.radians(layer.tilt).item()
        for radius, step in zip(radii[::-1], np.diff(depths[::-1], prepend=0), strict=True):
            found.append((Ellipse(radius, shift, height, *shape), step, 1.0))
    if not (found := [each for each in found if each[0].radius > 0]):
        raise InputError("The body has no size. Give it a radius above 0.")
    ellipses, steps, speeds = zip(*found, strict=True)
    if min(speeds) <= 0:
        raise InputError("Every sphere must move towards +x. Give each a speed above 0.")
    if set(speeds) == {1}:
        return Ellipses(ellipses, np.array(steps), ellipses[0].outline)
    return Drifting(ellipses, np.array(steps), ellipses[0].outline, np.array(speeds))
