"""The result that `astrocod.reconstruct` returns."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Extent, Floats
from .._files import PathLike, written_whole
from ..errors import AstrocodWarning, InputError
from . import export, report, summary
from .parts import MEASURES, CodAnswer, Colour, Measurements, Silhouette, as_pair, bare
from .star import StarImage

if TYPE_CHECKING:
    from astropy.table import QTable
    from astropy.timeseries import TimeSeries
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Reconstruction(Silhouette):
    """A body's silhouette, with its uncertainty, its alternatives and the data behind it.

    It comes from `astrocod.reconstruct` or `Reconstruction.read`, and cannot be changed. It has
    every member of a `~astrocod.results.parts.Silhouette`, for the best body, and those below.
    What only the outline fit gives is `None` when the answer is the linear programs'.

    Attributes
    ----------
    adequate : bool
        `False` when no single opaque convex body explains the data. For the linear programs'
        answer, `True` says only that they were feasible within their tolerance.
    inadequacy : str or None
        Why ``adequate`` is `False`.
    alternatives : tuple of Silhouette
        Clearly different bodies that also fit, best first. Only the outline fit looks for them.
    families : mapping of str to float, or None
        The probability of each kind of outline.
    noncircularity : float or None
        log10 of the odds against a circle. Over 2 is significant.
    positive_b_probability : float or None
        The probability that b > 0. `None` where the star's symmetry hides the sign.
    probability : numpy.ndarray or None
        Each pixel's probability of being covered when the body's centroid is at x = 0, over every
        family and mode.
    probability_extent : tuple of float or None
        The ``(x0, x1, y0, y1)`` of ``probability``.
    colour : Colour or None
        The achromaticity test. `None` for one band.
    cod : CodAnswer or None
        The published method's own answer. `None` if it found nothing feasible.
    model : astropy.timeseries.TimeSeries
        The data used, the model and the residuals.
    notes : tuple of str
        Every assumption made and every row dropped, in plain words.
    options : mapping
        The star and the options, as plain values.
    target : str or None
        The star's name.
    """

    inadequacy: str | None
    alternatives: tuple[Silhouette, ...]
    families: Mapping[str, float] | None
    noncircularity: float | None
    positive_b_probability: float | None
    probability: Floats | None
    probability_extent: Extent | None
    colour: Colour | None
    cod: CodAnswer | None
    notes: tuple[str, ...]
    options: Mapping[str, Any]
    target: str | None
    _samples: Mapping[str, Floats] | None  # posterior draws of each of MEASURES
    _data: Measurements
    _star: StarImage
    _versions: Mapping[str, str]

    @property
    def adequate(self) -> bool:
        """`False` when no single opaque convex body explains the data."""
        return self.inadequacy is None

    @property
    def model(self) -> TimeSeries:
        """A new table of ``flux``, ``flux_err``, ``model``, ``residual`` and ``mirrored``.

        Fluxes are shares of the star's own light. With several bands, it also has ``band``.
        """
        from astropy.timeseries import TimeSeries

        data = self._data
        columns = {
            "flux": data.flux,
            "flux_err": data.error,
            "model": self._flux,
            "residual": data.flux - self._flux,
            "mirrored": data.mirrored,
        }
        if len(data.bands) > 1:
            columns["band"] = np.array(data.bands)[data.band]
        return TimeSeries(time=self._clock.to_time(data.time.copy()), data=columns)

    def interval(self, name: str, level: float = 0.9) -> Any:
        """Return a central credible interval that spans every family and mode.

        It is widened if need be to hold the reported value. When the answer is the linear
        programs', it is the paper's error estimate instead, and ``level`` has no effect.

        Parameters
        ----------
        name : {"speed", "velocity", "impact_parameter", "equivalent_radius", "width"}
            The member. ``"velocity"`` includes the uncertainty of the star's radius.
        level : float
            The probability inside the interval. The posterior draws support up to 0.99, and a
            higher level warns.

        Returns
        -------
        astropy.units.Quantity or tuple of float
            Low and high: one Quantity for ``"speed"`` and ``"velocity"``, else two floats.
        """
        if not isinstance(name, str) or name not in MEASURES:
            raise InputError(f"{name!r} has no interval. Choose from {', '.join(MEASURES)}.")
        if not (isinstance(level, Real) and 0 < float(level) < 1):
            raise InputError(f"level is a probability between 0 and 1, such as 0.9, not {level!r}.")
        value = bare(getattr(self, name))
        if value is None:
            raise InputError(
                "A velocity needs the star's radius: reconstruct again with a star that has one, "
                'or ask for interval("speed").'
            )
        if self._samples is not None:
            if level > 1 - 2 / (draws := self._samples[name].size):
                warnings.warn(
                    f"The {draws} posterior draws do not reach the tails of a {100 * level:g}% "
                    f"interval, so this one is too narrow. Use a level up to {1 - 2 / draws:g}.",
                    AstrocodWarning,
                    stacklevel=2,
                )
            low, high = np.quantile(self._samples[name], [(1 - level) / 2, (1 + level) / 2])
        else:
            assert self.cod is not None
            low, high = bare(self.cod.errors[name])
        return as_pair(name, min(low, value), max(high, value))

    def plot(self, panel: str | None = None, *, ax: Axes | None = None) -> Figure:
        """Draw every panel in one figure, or one panel alone.

        Parameters
        ----------
        panel : {"silhouette", "alternatives", "light_curve", "frames", "similarity"}, optional
            The body on the star; the bodies that fit, side by side; the data, model and residuals;
            LP1 beside LP2; or the similarity map. With only ``ax`` given, the silhouette.
        ax : matplotlib.axes.Axes, optional
            Where to draw the panel. One of several parts shares out this Axes' space.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from matplotlib.pyplot import figure

        from .figures.layout import draw

        return draw(self, panel, ax, figure)

    def animate(self, frames: int = 80) -> FuncAnimation:
        """Return an animation of the transit beside its growing light curve.

        Keep it with ``.save("transit.gif", writer="pillow")``, or show it with ``.to_jshtml()``.
        """
        from .figures.animation import animate

        return animate(self, frames)

    def to_table(self, level: float = 0.9) -> QTable:
        """Return the main numbers, with intervals at ``level``, as a table of one row.

        Every result gives the same columns, with NaN or empty text for what it lacks.
        """
        return export.to_table(self, level)

    def to_json(self, level: float = 0.9) -> str:
        """Return all but the images and the data as strict JSON, with intervals at ``level``."""
        return export.to_json(self, level)

    def write(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Save the whole result as one FITS file, which is compressed if its name ends in ``.gz``.

        The file appears whole or not at all, and replaces another only with ``overwrite``.
        """
        from .storage.writing import write

        write(self, path, overwrite)

    @staticmethod
    def read(path: PathLike) -> Reconstruction:
        """Load a result that `write` saved, in this release or an earlier one.

        It needs none of the plugins that made the result, and nothing in the file is run.
        """
        from .storage.reading import read

        return read(path)

    def write_report(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Save the summary, figures, notes and options as one self-contained HTML page."""
        with written_whole(path, overwrite) as draft:
            draft.write_text(report.page(self), encoding="utf-8")

    def __str__(self) -> str:
        return summary.text(self)

    def _repr_html_(self) -> str:
        return report.fragment(self)
