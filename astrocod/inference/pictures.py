"""A body's picture and light curve, and the posterior's mean picture."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._arrays import Extent, Floats
from ..forward.painting import outline, paint
from ..layers import Rings, Sphere
from .bodies import Bodies
from .fit import Picture
from .grouping import Group
from .observations import exposures, scaled_time, trends
from .problem import Problem

_PIXELS = 200  # across a picture, or up to four times as many if it is long or much of it unseen
_MEAN_PIXELS, _MEAN_VERTICES = 96, 64
_MEAN_TAIL = 0.01  # the share of the draws that may reach beyond each side of the mean picture


def picture(problem: Problem, group: Group) -> Picture:
    """Draw a group's body."""
    family, body = group.sample.model.family, Bodies(group.sample.model, group.z[None])
    x0, x1, y0, y1 = extent = body.extents[:, 0]
    sides = np.array([y1 - y0, x1 - x0])
    rows, columns = (_PIXELS * np.clip(sides / min(sides[0], 4), 1, 4)).astype(int)
    origin = np.append(-body.moments.x, body.scene.height)
    edge = (outline(body.scene) + origin) * np.append(1, body.sign)
    return Picture(
        kind=family.kind,
        family=family.name,
        weight=group.weight,
        opacity=body.painted((rows, columns), extent)[0],
        extent=(x0, x1, y0, y1),
        outline=edge[:: int(body.sign[0])],
        measures={name: float(value[0]) for name, value in body.measures(problem.lead).items()},
        parameters={name: float(value[0]) for name, value in body.parameters().items()},
        elliptical=isinstance(body.scene.layers[0], Sphere | Rings),
        flux=_flux(problem, group),
        drift=_drift(body, (rows, columns)),
        remarks=tuple(family.remarks),
    )


def mean_picture(draws: Sequence[Bodies]) -> tuple[Floats, Extent]:
    """Return the mean opacity of equally weighted draws, and its extent."""
    extents = np.hstack([each.extents for each in draws])
    (x0, _, y0, _), (_, x1, _, y1) = np.quantile(extents, [_MEAN_TAIL, 1 - _MEAN_TAIL], axis=1)
    frame, shape = np.array([x0, x1, y0, y1]), (_MEAN_PIXELS, _MEAN_PIXELS)
    total = sum(each.painted(shape, frame, _MEAN_VERTICES).sum(axis=0) for each in draws)
    return total / extents.shape[1], (x0, x1, y0, y1)


def _flux(problem: Problem, group: Group) -> tuple[Floats, ...]:
    """Return the model at each event's own times, on its most probable baseline."""
    modes, z, fluxes = group.sample.modes, group.z[None], []
    scene, residuals = modes.model.scene(z), modes.model.residuals(z)
    for band, event in enumerate(problem.events):
        time, exposure = (
            scaled_time(event.time, problem.lead),
            event.exposure / problem.lead.duration,
        )
        nodes, averaging = exposures(time, exposure, 2 * problem.steps)
        blocked = averaging @ modes.model.light(z, scene, band, nodes)[0, :, 0]
        coefficients = modes.baseline(band, residuals[band][0, :, 0])
        fluxes.append((1 - blocked) * (1 + trends(event) @ coefficients))
    return tuple(fluxes)


def _drift(body: Bodies, shape: tuple[int, int]) -> Floats | None:
    """Return each pixel's relative speed, if any sphere has one of its own."""
    scene, drift = body.scene, np.ones(shape)
    own = [each for each in scene.layers if isinstance(each, Sphere) and np.any(each.speed != 1)]
    x0, x1, *ends = body.extents
    y = np.sort(body.sign * ends, axis=0) - scene.height[0]
    frame = np.array([x0 + body.moments.x, x1 + body.moments.x, *y])
    for sphere in own:
        drift[paint(replace(scene, layers=(sphere,)), shape, frame)[0] > 0] = np.ravel(sphere.speed)
    return drift[:: int(body.sign[0])] if own else None
