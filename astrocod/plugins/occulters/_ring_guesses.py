"""Starts for a ring system, made from those that were found with other numbers of rings."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..._arrays import Floats
from ...interfaces import Clues, Guess, Rings, Trial
from ._orientation import angles, radius_form

_FAINT = 0.03  # of the darkest zone: a first guess makes no ring of less
_LEADS = 4  # the best solutions with rings, which first guesses are made from
_SLOWER = 0.8, 0.6
_VIEWS = 16  # of the best system, at other angles


def sharp_guesses(count: int, clues: Clues) -> Iterator[Guess]:
    """Yield systems of ``count`` sharp rings."""
    cuts = list(_cut(count, clues.trials))
    yield from cuts
    # Many thin rings that move fast can mimic a few slow ones, which the star blurs more.
    for cut, share in product(cuts[:2], _SLOWER):
        smaller = {**cut.values, "outer_radius": share * cut.values["outer_radius"]}
        yield Guess(share * cut.speed, cut.epoch, share * cut.height, smaller)
    for lead in _leads(clues.trials):
        if np.size(lead.values.get("gaps", ())) == count:
            yield from (_another_view(lead, clues.rng) for _ in range(_VIEWS))
            return


def _leads(found: Sequence[Trial]) -> list[Trial]:
    return [each for each in found if each.kind == "rings"][:_LEADS]


def _another_view(lead: Trial, rng: np.random.Generator) -> Guess:
    """Return a system at other angles whose edges reach the star's centre at the same times."""
    (rings,) = lead.layers
    assert isinstance(rings, Rings)
    view, faster = angles(*rng.standard_normal(2)), np.exp(rng.normal(0.05, 0.1))
    xx, xy, yy = radius_form(**{k: np.append(lead.values[k], new) for k, new in view.items()})
    # A lead that passes far from the centre says nothing against a path that passes near it.
    height = rng.uniform(0, rng.choice([1.0, 2 * abs(lead.height) + 0.5]))
    heights = np.array([lead.height, np.copysign(height, lead.height)])
    nearest, leans = heights**2 * (yy - xy**2 / xx), heights * xy / xx
    beyond = rings.radii[0] ** 2 - nearest[0]
    scales = np.where(beyond > 0, faster**2 * xx[1] / xx[0], nearest[1] / max(nearest[0], 1e-12))
    steps = np.diff(np.sqrt(nearest[1] + scales * beyond), prepend=0)
    epoch = lead.epoch + (leans[1] / faster - leans[0]) / lead.speed
    sizes = {"gaps": steps[::2] / steps.mean(), "widths": steps[1::2] / steps.mean()}
    own = {**lead.values, **sizes, **view, "outer_radius": steps.sum()}
    return Guess(faster * lead.speed, epoch, heights[1], own)


def _profiles(found: Sequence[Trial]) -> Iterator[tuple[Trial, Floats, Floats, dict]]:
    """Yield the best ring systems: their edges and opacities, as far in as the star reached."""
    for lead in _leads(found):
        (rings,) = lead.layers
        assert isinstance(rings, Rings)
        radii, opacity = rings.radii[0], -np.expm1(-rings.optical_depth[0])
        turn = np.radians(rings.tilt)
        tall = np.hypot(np.sin(turn), rings.axis_ratio * np.cos(turn)).item()
        unseen = radii * tall < abs(lead.height) - 1
        opacity = np.where(unseen, 0.0, opacity)
        yield (
            lead,
            np.append(0, radii),
            opacity,
            {name: lead.values[name] for name in ("inclination", "tilt")},
        )


def _segments(count: int, edges: Floats, opacity: Floats) -> list[tuple[int, int]]:
    """Return the first and last edge of the ``count`` even rings that best fit a profile.

    This is least squares by dynamic programming (Bellman 1961, Comm. ACM 4, 284).
    """
    inside = np.append(0, np.cumsum(opacity * np.diff(edges)))
    width = edges - edges[:, None]
    gain = np.where(width > 0, (inside - inside[:, None]) ** 2 / np.maximum(width, 1e-12), -np.inf)
    totals, best = [], np.zeros(edges.size)
    for _ in range(count):
        totals.append(best[:, None] + gain)
        best = np.maximum.accumulate(totals[-1].max(axis=0))
    rings, limit = [], edges.size
    for total in reversed(totals):
        first, last = divmod(int(total[:, :limit].argmax()), limit)
        rings.append((first, last))
        limit = first + 1
    return rings[::-1]


def _cut(count: int, found: Sequence[Trial]) -> Iterator[Guess]:
    """Cut each profile into rings: as it is, and with a gap wherever it dips."""
    for lead, coarse, profile, shared in _profiles(found):
        # Halved zones can hold more rings than the profile had.
        edges = np.interp(np.arange(2 * coarse.size - 1) / 2, np.arange(coarse.size), coarse)
        opacity = np.repeat(profile, 2)
        if opacity.size < 2 * count:
            continue
        nearby = maximum_filter1d(opacity, opacity.size // count) + _FAINT * opacity.max() + 1e-9
        for contrast in opacity, (opacity / nearby) ** 3:
            first, last = np.transpose(_segments(count, edges, contrast))
            inner, outer, unit = edges[first], edges[last], edges[last[-1]] / (2 * count)
            means = np.array([opacity[a:b].mean() for a, b in zip(first, last, strict=True)])
            own = {
                "outer_radius": outer[-1],
                "gaps": np.maximum((inner - np.append(0, outer[:-1])) / unit, 0.1),
                "widths": (outer - inner) / unit,
                "optical_depth": -np.log1p(-np.clip(means, 0.02, 0.97)),
            }
            yield Guess(lead.speed, lead.epoch, lead.height, own | shared)


def free_guesses(count: int, clues: Clues) -> Iterator[Guess]:
    """Yield the best profiles, in ``count`` equal zones."""
    for lead, edges, opacity, shared in _profiles(clues.trials):
        inside = np.append(0, np.cumsum(opacity * np.diff(edges)))
        even = np.linspace(0, edges[-1], count + 1)
        darkness = np.sqrt(np.abs(np.diff(np.interp(even, edges, inside))) / even[1])
        own = {"outer_radius": edges[-1], "darkness": np.clip(darkness, 0.1, 0.95)}
        yield Guess(lead.speed, lead.epoch, lead.height, own | shared)
