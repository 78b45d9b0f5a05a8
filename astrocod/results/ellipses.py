"""The ellipse that stands for a picture."""

import astropy.units as u
import numpy as np

from .._arrays import Extent, Floats
from ..cod.ellipse import best_ellipse, correlation
from ..geometry import area_and_centroid, image_moments, pixel_centres
from ..inference.summary.findings import Picture
from .parts import Ellipse

# An outline whose centre or axis ratio is further from the picture's is only one part of it.
_ALIKE = 0.01


def least_squares_ellipse(opacity: Floats, extent: Extent) -> Ellipse:
    """Return the paper's fit to a frame of the linear programs."""
    fit = best_ellipse(opacity, extent)
    return Ellipse(
        centre=(float(fit.centre[0]), float(fit.centre[1])),
        semi_major=float(fit.semi_major),
        semi_minor=float(fit.semi_minor),
        tilt=np.degrees(fit.tilt) * u.deg,
        correlation=float(fit.correlation),
    )


def moment_ellipse(picture: Picture) -> Ellipse:
    """Return the uniform ellipse with a picture's second moments, or its outline if that is one."""
    ratio, b = (float(picture.measures[name]) for name in ("axis_ratio", "impact_parameter"))
    tilt = 90 - (90 - float(np.nan_to_num(picture.measures["tilt"]))) % 180
    area, (x, y) = area_and_centroid(picture.outline)
    radius = np.sqrt(abs(area) / np.pi)
    reach = np.hypot(*(picture.outline - (x, y)).T)
    mismatch = max(np.hypot(x, y - b) / radius, abs(reach.min() / reach.max() / ratio - 1))
    if not (picture.elliptical and mismatch < _ALIKE):
        radius = 2 * np.linalg.det(image_moments(picture.opacity, picture.extent)[2]) ** 0.25
    major, minor = float(radius / np.sqrt(ratio)), float(radius * np.sqrt(ratio))

    # A margin of clear sky, without which a rectangle would fill its frame and match nothing.
    (rows, columns), (x0, x1, y0, y1) = picture.opacity.shape, picture.extent
    above, beside = rows // 4 + 1, columns // 4 + 1
    image = np.pad(picture.opacity, [(above, above), (beside, beside)])
    dx, dy = beside * (x1 - x0) / columns, above * (y1 - y0) / rows
    x, y = pixel_centres(image.shape, (x0 - dx, x1 + dx, y0 - dy, y1 + dy))
    turned = (x + 1j * (y - b)) * np.exp(-1j * np.radians(tilt))
    inside = np.hypot(turned.real / major, turned.imag / minor) < 1
    return Ellipse(
        centre=(0.0, b),
        semi_major=major,
        semi_minor=minor,
        tilt=tilt * u.deg,
        correlation=correlation(inside.astype(float), image),
    )
