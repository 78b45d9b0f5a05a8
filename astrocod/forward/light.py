"""The light that a scene blocks."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._arrays import Floats
from ..layers import Haze, Polygon, Rings, Sphere, Spot
from .compiled import compiled
from .ellipses import FIELDS, SPEED, STEP, XX, XY, YY, X, Y, ellipse_light
from .hazes import haze_light
from .lookup import StarTable
from .polygons import polygon_light
from .scene import Scene, opacity_of, opacity_steps, row_edges, unit_shape

_LONG_AFTER = 1e6  # a time at which nothing that moves is on the star
_INSTANT = 1e-7  # over which the light's rate of change is differenced


def blocked_light(
    scene: Scene,
    times: Floats,
    star: StarTable,
    *,
    mix: Floats | None = None,
    extinction: Any = 1.0,
    group: int = 1,
) -> Floats:
    """Return the share of the star's light that each draw blocks at each of the sorted times.

    Parameters
    ----------
    scene, star
        The occulter, and what it is seen against.
    times
        When it is seen: one list, or a row of them for each of the scene's rows.
    mix
        ``(rows, channels)``: how much of each of the table's channels makes up the star. By
        default, the first alone.
    extinction
        A factor on every optical depth.
    group
        The scene's rows come in groups of this many: a draw, then tiny changes to it.

    Returns
    -------
    numpy.ndarray
        ``(draws, times, group)``: the light, then its change for each further row of the group.
    """
    mix = scene.filled(np.eye(1, len(star.sectors))) if mix is None else mix
    if times.ndim == 1 or group == 1:
        return _light(scene, np.atleast_2d(times), star, mix, extinction, group)
    # Each group gains a row that comes an instant sooner, for the chain rule.
    rows = (np.arange(0, len(scene), group)[:, None] + np.append(np.arange(group), 0)).ravel()
    sooner = _INSTANT * (np.arange(rows.size) % (group + 1) == group)[:, None]
    wider = replace(scene[rows], epoch=scene.epoch[rows] - sooner)
    extinction = extinction[rows] if np.ndim(extinction) else extinction
    light = _light(wider, times[::group], star, mix[rows], extinction, group + 1)
    lags = times.reshape(-1, group, times.shape[1]) - times[::group, None]
    return light[..., :-1] + light[..., -1:] / _INSTANT * lags.mT


def _light(
    scene: Scene, times: Floats, star: StarTable, mix: Floats, extinction: Any, group: int
) -> Floats:
    rows, channels = len(scene), len(star.sectors)
    draws = rows // group
    mixes = np.ascontiguousarray(mix).reshape(draws, group, channels)
    own_mix = np.ascontiguousarray(mixes[:, 0])
    spotted = any(isinstance(layer, Spot) for layer in scene.layers)
    if spotted:
        times = np.pad(times, [(0, 0), (0, 1)], constant_values=_LONG_AFTER)
    times, out = np.ascontiguousarray(times), np.zeros((draws, times.shape[1], group))

    (stretch, shear), (_, squeeze) = star.limb.tolist()
    start, speed = -scene.speed * scene.epoch, stretch * scene.speed
    ellipses, opaque = _ellipses(scene, extinction, star.limb)
    if ellipses.size:
        ellipses = ellipses.reshape(draws, group, -1, FIELDS)
        light = ellipse_light(out, ellipses, opaque, times, own_mix, star)
        _add_shaded(out, light, ellipses[..., STEP].copy(), mixes)
    for layer in scene.layers:
        if not isinstance(layer, Polygon | Haze):
            continue
        opacity = opacity_of(layer.optical_depth, _like(layer, extinction))
        if isinstance(layer, Polygon):
            x, y, height = (_packed(each) for each in (layer.x, layer.y, scene.height))
            x, y = _on_limb(x, y, start, height, star.limb).reshape(2, draws, group, -1)
            paces, opacity = (each.reshape(draws, group) for each in (speed, scene.filled(opacity)))
            light = polygon_light(out, x, y, paces, opacity, times, own_mix, star)
            _add_shaded(out, light, opacity.reshape(draws, group, 1), mixes)
        else:
            opacity = opacity + np.zeros((rows, 1, 1))
            x, edges = stretch * (layer.x + start), squeeze * row_edges(layer.y + scene.height)
            x, edges, opacity = (e.reshape(draws, group, *e.shape[1:]) for e in (x, edges, opacity))
            paces = speed.reshape(draws, group)
            haze_light(out, x, edges, shear / squeeze, opacity, paces, times, mixes, star.strips)
    return _less_spots(out) if spotted else out


@compiled
def _add_shaded(out: Floats, light: Floats, opacity: Floats, mix: Floats) -> None:
    """Add each outline's light times its opacity, and the change that other factors make."""
    draws, channels, times, outlines = light.shape
    for n in range(draws):
        for c in range(channels):
            for i in range(outlines):
                own = mix[n, 0, c] * opacity[n, 0, i]
                for g in range(out.shape[2]):
                    factor = mix[n, g, c] * opacity[n, g, i] - own if g else own
                    for t in range(times if factor != 0 else 0):
                        out[n, t, g] += factor * light[n, c, t, i]


