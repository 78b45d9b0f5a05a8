"""From a light curve to a silhouette."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from threadpoolctl import threadpool_limits

from ._parallel import Runner
from .cod.fit import CodFit
from .cod.search import solve_cod
from .disc import Disc
from .errors import InfeasibleError, InputError, SolverError, TooFewPointsError
from .events.event import Event
from .events.isolate import companion_event, isolate_event
from .interfaces import Backend, ConstraintSet, Star
from .io.clean import to_curves
from .io.curve import Curve
from .options import Options, for_each_band, make_runner
from .plugins.stars.defaults import default_star
from .registry import describe, resolve
from .results.assemble import assemble
from .results.reconstruction import Reconstruction

if TYPE_CHECKING:
    from astropy.time import Time
    from astropy.timeseries import TimeSeries
    from astropy.units import Quantity


def reconstruct(
    series: TimeSeries | Mapping[str, TimeSeries],
    star: Star | str | Mapping[str, Star | str | None] | None = None,
    *,
    window: tuple[Time | float, Time | float] | None = None,
    period: Quantity | float | None = None,
    epoch: Time | float | None = None,
    contamination: float | Mapping[str, float] = 0.0,
    mirror: bool = False,
    exposure_time: Quantity | float | Mapping[str, Quantity | float] | None = None,
    speed: Quantity | float | None = None,
    resolution: int | None = None,
    tolerance: float | None = None,
    tighten: bool = False,
    search: Literal["fast", "exhaustive"] = "fast",
    peak_rule: Literal["central", "highest", "first"] = "central",
    constraints: Sequence[ConstraintSet | str] | None = None,
    backend: Backend | str = "glop",
    refine: bool = True,
    workers: int | None = None,
    progress: bool | None = None,
    seed: int = 0,
) -> Reconstruction:
    """Reconstruct the silhouette of the body that caused a dip in a light curve.

    The published method, COD, runs first. Convex outlines are then fitted to the data, and
    weighed against each other to give the answer, its alternatives and its intervals.

    Parameters
    ----------
    series : `~astropy.timeseries.TimeSeries` or mapping
        The light curve, in any flux unit or in magnitudes. Binned series and lightkurve's curves
        and collections will do. A mapping from band names to series fits one outline to all the
        bands, and tests whether the dip is achromatic; the dip is sought in the first band.
    star : `~astrocod.interfaces.Star`, str or mapping, optional
        A star, or a star plugin's name, or one for each band. By default it comes from the
        series' metadata, or else is Sun-like; the notes say which.
    window : pair of `~astropy.time.Time` or float, optional
        The stretch of data to use, baseline included. Numbers are as the file gives them. By
        default it lies round the most significant dip.
    period : `~astropy.units.Quantity` or float, optional
        Fold repeated events on this period. A bare number is in days.
    epoch : `~astropy.time.Time` or float, optional
        The middle of one of those events. By default it is found from the data.
    contamination : float or mapping, optional
        The share of the out-of-transit light that is not the star's.
    mirror : bool, optional
        For the published method, fill gaps by reflecting the data about the minimum.
    exposure_time : `~astropy.units.Quantity`, float or mapping, optional
        The length of one exposure; a bare number is in seconds. By default it comes from the
        metadata or from a mission's cadence, or else exposures count as instants.
    speed : `~astropy.units.Quantity` or float, optional
        A known speed, in stellar radii per time or, for a star with a radius, in km/s. A bare
        number is in stellar radii per day.
    resolution : int, optional
        The paper's Ny, the number of pixel rows across the star. By default it suits the data.
    tolerance : float, optional
        The paper's epsilon, as a share of the star's light. By default it follows the noise.
    tighten : bool, optional
        Shrink the tolerance to the last value that is feasible.
    search : {"fast", "exhaustive"}, optional
        Whether to close in on the peaks of the similarity map, or to solve all of it.
    peak_rule : {"central", "highest", "first"}, optional
        Take the map's highest peak after a handicap on bodies along the limb, where stretched
        ones score too high; its highest of all; or the paper's first significant one.
    constraints : list of `~astrocod.interfaces.ConstraintSet` or str, optional
        LP2's constraint sets. With any but the paper's two, the answer is LP2's own, since an
        outline fit would ignore them.
    backend : `~astrocod.interfaces.Backend` or str, optional
        The linear programming solver.
    refine : bool, optional
        `False` gives the published method alone.
    workers : int, optional
        The number of threads; by default, one for each core. It does not change the result.
    progress : bool, optional
        Whether to show a progress bar. By default one shows on a terminal.
    seed : int, optional
        Seeds the outline fit's starts and draws.

    Returns
    -------
    Reconstruction

    Raises
    ------
    AstrocodError
        For anything wrong with the input, such as no dip or too few points in it.

    Examples
    --------
    >>> import astrocod
    >>> series = astrocod.simulate("circle", "uniform", size=0.4, speed=5, noise=1e-4)
    >>> result = astrocod.reconstruct(series, star="uniform")
    >>> result.family, round(result.equivalent_radius, 2)
    ('circle', 0.4)
    """
    runner = make_runner(workers, progress)
    curves = to_curves(series)
    bands, lead = list(curves), next(iter(curves))
    clock = curves[lead].clock
    stars, notes = _stars(star, curves)
    discs = {band: Disc.measure(each) for band, each in stars.items()}
    options = Options.check(
        bands,
        clock,
        discs[lead],
        window=window,
        period=period,
        epoch=epoch,
        contamination=contamination,
        mirror=mirror,
        exposure_time=exposure_time,
        speed=speed,
        resolution=resolution,
        tolerance=tolerance,
        tighten=tighten,
        search=search,
        peak_rule=peak_rule,
        constraints=constraints,
        backend=backend,
        refine=refine,
        seed=seed,
    )
    refining = options.refine and options.paper_constraints
    if options.refine and not refining:
        notes.append("The answer is LP2's, since an outline fit would ignore your constraints.")
    if len(bands) > 1 and not refining:
        raise InputError(
            "Only the outline fit can use several bands. Pass one band, or leave refine and "
            "constraints at their defaults."
        )

    events = _events(curves, options)
    for band in bands:
        notes += [_of_band(note, band, bands) for note in curves[band].notes + events[band].notes]

    cod = outline = None
    # The matrices are small, so BLAS threads would only fight ours.
    with threadpool_limits(1):
        try:
            cod = _published_method(events[lead], discs[lead], options, runner)
            notes += cod.notes
        except (InfeasibleError, SolverError, TooFewPointsError) as error:
            if not refining:
                raise
            notes.append(f"The outline fit ran alone, as the published method failed: {error}")
        if refining:
            from .outline.search import fit_outlines  # numba is slow to import

            outline = fit_outlines(
                list(events.values()),
                list(discs.values()),
                cod.peaks if cod else (),
                runner=runner,
                speed=options.speed,
                seed=options.seed,
            )
            notes += outline.notes

    from .outline.adapter import as_fit

    return assemble(
        events=events,
        clock=clock,
        discs=discs,
        cod=cod,
        fit=as_fit(outline, list(events.values())) if outline else None,
        cloud=None,
        min_speed=None,
        target=curves[lead].meta.get("target"),
        star_descriptions={band: describe(each) for band, each in stars.items()},
        options=options.record(clock),
        notes=notes,
        cautions=[caution for event in events.values() for caution in event.cautions],
    )


def _stars(star: Any, curves: Mapping[str, Curve]) -> tuple[dict[str, Star], list[str]]:
    """Return each band's star, and a note on each that had to be assumed."""
    stars, notes, bands = {}, [], list(curves)
    for band, given in for_each_band(star, bands, "star").items():
        if given is None:
            given, note = default_star(curves[band].meta)
            notes.append(_of_band(note, band, bands))
        stars[band] = resolve("star", given)
    return stars, notes


def _events(curves: Mapping[str, Curve], options: Options) -> dict[str, Event]:
    """Isolate the dip in the first band, and the same stretch of the others."""
    events: dict[str, Event] = {}
    for band, curve in curves.items():
        if (seconds := options.exposure_time[band]) is not None:
            curve = replace(curve, exposure=seconds / 86400)
        shared: dict[str, Any] = {
            "period": options.period,
            "contamination": options.contamination[band],
        }
        if events:
            events[band] = companion_event(curve, next(iter(events.values())), **shared)
        else:
            events[band] = isolate_event(
                curve, window=options.window, epoch=options.epoch, mirror=options.mirror, **shared
            )
    return events


def _published_method(event: Event, disc: Disc, options: Options, runner: Runner) -> CodFit:
    return solve_cod(
        event,
        disc,
        constraints=options.constraints,
        backend=options.backend,
        runner=runner,
        speed=options.speed,
        resolution=options.resolution,
        tolerance=options.tolerance,
        tighten=options.tighten,
        exhaustive=options.search == "exhaustive",
        peak_rule=options.peak_rule,
    )


def _of_band(note: str, band: str, bands: Sequence[str]) -> str:
    return f"{band}: {note}" if len(bands) > 1 else note
