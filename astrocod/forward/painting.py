"""Pictures of a scene's opacity."""

import math
from dataclasses import replace

import numpy as np

from .._arrays import Floats
from ..layers import Haze, Layer, Polygon, Rings, Sphere
from .compiled import compiled
from .moments import FAINT
from .resampling import resampled
from .scene import Scene, opacity_of, opacity_steps, row_edges

_LINES = 4  # scan lines to a row of pixels
_GRADES = 8  # the steps that each zone of a graded profile is drawn with


def paint(scene: Scene, shape: tuple[int, int], extents: Floats, vertices: int = 256) -> Floats:
    """Return each draw's mean opacity in each pixel, with row 0 lowest.

    ``extents`` has the rows x0, x1, y0 and y1, from each draw's own origin. An ellipse is drawn
    as a polygon of the same area with so many ``vertices``.
    """
    rows, columns = shape
    x0, x1, y0, y1 = (scene.filled(np.reshape(edge, (-1, 1))) for edge in extents)
    across, up = columns / (x1 - x0), rows / (y1 - y0)
    opaque, rest = np.zeros((2, len(scene), rows, columns))
    for layer in scene.layers:
        if isinstance(layer, Haze):
            x, y = (layer.x - x0) * across, (layer.y - y0) * up
            opacity = opacity_of(layer.optical_depth) + np.zeros((len(x), 1, 1))
            rest += resampled(x, row_edges(y), opacity, rows, columns)
        elif isinstance(layer, Sphere | Rings | Polygon):
            x, y, steps = _outlines(scene, layer, vertices)
            x, y = (x - x0[..., None]) * across[..., None], (y - y0[..., None]) * up[..., None]
            image = _scan(x, y, steps, rows, columns).cumsum(axis=2)[..., :columns]
            if isinstance(layer, Sphere):
                opaque += (1 - opaque) * image
            else:
                rest += image
    return np.clip(opaque + (1 - opaque) * rest, 0, 1)


def outline(scene: Scene, vertices: int = 256) -> Floats:
    """Return the outer boundary of the first layer of a scene's one draw, anticlockwise."""
    layer = scene.layers[0]
    if isinstance(layer, Haze):
        from scipy.spatial import ConvexHull

        opacity, x = opacity_of(layer.optical_depth)[0], scene.filled(layer.x)[0]
        row, column = np.nonzero(opacity >= FAINT * opacity.max())
        edges = row_edges(scene.filled(layer.y))[0]
        points = np.column_stack([np.tile(x[column], 2), np.append(edges[row], edges[row + 1])])
        return points[ConvexHull(points, qhull_options="QJ").vertices]
    x, y, _ = _outlines(scene, layer, vertices)
    return np.column_stack([x[0, -1], y[0, -1]])


def _outlines(scene: Scene, layer: Layer, vertices: int) -> tuple[Floats, Floats, Floats]:
    """Return x and y as ``(draws, outlines, vertices)``, and the step in opacity across each."""
    if isinstance(layer, Polygon):
        steps = scene.filled(opacity_of(layer.optical_depth))
        return scene.filled(layer.x)[:, None], scene.filled(layer.y)[:, None], steps
    if isinstance(layer, Rings):
        rings, centre = _graded(scene, layer) if layer.graded else layer, (0.0, 0.0)
    else:
        assert isinstance(layer, Sphere)
        rings, centre = Rings(layer.radius), (layer.x, layer.y)
    step = 2 * np.pi / vertices
    angle = step * np.arange(vertices)
    turned = np.cos(angle) + 1j * scene.filled(rings.axis_ratio) * np.sin(angle)
    turned *= np.exp(1j * np.radians(rings.tilt)) * math.sqrt(step / math.sin(step))
    points = scene.filled(rings.radii)[..., None] * turned[:, None]
    points += (scene.filled(centre[0]) + 1j * centre[1])[..., None]
    return points.real, points.imag, opacity_steps(rings, len(scene))


def _graded(scene: Scene, rings: Rings) -> Rings:
    """Return the smooth profile that the zones are steps of."""
    radii = scene.filled(rings.radii)
    edges, opacity = np.pad(radii, [(0, 0), (1, 0)]), opacity_of(rings.optical_depth) + 0 * radii
    place = np.arange(1, _GRADES * radii.shape[1] + 1) / _GRADES
    fine = np.array([np.interp(place, np.arange(row.size), row) for row in edges])
    middles = np.arange(radii.shape[1]) + 0.5
    smooth = np.array([np.interp(place - 0.5 / _GRADES, middles, row) for row in opacity])
    return replace(rings, radii=fine, optical_depth=-np.log1p(-np.minimum(smooth, 1 - 1e-12)))


@compiled
def _scan(x: Floats, y: Floats, steps: Floats, rows: int, columns: int) -> Floats:
    """Return the change in opacity from each pixel to the next, by the scan-line algorithm."""
    changes = np.zeros((x.shape[0], rows, columns + 2))
    for n in range(x.shape[0]):
        for k in range(x.shape[1]):
            for a in range(x.shape[2]):
                xa, ya = x[n, k, a - 1], y[n, k, a - 1] * _LINES
                xb, yb = x[n, k, a], y[n, k, a] * _LINES
                low, high = max(min(ya, yb), 0.0), min(max(ya, yb), rows * _LINES)
                if not low < high:
                    continue
                step = math.copysign(1 / _LINES, ya - yb) * steps[n, k]
                for line in range(int(low), math.ceil(high)):
                    start, end = max(low, line), min(high, line + 1)
                    at = xa + (xb - xa) * ((start + end) / 2 - ya) / (yb - ya)
                    at = min(max(at, 0.0), columns)
                    column, rise = int(at), step * (end - start)
                    changes[n, line // _LINES, column] += rise * (1 - (at - column))
                    changes[n, line // _LINES, column + 1] += rise * (at - column)
    return changes
