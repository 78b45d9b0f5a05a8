"""The least speed at which any occulter at all can give a dip. This goes beyond the paper."""

import numpy as np

from .._arrays import Floats
from ..disc import Disc
from ..events.event import Event
from ..events.exposure import check_exposure
from ..interfaces import Backend
from .multiresolution import Data
from .screen import Light, Screen
from .solver import Solver

MARGIN = 0.15  # of the duration, on each side: enough baseline to show that the dip ends
# Rows are so thin that the ends of their chords differ by this many columns. Thicker ones would
# blur an ingress that a thin occulter keeps sharp, and so rule out speeds that are possible.
ROW_BLUR = 1.5
# Of the binned dip's second difference. A pixel spreads a narrower body over its whole width, which
# rounds the dip's corners by up to this much.
TRUNCATION = 0.25
_LEAST_ROWS = 6  # in each half of the star, so that a fast occulter can still have a shape
PRECISION = 1.025  # the ratio of speeds at which bisection stops: five halvings of a factor 2
_PATHS = (0.02, 1000.0)  # stellar radii between the contacts: the range searched
_FIRST_PATH = 2.0  # the star's width; most answers lie within a factor 2 of it


def least_speed(event: Event, disc: Disc, backend: Backend) -> float:
    """Return the speed below which no occulter, of any shape or opacity, gives the dip.

    Blocked light is linear in opacity, so whether some map of opacities from 0 to 1 fits the data
    at a given speed is a linear program. Bisection finds the speed where that stops being so. It
    generalises the limit from a light curve's steepest slope (van Werkhoven, Kenworthy & Mamajek
    2014, MNRAS 441, 2845). The occulter is taken to be rigid, and the star to be as given.

    Returns
    -------
    float
        The highest speed that was ruled out, in stellar radii per day; 0 if none was.

    Raises
    ------
    SolverError
        If the back end failed twice on one program.
    """
    check_exposure(event)
    data, light, solver = Data.of(event, MARGIN), Light.of(disc), Solver(backend)

    def fits(speed: float) -> bool:
        step = data.step(speed)
        heights = _heights(light, speed * np.ptp(data.time), speed * step)
        screen = Screen.of(light, heights, speed, event.start, step, event.exposure)
        bins = screen.bins(data.time)
        columns = range(-bins[-1] - screen.reach, -bins[0] + screen.reach + 1)
        design = screen.design(data.time, data.error**-2.0, columns)
        program = data.program(design[:, design.sum(axis=0) > 0], bins, TRUNCATION)
        return solver.solve(program).x is not None

    slow, fast, path = 0.0, np.inf, _FIRST_PATH
    while fast > PRECISION * slow and _PATHS[0] < path < _PATHS[1]:
        slow, fast = (slow, path) if fits(path / event.duration) else (path, fast)
        path = 2 * slow if fast == np.inf else np.sqrt(slow * fast) or fast / 2
    return float(slow / event.duration)


def _heights(light: Light, path: float, column: float) -> Floats:
    """Return the edges of rows whose chords differ evenly, up to the length of the path.

    A longer chord holds a pixel for the whole time, so one row will do for the rest of the star.
    """
    radius = light.x[-1]
    longest = min(path / 2, radius)
    rows = max(int(np.ceil(longest / (ROW_BLUR * column))), _LEAST_ROWS)
    half_chords = np.union1d(np.linspace(0, longest / radius, rows + 1), 1)
    upper = light.y[-1] * np.sqrt(1 - half_chords[::-1] ** 2)
    return upper if light.symmetric else np.append(-upper[:0:-1], upper)
