"""From the two stages' plain arrays to a `Reconstruction`: where units and times go back on."""

from __future__ import annotations

import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from scipy.special import ndtr, ndtri

from .. import __version__
from .._arrays import Extent, Floats
from ..cod.ellipse import best_ellipse
from ..cod.fit import CodFit
from ..disc import Disc
from ..events.event import Event
from ..geometry import bounds, image_moments, rasterise, second_moments
from ..outline import fit as outline_fit
from . import maps
from .parts import KM_PER_S, PER_DAY, CodAnswer, Colour, Ellipse, Measurements, Silhouette, as_pair
from .reconstruction import Reconstruction
from .star import StarImage

if TYPE_CHECKING:
    from ..io.clock import Clock


def assemble(
    *,
    events: Mapping[str, Event],
    clock: Clock,
    discs: Mapping[str, Disc],
    cod: CodFit | None,
    outline: outline_fit.OutlineFit | None,
    target: str | None,
    star_descriptions: Mapping[str, str],
    options: Mapping[str, Any],
    notes: Sequence[str],
) -> Reconstruction:
    """Build the result. The mappings are by band, lead band first.

    The answer is the outline stage's when there is one, and else the published method's, which
    takes one band.
    """
    data, stars = _measurements(events), [discs[band] for band in events]
    scene = _Scene(data, clock, stars[0], *_stellar_radius(stars))
    if outline is not None:
        best, *others = map(scene.outlined, outline.groups)
        inadequacy = outline.inadequacy
    else:
        assert cod is not None
        best, others, inadequacy = scene.pixelated(cod), [], cod.inadequacy
    probability, probability_extent = (
        maps.coverage([body.vertices for body in outline.samples]) if outline else (None, None)
    )
    star = star_descriptions if len(events) > 1 else star_descriptions[data.bands[0]]
    return Reconstruction(
        **vars(best),
        inadequacy=inadequacy,
        alternatives=tuple(others),
        families=_floats(outline.families) if outline else None,
        noncircularity=float(outline.noncircularity) if outline else None,
        positive_b_probability=outline.positive_b if outline else None,
        probability=probability,
        probability_extent=probability_extent,
        colour=_colour(outline.colour, data.bands) if outline and outline.colour else None,
        cod=scene.published(cod) if cod else None,
        notes=tuple(notes),
        options={"star": star, **options},
        target=target,
        _samples=scene.samples(outline.samples, options["seed"]) if outline else None,
        _data=data,
        _star=StarImage.of(stars[0]),
        _versions=_versions(),
    )


