"""Concave outlines whose edges cannot cross. Each has a row of anticlockwise vertices a draw."""

import numpy as np

from ..._arrays import Floats

_DIRECTIONS = np.arange(56) * (2 * np.pi / 56)
# Order 2 is a neck. Past a few lobes the terms fall as the order squared, as those of a corner do.
_ORDERS = np.arange(2, 15)[:, None]
_WAVES = np.vstack(
    [wave(_ORDERS * _DIRECTIONS) / np.hypot(1, (_ORDERS / 4.5) ** 2) for wave in (np.cos, np.sin)]
)
BUMPS = len(_WAVES)
_RIM, _BITE = np.linspace(0, 1, 36), np.linspace(1, -1, 16)[1:-1]
_WIDEST = np.radians(70.0)  # half of a bite's mouth, seen from the body's centre


def lobed(bumps: Floats) -> tuple[Floats, Floats]:
    """Return a Gaussian random circle, whose log radius has these Fourier coefficients."""
    radii = np.exp(bumps @ _WAVES)
    return radii * np.cos(_DIRECTIONS), radii * np.sin(_DIRECTIONS)


def bitten(mouth: Floats, curl: Floats) -> tuple[Floats, Floats]:
    """Return a circle less part of another. Its horns may overhang, as no lobes can.

    ``mouth`` is a standard normal point, whose direction is the bite's and whose distance gives
    the bite's width. ``curl`` is half the angle through which the bite's edge turns, in degrees.
    """
    point, curl = mouth[:, :1] + 1j * mouth[:, 1:], np.radians(curl)
    half = _WIDEST * np.sqrt(-np.expm1(-(np.abs(point) ** 2) / 2)) + 1e-3
    rim = np.exp(1j * (half + 2 * (np.pi - half) * _RIM))
    radius = np.sin(half) / np.sin(curl)
    bite = np.cos(half) + radius * (np.cos(curl) - np.exp(1j * curl * _BITE))
    vertices = np.hstack([rim, bite]) * np.exp(1j * np.angle(point))
    return vertices.real, vertices.imag


def standardised(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Move each outline to its centroid, and scale it to an area of pi."""
    fans = x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1)  # twice each triangle's area
    twice = fans.sum(axis=1, keepdims=True)
    weights, scale = (fans + np.roll(fans, 1, axis=1)) / (3 * twice), np.sqrt(2 * np.pi / twice)
    x, y = (scale * (each - np.vecdot(weights, each)[:, None]) for each in (x, y))
    return x, y
