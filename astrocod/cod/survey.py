"""The points of the grid that a search has visited."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from .grid import Grid, Point, Trial
from .peaks import ranked


@dataclass
class Survey:
    """What a search found.

    Attributes
    ----------
    trials
        The points visited.
    ruled_out
        The steps at which LP1 is infeasible, as it then is for every P.
    fastest
        The most steps in the range searched.
    exhaustive
        Whether every point was visited.
    """

    grid: Grid
    trials: dict[Point, Trial] = field(default_factory=dict)
    ruled_out: set[float] = field(default_factory=set)
    fastest: float = np.inf
    exhaustive: bool = False

    def add(self, trials: Iterable[Trial]) -> None:
        """Record trials."""
        self.trials.update({trial.point: trial for trial in trials})

    def visit(self, point: Point, near: Trial | None) -> Trial | None:
        """Solve LP1 at a point, and return the trial unless it is infeasible or was known."""
        if point in self.trials or point.steps in self.ruled_out:
            return None
        if (trial := self.grid.lp1_trial(point, near)) is None:
            self.ruled_out.add(point.steps)
        else:
            self.add([trial])
        return trial

    def surround(self, trial: Trial, fixed: bool, stride: int = 1) -> list[Trial]:
        """Visit a trial's neighbours, at its own speed if that is fixed; return the new ones."""
        (steps, height), moves = trial.point, (0, -stride, stride)
        speeds = [steps] if fixed else [steps + k for k in moves if 2 <= steps + k <= self.fastest]
        heights = [height + k for k in moves if height + k in self.grid.heights]
        # A neighbour at the same speed has the same steps, so its duals are the better start.
        found = (
            self.visit(Point(along, up), self.trials.get(Point(along, height), trial))
            for along, up in product(speeds, heights)
        )
        return [each for each in found if each]

    def promising(self) -> list[Trial]:
        """Return the trials from the highest predicted score down."""
        return sorted(self.trials.values(), key=lambda trial: -trial.predicted_score)

    def solved(self) -> list[Trial]:
        """Return the trials that have an LP2 frame, best first."""
        return ranked(self.trials.values())

    def best(self) -> Trial | None:
        """Return the first of those."""
        return next(iter(self.solved()), None)
