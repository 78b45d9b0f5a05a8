"""Whether the dip is as deep in each band as a grey occulter makes it."""

import numpy as np
from scipy.special import chdtrc

from ...model.setting import FREE_DEPTH
from ..search.modes import Modes
from .findings import ColourTest

FLOOR = 0.01  # blending and limb darkening are rarely known better, from band to band
LEVEL = 0.003  # the p-value under which the dip is chromatic


def colour_test(modes: Modes) -> ColourTest:
    """Ask whether the free depths of a grey model's best fit are all 1, by Wald's test."""
    model, best = modes.model, modes.minima.z[:1]
    blends = list({each.band: each.depth_spread for each in model.setting.channels}.values())
    design = modes.likelihood.whitened(best, modes.whiteners, jacobian=True)[0, :, 1:]
    identity = np.eye(model.size)
    rows = FREE_DEPTH * identity[[model.names.index(f"colour_{b}") for b in range(1, len(blends))]]
    covariance = rows @ np.linalg.solve(design.T @ design + identity, rows.T)
    covariance += np.diag(FLOOR**2 + np.square(blends[1:])) + blends[0] ** 2
    excess = rows @ best[0]
    p_value = float(chdtrc(excess.size, excess @ np.linalg.solve(covariance, excess)))
    ratio, error = np.append(1, 1 + excess), np.append(0, np.sqrt(np.diag(covariance)))
    return ColourTest(ratio, error, p_value, p_value > LEVEL)
