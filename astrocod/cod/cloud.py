"""The plainest map of opacity that gives a dip at a given speed. This goes beyond the paper."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from .._arrays import Extent, Floats, Ints
from ..disc import Disc
from ..errors import InfeasibleError
from ..events.event import Event
from ..events.exposure import check_exposure
from ..events.noise import bin_means
from ..interfaces import Backend, LinearProgram
from .images import FAINT, filled_columns
from .least_speed import least_speed
from .multiresolution import Data
from .screen import Light, Screen
from .solver import Solver

# Times the least speed. At that speed itself only contrived maps fit, and simulated occulters move
# typically a little faster than this: see benchmarks/least_speed.py.
HEADROOM = 1.5
_LEAST_PATH = 1.0  # stellar radii between the contacts; a slower cloud is a sliver at the pole
_TRIES = 8  # up to 25 times the first speed
_MARGIN = 0.5  # of the duration, on each side: faint wings outlast the contacts
_PIXELS = 1500  # about a second's work
_ROWS = (4, 16)  # the range that _PIXELS may set, in half a symmetric star or the whole of another
_REFIT_PENALTY = 1e-3  # of the total variation, kept in the refit to hold patches that no data see
_AREA_PENALTY = 0.1  # the cost of a square stellar radius of opacity, in radii of edge; breaks ties


@dataclass(frozen=True)
class Cloud:
    """A map of opacity. A point at x in it is at ``x + speed * (time - epoch)`` on the sky.

    Attributes
    ----------
    opacity
        From 0 to 1, with row 0 lowest. Its pixels are not square.
    extent
        Its outer edges ``(x0, x1, y0, y1)``, in stellar radii.
    speed, epoch
        In stellar radii per day, and in days on the event's clock.
    flux
        Its light curve at the event's times.
    """

    opacity: Floats
    extent: Extent
    speed: float
    epoch: float
    flux: Floats


def plainest_cloud(event: Event, disc: Disc, backend: Backend, speed: float | None = None) -> Cloud:
    """Return the map of least total variation that gives the dip within its noise.

    Total variation (Rudin, Osher & Fatemi 1992, Physica D 60, 259) allows an edge only where the
    data need one, but also lowers every contrast as far as it can. So the map's even patches are
    then refitted to the data, with no new edge allowed (Brinkmann, Burger, Rasch & Sutour 2017,
    Journal of Mathematical Imaging and Vision 59, 534).

    A symmetric star cannot tell y from -y, so there the map is symmetric too: a body on one side
    appears on both, at half its opacity.

    Parameters
    ----------
    speed
        In stellar radii per day. By default it is `HEADROOM` times the `least_speed`, or enough to
        move one stellar radius during the dip, and is raised by that factor until a map fits.

    Raises
    ------
    InfeasibleError
        If no map on these pixels gives the dip at that speed, or the dip is within its noise.
    SolverError
        If the back end failed twice on one program.
    """
    check_exposure(event)
    data, light, solver = Data.of(event, _MARGIN), Light.of(disc), Solver(backend)
    if speed is None:
        first = max(HEADROOM * least_speed(event, disc, backend), _LEAST_PATH / event.duration)
        speeds = [first * HEADROOM**power for power in range(_TRIES)]
    else:
        speeds = [speed]
    for each in speeds:
        if (cloud := _cloud(data, light, solver, each)) is not None:
            return cloud
    cure = "Check the star and the errors" if speed is None else "Give a higher speed, or none"
    raise InfeasibleError(
        f"No map of opacity gives this dip at {speeds[-1]:.3g} stellar radii per day. {cure}."
    )


def _cloud(data: Data, light: Light, solver: Solver, speed: float) -> Cloud | None:
    event, step, top = data.event, data.step(speed), float(light.y[-1])
    rows = int(np.clip(_PIXELS * step / np.ptp(data.time), *_ROWS))
    heights = np.linspace(0 if light.symmetric else -top, top, rows + 1)
    screen = Screen.of(light, heights, speed, (event.start + event.end) / 2, step, event.exposure)
    bins = screen.bins(data.time)
    columns = range(-bins[-1], -bins[0] + 1)
    fitting = data.program(screen.design(data.time, data.error**-2.0, columns), bins)

    index = np.arange(rows * len(columns)).reshape(rows, -1)
    plainest = _least_variation(fitting, index, speed * step, heights[1] - heights[0])
    if (x := solver.solve(plainest).x) is None:
        return None
    if x[index].max() < FAINT:
        raise InfeasibleError(
            "The dip is no deeper than the star's own variations, so an empty map fits it. Try a "
            "window with a quieter baseline, or folding several events."
        )
    refitted = solver.solve(_refit(plainest, x, index.size, data, bins)).x
    opacity = (x if refitted is None else refitted)[index]

    filled = filled_columns(opacity)
    x0, x1 = (np.array([filled.start, filled.stop]) + columns.start - 0.5) * speed * step
    image = np.vstack([opacity[::-1], opacity]) if light.symmetric else opacity
    flux = 1 - screen.blocked(event.time, opacity, columns)
    return Cloud(image[:, filled], (float(x0), float(x1), -top, top), speed, screen.origin, flux)


def _least_variation(
    fitting: LinearProgram, index: Ints, width: float, height: float
) -> LinearProgram:
    """Add the total variation of the pixels in ``index`` as the cost.

    The sky is clear to the map's left and right, and unknown above and below it.
    """
    unit = eye_array(fitting.cost.size, format="csr")
    one, other = np.append(index[:, :-1], index[:-1]), np.append(index[:, 1:], index[1:])
    border = np.repeat([1, width / height], [index[:, 1:].size, index[1:].size])
    cost = fitting.cost.copy()
    cost[index] = _AREA_PENALTY * width
    cost[index[:, [0, -1]]] += 1
    return _with_misfit(replace(fitting, cost=cost), unit[other] - unit[one], 0 * border, border)


def _refit(
    plainest: LinearProgram, x: Floats, pixels: int, data: Data, bins: Ints
) -> LinearProgram:
    """Return the program of least absolute residuals that keeps every zero of the optimum ``x``."""
    weight, blocked = bin_means(bins, data.error**-2.0, data.blocked)
    model = np.arange(pixels, pixels + blocked.size)
    upper = np.where(x > FAINT, plainest.upper, 0)
    upper[model] = plainest.upper[model]
    kept = replace(plainest, cost=_REFIT_PENALTY * plainest.cost, upper=upper)
    unit, tolerance = eye_array(x.size, format="csr"), data.tolerance(weight)
    return _with_misfit(kept, unit[model], blocked / data.event.depth, tolerance.min() / tolerance)


def _with_misfit(
    program: LinearProgram, matrix: csr_array, target: Floats, weight: Floats
) -> LinearProgram:
    """Add ``weight @ abs(matrix @ x - target)`` to the cost, with a variable for each sign."""
    unit, none = eye_array(target.size), np.zeros(2 * target.size)
    return LinearProgram(
        np.concatenate([program.cost, weight, weight]),
        block_array([[program.matrix, None, None], [matrix, -unit, unit]], format="csr"),
        np.append(program.row_lower, target),
        np.append(program.row_upper, target),
        np.append(program.lower, none),
        np.append(program.upper, none + np.inf),
    )