@dataclass(frozen=True)
class _Scene:
    """What every body in one result shares."""

    data: Measurements
    clock: Clock
    disc: Disc  # of the lead band
    radius: float | None  # of the star, in km/s for each stellar radius a day
    radius_error: float  # as a share of the radius

    def velocity(self, speed: float) -> u.Quantity | None:
        return None if self.radius is None else speed * self.radius * KM_PER_S

    def silhouette(
        self, opacity: Floats, extent: Extent, speed: float, epoch: float, **members: Any
    ) -> Silhouette:
        shifts = speed * (np.sort(self.data.time[~self.data.mirrored]) - epoch)
        return Silhouette(
            opacity=opacity,
            extent=extent,
            unseen=maps.unseen(opacity, extent, self.disc, shifts),
            speed=speed * PER_DAY,
            velocity=self.velocity(speed),
            _clock=self.clock,
            _epoch=float(epoch),
            **members,
        )

    def outlined(self, fit: outline_fit.Group) -> Silhouette:
        body, extent = fit.body, bounds(fit.body.vertices)
        opacity = maps.coarsened(rasterise(body.vertices, maps.grid_shape(extent), extent))
        return self.silhouette(
            opacity,
            extent,
            body.speed,
            body.epoch,
            outline=body.vertices,
            ellipse=(
                _exact_ellipse(body)
                if body.family.endswith(("circle", "ellipse"))
                else _ellipse(*maps.with_sky(opacity, extent))
            ),
            impact_parameter=body.impact_parameter,
            equivalent_radius=body.equivalent_radius,
            family=body.family,
            weight=float(fit.weight),
            _flux=np.concatenate(fit.flux),
        )

    def pixelated(self, fit: CodFit) -> Silhouette:
        peak = fit.peaks[0]
        opacity, (x0, x1, y0, y1) = peak.opacity, peak.extent
        area, centroid, _ = image_moments(opacity, peak.extent)
        x, y = centroid.tolist()
        extent, epoch = (x0 - x, x1 - x, y0, y1), peak.epoch - x / peak.speed
        return self.silhouette(
            opacity,
            extent,
            peak.speed,
            epoch,
            outline=None,
            ellipse=_ellipse(opacity, extent),
            impact_parameter=y,
            equivalent_radius=float(np.sqrt(area / np.pi)),
            family=None,
            weight=None,
            _flux=fit.flux,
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
            ellipse=_ellipse(peak.opacity, peak.extent),
            similarity=fit.similarity,
            predicted_similarity=fit.predicted,
            grid_y=fit.grid_y,
            grid_aspect_ratio=fit.grid_aspect_ratio,
            tolerance=float(fit.tolerance),
            errors={name: as_pair(name, *pair) for name, pair in ranges.items()},
        )

    def samples(self, bodies: Sequence[outline_fit.Body], seed: int) -> dict[str, Floats]:
        samples = {
            name: np.array([getattr(body, name) for body in bodies], dtype=float)
            for name in ("speed", "impact_parameter", "equivalent_radius", "width")
        }
        if self.radius is not None:
            samples["velocity"] = samples["speed"] * self.radius
        if self.radius_error:
            # Radii from a normal cut off at zero. Golden-ratio steps through its quantiles, in
            # order of speed, add far less noise to an interval than independent draws would.
            rank = samples["speed"].argsort(kind="stable").argsort()
            quantile = (np.random.default_rng(seed).random() + rank * (np.sqrt(5) - 1) / 2) % 1
            sigmas = -ndtri(quantile * ndtr(1 / self.radius_error))
            samples["velocity"] *= 1 + self.radius_error * sigmas
        return samples


def _measurements(events: Mapping[str, Event]) -> Measurements:
    columns = {
        name: np.concatenate([getattr(event, name) for event in events.values()])
        for name in ("time", "flux", "error", "mirrored")
    }
    sizes = [event.time.size for event in events.values()]
    band = np.repeat(np.arange(len(events), dtype=np.int16), sizes)
    return Measurements(**columns, band=band, bands=tuple(events))


def _stellar_radius(discs: Sequence[Disc]) -> tuple[float | None, float]:
    """Return the first radius that a star gives, in km/s times days, and its relative error."""
    for disc in discs:
        if disc.radius is not None:
            return disc.radius / 86400, disc.radius_uncertainty / disc.radius
    return None, 0.0


def _ellipse(opacity: Floats, extent: Extent) -> Ellipse:
    fit = best_ellipse(opacity, extent)
    return Ellipse(
        centre=(float(fit.centre[0]), float(fit.centre[1])),
        semi_major=float(fit.semi_major),
        semi_minor=float(fit.semi_minor),
        tilt=np.degrees(fit.tilt) * u.deg,
        correlation=float(fit.correlation),
    )


def _exact_ellipse(body: outline_fit.Body) -> Ellipse:
    """Return the ellipse that an outline is, free of the noise of pixels."""
    (xx, xy), (_, yy) = second_moments(body.vertices).round(12)
    spread = np.hypot(xx - yy, 2 * xy)
    stretch = ((xx + yy + spread) / (xx + yy - spread)) ** 0.25
    return Ellipse(
        centre=(0.0, body.impact_parameter),
        semi_major=float(body.equivalent_radius * stretch),
        semi_minor=float(body.equivalent_radius / stretch),
        tilt=np.degrees(np.arctan2(2 * xy + 0.0, xx - yy) / 2) * u.deg,
        correlation=1.0,
    )


def _colour(test: outline_fit.ColourTest, bands: Sequence[str]) -> Colour:
    return Colour(
        achromatic=bool(test.achromatic),
        p_value=float(test.p_value),
        depth_ratio=dict(zip(bands, test.depth_ratio.tolist(), strict=True)),
        depth_ratio_error=dict(zip(bands, test.depth_ratio_error.tolist(), strict=True)),
    )


def _floats(values: Mapping[str, float]) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("astropy", "numba", "numpy", "ortools", "scipy")}
    return {"astrocod": __version__, "python": platform.python_version(), **libraries}
