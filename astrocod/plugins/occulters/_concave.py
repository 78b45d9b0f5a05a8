"""Concave outlines whose edges cannot cross. Each is x and y, anticlockwise, a row to a draw."""

import numpy as np

from ..._arrays import Floats

_DIRECTIONS = np.arange(56) * (2 * np.pi / 56)
_CIRCLE = np.array([np.cos(_DIRECTIONS), np.sin(_DIRECTIONS)])[:, None]
# Order 2 is a neck. Past a few lobes the terms fall as the order squared, as those of a corner do.
_ORDERS = np.arange(2, 15)[:, None]
_WAVES = np.vstack(
    [wave(_ORDERS * _DIRECTIONS) / np.hypot(1, (_ORDERS / 4.5) ** 2) for wave in (np.cos, np.sin)]
)
BUMPS = len(_WAVES)
_RIM, _BITE = np.linspace(0, 1, 36), np.linspace(1, -1, 16)[1:-1]
_WIDEST = np.radians(70.0)  # half of a bite's mouth, seen from the body's centre


def lobed(bumps: Floats) -> Floats:
    """Return a Gaussian random circle, whose log radius has these Fourier coefficients."""
    return np.exp(bumps @ _WAVES) * _CIRCLE


def bitten(mouth: Floats, curl: Floats) -> Floats:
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
    return np.array([vertices.real, vertices.imag])
