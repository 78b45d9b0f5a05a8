"""The check of an occulter plugin."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from .._arrays import Floats
from ..forward.moments import bounds, moments
from ..forward.scene import Scene
from ..interfaces import Occulter
from ..layers import Haze, Polygon, Rings, flaw
from ..model.body import Body
from ..model.plugins import bodies_of
from ..registry import resolve
from .common import check_pickles, expect

_DRAWS = 200  # of an occulter's prior


def check_occulter(occulter: Occulter | str) -> None:
    """Check an occulter on draws from its prior.

    Its layers must be well formed, block some light, and overlap only where one is a sphere or
    both are hazes. They must depend on their own draw alone, and change smoothly with it. What it
    reports must be finite. It must pickle, to reach a batch's workers.
    """
    plugin = resolve("occulter", occulter)
    for body in bodies_of([plugin]):
        z = np.random.default_rng(1).normal(size=(_DRAWS, body.size))
        for layer in body.build(z)[0]:
            depth = getattr(layer, "optical_depth", 0.0)
            expect(np.min(depth) >= 0, plugin, "gives a negative or NaN optical_depth")
            expect(not (fault := flaw(layer)), plugin, str(fault))
        measures = _measures(body, z)
        expect(measures[0].min() > 1e-100, plugin, "blocks no light in some draws")
        for part in slice(None), slice(3, 10), slice(1):
            same = np.allclose(_measures(body, z[part]), measures[:, part], rtol=1e-4, atol=1e-6)
            expect(same, plugin, "gives a draw other layers when asked again, or among others")
        for name, columns in body.variables.places.items():
            smooth = all(_is_smooth(body, z[0], c) for c in range(body.size)[columns])
            expect(smooth, plugin, f"jumps as {name} changes, which the fit cannot follow")
        expect(not _overlaps(body, z), plugin, "has layers that overlap, and are not spheres")
        for name, values in body.reported(z).items():
            expect(np.isfinite(values).all(), plugin, f"reports a {name} that is not finite")
    check_pickles(plugin)


def _scene(body: Body, z: Floats) -> Scene:
    return Scene(body.build(z)[0], np.ones((len(z), 1)), *np.zeros((2, len(z), 1)))


def _measures(body: Body, z: Floats) -> Floats:
    """Return the area, centroid and spread of each draw's opacity, as rows."""
    return np.array(moments(_scene(body, z)))


def _is_smooth(body: Body, z: Floats, column: int) -> bool:
    """Close in on the greatest step along one variable, which shrinks unless it is a jump."""
    ends, steps = (-2.5, 2.5), []
    for _ in range(3):
        line = np.tile(z, (32, 1))
        line[:, column] = np.linspace(*ends, len(line))
        changes = np.abs(np.diff(_measures(body, line))).sum(axis=0)
        ends = tuple(line[changes.argmax() :, column][:2])
        steps.append(changes.max())
    return bool(steps[-1] <= steps[0] / 10 + 1e-5)


def _overlaps(body: Body, z: Floats) -> bool:
    from ..forward.painting import paint  # numba is slow to import

    scene = _scene(body, z)
    layers = [each for each in scene.layers if isinstance(each, Rings | Polygon | Haze)]
    # Hazes may overlap each other, so they count as one.
    hazes = tuple(each for each in layers if isinstance(each, Haze))
    parts = [(each,) for each in layers if not isinstance(each, Haze)] + [hazes] * bool(hazes)
    if len(parts) < 2:
        return False
    images = [paint(replace(scene, layers=each), (96, 96), bounds(scene)) for each in parts]
    # Layers that only touch share the pixels along that edge.
    return any(
        (np.minimum(a, b).sum((1, 2)) > 0.1 * np.minimum(a.sum((1, 2)), b.sum((1, 2)))).any()
        for a, b in combinations(images, 2)
    )
