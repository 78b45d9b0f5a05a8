"""The result that `astrocod.reconstruct` returns: the data, and the ways to show and keep it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._files import PathLike, check_ending, written_whole
from . import export, intervals, limits, physical, report
from .record import Record
from .text import assumptions, cautions, latex, summary

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Reconstruction(Record):
    """An occulter's picture, with its uncertainty, its alternatives and the data behind it.

    It comes from `astrocod.reconstruct` or `Reconstruction.read`, and cannot be changed. It has
    every member of a `~astrocod.results.parts.Silhouette`, for the answer, and those below. What
    only a fit gives is `None` when the answer is a linear program's.

    Attributes
    ----------
    cautions : tuple of str
        What to read before quoting any number.
    adequate : bool
        Whether the answer explains the data; `False` when no kind that was weighed does. For a
        linear program's answer, `True` says only that it was feasible within its tolerance.
    inadequacy : str or None
        Why ``adequate`` is `False`.
    alternatives : tuple of Silhouette
        Clearly different occulters that also fit, best first. Only a fit looks for them.
    kinds : mapping of str to float
        The probability of each kind that was weighed; 1 if there was only one.
    families : mapping of str to float, or None
        The same for the finer division of the kinds.
    noncircularity : float or None
        log10 of the odds against one opaque circle. Over 2 is significant.
    positive_b_probability : float or None
        The probability that b > 0. `None` where the star's symmetry hides the sign.
    probability : numpy.ndarray or None
        The mean opacity of all the posterior draws, each with its centroid at x = 0. For opaque
        bodies, it is each pixel's probability of being covered.
    probability_extent : tuple of float or None
        The ``(x0, x1, y0, y1)`` of ``probability``.
    samples : astropy.table.QTable or None
        A row for each equally weighted posterior draw: ``kind``, ``family``, and all that
        `interval` takes. A parameter is NaN where the family lacks it, and ``epoch`` is in the
        data's own numbers.
    events : astropy.table.QTable or None
        A row for each event: its ``epoch``, a Time, and its ``depth``, the greatest share of the
        light that is blocked; their standard deviations ``epoch_err`` and ``depth_err``; and its
        ``cycle``, in periods from the result's own epoch.
    systematics : astropy.table.QTable
        A row for each rival of a shape that the data want: ``name``, ``probability``, ``time``
        (masked if it has none), ``size`` and that size's ``unit``.
    priors : mapping
        For each family that has draws, its priors in words, by parameter.
    min_speed : astropy.units.Quantity or None
        In 1/d. No occulter of any shape or opacity can be slower.
    cloud : Silhouette or None
        The plainest map of opacity that gives the dip, if it was asked for or no kind is adequate.
    goodness : Goodness or None
        How well the answer fits.
    converged : bool or None
        Whether the sampler converged.
    convergence : Convergence or None
        The sampler's estimate of its own error.
    colour : Colour or None
        The achromaticity test. `None` for one band.
    extinction : ~astrocod.dust.law.Extinction or None
        What `~astrocod.extinction` makes of the same events, with no shape. `None` unless there
        are several bands of known wavelength that overlap in time.
    cod : CodAnswer or None
        The published method's own answer. `None` if it did not run, or found nothing feasible.
    model : astropy.timeseries.TimeSeries
        The data used, the model and the residuals.
    notes : tuple of str
        Every assumption made and every row dropped, in plain words.
    options : mapping
        The star and the options, as plain values.
    target : str or None
        The star's name.
    """

    @property
    def cautions(self) -> tuple[str, ...]:
        """What to read before quoting any number."""
        return tuple(map(str, cautions.cautions(self)))

    def upper_limit(self, name: str, level: float = 0.95) -> Any:
        """Return a one-sided credible limit, from the draws of one family.

        That is the answer's family if it has the parameter. Otherwise it is the ellipse for
        ``"flattening"``, the ringed planet for ``"outer_radius"``, or else the most probable family
        that has it. `assumptions` names it, with its priors and the model of the noise.

        Parameters
        ----------
        name : str
            A parameter or a measure, as for `interval`.
        level : float
            The probability that the value is below the limit, if the body is of that family.

        Returns
        -------
        float or astropy.units.Quantity

        Raises
        ------
        InputError
            If too few distinct draws have the parameter. It names the call that would work.
        """
        return limits.upper_limit(self, name, level)

    def assumptions(self, name: str) -> str:
        """Return in words the family, the priors and the noise that an `upper_limit` assumes."""
        return assumptions.assumptions(self, name)

    def physical(self, level: float = 0.9) -> dict[str, intervals.Estimate]:
        """Return sizes in km, and the circular orbit that has this speed, with intervals.

        The intervals include the uncertainties of the star's radius and mass. Where the period was
        given, the orbit is the one of that period. If the answer is not adequate, all are NaN.

        Returns
        -------
        dict of str to `~astrocod.results.intervals.Estimate`
            For a star with a radius: ``equivalent_radius``, ``width`` and each parameter that is a
            length. If it also has a mass: the ``period``, ``distance`` and ``next_transit`` of a
            body much lighter than the star; and, for an occulter with an ``outer_radius``,
            ``hill_mass``, the least mass whose Hill sphere reaches that far.
        """
        return physical.physical(self, level)

    def plot(self, panel: str | None = None, *, ax: Axes | None = None) -> Figure:
        """Draw the occulter, its rivals and the data in one figure, or else one panel alone.

        Parameters
        ----------
        panel : str, optional
            ``"silhouette"``, the answer on the star; ``"alternatives"``, those that fit, side by
            side; ``"mean"``, the posterior mean opacity; ``"cloud"``; ``"light_curve"``, the data,
            model and residuals; ``"corner"``, the posterior draws; ``"frames"``, LP1 beside LP2; or
            ``"similarity"``, the similarity map. With only ``ax`` given, the leading picture.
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
        from matplotlib.pyplot import figure

        from .figures.animation import animate

        return animate(self, frames, figure)

    def to_table(self, level: float = 0.9) -> QTable:
        """Return the main numbers, with intervals at ``level``, as a table of one row.

        Every result gives the same columns, with NaN or empty text for what it lacks. One that
        is not adequate has the kind ``"unexplained"``, and no numbers of the closest shape.
        """
        return export.to_table(self, level)

    def to_json(self, level: float = 0.9) -> str:
        """Return all but the images, draws and data as strict JSON, with intervals at ``level``."""
        return export.to_json(self, level)

    def to_latex(self, level: float = 0.9) -> str:
        """Return a LaTeX table of the rounded numbers and the cautions. It needs no package."""
        return latex.table(self, level)

    def to_arviz(self) -> Any:
        """Return ``samples`` as one chain of a posterior for ArviZ, which is an optional extra."""
        return export.to_arviz(self)

    def write(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Save the whole result as one FITS file, which is compressed if its name ends in ``.gz``.

        The file appears whole or not at all, and replaces another only with ``overwrite``. A name
        that promises another format is refused: for CSV, write the table from `to_table`.
        """
        from .storage.writing import write

        check_ending("write()", path, "FITS")
        write(self, path, overwrite)

    @staticmethod
    def read(path: PathLike) -> Reconstruction:
        """Load a result that `write` saved, in this release or an earlier one.

        It needs none of the plugins that made the result, and nothing in the file is run.
        """
        from .storage.reading import read

        return Reconstruction(**vars(read(path)))

    def write_report(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Save the summary, figures, notes and options as one self-contained HTML page."""
        check_ending("write_report()", path, "HTML")
        with written_whole(path, overwrite) as draft:
            draft.write_text(report.page(self), encoding="utf-8")

    def __str__(self) -> str:
        return summary.text(self)

    def _repr_html_(self) -> str:
        return report.fragment(self)
