"""Each instrument in each band: its events, its star, its contamination and its wavelength."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..colours import known_wavelength
from ..disc import Disc
from ..events.event import Event
from ..io.curve import Curve
from ..options import Options, for_each_band
from ..plugins.stars.defaults import default_star, sized_star
from ..registry import resolve

MOST_INSTRUMENTS = 8  # in one band. Each costs the fit a light curve and six noise parameters
_OTHERS = "others"


def instruments_of(curves: Mapping[str, Curve]) -> list[str]:
    """Return a lone band's instruments, by which a star or a contamination may be given."""
    (curve, *others) = curves.values()
    return [] if others or curve.instruments is None else np.unique(curve.instruments).tolist()


def stars(star: Any, curves: Mapping[str, Curve]) -> tuple[dict[str, Disc], list[str]]:
    """Return the star of each band or instrument, and a note on whatever had to be assumed."""
    discs, notes, bands = {}, [], list(curves)
    for name, given in for_each_band(star, bands, "star", instruments_of(curves)).items():
        meta = curves.get(name, curves[bands[0]]).meta
        given, note = default_star(meta) if given is None else sized_star(given, meta)
        notes += [f"{name}: {note}" if len(bands) > 1 else note] if note else []
        discs[name] = Disc.measure(resolve("star", given))
    return discs, notes


def with_few_instruments(curve: Curve) -> Curve:
    """Pool the instruments that have the fewest points, once their levels are taken out."""
    from ..events.levels import levelled

    counts = Counter([] if curve.instruments is None else curve.instruments.tolist())
    if curve.instruments is None or len(counts) <= MOST_INSTRUMENTS:
        return curve
    kept = [name for name, _ in counts.most_common(MOST_INSTRUMENTS - 1)]
    note = (
        f"The {len(counts) - len(kept)} instruments with the fewest points were each levelled, and "
        "then fitted as one."
    )
    names = np.where(np.isin(curve.instruments, kept), curve.instruments, _OTHERS)
    return replace(levelled(curve), instruments=names, notes=(*curve.notes, note))


def with_exposure(curve: Curve, seconds: float | None) -> Curve:
    """Return the curve with the exposure that the user gave, if any."""
    if seconds is None:
        return curve
    notes = tuple(note for note in curve.notes if "No exposure time is given" not in note)
    return replace(curve, exposure=seconds / 86400, exposures=None, notes=notes)


def own(values: Mapping[str, Any], event: Event) -> Any:
    """Return an event's entry in a mapping by band or by instrument."""
    return values[event.band if event.band in values else event.instrument]


def uncontaminated(event: Event, share: float) -> Event:
    """Take out the share of an event's baseline that is not the star's light."""
    return replace(event, flux=(event.flux - share) / (1 - share), error=event.error / (1 - share))


def cadence(events: Sequence[Event]) -> float:
    """Return the usual days from one point to the next."""
    steps = np.concatenate([np.diff(np.unique(each.time[~each.mirrored])) for each in events])
    return float(np.median(steps)) if steps.size else 0.0


def wavelengths(options: Options, curves: Mapping[str, Curve]) -> tuple[float, ...] | None:
    """Return each band's wavelength over the first's, unless some is unknown or all are alike."""
    found = [
        options.wavelength[band] or known_wavelength(band, c.meta) for band, c in curves.items()
    ]
    known = [each for each in found if each is not None]
    usable = len(known) == len(found) and len(set(known)) > 1
    return tuple(each / known[0] for each in known) if usable else None
