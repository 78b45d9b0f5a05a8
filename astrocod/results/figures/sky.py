"""One occulter drawn on its star, in shades of opacity."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgb, to_rgba
from matplotlib.image import AxesImage
from matplotlib.patches import Circle, Patch

from ..._arrays import Extent, Flags, Floats
from ...geometry import pixel_centres
from ..parts import Silhouette
from ..star import StarImage
from .style import BODY, STAR, UNSEEN

_FAINT = 0.5  # a picture whose opacity stays under this is stretched, or it could not be seen
_GREY = 0.15  # the share of an opaque body's pixels that may be partly clear, along its edge
_VISIBLE = 0.04  # of the darkest shade; the view need not hold what is paler
_FARTHEST = 5.0  # stellar radii that a view reaches above and below the star; more leaves it a dot
_LONGEST = 12.0  # likewise, along the path
_NOTICEABLE = 0.002  # of the integrated opacity
_SPOT = "#7a2e0e"
_INK = 0.94  # the limb shows faintly through what is opaque


def draw_star(star: StarImage, ax: Axes) -> None:
    """Draw the disc, and its limb on top of whatever may cover it."""
    from scipy.ndimage import maximum_filter

    # Pixels on the limb are dim because they are part sky: paint them bright and see-through.
    nearby = maximum_filter(star.intensity, 3)
    lit = np.clip(1.3 * star.intensity / np.maximum(nearby, 1e-9), 0, 1)
    colours = STAR(nearby)
    colours[..., 3] = lit
    ax.imshow(colours, origin="lower", extent=star.extent, interpolation="bilinear")
    x, y = pixel_centres(lit.shape, star.extent)
    ax.contour(x, y, lit, [0.5], colors=[STAR(0.25)], linewidths=0.7, zorder=3)


def draw_spots(body: Silhouette, ax: Axes) -> list[tuple[Any, str]]:
    """Draw the starspots that were fitted with a body, and return the legend's entry."""
    own = body.parameters
    path = own.get("centre_y", body.impact_parameter)
    ends = [end for end in ("", "_2", "_3") if f"spot_radius{end}" in own]
    for end in ends:
        radius, x, y, contrast = (own[f"spot_{n}{end}"] for n in ("radius", "x", "y", "contrast"))
        ax.add_patch(Circle((x, path + y), radius, color=_SPOT, alpha=contrast, lw=0, zorder=1))
        # The body may hide it at the epoch.
        ax.add_patch(Circle((x, path + y), radius, fill=False, ec=_SPOT, ls=":", lw=0.9, zorder=5))
    return [(Patch(fc=to_rgba(_SPOT, 0.4), ec=_SPOT, ls=":"), "fitted starspot")] * bool(ends)


def draw_opacity(
    ax: Axes,
    opacity: Floats,
    extent: Extent,
    darkest: float,
    unseen: Flags | None = None,
    interpolation: str = "bilinear",
) -> AxesImage:
    """Draw a picture black at an opacity of ``darkest``, and blue where it was never seen."""
    from scipy.ndimage import binary_dilation

    blue = np.zeros(opacity.shape, bool)
    if unseen is not None:  # the clear pixels next to it too, or its edge would be blurred to black
        blue = unseen | (binary_dilation(unseen, iterations=2) & (opacity == 0))
    colours = np.where(blue[..., None], to_rgb(UNSEEN), to_rgb(BODY))
    image = np.dstack([colours, _INK * np.clip(opacity / darkest, 0, 1)])
    return ax.imshow(image, origin="lower", extent=extent, interpolation=interpolation, zorder=2)


def draw_body(
    body: Silhouette, ax: Axes, part: Any = True, darkest: float | None = None
) -> AxesImage:
    """Draw an occulter, or the ``part`` of its pixels. A linear program's are shown as they are."""
    smoothing = "nearest" if body.outline is None else "bilinear"
    opacity, darkest = body.opacity * part, darkest or darkest_shade(body.opacity)
    return draw_opacity(ax, opacity, body.extent, darkest, body.unseen, smoothing)


