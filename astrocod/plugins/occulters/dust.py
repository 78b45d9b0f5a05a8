"""A stream of dust that follows no formula: its log optical depth is a Gaussian process.

The fit lays the map along the dip, and says where with three keywords. ``span`` is how far the
dust moves during the dip, ``columns`` are the map's as shares of that, and ``limbs`` are the
heights of the star's lower and upper edges from the stream's middle.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from ..._arrays import Floats
from ...interfaces import Family, Haze, LogNormal, Normal

_ROWS, _MOST_COLUMNS = 8, 96
_SPAN, _COLUMNS, _LIMBS = np.full((1, 1), 6.0), np.linspace(-0.6, 0.6, 64), np.array([[-1.0, 1.0]])
_REACH = 3.0  # thicknesses, beyond which the stream is left out
_TYPICAL = 0.1  # optical depth times thickness
_LEVEL_SPREAD, _SWELL_SPREAD = 1.4, 2.0  # in the log of the optical depth
_SWELL_LENGTH = 0.09  # spans
_TAPER, _STAR = 3.3, 3.0  # how fast the dust thins beyond the dip, which the star's width lengthens


def _rows(thickness: Floats, limbs: Floats) -> tuple[Floats, Floats]:
    """Return the rows, which cover as much of the stream as crosses the star, and their breadth."""
    low = np.maximum(limbs[:, :1], np.minimum(limbs[:, 1:], 0) - _REACH * thickness)
    high = np.minimum(limbs[:, 1:], np.maximum(limbs[:, :1], 0) + _REACH * thickness)
    return low + (high - low) * (np.arange(_ROWS) + 0.5) / _ROWS, high - low


@lru_cache(maxsize=4)  # a fit has one set of columns
def _waves(columns: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Return the standing waves of uneven columns, each of unit mean square, and their wavenumbers.

    They are the eigenvectors of the finite-element Laplacian, in which a Matérn field is a sum of
    independent terms (Lindgren, Rue & Lindström 2011, JRSS B 73, 423).
    """
    steps, differences = np.diff(columns), np.diff(np.eye(len(columns)), axis=0)
    roots = np.sqrt(steps @ np.abs(differences) / 2)
    squares, waves = np.linalg.eigh((differences.T / steps) @ differences / np.outer(roots, roots))
    # Each starts upwards, so that a draw means the same whatever library finds them.
    waves = waves * np.sign(waves[np.argmax(np.abs(waves) > 1e-6, axis=0), np.arange(len(waves))])
    return waves * np.sqrt(steps.sum()) / roots[:, None], np.sqrt(np.abs(squares))


def _loadings(
    thickness: Floats,
    contrast: Floats,
    clump_length: Floats,
    clump_aspect: Floats,
    smoothness: Floats,
    span: Floats = _SPAN,
    columns: Floats = _COLUMNS,
    limbs: Floats = _LIMBS,
    **_: Any,
) -> tuple[Floats, Floats, Floats]:
    """Return the waves across the path, each pair of waves' amplitude, and the waves along it."""
    order = np.pi * np.arange(_ROWS)
    across = np.cos(np.outer(np.arange(_ROWS) + 0.5, order) / _ROWS) * np.sqrt(1 + (order > 0))
    along, wavenumbers = _waves(tuple(columns))
    by_x = (wavenumbers * clump_length / span)[:, None]
    by_y = (order * clump_length * clump_aspect / _rows(thickness, limbs)[1])[..., None]
    nu = smoothness[..., None]
    power = (1 + (by_x**2 + by_y**2) / (2 * nu)) ** -(nu + 1)
    # Every other wave stands for two, which run in opposite directions.
    power[:, 0] /= 2
    power[..., 0] /= 2
    power *= contrast[..., None] ** 2 / power.sum(axis=(1, 2), keepdims=True)
    # The whole stream also swells and thins, slowly along its length, and has an unknown level.
    swell = (1 + (wavenumbers * _SWELL_LENGTH) ** 2) ** -3.0
    power[:, 0] += _SWELL_SPREAD**2 * swell / swell.sum()
    power[:, 0, 0] += _LEVEL_SPREAD**2
    return across, np.sqrt(power), along


def _layers(
    texture: Floats,
    span: Floats = _SPAN,
    columns: Floats = _COLUMNS,
    limbs: Floats = _LIMBS,
    **scales: Floats,
) -> list[Haze]:
    thickness = scales["thickness"]
    y, _ = _rows(thickness, limbs)
    profile = np.log(_TYPICAL / thickness) - (y / thickness) ** 2 / 2
    taper = -_TAPER * np.log1p((2 * columns * (1 + _STAR / span)) ** 4)
    across, amplitudes, along = _loadings(**scales, span=span, columns=columns, limbs=limbs)
    waves = amplitudes * texture.reshape(len(texture), _ROWS, -1)[..., : columns.size]
    log_depth = profile[..., None] + taper[:, None] + across @ waves @ along.T
    return [Haze(span * columns, y, np.exp(log_depth))]


def _parameters(texture: Floats, **scales: Floats) -> dict[str, Floats]:
    return scales


@dataclass(frozen=True)
class Dust:
    """A free-form field of optical depth."""

    name: ClassVar[str] = "dust"
    weight: ClassVar[float] = 0.02  # as much as one of the several families of another kind
    families: ClassVar[tuple[Family, ...]] = (
        Family(
            name="dust",
            priors={
                "thickness": LogNormal(0.4, 0.7),
                "contrast": LogNormal(1.6, 0.5),
                "clump_length": LogNormal(0.6, 0.85),
                "clump_aspect": LogNormal(0.75, 0.5),
                "smoothness": LogNormal(1.8, 0.6),
                "texture": Normal(0.0, 1.0, _ROWS * _MOST_COLUMNS),
            },
            layers=_layers,
            field="texture",
            loadings=_loadings,
            parameters=_parameters,
            units=dict.fromkeys(("thickness", "clump_length"), "stellar radii"),
            symmetric=True,
            remarks=(
                "Of free-form dust, the data measure the light blocked along the path, and the "
                "speed. How high each clump lies is mostly the prior's, and so is all that misses "
                "the star.",
            ),
        ),
    )
