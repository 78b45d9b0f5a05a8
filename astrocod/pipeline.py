"""From a light curve to a silhouette."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from threadpoolctl import threadpool_limits

from ._parallel import Runner
from .colours import known_wavelength
from .errors import InfeasibleError, InputError
from .interfaces import Backend, ConstraintSet, Occulter, Star
from .options import make_runner
from .programs import Programs
from .registry import describe
from .request import Request
from .results.assemble import assemble
from .results.reconstruction import Reconstruction

if TYPE_CHECKING:
    from astropy.time import Time
    from astropy.timeseries import TimeSeries
    from astropy.units import Quantity

    from .inference.likelihood.posterior import Posterior
    from .inference.summary.findings import Findings

_NOT_OPTIONS = "series", "star", "workers", "progress"
_AT_ODDS = 3.0  # times the misfit that is left without the user's priors


def reconstruct(
    series: TimeSeries | Mapping[str, TimeSeries],
    star: Star | str | Mapping[str, Star | str | None] | None = None,
    *,
    occulter: Occulter | str | Sequence[Occulter | str] | None = None,
    priors: Mapping[str, Any] | None = None,
    systematics: Sequence[str] | None = None,
    isolate: bool = True,
    window: tuple[Time | float, Time | float] | None = None,
    period: Quantity | float | None = None,
    epoch: Time | float | None = None,
    contamination: float | Mapping[str, float] = 0.0,
    contamination_uncertainty: float | Mapping[str, float] = 0.0,
    wavelength: Mapping[str, Quantity | float | None] | None = None,
    baseline_columns: Sequence[str] = (),
    mirror: bool = False,
    exposure_time: Quantity | float | Mapping[str, Quantity | float] | None = None,
    speed: Quantity | float | None = None,
    speed_uncertainty: Quantity | float | None = None,
    orbital_period: Quantity | float | None = None,
    stellar_density: Quantity | float | None = None,
    sampler: Literal["fast", "nested"] = "fast",
    draws: int | None = None,
    cod: bool = True,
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

    Solids, discs, rings, ringed planets, comets, pairs, swarms and free-form dust are fitted to the
    data. They are weighed against each other, and against what the star and the instrument may
    have done, to give the answer, its alternatives and its intervals. The published method, COD,
    runs beside that fit.

    Parameters
    ----------
    series : `~astropy.timeseries.TimeSeries` or mapping
        The light curve, in any flux unit or in magnitudes. Binned series and lightkurve's curves
        and collections will do. A mapping from band names to series fits one occulter to all the
        bands, and tests whether the dip is achromatic; the dip is sought in the first band.
    star : `~astrocod.interfaces.Star`, str or mapping, optional
        A star, or a star plugin's name, or one for each band or instrument. By default it comes
        from the series' metadata, or else is Sun-like; the notes say which.
    occulter : `~astrocod.interfaces.Occulter`, str or list, optional
        The kinds to weigh: ``"solid"``, ``"disc"``, ``"rings"``, ``"ringed-planet"``, ``"comet"``,
        ``"pair"``, ``"swarm"`` and ``"dust"`` by default, or plugins of your own; or families of
        them, such as ``"ellipse"``. ``"cloud"``, alone, gives the plainest map of opacity in place
        of a fit.
    priors : mapping, optional
        By any name that a result reports. A number or Quantity fixes that parameter. A prior of
        `astrocod.interfaces` or a frozen scipy distribution, in the result's unit, replaces its
        prior.
    systematics : list of str, optional
        The rivals of a shape to weigh. By default, all of ``"variability"``, ``"flare"``,
        ``"step"``, ``"spot"``, ``"exposure"``, ``"timing"``, ``"depth"``, ``"common-mode"`` and
        ``"acceleration"``; ``()`` for none.
    isolate : bool, optional
        `False` takes the whole window as one event, and cuts out no neighbouring dip.
    window : pair of `~astropy.time.Time` or float, optional
        The stretch of data to use, baseline included. Numbers are as the file gives them. By
        default it lies round the most significant dip.
    period : `~astropy.units.Quantity` or float, optional
        A first guess at the period of repeated events, which are then fitted together. A bare
        number is in days.
    epoch : `~astropy.time.Time` or float, optional
        The middle of one of those events. By default it is found from the data.
    contamination : float or mapping, optional
        The share of the out-of-transit light that is not the star's.
    contamination_uncertainty : float or mapping, optional
        Its standard deviation, which the fit carries into every interval.
    wavelength : mapping, optional
        Each band's, for the extinction law of dust; a bare number is in nm. By default it comes
        from the metadata, or from the band's name.
    baseline_columns : list of str, optional
        Columns of the series, such as airmass, to fit the baseline against.
    mirror : bool, optional
        For the published method, fill gaps by reflecting the data about the minimum.
    exposure_time : `~astropy.units.Quantity`, float or mapping, optional
        The length of one exposure; a bare number is in seconds. By default it comes from the
        metadata or from a mission's cadence, or else it is weighed as a systematic.
    speed : `~astropy.units.Quantity` or float, optional
        A known speed, in stellar radii per time or, for a star with a radius, in km/s. A bare
        number is in stellar radii per day.
    speed_uncertainty : `~astropy.units.Quantity` or float, optional
        Its standard deviation, which makes the speed a log-normal prior and not a fixed value.
    orbital_period : `~astropy.units.Quantity` or float, optional
        In days. It gives the speed the prior of a circular orbit, 10% wide for eccentricity unless
        ``speed_uncertainty`` is given.
    stellar_density : `~astropy.units.Quantity` or float, optional
        In g/cm3, for that orbit. By default it comes from the star's mass and radius.
    sampler : {"fast", "nested"}, optional
        Importance sampling from the modes, or the slow reference, which needs UltraNest.
    draws : int, optional
        How many effective posterior draws are wanted, up to 20,000. By default, a few hundred.
    cod : bool, optional
        `False` skips the published method.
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
        LP2's constraint sets. With any but the paper's two, the answer is LP2's own, since the
        fit would ignore them.
    backend : `~astrocod.interfaces.Backend` or str, optional
        The linear programming solver, for the least speed, the cloud and constraints of your own.
        Any but the default also solves the published method's answer again.
    refine : bool, optional
        `False` gives the published method alone.
    workers : int, optional
        The number of threads; by default, one for each core. It does not change the result.
    progress : bool, optional
        Whether to show the stage and the time so far. By default they show on a terminal.
    seed : int, optional
        Seeds the fit's starts and draws.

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
    given = {name: value for name, value in locals().items() if name not in _NOT_OPTIONS}
    runner = make_runner(workers, progress)
    request = Request.check(series, star, given)
    options, programs = request.options, Programs(request)

    fit = None
    # The matrices are small, so BLAS threads would only fight ours.
    with threadpool_limits(1), runner.reporting() as runner:
        if options.fits:
            fit = runner.beside(programs.run, partial(_fit, request))
        else:
            programs.run(runner)
        if fit and fit.disturbed:  # a flare or a step is faster than any occulter
            programs.find_least_speed(fit.cleaned(request.lead, request.period))
        if fit and programs.min_speed:
            fit = fit.no_slower_than(programs.min_speed)
        if options.cloud or (fit and fit.inadequacy):
            programs.find_cloud()
        return _result(request, programs, fit)


def posteriors(series: Any, star: Any = None, **options: Any) -> list[Posterior]:
    """Return the likelihood and prior of each family of occulters, for a sampler of your own.

    Parameters
    ----------
    series, star, **options
        As for `reconstruct`. Options of the sampler and of the published method have no effect.

    Returns
    -------
    list of Posterior
        One for each family of the kinds asked for, the most promising first.

    Examples
    --------
    >>> import astrocod
    >>> series = astrocod.simulate("circle", "uniform", size=0.4, speed=5, noise=1e-4)
    >>> best, *others = astrocod.posteriors(series, "uniform", occulter="solid")
    >>> best.family, round(float(best.describe(best.start)["speed"][0]))
    ('circle', 5)
    """
    from .inference.engine import posteriors_of

    bound = inspect.signature(reconstruct).bind(series, star, **options)
    bound.apply_defaults()
    runner = make_runner(bound.arguments["workers"], bound.arguments["progress"])
    given = {name: value for name, value in bound.arguments.items() if name not in _NOT_OPTIONS}
    request = Request.check(series, star, given)
    if not request.options.fits:
        raise InputError("The linear programs have no likelihood. Ask for a kind that is fitted.")
    with threadpool_limits(1), runner.reporting() as runner:
        return posteriors_of(request.problem(), runner, request.options.seed)


def _fit(request: Request, runner: Runner) -> Findings:
    """Fit, and refuse priors that alone stand in the way of an adequate answer."""
    from .inference.engine import fit_occulters  # numba is slow to import

    options, found = request.options, None
    how: dict[str, Any] = {"sampler": options.sampler, "draws": options.draws, "seed": options.seed}
    try:
        found = fit_occulters(request.problem(), runner, **how)
    except InfeasibleError:
        if not options.priors:
            raise
    if found and not (options.priors and found.inadequacy):
        return found
    free = fit_occulters(request.without_priors().problem(), runner, seed=options.seed)
    if found and found.goodness["misfit"] < _AT_ODDS * free.goodness["misfit"]:
        return found
    values = {**free.pictures[0].measures, **free.pictures[0].parameters}
    wanted = ", ".join(f"{name} {values[name]:.4g}" for name in options.priors if name in values)
    raise InfeasibleError(
        f"The priors on {', '.join(options.priors)} have no overlap with what the data allow. "
        f"Without them a {free.pictures[0].family} fits far better"
        f"{f', with {wanted}' * bool(wanted)}. Check them and their units, or widen them."
    )


def _result(request: Request, programs: Programs, fit: Findings | None) -> Reconstruction:
    options, curve = request.options, request.curves[request.lead.band]
    return assemble(
        lead=request.lead,
        period=request.period,
        clock=curve.clock,
        discs=request.discs,
        cod=programs.cod,
        fit=fit,
        cloud=programs.cloud,
        min_speed=programs.min_speed,
        target=curve.meta.get("target"),
        star_descriptions={name: describe(disc.star) for name, disc in request.discs.items()},
        options=options.record(curve.clock),
        notes=[*request.notes, *programs.notes],
        cautions=[*request.cautions, *programs.cautions],
        events=request.events,
        velocity_given="velocity" in request.priors,
        wavelengths={
            band: options.wavelength[band] or known_wavelength(band, each.meta)
            for band, each in request.curves.items()
            if len(request.curves) > 1
        },
    )
