"""The field's most probable map, and its evidence by Laplace's method.

Gauss-Newton steps are solved among the data, which are far fewer than the field's variables. Each
is the exact posterior of a linear model (Rasmussen & Williams 2006, Gaussian Processes for Machine
Learning, 3.4).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from ..._arrays import Floats
from ...forward.table import StarTable
from .curvature import log_correction
from .model import Sheet
from .response import response

_STEPS = 12
# A map is settled when a step changes the log evidence, and the log optical depth of the cells
# that matter, by less than these. They grow by the second numbers for each unit that it is behind.
_EVIDENCE_CHANGE, _MAP_CHANGE = (0.15, 0.04), (0.3, 0.1)
_RELAXATION = 0.3, 1.5
_NO_MATTER = 30.0  # a log evidence that is so far behind the best needs no correction
_FAINT = 0.01  # of the greatest: cells whose opacity changes less than this count as if it did
_POLISHING, _POLISHED = 8, 0.3  # steps, and the chi-squared by which a map may miss its aim


class View(NamedTuple):
    """One dataset's part in some weighted sums of the light."""

    star: StarTable
    extinction: float
    times: Floats
    weights: Floats  # (times, sums)


@dataclass(frozen=True)
class Sums:
    """Weighted sums of the data, which a map and some further ``linear`` terms are to match.

    Once whitened, their noise is standard normal, and ``log_norm`` is the rest of the likelihood.
    """

    views: Sequence[View]
    values: Floats
    linear: Floats  # (terms, sums)
    log_norm: float = 0.0


class Step(NamedTuple):
    """A linear model's solution. Its variables are the field's, and then the linear terms'."""

    log_evidence: float
    variables: Floats
    misses: Floats  # the sums less the model
    gain: Floats  # of each cell's opacity with its log optical depth
    about: Floats  # the map at which the model was made linear
    derivatives: Floats
    root: Floats  # the upper Cholesky factor of the sums' covariance


