"""`astrocod.extinction`: light curves and the names of their bands, made ready for `dust`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._numbers import number
from .dust.law import Extinction
from .dust.measure import check_size, measure
from .errors import InputError
from .events.levels import levelled
from .io.clean import to_curves
from .io.curve import Curve
from .plugins.stars.passbands import band_name, band_weights


def extinction(
    bands: Mapping[str, Any],
    wavelength: Any = None,
    *,
    period: Any = None,
    contamination: Any = 0.0,
) -> Extinction:
    """Measure how the optical depth of what dims a star changes with wavelength.

    It needs no shape, no isolated dip and no baseline. The bands must overlap in time, but need
    not be observed at the same moments.

    Parameters
    ----------
    bands : mapping
        From each band's name to its light curve, in any form that `reconstruct` takes. The ratios
        are over the first.
    wavelength : mapping or sequence, optional
        Quantities, or numbers in nm: by name for any of the bands, or in order for all. The others
        come from a series' ``meta``, or from a name that `passband` knows.
    period : `~astropy.units.Quantity` or float, optional
        In days. It folds the bands, so that each may have seen another of the same events.
    contamination : float or mapping, optional
        The known share of the light that is not the star's, for all bands or by name. A further
        share, the same in every band, is fitted.

    Returns
    -------
    `~astrocod.dust.law.Extinction`
    """
    curves = to_curves(bands)
    check_size({name: curve.time for name, curve in curves.items()})
    given = _by_band(wavelength, curves, "wavelength")
    wavelengths = [_wavelength(name, curve, given.get(name)) for name, curve in curves.items()]
    if np.isscalar(contamination):
        contamination = dict.fromkeys(curves, contamination)
    shares = _by_band(contamination, curves, "contamination")
    days = None if period is None else number(period, "period", "d", above=0)
    curves = {name: levelled(curve) for name, curve in curves.items()}
    arrays = {name: (curve.time, curve.flux, curve.error) for name, curve in curves.items()}
    blends = [number(shares.get(n, 0), "contamination", at_least=0, at_most=0.999) for n in curves]
    notes = [f"{name}: {text}" for name, curve in curves.items() for text in curve.notes]
    if mixed := [name for name, curve in curves.items() if curve.instruments is not None]:
        notes.append(f"Put the instruments of {', '.join(mixed)} on one scale.")
    return measure(
        arrays,
        wavelengths,
        period=days,
        contamination=blends,
        notes=notes,
        cautions=[f"{name}: {text}" for name, curve in curves.items() for text in curve.cautions],
    )


def _by_band(given: Any, curves: Mapping[str, Curve], name: str) -> Mapping[str, Any]:
    if given is None:
        return {}
    if isinstance(given, Mapping):
        if set(given) <= set(curves):
            return given
    elif np.iterable(given) and not isinstance(given, str) and len(each := [*given]) == len(curves):
        return dict(zip(curves, each, strict=True))
    raise InputError(
        f"Give {name} by the names {list(curves)}, or once for each in order; got {given!r:.80}."
    )


def _wavelength(band: str, curve: Curve, given: Any) -> float:
    """Return a band's wavelength in nm."""
    given = known_wavelength(band, curve.meta) if given is None else given
    if given is not None:
        return number(given, f"The wavelength of {band!r}", "nm", at_least=10, at_most=1e7)
    raise InputError(
        f"The wavelength of the band {band!r} is unknown. Give it, as wavelength={{{band!r}: 550}} "
        "in nm or with --wavelength, or use a standard name such as V, r or TESS."
    )


def known_wavelength(band: str, meta: Mapping[str, Any]) -> float | None:
    """Return the wavelength in nm that the metadata or a standard name give a band, if any."""
    if meta.get("wavelength") is not None:
        return number(meta["wavelength"], f"The wavelength of {band!r}", "nm", above=0)
    if name := band_name(meta.get("band")) or band_name(band):
        samples, weights = band_weights(name)
        return float(np.average(samples, weights=weights))
    return None
