"""From the stages' plain arrays to a `Reconstruction`: where units and times go back on."""

from __future__ import annotations

import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from .. import __version__
from .._arrays import Extent, Floats
from ..errors import AstrocodError
from ..geometry import image_moments
from ..inference.summary.findings import Rival
from . import maps, precision
from .diffuse import Diffuse
from .ellipses import least_squares_ellipse, moment_ellipse
from .intervals import LABELS, Table
from .measurements import Measurements
from .parts import CodAnswer, Colour, Convergence, Goodness, Silhouette
from .physical import RADIUS_STEP, scatter
from .prediction import LightCurves
from .profile import Profile
from .reconstruction import Reconstruction
from .record import CLOUD, SOLID
from .star import StarImage
from .tables import EVENTS
from .units import KM_PER_S, PER_DAY, as_pair, as_parameters, bare

if TYPE_CHECKING:
    from ..cod.cloud import Cloud
    from ..cod.fit import CodFit, Peak
    from ..disc import Disc
    from ..dust.law import Extinction
    from ..events.event import Event
    from ..inference.summary.findings import ColourTest, Findings, Picture
    from ..io.clock import Clock

_ROUGH_BITS = 10  # of the mean picture and the alternatives, which are far less sure than that


def assemble(
    *,
    lead: Event,
    period: float | None,
    clock: Clock,
    discs: Mapping[str, Disc],
    cod: CodFit | None,
    fit: Findings | None,
    cloud: Cloud | None,
    min_speed: float | None,
    target: str | None,
    star_descriptions: Mapping[str, str],
    options: Mapping[str, Any],
    notes: Sequence[str],
    cautions: Sequence[str],
    events: Sequence[Event] = (),
    wavelengths: Mapping[str, float | None] | None = None,
    velocity_given: bool = False,
) -> Reconstruction:
    """Build the result. The mappings are by band or instrument, the leading one first.

    The answer is the fit's if there is one, else the cloud, else the published method's. Those two
    are of the lead band alone. The fit's notes and cautions follow those given, and none repeats.
    The ``events`` and each band's wavelength in nm give the extinction law.
    """
    stars, data = list(discs.values()), Measurements.of(fit.data if fit else [lead])
    radius, radius_error = _stellar_radius(stars)
    units, seed = fit.units if fit else {}, options["seed"]
    scene = _Scene(data, period, lead, clock, stars[0], radius, radius_error, units, seed)
    plainest = None if cloud is None else scene.pixelated(CLOUD, cloud, cloud.flux)
    others: list[Silhouette] = []
    if fit is not None:
        period = fit.pictures[0].parameters.get("period", period)
        best = scene.fitted(_answer(fit), maps.BITS)
        others = [scene.fitted(picture, _ROUGH_BITS) for picture in fit.pictures[1:]]
        inadequacy = fit.inadequacy
        notes, cautions = [*notes, *fit.notes], [*cautions, *fit.cautions]
    elif plainest is not None:
        best, inadequacy = plainest, None
    else:
        assert cod is not None
        best, inadequacy = scene.pixelated(SOLID, cod.peaks[0], cod.flux), cod.inadequacy
    star = star_descriptions if len(discs) > 1 else next(iter(star_descriptions.values()))
    return Reconstruction(
        **vars(best),
        inadequacy=inadequacy,
        alternatives=tuple(others),
        kinds=_shares(fit.kinds) if fit else {best.kind: 1.0},
        families=_shares(fit.families) if fit else None,
        noncircularity=_float(fit.noncircularity) if fit else None,
        positive_b_probability=_float(fit.positive_b) if fit else None,
        probability=maps.coarsened(fit.probability, _ROUGH_BITS) if fit else None,
        probability_extent=_extent(fit.probability_extent) if fit else None,
        min_speed=None if min_speed is None else float(min_speed) * PER_DAY,
        cloud=plainest,
        colour=_colour(fit.colour, data.bands) if fit and fit.colour else None,
        extinction=_extinction(events, wavelengths or {}, period),
        priors=fit.priors if fit else {},
        goodness=_plain(Goodness, fit.goodness) if fit else None,
        convergence=_plain(Convergence, fit.convergence) if fit else None,
        cod=scene.published(cod, velocity_given) if cod else None,
        notes=tuple(dict.fromkeys(notes)),
        options={"star": star, **options},
        target=target,
        _cautions=tuple(dict.fromkeys(cautions)),
        _samples=scene.samples(fit.draws) if fit else None,
        _events=_events(fit) if fit else None,
        _systematics=tuple(Rival(n, *map(float, rest)) for n, *rest in fit.systematics)
        if fit
        else (),
        _light=scene.joined([each.light for each in fit.pictures[0].fitted]) if fit else None,
        _radius_error=radius_error,
        _diffuse=Diffuse.of(fit.haziness) if fit and fit.haziness else None,
        _stellar_mass=_stellar_mass(stars),
        _data=data,
        _star=StarImage.of(stars[0]),
        _versions=_versions(),
    )


