"""Bodies whose opacity changes smoothly, painted on a fine grid and slid across the star."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from ..disc import Disc
from .chords import Polygon
from .strips import BODY_STRIPS, CHUNK, Strips, crowded
from .transit import Transit

_COLUMNS = 3000  # across the body and the star together; the error falls as its square


@dataclass(frozen=True)
class Diffuse(ABC):
    """Opacity that can be painted, inside a convex, counter-clockwise ``outline``."""

    outline: Floats

    def heights(self, reach: float) -> Floats:
        """Return edges of strips that resolve the body, within ``reach`` of the x axis."""
        y = np.clip(self.outline[:, 1], -reach, reach)
        return crowded(y.min(), y.max(), BODY_STRIPS // 2)

    @abstractmethod
    def paint(self, edges: Floats, y: Floats) -> Floats:
        """Return the mean opacity between evenly spaced ``edges`` in x, at each height ``y``."""

    def transit(self, disc: Disc) -> Transit:
        """Return the body's passage across a star: the cross-correlation of their two images."""
        from scipy.fft import irfft, next_fast_len, rfft
        from scipy.interpolate import CubicSpline

        strips = Strips.of(disc, self.heights(disc.half_height))
        line, x, _ = Polygon(self.outline).steps(strips.y)
        if not line.size:
            return Transit(np.zeros_like, (0.0, 0.0))
        lines, reach = line[::2], disc.half_width
        step = (np.ptp(x) + 2 * reach) / _COLUMNS
        star_edges = np.arange(-reach - step, reach + 2 * step, step)
        body_edges = np.arange(x.min() - step, x.max() + 2 * step, step)
        light = np.diff(strips.light_left_of(lines, star_edges))
        opacity = self.paint(body_edges, strips.y[lines])

        count = light.shape[1] + opacity.shape[1] - 1
        size = next_fast_len(count, real=True)
        spectrum = np.einsum("ij,ij->j", rfft(light, size), rfft(opacity[:, ::-1], size))
        shifts = star_edges[0] - body_edges[-2] + step * np.arange(count)
        return Transit(CubicSpline(shifts, irfft(spectrum, size)[:count]), strips.contacts(line, x))


@dataclass(frozen=True)
class Graded(Diffuse):
    """Dust with an ``optical_depth(x, y)``."""

    optical_depth: Callable[[Floats, Floats], Floats]

    def paint(self, edges: Floats, y: Floats) -> Floats:
        """Return the mean opacity between evenly spaced ``edges`` in x, at each height ``y``."""
        line, x, _ = Polygon(self.outline).steps(y)
        lines, left, right = line[::2], x[::2, None], x[1::2, None]
        opacity = np.zeros((y.size, edges.size - 1))
        for rows in np.array_split(np.arange(lines.size), 1 + lines.size * edges.size // CHUNK):
            cut = np.clip(edges, left[rows], right[rows])
            depth = self.optical_depth((cut[:, 1:] + cut[:, :-1]) / 2, y[lines[rows], None])
            opacity[lines[rows]] = -np.expm1(-depth) * np.diff(cut)
        return opacity / (edges[1] - edges[0])
