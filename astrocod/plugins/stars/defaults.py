"""The star to assume when the user gives none."""

from collections.abc import Mapping
from typing import Any

from ...interfaces import Star
from .limb_darkening import QuadraticLimbDarkening

SUN_LIKE = 0.40, 0.26  # quadratic coefficients of the Sun in broad visible light
GUESS_UNCERTAINTY = 0.15


def default_star(meta: Mapping[str, Any]) -> tuple[Star, str]:
    """Return the best star that a light curve's metadata allow, and a note that says which."""
    star = QuadraticLimbDarkening(
        *SUN_LIKE, uncertainty=GUESS_UNCERTAINTY, radius=meta.get("stellar_radius")
    )
    return star, "No star was given, so Sun-like limb darkening was assumed."
