"""Randomise-then-optimise: proposals that follow the posterior's curved ridges.

Stack the whitened residuals and the parameters into one vector F(z), whose squared length is the
cost. An anchor projects F onto the tangent space at one point. The posterior of that projection is
nearly standard normal even where that of z is a long, thin curve. So draw the projection, and solve
for z: the density of the result is known, by the change of variables (Bardsley et al. 2014, SIAM J.
Sci. Comput. 36, A1895). The map is one-to-one only near its anchor, so each keeps to a cone.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Ints
from ..likelihood.likelihood import Likelihood
from ..likelihood.whitener import Whitener, whiten
from ..steps import damped_steps
from ..weights import log_standard_t

_CONE = 1.0  # a point may lie this share of its distance off the anchor's tangent plane
_TIP = 0.02  # and this much more, in prior widths, for the Jacobian's own error
_SOLVED = 0.25  # the error left in the projection, in standard deviations
_STEPS = 14
_DAMPING = 0.4  # times the error left
_STALLED = 0.8  # a solver that leaves this share of its error after two more steps is at a fold
_ROWS = 160  # a longer Jacobian is pooled before it is kept
_STRIDE = 0.5  # the longest step, in prior widths for each parameter, rms


class Anchors(NamedTuple):
    """Several anchors, stacked.

    Attributes
    ----------
    z, own
        Each one's point, and the projection there.
    by_residual, by_z
        The two blocks of its orthonormal tangents. ``by_z`` also takes a change in the projection
        to the first-order change in z.
    centre, width
        Of the t distribution that the projection is drawn from.
    """

    z: Floats
    own: Floats
    by_residual: Floats
    by_z: Floats
    centre: Floats
    width: Floats

    @classmethod
    def at(cls, likelihood: Likelihood, noise: Sequence[Whitener], z: Floats) -> Anchors:
        """Make an anchor at each row of ``z``."""
        fit = likelihood.whitened(z, noise, jacobian=True)
        curvatures, axes = np.linalg.eigh(fit[..., 1:].mT @ fit[..., 1:])
        by_z = axes / np.sqrt(1 + np.maximum(curvatures, 0))[:, None]
        by_residual = fit[..., 1:] @ by_z
        own = (fit[..., :1].mT @ by_residual + z[:, None] @ by_z)[:, 0]
        return cls(z, own, by_residual, by_z, np.zeros_like(z), np.ones_like(z))

    def joined(self, other: Anchors) -> Anchors:
        """Return these and the others."""
        return Anchors(*map(np.concatenate, zip(self, other, strict=True)))

    def project(self, z: Floats, residuals: Floats) -> tuple[Floats, np.ndarray]:
        """Return each anchor's projection of each point, and whether its cone holds that point."""
        projection = residuals @ self.by_residual + z @ self.by_z
        flat = (projection - self.own[:, None]) @ self.by_z.mT
        return projection, _in_cone(z - self.z[:, None], flat)

    def log_density(self, points: Solved) -> tuple[Floats, Floats]:
        """Return the log density with which each anchor proposes each point, in two factors.

        They are the density of the projection, and the determinant of its derivative by z. Each is
        0 where the anchor does not lead to the point: outside its cone, or past a fold.
        """
        projection, inside = self.project(points.z, points.whitened)
        density = log_standard_t((projection - self.centre[:, None]) / self.width[:, None])
        determinants = np.full(inside.shape, -np.inf)
        for k, (by_residual, by_z) in enumerate(
            zip(_pooled(self.by_residual), self.by_z, strict=True)
        ):
            sign, size = np.linalg.slogdet(by_residual.T @ points.jacobian[inside[k]] + by_z.T)
            determinants[k, inside[k]] = np.where(
                sign * np.linalg.slogdet(by_z)[0] > 0, size, -np.inf
            )
        return density - np.log(self.width).sum(axis=1)[:, None], determinants


class Solved(NamedTuple):
    """The points that were reached, with their residuals raw and whitened."""

    z: Floats
    raw: Floats
    whitened: Floats
    jacobian: np.ndarray  # of the whitened residuals, pooled
    anchor: Ints
    log_determinant: Floats  # of that anchor's projection's derivative by z

    def joined(self, other: Solved) -> Solved:
        """Return these and the others."""
        return Solved(*map(np.concatenate, zip(self, other, strict=True)))


def _pooled(matrices: Floats) -> np.ndarray:
    """Merge neighbouring rows, which nearly keeps the products of smooth columns."""
    block = -(-matrices.shape[1] // _ROWS)
    sums = np.add.reduceat(matrices, np.arange(0, matrices.shape[1], block), axis=1)
    return (sums / np.sqrt(block)).astype(np.float32)


def _in_cone(offset: Floats, flat: Floats, slack: float = 1.0) -> np.ndarray:
    off, along = (np.sqrt(np.vecdot(each, each)) for each in (offset - flat, flat))
    return off <= slack * (_CONE * along + _TIP)


def reach(
    likelihood: Likelihood,
    noise: Sequence[Whitener],
    anchors: Anchors,
    which: Ints,
    standard: Floats,
) -> Solved:
    """Solve for the point that each standard draw stands for, by Levenberg-Marquardt.

    The damping falls with the error (Fan & Yuan 2005, Computing 74, 23), so the first steps only
    come back to the ridge, off which Newton's would be nearly singular. Draws that have no solution
    in their anchor's cone are left out: their weight is zero.
    """
    target = anchors.centre[which] + anchors.width[which] * standard
    by_z, start = anchors.by_z[which], anchors.z[which]
    flat = (by_z @ (target - anchors.own[which])[..., None])[..., 0]
    z, live, found = start + flat, np.arange(len(which)), []
    errors = np.full((_STEPS + 2, len(which)), np.inf)  # the least so far
    for turn in range(_STEPS):
        residuals = likelihood.residuals(z, jacobian=True)
        raw = residuals[..., 0].copy()
        fit = whiten(residuals, noise)
        projected = anchors.by_residual[which[live]].mT @ fit
        miss = target[live] - projected[..., 0] - (z[:, None] @ by_z[live])[:, 0]
        slope = projected[..., 1:] + by_z[live].mT
        fine = np.isfinite(slope.sum(axis=(1, 2)) + miss.sum(axis=1))
        solved = fine & (np.abs(miss).max(axis=1) < _SOLVED)

        done = np.flatnonzero(solved & _in_cone(z - start[live], flat[live]))
        sign, size = np.linalg.slogdet(slope[done])
        # Past a fold of the map, the determinant has the other sign than at the anchor.
        same = sign == np.linalg.slogdet(anchors.by_z)[0][which[live[done]]]
        done = done[same]
        fitted = fit[done, :, 0], _pooled(fit[done, :, 1:])
        found.append(Solved(z[done], raw[done], *fitted, which[live[done]], size[same]))

        error = np.sqrt(np.vecdot(miss, miss))
        errors[turn + 2, live] = least = np.minimum(error, errors[turn + 1, live])
        going = np.flatnonzero(fine & ~solved & (least < _STALLED * errors[turn, live]))
        slope, pull = slope[going], (miss[going, None] @ slope[going])[:, 0]
        step = damped_steps(slope.mT @ slope, pull, _DAMPING * error[going])[0]
        step /= np.maximum(np.sqrt(np.mean(step**2, axis=1, keepdims=True)) / _STRIDE, 1)
        z, live = z[going] + step, live[going]
        near = _in_cone(z - start[live], flat[live], slack=2.0)
        z, live = z[near], live[near]
        if not live.size:
            break
    return Solved(*map(np.concatenate, zip(*found, strict=True)))
