"""The transit in motion, beside its growing light curve."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.animation import FuncAnimation

from ..._numbers import whole_number
from ..parts import bare
from .curve import TimeAxis, draw_points, model_curve
from .sky import draw_body, draw_star
from .style import VERMILION, X_LABEL, Y_LABEL, literal

if TYPE_CHECKING:
    from ..reconstruction import Reconstruction


def animate(result: Reconstruction, frames: int) -> FuncAnimation:
    """Return the animation of ``Reconstruction.animate``."""
    import matplotlib.pyplot as plt

    frames = whole_number(frames, "frames", 2, 10_000)
    figure, (sky, curve) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    if result.target:
        figure.suptitle("").set(**literal(result.target))
    draw_star(result._star, sky)
    body = draw_body(result, sky)
    x0, x1, y0, y1 = result.extent
    half = min(max(1.3, 1.05 * y1, -1.05 * y0), 3)  # a giant would leave the star a dot
    sky.set(xlim=(-1.4 * half, 1.4 * half), ylim=(-half, half), xlabel=X_LABEL, ylabel=Y_LABEL)

    data, axis = result._data, TimeAxis(result._clock, result._data.time)
    rows = (data.band == 0) & ~data.mirrored
    draw_points(curve, axis(data.time[rows]), data.flux[rows], data.error[rows], color="0.7")
    days, flux = model_curve(result, result, 0)
    x = axis(days)
    (line,) = curve.plot(x, flux, "-o", color=VERMILION, markevery=[-1], ms=5)
    curve.set_ylabel("relative flux")
    axis.apply(curve)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # else the panels shift from frame to frame

    def show(now: float) -> tuple[Any, ...]:
        shift, past = bare(result.speed) * (now - result._epoch), days < now
        body.set_extent((x0 + shift, x1 + shift, y0, y1))
        line.set_data(
            np.append(x[past], np.interp(now, days, x)),
            np.append(flux[past], np.interp(now, days, flux)),
        )
        return body, line

    # A long baseline would use up the frames on an empty sky.
    reach = 1.4 * half + result.width / 2
    start, end = np.clip(
        result._epoch + np.array([-1, 1]) * reach / bare(result.speed), *days[[0, -1]]
    )
    return FuncAnimation(figure, show, np.linspace(start, end, frames), interval=50)