@compiled
def _on_limb(x: Floats, y: Floats, start: Floats, height: Floats, limb: Floats) -> Floats:
    """Return the x and y of each row's vertices at time 0, in limb coordinates."""
    placed = np.empty((2, len(start), x.shape[1]))
    for n in range(len(start)):
        own_x, own_y = x[min(n, len(x) - 1)], y[min(n, len(y) - 1)]
        for k in range(own_x.size):
            up = own_y[k] + height[n, 0]
            placed[0, n, k] = limb[0, 0] * (own_x[k] + start[n, 0]) + limb[0, 1] * up
            placed[1, n, k] = limb[1, 1] * up
    return placed


def _packed(rows: Any) -> Floats:
    """Return the one type of array that a kernel is compiled for."""
    return np.require(np.atleast_2d(rows), float, ["C", "W"])


def _like(layer: Polygon | Haze, column: Any) -> Any:
    return np.reshape(column, (-1, 1, 1)) if isinstance(layer, Haze) else column


def _ellipses(scene: Scene, extinction: Any, limb: Floats) -> tuple[Floats, int]:
    """Return every sphere, zone and spot as the kernel takes them, and the number of spheres."""
    spheres = [layer for layer in scene.layers if isinstance(layer, Sphere)]
    others = [layer for layer in scene.layers if isinstance(layer, Rings | Spot)]
    if not (layers := [*spheres, *others]):
        return np.empty(0), 0
    counts = [
        np.atleast_2d(each.radii).shape[1] if isinstance(each, Rings) else 1 for each in layers
    ]
    table, at = np.empty((len(scene), sum(counts), FIELDS)), 0
    step: Any
    for layer, count in zip(layers, counts, strict=True):
        own, at = table[:, at : at + count], at + count
        if isinstance(layer, Rings):
            square, (xx, xy, yy) = np.square(layer.radii), unit_shape(layer)
            own[..., XX], own[..., XY], own[..., YY] = square * xx, square * xy, square * yy
            speed, x, y, step = scene.speed, 0.0, 0.0, opacity_steps(layer, len(scene), extinction)
        else:
            own[..., XX] = own[..., YY] = np.square(layer.radius)
            own[..., XY], x, y = 0.0, layer.x, layer.y
            moving = isinstance(layer, Sphere)
            speed = scene.speed * (layer.speed if isinstance(layer, Sphere) else 0.0)
            step = 1.0 if moving else layer.contrast  # type: ignore[union-attr]
        own[..., X], own[..., Y] = x - speed * scene.epoch, y + scene.height
        own[..., SPEED], own[..., STEP] = speed, step

    table[..., XX:STEP] *= 1 + 1e-9 * np.arange(1, at + 1)[:, None]  # so that no edges coincide
    (a, b), (_, d) = limb.tolist()
    if max(abs(a - 1), abs(b), abs(d - 1)) > 1e-9:
        to_limb = np.eye(FIELDS)
        to_limb[X, [X, Y]], to_limb[Y, Y], to_limb[SPEED, SPEED] = (a, b), d, a
        to_limb[XX, [XX, XY, YY]] = a * a, 2 * a * b, b * b
        to_limb[XY, [XY, YY]], to_limb[YY, YY] = (a * d, b * d), d * d
        table = table @ to_limb.T
    return table, len(spheres)


def _less_spots(out: Floats) -> Floats:
    """Measure the light against the spotted star's own, which the last time holds."""
    light, spots = out[:, :-1], out[:, -1:]
    left = 1 - spots[..., :1]
    light = (light - spots) / left
    light[..., 1:] += light[..., :1] * spots[..., 1:] / left
    return light