@dataclass(frozen=True)
class _Scene:
    """What every body in one result shares."""

    data: Measurements
    period: float | None  # on which the lead was folded
    lead: Event
    clock: Clock
    disc: Disc  # of the lead band
    radius: float | None  # of the star, in km/s for each stellar radius a day
    radius_error: float  # as a share of the radius
    units: Mapping[str, str]
    seed: int

    def velocity(self, speed: float) -> u.Quantity | None:
        return None if self.radius is None else speed * self.radius * KM_PER_S

    def silhouette(
        self,
        opacity: Floats,
        extent: Extent,
        speed: float,
        epoch: float,
        drift: Floats | None,
        velocity: float | None = None,
        **members: Any,
    ) -> Silhouette:
        folded = self.data.folded(bare(members["parameters"].get("period", self.period)))
        shifts = speed * (np.sort(folded[~self.data.mirrored]) - epoch)
        return Silhouette(
            opacity=opacity,
            extent=_extent(extent),
            unseen=maps.unseen(opacity, extent, drift, self.disc, shifts),
            speed=speed * PER_DAY,
            velocity=self.velocity(speed) if velocity is None else velocity * KM_PER_S,
            _clock=self.clock,
            _epoch=float(epoch),
            _drift=drift,
            _units=self.units,
            **members,
        )

    def fitted(self, picture: Picture, bits: int) -> Silhouette:
        measures = _floats(picture.measures)
        return self.silhouette(
            maps.coarsened(picture.opacity, bits),
            picture.extent,
            measures["speed"],
            measures["epoch"],
            None if picture.drift is None else np.asarray(picture.drift, float),
            measures.get("velocity"),
            kind=picture.kind,
            family=picture.family,
            parameters=as_parameters(picture.parameters, self.units),
            remarks=picture.remarks,
            outline=precision.single(picture.outline, measures["equivalent_radius"] / 100),
            ellipse=moment_ellipse(picture),
            **{name: measures[name] for name in ("impact_parameter", "equivalent_radius", "width")},
            weight=float(picture.weight),
            _flux=self.joined([each.flux for each in picture.fitted]),
            _draws=None if picture.draws is None else self.own(picture.draws),
            _curves=picture.curves and LightCurves.of(picture.curves),
            _profile=Profile.of(picture.profile) if picture.profile else None,
        )

    def joined(self, fluxes: Sequence[Floats]) -> Floats:
        return precision.single(np.concatenate(fluxes), self.data.error.min() * 10)

    def pixelated(self, kind: str, frame: Cloud | Peak, flux: Floats) -> Silhouette:
        """Centre a linear program's frame."""
        opacity, (x0, x1, y0, y1) = np.clip(frame.opacity, 0, 1), frame.extent
        area, centroid, _ = image_moments(opacity, frame.extent)
        x, y = centroid.tolist()
        flux = np.interp(self.data.folded(self.period), self.lead.time, flux)
        extent = x0 - x, x1 - x, y0, y1
        return self.silhouette(
            opacity,
            extent,
            frame.speed,
            frame.epoch - x / frame.speed,
            None,
            kind=kind,
            family=None,
            parameters={},
            remarks=(),
            outline=None,
            ellipse=least_squares_ellipse(opacity, extent),
            impact_parameter=y,
            equivalent_radius=float(np.sqrt(area / np.pi)),
            width=float(extent[1] - extent[0]),
            weight=None,
            _flux=np.where(self.data.band, np.nan, flux),
            _draws=None,
            _curves=None,
            _profile=None,
        )

    def published(self, fit: CodFit, velocity_given: bool) -> CodAnswer:
        peak, ranges = fit.peaks[0], dict(fit.ranges)
        if self.radius is not None:
            below, above = np.hypot(np.divide(ranges["speed"], peak.speed) - 1, self.radius_error)
            velocity = peak.speed * self.radius
            widened = np.array([max(1 - below, 0), 1 + above])
            ranges["velocity"] = tuple(velocity * widened)
            if velocity_given and np.ptp(fit.ranges["speed"]) <= 1e-9 * peak.speed:
                ranges |= {"velocity": (velocity, velocity), "speed": tuple(peak.speed * widened)}
        return CodAnswer(
            lp1=fit.lp1,
            lp2=fit.lp2,
            opacity=peak.opacity,
            extent=peak.extent,
            auxiliary_point=fit.auxiliary_point,
            aspect_ratio=float(fit.aspect_ratio),
            speed=peak.speed * PER_DAY,
            velocity=self.velocity(peak.speed),
            impact_parameter=float(image_moments(peak.opacity, peak.extent)[1][1]),
            ellipse=least_squares_ellipse(peak.opacity, peak.extent),
            similarity=precision.single(fit.similarity, 1),
            predicted_similarity=None
            if fit.predicted is None
            else precision.single(fit.predicted, 1),
            grid_y=precision.single(fit.grid_y, 1),
            grid_aspect_ratio=precision.single(fit.grid_aspect_ratio, 1),
            tolerance=float(fit.tolerance),
            errors={name: as_pair(name, *pair) for name, pair in ranges.items()},
        )

    def samples(self, draws: Table) -> Table:
        labels = {name: np.array(list(draws[name]), str) for name in LABELS}
        columns = self._numbers(draws).items()
        return labels | {k: precision.single(v, precision.spread(v)) for k, v in columns}

    def own(self, draws: Table) -> Table:
        return {k: precision.shortened(v) for k, v in self._numbers(draws).items()}

    def _numbers(self, draws: Table) -> Table:
        """Return the columns of numbers, with a velocity that allows for the star's radius."""
        found = {"speed": (speed := np.array(draws["speed"], float))}
        if self.radius is not None and "velocity" not in draws:
            start = np.random.default_rng(self.seed).random()
            radii = self.radius * scatter(speed, self.radius_error, RADIUS_STEP, start)
            found["velocity"] = speed * radii
        return found | {k: np.array(v, float) for k, v in draws.items() if k not in LABELS}


