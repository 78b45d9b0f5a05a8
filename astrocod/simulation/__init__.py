"""Light curves of occulters whose shape and opacity are known."""

from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time, TimeDelta
from astropy.timeseries import TimeSeries

from .._arrays import Floats
from .._numbers import number, numbers, whole_number
from ..disc import Disc
from ..errors import InputError
from ..interfaces import Star
from ..plugins.stars.defaults import SUN_LIKE
from ..plugins.stars.limb_darkening import QuadraticLimbDarkening
from ..registry import describe, resolve
from ..results.parts import Silhouette
from .bodies import Request, make_scene, once
from .fitted import star_of
from .orbit import orbital_transit
from .spots import spotted
from .transit import Transit

MAX_POINTS = 10_000_000
_EPOCH = 2460000.0
_BASELINE = 0.3  # on each side of the event, as a share of its length


def simulate(
    body: Any,
    star: Star | str | None = None,
    *,
    speed: u.Quantity | float | None = None,
    impact_parameter: float | None = None,
    size: float | None = None,
    axis_ratio: float | None = None,
    tilt: u.Quantity | float = 0.0,
    opacity: float = 1.0,
    parameters: Mapping[str, Any] | None = None,
    wavelength: u.Quantity | float | None = None,
    time: Any = None,
    points: int | None = None,
    epoch: Time | float | None = None,
    period: u.Quantity | float | None = None,
    exposure_time: u.Quantity | float | None = None,
    noise: float = 0.0,
    correlated_noise: float = 0.0,
    correlation_time: u.Quantity | float | None = None,
    seed: int = 0,
) -> TimeSeries:
    """Simulate the light curve of a body that crosses a star towards +x.

    Parameters
    ----------
    body : str, array-like, result or `~astrocod.interfaces.Occulter`
        ``"circle"``, ``"ellipse"``, ``"triangle"``, ``"rectangle"``, ``"pentagon"``,
        ``"hexagon"`` or ``"rock"`` (convex, and different for each seed); the ``(n, 2)``
        vertices, in stellar radii, of any polygon whose edges do not cross; or ``"disc"``,
        ``"rings"``, ``"ringed-planet"``, ``"comet"`` or ``"pair"``, which take ``parameters``.
        A result or one of its alternatives gives its picture, and its own speed, impact parameter,
        epoch and period are the defaults. An occulter plugin, its name or that of one of its
        families takes ``parameters`` as a result reports them, and has no defaults.
    star : `~astrocod.interfaces.Star` or str, optional
        A star or a star plugin's name. By default it is that of a result's first band, and
        otherwise the limb darkening is quadratic, 0.40 and 0.26.
    speed : `~astropy.units.Quantity` or float
        Stellar radii per time; a bare number is per day. For a star with a radius, km/s will do.
        Only a result needs none.
    impact_parameter : float, optional
        The y of the centroid. By default 0 for a named shape, and as given for vertices.
    size : float, optional
        The radius of the circle of equal area. By default 0.3 for a named solid. A kind that takes
        ``parameters`` has all its lengths scaled until its integrated opacity is that area.
    axis_ratio : float, optional
        The factor that squeezes a solid along y. By default 0.6 for an ellipse or rectangle.
    tilt : `~astropy.units.Quantity` or float, optional
        The counter-clockwise turn made after that; a bare number is in degrees.
    opacity : float, optional
        The share of the light behind it that a solid blocks. It multiplies any other's opacity.
    parameters : dict, optional
        The body's own values, by name: those of the notes below, or a result's ``parameters``.
        It may also hold ``speed``, ``impact_parameter``, ``epoch`` and ``period``.
    wavelength : `~astropy.units.Quantity` or float, optional
        The wavelength observed; a bare number is in nm. It is kept in ``meta["wavelength"]``. For
        several bands, call once for each, with its own star and seed.
    time : `~astropy.time.Time` or array-like, optional
        Mid-exposure times, or days from ``epoch``.
    points : int, optional
        In place of ``time``, the number of even steps across the event and a baseline on each
        side. The default is 400.
    epoch : `~astropy.time.Time` or float, optional
        When the centroid passes x = 0; a bare number is a Julian date. By default it is the
        middle of ``time`` if that is a `~astropy.time.Time`, and otherwise JD 2460000.
    period : `~astropy.units.Quantity` or float, optional
        Repeats the event; a bare number is in days. The body then follows the circular orbit that
        has this period and ``speed``, and keeps its orientation on the sky.
    exposure_time : `~astropy.units.Quantity` or float, optional
        The time over which each point is averaged; a bare number is in seconds.
    noise : float, optional
        The standard deviation of white noise, as a share of the star's light.
    correlated_noise : float, optional
        The same for noise whose correlation falls exponentially. It is not in ``flux_err``.
    correlation_time : `~astropy.units.Quantity` or float, optional
        Its time scale; a bare number is in days. By default, a tenth of the event.
    seed : int, optional
        Fixes the noise, and the shape of a rock.

    Returns
    -------
    astropy.timeseries.TimeSeries
        ``flux`` and ``flux_err``. ``meta["truth"]`` holds plain values: ``kind``, ``parameters``,
        ``outline`` (at the epoch; of the larger sphere in a pair, and the convex hull of a
        picture), ``period`` (days, if there is one), ``speed`` (per day),
        ``impact_parameter``, ``equivalent_radius``, ``width``, ``epoch`` (JD), ``duration``
        (days), ``opacity`` (as given) and ``star``. The measures are those of the whole body's
        opacity at the reference wavelength, also where it misses the star.
        ``numpy.loadtxt(truth["image"])`` is a picture of that opacity at the epoch, lowest row
        first and no further than 2 stellar radii from the x axis. Its edges ``(x0, x1, y0, y1)``
        are ``truth["extent"]``.

    Notes
    -----
    Lengths are in stellar radii and angles in degrees. Defaults are in brackets. Every kind has a
    ``tilt`` (0), and a ``centre_y`` (0) for its centre, head or larger sphere, which can be given
    in place of ``impact_parameter``.

    ``"disc"``
        ``outer_radius`` (1.2), ``inclination`` (65; 0 is face-on) and the central
        ``optical_depth`` (0.8). That falls by ``exp(-fading)`` from centre to rim (``fading`` 0),
        and smoothly to zero over the outermost share ``softness`` (0) of the radius.
    ``"rings"``
        ``outer_radius`` (3), ``inclination`` (65), ``inner_edges`` (0.25, 0.5, 0.75) as shares of
        the outer radius, and the ``optical_depth`` (1.5, 0, 0.7) from each edge to the next.
    ``"ringed-planet"``
        ``planet_radius`` (0.12), and the ring's ``inner_radius`` (0.18), ``outer_radius`` (0.28),
        ``inclination`` (65) and ``optical_depth`` (1).
    ``"comet"``
        A Gaussian head with a peak ``optical_depth`` (0.3) and a standard deviation
        ``head_radius`` (0.08). Its ``tail`` is ``"behind"`` or ``"ahead"``, fades by a factor e in
        each ``tail_length`` (0.8), and spreads by ``widening`` (0) for each unit of length. The
        outline lies 7 tail lengths and 4 standard deviations out.
    ``"pair"``
        ``radius`` (0.2) and ``second_radius`` (0.12). At the epoch the second sphere is
        ``separation`` (0.8) away in the direction ``tilt``, so that 0 is ahead. It moves
        ``speed_ratio`` (1) times as fast as the first.

    Optical depths are along the line of sight at ``reference_wavelength`` (550 nm), and are
    proportional to ``wavelength ** -extinction_exponent`` (0). Spheres are opaque in every band.

    ``simulate(result.family, parameters=result.parameters, ...)`` gives the result's body, and so
    does ``result.kind`` where the parameters show the family. Those that do not fix the body, as
    for a polygon, a graded disc or several rings, are refused: pass the result itself. A circle
    takes ``radius``, and an ellipse also ``flattening`` and ``tilt``.

    Any body takes ``spot_radius``, ``spot_x``, ``spot_y`` (from the body's path) and
    ``spot_contrast``, with ``_2``, ``_3`` and so on for further round spots on the star.

    Examples
    --------
    >>> import astrocod
    >>> series = astrocod.simulate("circle", "uniform", size=0.1, speed=20)
    >>> print(f"{series['flux'].min():.5f}")
    0.99000
    >>> dust = {"outer_radius": 0.5, "inclination": 60, "optical_depth": 1}
    >>> series = astrocod.simulate("disc", "uniform", parameters=dust, speed=3)
    >>> print(f"{series.meta['truth']['equivalent_radius']:.3f}")
    0.281
    """
    parameters = {} if parameters is None else parameters
    if not (isinstance(parameters, Mapping) and all(isinstance(name, str) for name in parameters)):
        raise InputError("parameters must be a dictionary, such as {'outer_radius': 2}.")
    speed, b = (
        once("speed", speed, parameters),
        once("impact_parameter", impact_parameter, parameters),
    )
    epoch, period = once("epoch", epoch, parameters), once("period", period, parameters)
    if isinstance(body, Silhouette):
        star = star_of(body) if star is None else star
        speed = body.speed if speed is None else speed
        period = body.parameters.get("period") if period is None else period
        if epoch is None and isinstance(body.epoch, Time):
            epoch = body.epoch
        elif epoch is None and isinstance(time, TimeDelta):  # a folded curve's own clock
            time = time - body.epoch
    if speed is None:
        raise InputError("Give a speed, in stellar radii per day. A result's is result.speed.")

    star = QuadraticLimbDarkening(*SUN_LIKE) if star is None else resolve("star", star)
    seed = whole_number(seed, "seed", 0)
    disc = Disc.measure(star)
    rate = disc.radii_per_day(speed)
    opacity = number(opacity, "opacity", at_least=0, at_most=1)
    noise = number(noise, "noise", at_least=0)
    red = number(correlated_noise, "correlated_noise", at_least=0)
    seconds = (
        0 if exposure_time is None else number(exposure_time, "exposure_time", "s", at_least=0)
    )

    if wavelength is not None:
        wavelength = number(wavelength, "wavelength", "nm", at_least=10, at_most=1e7)
    if period is not None:
        period = number(period, "period", "d", above=2 * seconds / 86400)
    b = None if b is None else number(b, "impact_parameter")
    turn = number(tilt, "tilt", "deg") or None
    scene = make_scene(body, Request(parameters, b, size, axis_ratio, turn, wavelength, seed))
    disc = spotted(disc, scene.spots, scene.height)

    def raised(dy: float) -> Transit:
        return scene.seen(dy).transit(disc)

    if period is None:
        transit = raised(0.0)
    else:
        transit = orbital_transit(raised, rate * period / (2 * np.pi), scene.centroid_y)
    first, last = (shift / rate for shift in transit.contacts)
    if first == last:
        raise InputError(
            f"The body misses the star. Lower impact_parameter, which is {scene.centroid_y:g}."
        )

    margin = _BASELINE * (last - first) + seconds / 86400
    times, days, zero = _sampling(time, points, epoch, first - margin, last + margin)
    nearest = days if period is None else days - period * np.round(days / period)
    flux = 1 - opacity * transit.blocked(nearest * rate, seconds / 86400 * rate)
    random = np.random.default_rng(seed)
    flux += noise * random.standard_normal(days.size)
    if red:
        scale = (last - first) / 10 if correlation_time is None else correlation_time
        flux += red * _red_noise(days / number(scale, "correlation_time", "d", above=0), random)

    truth = scene.truth(opacity)
    truth |= {"speed": rate, "epoch": float(zero.jd), "duration": last - first}
    truth |= {"star": describe(star)} | ({} if period is None else {"period": period})
    meta = {"truth": truth, "exposure_time": seconds}  # a zero stops any guess from the cadence
    if wavelength is not None:
        meta["wavelength"] = wavelength
    columns = {"flux": flux, "flux_err": np.full(days.size, noise)}
    return TimeSeries(time=times, data=columns, meta=meta)


