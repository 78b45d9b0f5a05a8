"""The outline stage's answer in the form that the result is assembled from."""

from collections.abc import Sequence

import numpy as np

from ..events.event import Event
from ..geometry import bounds, rasterise, second_moments
from ..inference.fit import MEASURES, ColourTest, Convergence, Fit, Goodness, Picture
from .fit import Body, Group, OutlineFit


def as_fit(outline: OutlineFit, events: Sequence[Event]) -> Fit:
    """Return the outlines as a fit that weighed one kind. It has no figures for the noise."""
    bodies, colour = outline.samples, outline.colour
    rows = [_measures(body) for body in bodies]
    draws = {name: np.array([row[name] for row in rows]) for name in MEASURES}
    draws["kind"], draws["family"] = np.array([("solid", body.family) for body in bodies]).T
    low, high = np.quantile([bounds(body.vertices) for body in bodies], [0.01, 0.99], axis=0)
    extent = (low[0], high[1], low[2], high[3])
    residuals = [event.flux - f for event, f in zip(events, outline.groups[0].flux, strict=True)]
    squares = np.concatenate([r / e.error for r, e in zip(residuals, events, strict=True)]) ** 2
    misfit = np.sqrt(np.mean(residuals[0][events[0].inside] ** 2)) / events[0].depth
    return Fit(
        pictures=tuple(map(_picture, outline.groups)),
        draws=draws,
        kinds={"solid": 1.0},
        families=outline.families,
        noncircularity=outline.noncircularity,
        positive_b=outline.positive_b,
        probability=np.mean([rasterise(body.vertices, (80, 80), extent) for body in bodies], 0),
        probability_extent=extent,
        inadequacy=outline.inadequacy,
        colour=ColourTest(**vars(colour)) if colour else None,
        goodness=Goodness(squares.sum(), squares.size, 0, misfit, 1.0, 0.0),
        convergence=Convergence("laplace", len(bodies), 0.0, True),
    )


def _measures(body: Body) -> dict[str, float]:
    (xx, xy), (_, yy) = second_moments(body.vertices).round(12)
    spread = np.hypot(xx - yy, 2 * xy)
    return {name: getattr(body, name, np.nan) for name in MEASURES} | {
        "axis_ratio": np.sqrt((xx + yy - spread) / (xx + yy + spread)),
        "tilt": np.degrees(np.arctan2(2 * xy, xx - yy) / 2),
    }


def _picture(group: Group) -> Picture:
    body, extent = group.body, bounds(group.body.vertices)
    return Picture(
        kind="solid",
        family=body.family,
        weight=group.weight,
        opacity=rasterise(body.vertices, (200, 200), extent),
        extent=extent,
        outline=body.vertices,
        measures=_measures(body),
        parameters={},
        elliptical=body.family.endswith(("circle", "ellipse")),
        flux=group.flux,
    )
