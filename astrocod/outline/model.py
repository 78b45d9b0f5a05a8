"""The light curve of an outline in every band, with its Jacobian."""

import numpy as np

from .._arrays import Floats
from .compiled import compiled
from .edges import closed_edges, nudged_edges, unit_shape
from .families import COMMON, EPOCH, SIZE, Template, parameter_count, place
from .kernel import blocked_light
from .problem import COLOUR, LEVEL, SLOPE, VARIATIONS, Problem

_STEP = 1e-6
_MAX_SIZE = 4.0  # in prior widths, so radii from 0.001 to 200


@compiled
def band_parameter_count(problem: Problem) -> int:
    """Return the number of parameters that each band adds."""
    return VARIATIONS + problem.stars.values.shape[3] - 1


@compiled
def outline(problem: Problem, template: Template, z: Floats) -> tuple[Floats, float]:
    """Return the vertices and the speed that the parameters ``z`` stand for."""
    own = z[COMMON + template.stretches : parameter_count(template)]
    shape = unit_shape(closed_edges(template, own))
    return place(template, shape, z, problem.stars.height, problem.known_speed)


@compiled
def _outline_and_motions(
    problem: Problem, template: Template, z: Floats
) -> tuple[Floats, float, Floats, Floats]:
    """Add the derivatives of the vertices and the speed. This map is cheap, so difference it."""
    count = parameter_count(template)
    first_own = COMMON + template.stretches
    height, known = problem.stars.height, problem.known_speed
    edges = closed_edges(template, z[first_own:count])
    shape = unit_shape(edges)
    vertices, speed = place(template, shape, z, height, known)
    motions, quickening = np.zeros((vertices.shape[0], 2, count)), np.zeros(count)
    for k in range(count):
        nudged, changed = z, shape
        if k < first_own:
            nudged = z.copy()
            nudged[k] += _STEP
        else:
            changed = unit_shape(nudged_edges(template, edges, k - first_own, _STEP))
        moved, faster = place(template, changed, nudged, height, known)
        quickening[k] = (faster - speed) / _STEP
        for i in range(vertices.shape[0]):
            for axis in range(2):
                motions[i, axis, k] = (moved[i, axis] - vertices[i, axis]) / _STEP
    return vertices, speed, motions, quickening


@compiled
def light_curve(problem: Problem, template: Template, z: Floats) -> tuple[Floats, Floats]:
    """Return the model flux, NaN for an impossible outline, and its Jacobian."""
    first_band, per_band = parameter_count(template), band_parameter_count(problem)
    flux = np.full(problem.time.size, np.nan)
    jacobian = np.zeros((problem.time.size, z.size))
    vertices, speed, motions, quickening = _outline_and_motions(problem, template, z)
    if not (abs(z[SIZE]) < _MAX_SIZE and 1e-3 < speed < 1e4 and np.isfinite(motions.sum())):
        return flux, jacobian

    nodes = problem.node_weights.size
    for band in range(problem.bands.size - 1):
        start, stop = problem.bands[band], problem.bands[band + 1]
        at = first_band + band * per_band
        limb, spread = problem.stars.limbs[band], problem.spreads[band]
        mix = z[at + VARIATIONS - 1 : at + per_band].copy()
        mix[0] = 1.0
        elapsed = np.empty((stop - start) * nodes)
        for j in range(elapsed.size):
            elapsed[j] = problem.nodes[start + j // nodes, j % nodes] - z[EPOCH]
        light, by_shift, by_parameter = blocked_light(
            _to_limb(limb, vertices.reshape(-1, 2, 1)).reshape(-1, 2),
            elapsed * (limb[0, 0] * speed),
            problem.stars.values[band],
            problem.stars.sectors[band],
            mix,
            _to_limb(limb, motions),
        )

        opacity = 1 + spread[COLOUR] * z[at + COLOUR]
        for i in range(start, stop):
            time = problem.time[i]
            baseline = 1 + spread[LEVEL] * z[at + LEVEL] + spread[SLOPE] * z[at + SLOPE] * time
            blocked = 0.0
            for node in range(nodes):
                j, weight = (i - start) * nodes + node, problem.node_weights[node]
                for channel in range(mix.size):
                    blocked += weight * mix[channel] * light[j, channel]
                weight *= -baseline * opacity
                by_position = by_shift[j] * limb[0, 0]
                by_speed = by_position * elapsed[j]
                for k in range(first_band):
                    jacobian[i, k] += weight * (by_parameter[j, k] + by_speed * quickening[k])
                jacobian[i, EPOCH] -= weight * by_position * speed
                for channel in range(1, mix.size):
                    jacobian[i, at + VARIATIONS + channel - 1] += weight * light[j, channel]
            flux[i] = baseline * (1 - opacity * blocked)
            jacobian[i, at + LEVEL] = spread[LEVEL] * (1 - opacity * blocked)
            jacobian[i, at + SLOPE] = spread[SLOPE] * (1 - opacity * blocked) * time
            jacobian[i, at + COLOUR] = -spread[COLOUR] * baseline * blocked
    return flux, jacobian


@compiled
def _to_limb(limb: Floats, vectors: Floats) -> Floats:
    out = np.empty_like(vectors)
    for i in range(vectors.shape[0]):
        for k in range(vectors.shape[2]):
            out[i, 0, k] = limb[0, 0] * vectors[i, 0, k] + limb[0, 1] * vectors[i, 1, k]
            out[i, 1, k] = limb[1, 1] * vectors[i, 1, k]
    return out
