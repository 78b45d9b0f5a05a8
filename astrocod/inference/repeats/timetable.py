"""Each cycle's own time and depth.

These are measurements, and are not drawn towards the mean as the fit's random effects are. So they
can be given to a model of the timing, or of the dust, which has its own idea of their scatter.
"""

import numpy as np

from ..._arrays import Floats
from .alignment import Alignment

_WIDE = np.array([0.25, 3.0])  # the priors of a delay and of a change of depth


def timetable(state: Alignment, answer: Floats) -> dict[str, Floats]:
    """Return how much later than the dip ``answer`` each cycle is, and its depth, with errors.

    The errors allow for the doubt in the dip's shape. Depths are those of the first channel.
    """
    campaign, template, widths = state.campaign, state.template, state.widths()
    solution = state.equations.scaled(widths).solve(_WIDE)
    change, own = widths * solution.fixed - state.fixed, slice(campaign.nodes.size)
    light, columns, answer = state.light[own], template.columns[own], answer[own]

    # A change of shape counts as a delay, or as a change of depth, so far as it looks like one.
    timing = -_projection(template.slope(answer), campaign.nodes)
    deepest = int(answer.argmax())
    deepening = answer[deepest] * _projection(answer, campaign.nodes)

    lever = campaign.cycles - campaign.pivot
    later = np.column_stack([np.tile(timing @ columns, (lever.size, 1)), lever * state.prior.width])
    delay = state.drift * lever + solution.random[:, 0] + later @ change
    delay -= timing @ (answer - light)

    peak, size = deepening @ light, template.z.size
    deeper = np.r_[columns[deepest, :size], deepening @ columns[:, size:], 0]
    depth = peak * (1 + solution.random[:, 1]) + deeper @ change
    depth += template.reshaping(1 + state.random[:, 1])[:, deepest]
    table = {
        "cycle": campaign.cycles,
        "delay": delay,
        "delay_err": np.sqrt(solution.variance(np.array([1, 0]), later * widths)),
        "depth": depth,
        "depth_err": np.sqrt(solution.variance(np.array([0, peak]), deeper * widths)),
    }
    seen = np.bincount(campaign.member, campaign.weights) > 0
    return {name: column[seen] for name, column in table.items()}


def _projection(shape: Floats, nodes: Floats) -> Floats:
    """Return the weights that give the multiple of a shape which best matches a curve."""
    weights = shape * np.gradient(nodes)
    return weights / (weights @ shape)