def darkest_shade(opacity: Floats) -> float:
    """Return the opacity that is drawn black."""
    peak = float(opacity.max())
    return peak if 0 < peak < _FAINT else 1.0


def is_graded(opacity: Floats) -> bool:
    """Return whether a picture has shades, beyond those along the edge of an opaque body."""
    return bool(((opacity > 0) & (opacity < 0.99)).sum() > _GREY * (opacity > 0).sum())


def draw_scale(ax: Axes, darkest: float, label: str = "opacity") -> None:
    """Put the scale of shades beside a picture."""
    palest = np.array([1.0, 1.0, 1.0])
    shades = [palest, palest + _INK * (np.array(to_rgb(BODY)) - palest)]
    scale = ScalarMappable(Normalize(0, darkest), LinearSegmentedColormap.from_list("", shades))
    bar = ax.figure.colorbar(scale, ax.inset_axes((1.03, 0, 0.035, 1)))
    bar.set_label(label, size="small")
    bar.ax.tick_params(labelsize="small")


def unseen_key(*bodies: Silhouette) -> list[tuple[Any, str]]:
    """Return the legend's entry for what never crossed the star, if there is any to notice."""
    noticed = any(body._unseen_share > _NOTICEABLE for body in bodies)
    return [(Patch(color=UNSEEN), "never seen on the star")] * noticed


def visible_extent(opacity: Floats, extent: Extent) -> Extent:
    """Return the box round what can be seen of a picture."""
    rows, columns = np.nonzero(opacity >= _VISIBLE * opacity.max())
    x, y = (
        np.linspace(*extent[:2], opacity.shape[1] + 1),
        np.linspace(*extent[2:], len(opacity) + 1),
    )
    return x[columns.min()], x[columns.max() + 1], y[rows.min()], y[rows.max() + 1]


def union(*extents: Extent) -> Extent:
    """Return the box round several."""
    x0, x1, y0, y1 = zip(*extents, strict=True)
    return min(x0), max(x1), min(y0), max(y1)


def view_of(star: StarImage, *extents: Extent) -> Extent:
    """Return a view of the star, and of as much of the pictures as is near enough to it."""
    x0, x1, y0, y1 = union(star.extent, *extents)
    near = max(x0, -_LONGEST), min(x1, _LONGEST), max(y0, -_FARTHEST), min(y1, _FARTHEST)
    return padded(near, 0.05)


def view_along(star: StarImage, body: Silhouette) -> Extent:
    """Return a view of the star and an occulter, long enough for all that was seen on the star."""
    view = view_of(star, visible_extent(body.opacity, body.extent))
    x0, x1, *_ = visible_extent(body.opacity * ~body.unseen, body.extent)
    return min(view[0], x0), max(view[1], x1), view[2], view[3]


def padded(extent: Extent, margin: float) -> Extent:
    """Return a box that is larger on each side by this share of its longer side."""
    (x0, x1, y0, y1), extra = extent, margin * side(extent)
    return x0 - extra, x1 + extra, y0 - extra, y1 + extra


def side(extent: Extent) -> float:
    """Return the length of a box's longer side."""
    return max(extent[1] - extent[0], extent[3] - extent[2])


def frame(ax: Axes, view: Extent) -> None:
    """Show ``view`` on equal scales, and as much more sky as it takes to fill the Axes."""
    if len(ax.get_shared_x_axes().get_siblings(ax)) > 1:  # matplotlib cannot widen such a view
        ax.set(xlim=view[:2], ylim=view[2:], aspect="equal")
        return
    ax.use_sticky_edges = False
    ax.dataLim.set_points(np.reshape(view, (2, 2)).T.astype(float))
    ax.margins(0)
    ax.autoscale()
    ax.set_aspect("equal", adjustable="datalim")