class Laplace:
    """The field of one sheet, beside some sums of the data."""

    def __init__(self, sheet: Sheet, sums: Sums) -> None:
        self.sheet, self.sums, self._size = sheet, sums, sheet.amplitudes.size
        responses: dict[float, Floats] = {}
        for star, extinction, times, weights in sums.views:
            own = response(sheet, star, times, weights)
            responses[extinction] = own + responses[extinction] if extinction in responses else own
        # Single precision halves the cost of derivatives, and errs by a ten-millionth of each.
        self._parts = [(e, each, each.astype(np.float32)) for e, each in responses.items()]
        self._across, self._along = sheet.across.T.astype("f"), sheet.along.T.astype("f")
        self._amplitudes = sheet.amplitudes.astype("f").reshape(-1, 1)

    def light(self, log_depth: Floats) -> Floats:
        """Return the sums of the light that a map blocks."""
        depth = np.exp(np.minimum(log_depth, 30)).ravel()
        return np.sum([-np.expm1(-e * depth) @ _flat(each) for e, each, _ in self._parts], axis=0)

    def linearised(self, log_depth: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the sums when all variables are 0, their derivatives, and the cells' gain.

        The model is linear in the log optical depth about the given map.
        """
        sheet, sums, slopes = self.sheet, 0.0, None
        for extinction, exact, rough in self._parts:
            depth = extinction * np.exp(np.minimum(log_depth, 30))
            clear = np.exp(-np.minimum(depth, 50))
            gain = np.minimum(depth, 50) * clear + 1e-12  # tinier numbers are slow to multiply
            sums = sums + (1 - clear - gain * (log_depth - sheet.mean)).ravel() @ _flat(exact)
            own = rough * gain.astype("f")[..., None]
            slopes = own if slopes is None else slopes + own
        waves = self._across @ (self._along @ slopes).reshape(len(sheet.across), -1)
        derivatives = np.empty((self._size + len(self.sums.linear), self.sums.values.size))
        derivatives[: self._size] = waves.reshape(self._size, -1) * self._amplitudes
        derivatives[self._size :] = self.sums.linear
        return np.asarray(sums), derivatives, gain

    def step(self, log_depth: Floats, values: Floats, centre: Floats | None = None) -> Step:
        """Solve the model that is linear about a map, for a prior of the given centre."""
        sums, derivatives, gain = self.linearised(log_depth)
        left = values - sums if centre is None else values - sums - centre @ derivatives
        covariance = derivatives.T @ derivatives
        covariance.flat[:: len(left) + 1] += 1
        root, misses, failed = dposv(covariance.T, left, overwrite_a=True)
        model = gain, log_depth, derivatives, root
        if failed:
            return Step(-np.inf, np.zeros(len(derivatives)), left, *model)
        log_evidence = self.sums.log_norm - left @ misses / 2 - np.log(root.diagonal()).sum()
        variables = derivatives @ misses + (0 if centre is None else centre)
        return Step(log_evidence, variables, misses, *model)

    def weigh(self, log_depth: Floats, best: float = -np.inf) -> tuple[float, Floats]:
        """Return the log evidence and the most probable map, from a start, as `solve` does."""
        step, log_depth = self.solve(log_depth, best)
        if not step.log_evidence > best - _NO_MATTER:
            return step.log_evidence, log_depth
        bends, first = np.zeros(log_depth.size), np.exp(np.minimum(step.about, 30)).ravel()
        for extinction, cells, _ in self._parts:
            depth = np.minimum(extinction * first, 50)
            bends += depth * (1 - depth) * np.exp(-depth) * (_flat(cells) @ step.misses)
        correction = log_correction(self.sheet, step.derivatives, step.root, bends)
        return step.log_evidence + correction, log_depth

    def solve(
        self,
        log_depth: Floats,
        best: float = -np.inf,
        values: Floats | None = None,
        centre: Floats | None = None,
    ) -> tuple[Step, Floats]:
        """Return the last step from a starting map, and the map that it settled on.

        Less care is taken the further that the evidence is behind the ``best`` so far.
        """
        values = self.sums.values if values is None else values
        before, last, relaxation = -np.inf, None, 1.0
        for _ in range(_STEPS):
            step = self.step(log_depth, values, centre)
            if not np.isfinite(step.log_evidence):
                return step._replace(log_evidence=-np.inf), log_depth
            change = self.map_of(step.variables) - log_depth
            seen = (change * np.sqrt(step.gain / step.gain.max() + _FAINT)).ravel()
            if last is not None:
                # Aitken's relaxation (Irons & Tuck 1969, Int. J. Numer. Methods Eng. 1, 275).
                relaxation *= -last @ (seen - last) / (np.sum((seen - last) ** 2) + 1e-300)
                relaxation = min(max(relaxation, _RELAXATION[0]), _RELAXATION[1])
            log_depth, last = log_depth + _tamed(relaxation * change), seen
            behind, moved = max(best - step.log_evidence, 0), np.abs(seen).max()
            if (
                abs(step.log_evidence - before) < _EVIDENCE_CHANGE[0] + _EVIDENCE_CHANGE[1] * behind
                and moved < _MAP_CHANGE[0] + _MAP_CHANGE[1] * behind
            ):
                return step, log_depth
            before = step.log_evidence
        # A linear model flatters a map that never settles, as it may make opacity negative.
        return step._replace(log_evidence=before - max(moved**2 - 1, 0)), log_depth

    def mode(self, log_depth: Floats) -> Floats:
        """Return the most probable variables, from a map near theirs."""
        step, log_depth = self.solve(log_depth)
        polished = self._polished(step, log_depth, self.sums.values)
        return step.variables if polished is None else polished

    def draw(self, log_depth: Floats, rng: np.random.Generator) -> Floats:
        """Return a draw of the variables, from the most probable map; or the `mode`, if it fails.

        It is the best fit to perturbed data under a perturbed prior: the randomised maximum
        likelihood of Oliver, He & Reynolds (1996, ECMOR V), which is exact for a linear model.
        """
        values = self.sums.values + rng.standard_normal(self.sums.values.size)
        centre = rng.standard_normal(self._size + len(self.sums.linear))
        start = self.map_of(self.step(log_depth, values, centre).variables)
        # Scatter in the log adds dust. Taking that out of each column saves several steps.
        start += np.logaddexp.reduce(log_depth) - np.logaddexp.reduce(start)
        drawn = self._polished(*self.solve(start, values=values, centre=centre), values)
        return self.mode(log_depth) if drawn is None else drawn

    def _polished(self, step: Step, log_depth: Floats, values: Floats) -> Floats | None:
        """Return the nearest variables whose true light is what a linear step took it to be."""
        aim, variables = values - step.misses, step.variables
        for _ in range(_POLISHING):
            fitted = self.light(self.map_of(variables)) + variables[self._size :] @ self.sums.linear
            if np.sum((fitted - aim) ** 2) < _POLISHED:
                return variables
            log_depth = log_depth + _tamed(self.map_of(variables) - log_depth)
            variables = self.step(log_depth, aim, variables).variables
        return None

    def map_of(self, variables: Floats) -> Floats:
        """Return the log optical depth."""
        return self.sheet.log_depth(variables[: self._size])


def _flat(cells: Floats) -> Floats:
    return cells.reshape(-1, cells.shape[2])


def _tamed(change: Floats) -> Floats:
    """Shorten a long step: a linear model asks for a factor of 1 + d, not of exp(d)."""
    return np.copysign(np.log1p(np.abs(change)), change)
