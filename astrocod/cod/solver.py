"""Exact optima of a frame's programs, found by freeing only the pixels near the body's edge."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Flags, Floats
from ..errors import SolverError
from ..interfaces import Backend, LinearProgram, Solution
from .checks import checked_solution, plugin_name

TIME_LIMITS = (60.0, 300.0)  # seconds, for the first try and the second
_ROUNDS = 4  # of freeing more pixels, before the whole program is solved instead
_TINY = 1e-7


@dataclass(frozen=True)
class Solver:
    """A back end, with retries and a short cut."""

    backend: Backend

    def optimum(
        self, program: LinearProgram, shape: tuple[int, ...], guess: Floats | None = None
    ) -> Floats | None:
        """Return the optimal frame, or `None` if the program is infeasible.

        Given a ``guess`` at the frame, pixels far from its edge are held at their bounds. The
        duals then show whether any of them should move, so the guess changes only the time taken.
        """
        x = None if guess is None else self._priced(program, guess)
        if x is None:
            x = self.solve(program)
        return None if x is None else x[: shape[0] * shape[1]].reshape(shape)

    def estimate(self, program: LinearProgram, guess: Floats) -> Floats | None:
        """Return the best frame whose edge lies near that of ``guess``, or `None` if none does.

        The frame meets every constraint, but is not proved optimal, and `None` proves nothing.
        """
        x, band = _held(program, guess), _grown(_edge(guess), 1)
        for _ in range(2):
            solution = self._part(program, _following(program, band, x), x)
            if solution.x is not None:
                return solution.x[: guess.size].reshape(guess.shape)
            band = _grown(band, 2)
        return None

    def solve(self, program: LinearProgram) -> Floats | None:
        """Return the optimum of all the variables, or `None` if the program is infeasible."""
        solution = self._part(program, program.lower < program.upper, program.lower)
        if solution.status == "failed":
            solution = checked_solution(self.backend, program, TIME_LIMITS[1])
        if solution.status == "failed":
            raise SolverError(
                f"The back end {plugin_name(self.backend)} failed twice on one program "
                f"({solution.message or 'no reason given'}), which does not mean that no shape "
                "fits. Try another backend, or a lower resolution."
            )
        return solution.x

    def _priced(self, program: LinearProgram, guess: Floats) -> Floats | None:
        """Return the optimum if a band round the guess's edge can be shown to hold it."""
        x, band = _held(program, guess), _grown(_edge(guess), 1)
        for _ in range(_ROUNDS):
            free = _following(program, band, x)
            solution = self._part(program, free, x)
            if solution.x is None or solution.duals is None:
                return None
            reduced = program.cost - solution.duals @ program.matrix
            gain = np.where(x > program.lower, reduced, -reduced)
            restless = (gain > _TINY) & ~free & (program.lower < program.upper)
            if not restless.any():
                return solution.x
            band = band | _grown(restless[: guess.size].reshape(guess.shape), 1)
        return None

    def _part(self, program: LinearProgram, free: Flags, x: Floats) -> Solution:
        """Solve for the free variables with the rest held at ``x``; the answer is for them all."""
        held = program.matrix @ np.where(free, 0, x)
        lower, upper = program.row_lower - held, program.row_upper - held
        matrix = program.matrix[:, free]
        live = np.diff(matrix.indptr) > 0
        if ((lower > _TINY) | (upper < -_TINY))[~live].any():
            return Solution("infeasible")
        x, duals = x.copy(), np.zeros(live.size)
        if not live.any():
            x[free] = np.clip(0, program.lower[free], program.upper[free])
            return Solution("optimal", x, duals=duals)
        part = LinearProgram(
            program.cost[free],
            matrix[live],
            lower[live],
            upper[live],
            program.lower[free],
            program.upper[free],
        )
        solution = checked_solution(self.backend, part, TIME_LIMITS[0])
        if solution.x is None:
            return solution
        x[free] = solution.x
        if solution.duals is None:
            return Solution("optimal", x)
        duals[live] = solution.duals
        return Solution("optimal", x, duals=duals)


def _held(program: LinearProgram, guess: Floats) -> Floats:
    """Return each pixel at the bound nearer to the guess, and extra variables at their lowest."""
    x, opaque = program.lower.copy(), np.flatnonzero(guess > guess.max() / 2)
    x[opaque] = program.upper[opaque]
    return x


def _following(program: LinearProgram, band: Flags, x: Floats) -> Flags:
    """Return the variables that must be free for the pixels in ``band`` to move."""
    free = np.pad(band.ravel(), (0, x.size - band.size)) | ~np.isfinite(x)
    if x.size > band.size:
        links, extra = abs(program.matrix).sign(), np.arange(x.size) >= band.size
        moving = links @ (free & ~extra) > 0
        free |= extra & ((moving & (links @ extra == 1)) @ links > 0)
    return free & (program.lower < program.upper)


def _edge(image: Floats) -> Flags:
    """Return the pixels that are grey or differ from a neighbour."""
    return _grown(image > _TINY, 1) & _grown(image < image.max() - _TINY, 1)


def _grown(mask: Flags, pixels: int) -> Flags:
    """Return the mask widened to its four neighbours, ``pixels`` times over."""
    for _ in range(pixels):
        mask, old = mask.copy(), mask
        mask[1:] |= old[:-1]
        mask[:-1] |= old[1:]
        mask[:, 1:] |= old[:, :-1]
        mask[:, :-1] |= old[:, 1:]
    return mask
