"""Whether the dip is as deep in each band as a grey occulter makes it."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from .fit import ColourTest
from .modes import Modes
from .problem import Problem

SPREAD = 0.3  # the prior width of a band's depth ratio while it is being tested
FLOOR = 0.01  # blending and limb darkening are rarely known better, from band to band
LEVEL = 0.003  # the p-value under which the dip is chromatic


def with_free_depths(problem: Problem) -> Problem:
    """Return the problem for a grey occulter, with a free depth in each band after the first.

    It needs a search of its own, since some odd shape may be mimicking the colours.
    """
    families = [family for family in problem.families if not family.elaborate]
    spreads = [0.0] + [SPREAD] * (len(problem.events) - 1)
    return replace(problem, families=families, depth_spreads=spreads, grey=True)


def colour_test(problem: Problem, modes: Modes) -> ColourTest:
    """Ask whether the free depths of the best fit are all 1, by Wald's test."""
    model, best, blends = modes.model, modes.ends.z[:1], problem.setting.depth_spreads
    design = model.whitened(best, modes.whiteners, jacobian=True)[0, :, 1:]
    identity = np.eye(model.size)
    columns = [model.column(identity, f"depth_{band}") for band in range(1, len(blends))]
    rows = SPREAD * np.array(columns)[..., 0]
    covariance = rows @ np.linalg.solve(design.T @ design + identity, rows.T)
    covariance += np.diag(FLOOR**2 + np.square(blends[1:])) + blends[0] ** 2
    excess = rows @ best[0]
    p_value = float(chdtrc(excess.size, excess @ np.linalg.solve(covariance, excess)))
    ratio, error = np.append(1, 1 + excess), np.append(0, np.sqrt(np.diag(covariance)))
    return ColourTest(ratio, error, p_value, p_value > LEVEL)
