"""The transit in motion, beside its growing light curve."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.figure import Figure

from ..._numbers import whole_number
from ..maps import moving_parts
from ..record import CLOUD, Record
from ..units import bare
from . import channels, sky
from .curve import draw_points, model_curve
from .layout import stacked
from .pictures import cloud_title
from .style import VERMILION, X_LABEL, Y_LABEL, legend

_WIDE = 1.3  # the view's width over its height
_HALF_HEIGHTS = 1.3, 3.0  # stellar radii; a giant would leave the star a dot


def animate(
    result: Record, frames: int = 80, new_figure: Callable[..., Figure] = Figure
) -> FuncAnimation:
    """Return the animation of ``Reconstruction.animate``, by default without pyplot."""
    frames = whole_number(frames, "frames", 2, 10_000)
    body, (row,) = result, stacked(new_figure, result, 3.3)
    scene, curve = row.subplots(1, 2)
    sky.draw_star(result._star, scene)
    parts = [
        (sky.draw_body(body, scene, pixels), ratio)
        for pixels, ratio in moving_parts(body.opacity, body._drift)
    ]
    left, right, bottom, top = sky.visible_extent(body.opacity, body.extent)
    half = float(np.clip(1.05 * max(top, -bottom), *_HALF_HEIGHTS))
    scene.set(xlim=(-_WIDE * half, _WIDE * half), ylim=(-half, half))
    scene.set(xlabel=X_LABEL, ylabel=Y_LABEL)
    if sky.is_graded(body.opacity):
        sky.draw_scale(scene, sky.darkest_shade(body.opacity))
    if body.kind == CLOUD:
        scene.set_title(cloud_title(body), size="small")
    if entries := sky.unseen_key(body) + sky.draw_spots(body, scene):
        legend(scene, entries, loc="lower right", framed=True)

    data, axis = result._data, channels.axis_of(result)
    rows = channels.channels(result)[0].rows
    seen, (cleaned, light) = rows & ~data.mirrored, channels.without_baseline(result)
    times = axis(channels.days(result)[seen])
    draw_points(curve, times, cleaned[seen], data.error[seen], color="0.7")
    days, flux = model_curve(result, body, rows, light)
    x = axis(days)
    (line,) = curve.plot(x, flux, "-o", color=VERMILION, markevery=[-1], ms=5)
    curve.set_ylabel("relative flux")
    axis.apply(curve)
    figure = row.figure
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # else the panels shift from frame to frame
    speed, (x0, x1, y0, y1) = bare(body.speed), body.extent

    def show(now: float) -> tuple[Any, ...]:
        for image, ratio in parts:
            shift = ratio * speed * (now - body._epoch)
            image.set_extent((x0 + shift, x1 + shift, y0, y1))
        past = days < now
        line.set_data(
            np.append(x[past], np.interp(now, days, x)),
            np.append(flux[past], np.interp(now, days, flux)),
        )
        return line, *(image for image, _ in parts)

    # A long baseline would use up the frames on an empty sky.
    shifts = np.array([-_WIDE * half - right, _WIDE * half - left])
    slowest = speed * min(abs(ratio) for _, ratio in parts)
    start, end = np.clip(body._epoch + shifts / slowest, *days[[0, -1]])
    return FuncAnimation(figure, show, np.linspace(start, end, frames), interval=50)
