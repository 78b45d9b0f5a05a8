"""The four plugin Protocols and the data they exchange.

Lengths are in stellar radii, y = 0 is the star's centre, and the body moves towards +x.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Protocol, runtime_checkable

import numpy as np

from ._arrays import Extent, Floats, Ints
from .family import Clues, Family, Guess, Trial
from .geometry import pixel_centres
from .layers import Haze, Layer, Polygon, Rings, Sphere, Spot
from .priors import LogNormal, LogUniform, Normal, Prior, Uniform

if TYPE_CHECKING:
    from scipy.sparse import sparray

__all__ = [
    "Backend",
    "Clues",
    "ConstraintRows",
    "ConstraintSet",
    "Family",
    "Frame",
    "Guess",
    "Haze",
    "LinearProgram",
    "LogNormal",
    "LogUniform",
    "Normal",
    "Occulter",
    "Polygon",
    "Rings",
    "Solution",
    "Sphere",
    "Spot",
    "Star",
    "Trial",
    "Uniform",
]


@runtime_checkable
class Star(Protocol):
    """The brightness of a star's disc. Only `intensity` is required.

    The disc's size, outline and symmetry are measured from `intensity`. These members are used
    when present:

    ``radius``, ``radius_uncertainty``
        Lengths, as `~astropy.units.Quantity` or `None`. They turn speeds into km/s.
    ``variations()``
        A sequence of stars, each one standard deviation from this one along an independent
        uncertain parameter and with the same limb. The fit marginalises over them.
    """

    def intensity(self, x: Floats, y: Floats) -> Floats:
        """Return the surface brightness, on any scale and zero off the disc, shaped like ``x``."""
        ...


@runtime_checkable
class Occulter(Protocol):
    """A kind of occulter: named parameters, a prior on each, and the opacity that they stand for.

    The fit adds the path: the speed, the epoch and the height. It needs no derivatives, but the
    layers must change smoothly with the parameters. These members are used when present:

    ``weight``
        The kind's prior weight. By default it is 0.08, as for each built-in kind but ``"solid"``,
        which has 0.6.
    ``parameters(**values)``
        Returns what a result is to report, by name, in place of the parameters themselves. Where
        a body is shown upside down, ``tilt`` and any name that ends in ``_y`` change sign.
    ``units``
        Maps those names to ``"stellar radii"`` or ``"deg"``.
    ``remarks``
        Sentences that are printed with the kind's picture, such as what the data cannot fix.
    ``families``
        In place of `priors` and `layers`, a list of occulters that are reported as one kind. Each
        may be a `Family`, which can also guide the search.

    Attributes
    ----------
    name : str
        The kind's name in a result.
    priors : mapping
        A `Normal`, `LogNormal`, `Uniform` or `LogUniform` for each parameter; or a number, or
        anything with the ``ppf`` and ``cdf`` of a frozen scipy distribution.
    """

    name: str
    priors: Mapping[str, Prior]

    def layers(self, **values: Any) -> Sequence[Layer]:
        """Return the opacity of many draws at once. Each value is shaped ``(draws, size)``."""
        ...


@dataclass(frozen=True)
class Frame:
    """The occulter's grid of square pixels.

    Attributes
    ----------
    shape : tuple of int
        Rows and columns. Row 0 is the lowest.
    extent : tuple of float
        The outer edges, ``(x0, x1, y0, y1)``.
    auxiliary_point : tuple of float
        The point P, ``(x, y)``, round which the body is made compact.
    """

    shape: tuple[int, int]
    extent: Extent
    auxiliary_point: tuple[float, float]

    @property
    def size(self) -> int:
        """The number of pixels."""
        return self.shape[0] * self.shape[1]

    @property
    def index(self) -> Ints:
        """Each pixel's variable number, as an array of the frame's shape."""
        return np.arange(self.size).reshape(self.shape)

    @property
    def centres(self) -> tuple[Floats, Floats]:
        """The x and y of each pixel's centre, as arrays of the frame's shape."""
        return pixel_centres(self.shape, self.extent)


@dataclass(frozen=True)
class ConstraintRows:
    """Linear constraints ``lower <= matrix @ [pixels, extras] <= upper``.

    Attributes
    ----------
    matrix : scipy.sparse.sparray
        A column for each pixel, in the order of `Frame.index`, then one for each extra variable.
    lower, upper : numpy.ndarray
        A bound for each row; infinite where there is none.
    extra_lower, extra_upper : numpy.ndarray
        A bound for each extra variable. By default there are no extra variables.
    """

    matrix: sparray
    lower: Floats
    upper: Floats
    extra_lower: Floats = field(default_factory=lambda: np.empty(0))
    extra_upper: Floats = field(default_factory=lambda: np.empty(0))


@runtime_checkable
class ConstraintSet(Protocol):
    """A restriction on the shapes that LP2 may return.

    Set the optional member ``allows_flips = True`` if part of the answer may afterwards be
    flipped about the star's axis. Without it on every set, LP2's frame is left as it is.
    """

    def rows(self, frame: Frame) -> ConstraintRows:
        """Return the constraints on the opacities of ``frame``."""
        ...


@dataclass(frozen=True)
class LinearProgram:
    """Minimise ``cost @ x`` with ``row_lower <= matrix @ x <= row_upper``, ``lower <= x <= upper``.

    Attributes
    ----------
    cost, lower, upper : numpy.ndarray
        One value for each variable. Bounds may be infinite, but the optimum never is.
    matrix : scipy.sparse.csr_array
        The constraint coefficients.
    row_lower, row_upper : numpy.ndarray
        One value for each row; infinite where there is no bound.
    """

    cost: Floats
    matrix: sparray
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Solution:
    """A back end's answer.

    Attributes
    ----------
    status : {"optimal", "infeasible", "failed"}
        ``"infeasible"`` only when that was proved. A time-out or numerical trouble is ``"failed"``.
    x : numpy.ndarray or None
        The optimum, when there is one.
    message : str
        The solver's own account of a failure.
    duals : numpy.ndarray or None
        Optional: the optimum's rate of change with each row's bound, so that the reduced costs
        are ``cost - matrix.T @ duals``.
    """

    status: Literal["optimal", "infeasible", "failed"]
    x: Floats | None = None
    message: str = ""
    duals: Floats | None = None


@runtime_checkable
class Backend(Protocol):
    """A linear programming solver. `solve` is called from several threads at once."""

    def solve(self, program: LinearProgram, time_limit: float) -> Solution:
        """Solve ``program``, giving up after ``time_limit`` seconds."""
        ...
