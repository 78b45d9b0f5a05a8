"""From the stages' plain arrays to a `Reconstruction`: where units and times go back on."""

from __future__ import annotations

import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from .. import __version__
from .._arrays import Extent, Floats
from ..geometry import image_moments
from . import maps
from .ellipses import least_squares_ellipse, moment_ellipse
from .parts import (
    KM_PER_S,
    PER_DAY,
    CodAnswer,
    Colour,
    Convergence,
    Goodness,
    Measurements,
    Silhouette,
    as_pair,
    as_parameters,
)
from .physical import RADIUS_STEP, scatter
from .reconstruction import Reconstruction
from .record import CLOUD, LABELS, SOLID
from .star import StarImage

if TYPE_CHECKING:
    from ..cod.cloud import Cloud
    from ..cod.fit import CodFit, Peak
    from ..disc import Disc
    from ..events.event import Event
    from ..inference.summary.findings import ColourTest, Findings, Picture
    from ..io.clock import Clock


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
) -> Reconstruction:
    """Build the result. The mappings are by band or instrument, the leading one first.

    The answer is the fit's if there is one, else the cloud, else the published method's. Those two
    are of the lead band alone. The fit's notes and cautions follow those given, and none repeats.
    """
    events, stars = fit.data if fit else [lead], list(discs.values())
    data = _measurements(events)
    folded = np.concatenate([event.time - event.cycle * (period or 0) for event in events])
    scene = _Scene(data, folded, lead, clock, stars[0], *_stellar_radius(stars))
    plainest = None if cloud is None else scene.pixelated(CLOUD, cloud, cloud.flux)
    others: list[Silhouette] = []
    if fit is not None:
        best, *others = (scene.fitted(picture, fit.units) for picture in fit.pictures)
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
        probability=maps.coarsened(fit.probability) if fit else None,
        probability_extent=_extent(fit.probability_extent) if fit else None,
        min_speed=None if min_speed is None else float(min_speed) * PER_DAY,
        cloud=plainest,
        colour=_colour(fit.colour, data.bands) if fit and fit.colour else None,
        goodness=_plain(Goodness, fit.goodness) if fit else None,
        convergence=_plain(Convergence, fit.convergence) if fit else None,
        cod=scene.published(cod) if cod else None,
        notes=tuple(dict.fromkeys(notes)),
        options={"star": star, **options},
        target=target,
        _cautions=tuple(dict.fromkeys(cautions)),
        _samples=scene.samples(fit.draws, options["seed"]) if fit else None,
        _units=fit.units if fit else {},
        _stellar_mass=_stellar_mass(stars),
        _data=data,
        _star=StarImage.of(stars[0]),
        _versions=_versions(),
    )


@dataclass(frozen=True)
class _Scene:
    """What every body in one result shares."""

    data: Measurements
    folded: Floats  # each row's time, moved to the cycle that dates the result
    lead: Event
    clock: Clock
    disc: Disc  # of the lead band
    radius: float | None  # of the star, in km/s for each stellar radius a day
    radius_error: float  # as a share of the radius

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
        shifts = speed * (np.sort(self.folded[~self.data.mirrored]) - epoch)
        return Silhouette(
            opacity=opacity,
            extent=_extent(extent),
            unseen=maps.unseen(opacity, extent, drift, self.disc, shifts),
            speed=speed * PER_DAY,
            velocity=self.velocity(speed) if velocity is None else velocity * KM_PER_S,
            _clock=self.clock,
            _epoch=float(epoch),
            _drift=drift,
            **members,
        )

    def fitted(self, picture: Picture, units: Mapping[str, str]) -> Silhouette:
        measures = _floats(picture.measures)
        return self.silhouette(
            maps.coarsened(picture.opacity),
            picture.extent,
            measures["speed"],
            measures["epoch"],
            None if picture.drift is None else np.asarray(picture.drift, float),
            measures.get("velocity"),
            kind=picture.kind,
            family=picture.family,
            parameters=as_parameters(picture.parameters, units),
            remarks=picture.remarks,
            outline=picture.outline,
            ellipse=moment_ellipse(picture),
            **{name: measures[name] for name in ("impact_parameter", "equivalent_radius", "width")},
            weight=float(picture.weight),
            _flux=np.concatenate([each.flux for each in picture.fitted]),
        )

    def pixelated(self, kind: str, frame: Cloud | Peak, flux: Floats) -> Silhouette:
        """Centre a linear program's frame."""
        opacity, (x0, x1, y0, y1) = np.clip(frame.opacity, 0, 1), frame.extent
        area, centroid, _ = image_moments(opacity, frame.extent)
        x, y = centroid.tolist()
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
            _flux=np.where(self.data.band, np.nan, np.interp(self.folded, self.lead.time, flux)),
        )

    def published(self, fit: CodFit) -> CodAnswer:
        peak, ranges = fit.peaks[0], dict(fit.ranges)
        if self.radius is not None:
            below, above = np.hypot(np.divide(ranges["speed"], peak.speed) - 1, self.radius_error)
            velocity = peak.speed * self.radius
            ranges["velocity"] = (velocity * max(1 - below, 0), velocity * (1 + above))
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
            similarity=fit.similarity,
            predicted_similarity=fit.predicted,
            grid_y=fit.grid_y,
            grid_aspect_ratio=fit.grid_aspect_ratio,
            tolerance=float(fit.tolerance),
            errors={name: as_pair(name, *pair) for name, pair in ranges.items()},
        )

    def samples(self, draws: Mapping[str, np.ndarray], seed: int) -> dict[str, np.ndarray]:
        samples = {name: np.array(list(draws[name]), str) for name in LABELS}
        samples["speed"] = speed = np.array(draws["speed"], float)
        if self.radius is not None and "velocity" not in draws:
            start = np.random.default_rng(seed).random()
            radii = self.radius * scatter(speed, self.radius_error, RADIUS_STEP, start)
            samples["velocity"] = speed * radii
        return samples | {k: np.array(v, float) for k, v in draws.items() if k not in samples}


def _measurements(events: Sequence[Event]) -> Measurements:
    columns = {
        name: np.concatenate([getattr(event, name) for event in events])
        for name in ("time", "flux", "error", "mirrored")
    }
    bands = tuple(dict.fromkeys(event.band for event in events))
    places = np.array([bands.index(event.band) for event in events], np.int16)
    band = np.repeat(places, [event.time.size for event in events])
    return Measurements(**columns, band=band, bands=bands)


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
