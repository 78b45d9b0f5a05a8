"""A solution's picture, and the posterior's mean picture."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._arrays import Extent, Floats
from ...forward.painting import outline, paint
from ...layers import Haze, Rings, Sphere
from ...model.draws import Draws
from .findings import Fitted, Haziness, Picture

_PIXELS = 200  # across a picture, or up to four times as many if it is long or much of it unseen
_MEAN_PIXELS, _MEAN_VERTICES = 96, 64
_MEAN_TAIL = 0.01  # the share of the draws that may reach beyond each side of the mean picture
_THIN = 1.0  # the optical depth under which only its sum across the path shows in a dip
_STRIPS, _EXAMPLES = (24, 256), 4


def picture(body: Draws, weight: float, fitted: Sequence[Fitted], own: Sequence[Draws]) -> Picture:
    """Draw one body, which stands for the draws ``own``."""
    x0, x1, y0, y1 = extent = body.extents[:, 0]
    sides = np.array([y1 - y0, x1 - x0])
    rows, columns = (_PIXELS * np.clip(sides / min(sides[0], 4), 1, 4)).astype(int)
    origin = np.append(-body.moments.x, body.scene.height)
    edge = (outline(body.scene) + origin) * np.append(1, body.sign)
    spots = sum(each.name == "spot" for each in body.model.systematics)
    crossed = "a starspot, which is" if spots == 1 else f"{spots} starspots, which are"
    remarks = [f"The {body.model.body.name} crosses {crossed} fitted with it."] if spots else []
    return Picture(
        kind=body.model.body.kind,
        family=body.model.body.name,
        weight=weight,
        opacity=body.painted((rows, columns), extent)[0],
        extent=(x0, x1, y0, y1),
        outline=edge[:: int(body.sign[0])],
        measures={name: float(value[0]) for name, value in body.measures().items()},
        parameters={name: float(value[0]) for name, value in body.parameters().items()},
        elliptical=isinstance(body.scene.layers[0], Sphere | Rings),
        fitted=tuple(fitted),
        drift=_drift(body, (rows, columns)),
        remarks=(*remarks, *body.model.body.family.remarks),
        profile=_profile([body, *own]),
    )


def mean_picture(draws: Sequence[Draws]) -> tuple[Floats, Extent]:
    """Return the mean opacity of equally weighted draws, and its extent."""
    extents = np.hstack([each.extents for each in draws])
    (x0, _, y0, _), (_, x1, _, y1) = np.quantile(extents, [_MEAN_TAIL, 1 - _MEAN_TAIL], axis=1)
    frame, shape = np.array([x0, x1, y0, y1]), (_MEAN_PIXELS, _MEAN_PIXELS)
    total = sum(each.painted(shape, frame, _MEAN_VERTICES).sum(axis=0) for each in draws)
    return total / extents.shape[1], (x0, x1, y0, y1)


def haziness(answer: Draws, draws: Sequence[Draws], frame: Extent) -> Haziness | None:
    """Return what the draws show of an answer that is free-form dust, or haze that is thin."""
    hazes = [each for each in answer.scene.layers if isinstance(each, Haze)]
    thin = hazes and max(np.max(each.optical_depth) for each in hazes) < _THIN
    if len(hazes) < len(answer.scene.layers) or not (answer.model.body.family.field or thin):
        return None
    setting = answer.model.setting
    ends = np.hstack([each.epoch - each.extents[1::-1] / each.speed for each in draws])
    first, last = np.median(ends, axis=1)
    blocked = []
    for each in draws:
        y = np.clip(each.extents[2:], -setting.half_height, setting.half_height)
        y[1] += 1e-9
        x = each.speed * (each.epoch - [[last], [first]])
        strips = each.painted(_STRIPS, np.vstack([x, y]), _MEAN_VERTICES).mean(axis=1)
        blocked.append(strips[:, ::-1] * (y[1] - y[0])[:, None] / (2 * setting.half_height))
    shape = _MEAN_PIXELS // 2, 2 * _MEAN_PIXELS
    images = np.vstack([each.painted(shape, np.array(frame), _MEAN_VERTICES) for each in draws])
    times = np.linspace(first, last, 2 * _STRIPS[1] + 1)[1::2]
    return Haziness(
        time=setting.middle + times * setting.duration,
        blocked=np.vstack(blocked),
        spread=images.std(axis=0),
        examples=images[len(images) * np.arange(1, 2 * _EXAMPLES, 2) // (2 * _EXAMPLES)],
    )


def _drift(body: Draws, shape: tuple[int, int]) -> Floats | None:
    """Return each pixel's relative speed, if any sphere has one of its own."""
    scene, drift = body.scene, np.ones(shape)
    own = [each for each in scene.layers if isinstance(each, Sphere) and np.any(each.speed != 1)]
    for sphere in own:
        covered = paint(replace(scene, layers=(sphere,)), shape, body.frames(body.extents))[0] > 0
        drift[covered] = np.ravel(sphere.speed)
    return drift[:: int(body.sign[0])] if own else None


def _profile(draws: Sequence[Draws]) -> dict[str, Floats] | None:
    """Return the zones of a body that has one set of rings, and lets light through."""
    rings = [[layer for layer in d.scene.layers if isinstance(layer, Rings)] for d in draws]
    if len(rings[0]) != 1 or not np.isfinite(rings[0][0].optical_depth).any():
        return None
    radii = [d.scene.filled(own.radii) for d, (own,) in zip(draws, rings, strict=True)]
    depths = [0 * each + own.optical_depth for each, (own,) in zip(radii, rings, strict=True)]
    return {"radii": np.vstack(radii), "optical_depth": np.vstack(depths)}