def _sampling(
    time: Any, points: int | None, epoch: Any, start: float, end: float
) -> tuple[Time, Floats, Time]:
    """Return the times, the same as days from the epoch, and the epoch."""
    if time is None:
        count = whole_number(400 if points is None else points, "points", 2, MAX_POINTS)
        time = np.linspace(start, end, count)
    elif points is not None:
        raise InputError("Give either time or points, not both.")
    if not isinstance(time, Time):
        time = numbers(time, "time", "d")
    if time.ndim != 1 or not 0 < time.size <= MAX_POINTS:
        raise InputError(f"time must be one row of 1 to {MAX_POINTS:,} times.")

    if epoch is None:
        epoch = time.min() + (time.max() - time.min()) / 2 if isinstance(time, Time) else _EPOCH
    if not isinstance(epoch, Time):
        epoch = Time(number(epoch, "epoch"), format="jd", scale=getattr(time, "scale", "tdb"))
    if not epoch.isscalar:
        raise InputError("epoch must be one time.")
    if isinstance(time, Time):
        return time, numbers((time - epoch).jd, "time"), epoch
    return epoch + TimeDelta(time, format="jd"), time, epoch


def _red_noise(time: Floats, random: np.random.Generator) -> Floats:
    """Draw an Ornstein-Uhlenbeck process of unit variance and unit time scale."""
    order = time.argsort()
    memory = np.exp(-np.diff(time[order], prepend=-np.inf))
    kicks = np.sqrt(1 - memory**2) * random.standard_normal(time.size)
    values, value = np.empty(time.size), 0.0
    for index, kept, kick in zip(order.tolist(), memory.tolist(), kicks.tolist(), strict=True):
        values[index] = value = kept * value + kick
    return values
