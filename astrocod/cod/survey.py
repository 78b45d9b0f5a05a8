"""The points of one grid that a search has visited, and what they suggest of the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._arrays import Floats
from .._parallel import Runner
from .grid import POOR_SIMILARITY, Grid, Point, Trial
from .peaks import ranked

SEEDS = 3  # regions followed to the next resolution; coarse pixels can misrank the best few
BATCH = 2  # points tried before the rest are judged again; fixed, so that workers change no result
# Solved points correct the predictions near them by inverse distance weighting (Shepard 1968): the
# distance over which a weight falls, and the weight at which a point counts as untried.
_NEAR, _FAR = 0.1, 0.002
_SPEED_SCALE = 3.0  # stellar radii of P_y for a factor e in speed; it makes peaks about round
_OPTIMISM = 0.2  # by which the similarity of an untried region may beat its prediction
_TRUST = 0.5  # the share of a shortfall on coarse pixels that is expected on fine ones too


@dataclass
class Survey:
    """What a search found on one grid.

    Attributes
    ----------
    trials
        The points visited.
    ruled_out
        The steps at which LP1 is infeasible, as it then is for every P.
    coarse
        The first pass of a fast search.
    fastest
        The most steps in the range searched.
    """

    grid: Grid
    trials: dict[Point, Trial] = field(default_factory=dict)
    ruled_out: set[float] = field(default_factory=set)
    coarse: "Survey | None" = None
    fastest: float = np.inf

    def add(self, trials: Iterable[Trial | None]) -> None:
        """Record the trials that exist."""
        self.trials.update({trial.point: trial for trial in trials if trial is not None})

    def solve_lp1(self, near: dict[Point, Trial], runner: Runner) -> None:
        """Solve LP1 at the points that are new, each with the help of a trial near it."""
        new = [p for p in near if p not in self.trials and p.steps not in self.ruled_out]
        trials = runner.map(lambda point: self.grid.lp1_trial(point, near[point]), new, "COD: LP1")
        self.add(trials)
        self.ruled_out |= {p.steps for p, trial in zip(new, trials, strict=True) if trial is None}

    def estimate_lp2(self, trials: Sequence[Trial], runner: Runner) -> None:
        """Solve LP2 near the edge of each trial's body."""
        self.add(runner.map(lambda t: self.grid.lp2_trial(t, exact=False), trials, "COD: LP2"))

    def finer(self, grid: Grid, coarse: "Survey | None") -> "Survey":
        """Return an empty survey of the same speeds on another grid."""
        fastest = np.ceil(self.fastest * grid.problem.rows / self.grid.problem.rows)
        return Survey(grid, coarse=coarse, fastest=float(fastest))

    def promising(self) -> list[Trial]:
        """Return the trials in order of predicted score.

        The prediction can be too hopeful over a whole region. So it is moved half way towards
        what LP2 gave at the nearest point of the first pass.
        """
        trials = list(self.trials.values())
        expected = np.array([trial.predicted_score for trial in trials])
        if trials and self.coarse is not None and (known := self.coarse.solved()):
            offsets = self._places(trials)[:, None] - self.coarse._places(known)
            nearest = np.linalg.norm(offsets, axis=-1).argmin(axis=1)
            shortfall = np.array([min(t.similarity - t.predicted, 0) for t in known])
            expected += _TRUST * shortfall[nearest]
        # Predictions within a tenth are tied, and then the rounder frame goes first.
        order = np.lexsort(np.array([[trial.spread for trial in trials], -expected.round(1)]))
        return [trials[index] for index in order]

    def _places(self, trials: Sequence[Trial]) -> Floats:
        """Return coordinates that every resolution shares, in which regions are about round."""
        steps, height = np.array([trial.point for trial in trials]).T * self.grid.problem.pixel
        return np.column_stack([_SPEED_SCALE * np.log(steps), height])

    def around(self, point: Point, fixed: bool, corners: bool = False) -> list[Point]:
        """Return a point's neighbours within the range searched; at one speed if that is fixed."""
        moves = [(0, -1), (0, 1), *[(-1, 0), (1, 0)] * (not fixed)]
        moves += [(-1, -1), (-1, 1), (1, -1), (1, 1)] * (corners and not fixed)
        points = [Point(point.steps + along, point.height + up) for along, up in moves]
        heights = self.grid.heights
        return [
            p for p in points if p.height in heights and (fixed or 2 <= p.steps <= self.fastest)
        ]

    def expected(self) -> dict[Point, float]:
        """Return each trial's predicted score, corrected by the solved points near it."""
        trials, known = list(self.trials.values()), self.solved()
        predicted = np.array([trial.predicted_score for trial in trials])
        if known:
            offsets = self._places(trials)[:, None] - self._places(known)
            weight = (_NEAR / (_NEAR + np.linalg.norm(offsets, axis=-1))) ** 4
            errors = np.array([trial.similarity - trial.predicted for trial in known])
            predicted += (weight @ errors + _FAR * _OPTIMISM) / (weight.sum(axis=1) + _FAR)
        return dict(zip(self.trials, predicted.tolist(), strict=True))

    def solved(self) -> list[Trial]:
        """Return the trials that have an LP2 frame, best first."""
        return ranked(self.trials.values())


def hopeful(trials: list[Trial]) -> list[Trial]:
    """Drop the hopeless trials after the first `BATCH`, as LP2 is slowest there."""
    return trials[:BATCH] + [t for t in trials[BATCH:] if t.predicted > POOR_SIMILARITY]