def _answer(fit: Findings) -> Picture:
    """Return the first picture, without its own draws unless its intervals rest on them."""
    from ..inference.summary.representative import reference_for  # numba is slow to import

    best = fit.pictures[0]
    if (
        best.draws
        and reference_for(best.family, best.draws, fit.draws)["kind"] is best.draws["kind"]
    ):
        return best
    return replace(best, draws=None)


def _events(fit: Findings) -> Table | None:
    """Return the fit's table of repeated events, or else one row for the answer."""
    best = fit.pictures[0]
    if fit.events is not None:
        return {name: np.array(fit.events[name], float) for name in EVENTS}
    if best.curves is None:
        return None
    depths = next(iter(best.curves.lost.values())).max(axis=1)
    row = best.measures["epoch"], fit.draws["epoch"].std(), np.median(depths), depths.std(), 0
    return {name: np.array([value], float) for name, value in zip(EVENTS, row, strict=True)}


def _extinction(
    events: Sequence[Event], wavelengths: Mapping[str, float | None], period: float | None
) -> Extinction | None:
    known = {band: nm for band, nm in wavelengths.items() if nm is not None}
    if len(known) < 2:
        return None
    from ..dust.measure import measure

    data = Measurements.of(events)
    rows = {b: (data.band == k) & ~data.mirrored for k, b in enumerate(data.bands) if b in known}
    bands = {band: (data.time[r], data.flux[r], data.error[r]) for band, r in rows.items()}
    try:
        return measure(bands, [known[band] for band in bands], period=period)
    except AstrocodError:
        return None


def _stellar_radius(discs: Sequence[Disc]) -> tuple[float | None, float]:
    """Return the first radius that a star gives, in km/s times days, and its relative error."""
    for disc in discs:
        if disc.radius is not None:
            return disc.radius / 86400, disc.radius_uncertainty / disc.radius
    return None, 0.0


def _stellar_mass(discs: Sequence[Disc]) -> tuple[float, float] | None:
    return next(((d.mass, d.mass_uncertainty) for d in discs if d.mass is not None), None)


def _plain(part: type, given: Mapping[str, Any]) -> Any:
    """Copy what a public part promises, as Python's own numbers."""
    return part(**{f.name: np.asarray(given[f.name]).item() for f in fields(part)})


def _colour(test: ColourTest, bands: Sequence[str]) -> Colour:
    return Colour(
        achromatic=bool(test.achromatic),
        p_value=float(test.p_value),
        depth_ratio=dict(zip(bands, test.depth_ratio.tolist(), strict=True)),
        depth_ratio_error=dict(zip(bands, test.depth_ratio_error.tolist(), strict=True)),
    )


def _float(value: float | None) -> float | None:
    return None if value is None else float(value)


def _extent(extent: Extent) -> Extent:
    x0, x1, y0, y1 = map(float, extent)
    return x0, x1, y0, y1


def _floats(values: Mapping[str, float]) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}


def _shares(values: Mapping[str, float]) -> dict[str, float]:
    """Return probabilities that rounding cannot take past 1."""
    total = sum(values.values())
    return {name: float(value / total) for name, value in values.items()}


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("astropy", "numba", "numpy", "ortools", "scipy")}
    return {"astrocod": __version__, "python": platform.python_version(), **libraries}
