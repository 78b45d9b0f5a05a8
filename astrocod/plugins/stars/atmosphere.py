"""Limb darkening from a star's temperature and gravity, through model atmospheres."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from ..._arrays import Floats
from ..._numbers import number
from ...errors import InputError, PluginError
from .limb_darkening import Power2LimbDarkening, RoundStar
from .passbands import band_name, band_weights, photon_rate

# The bands of Claret & Southworth (2022), under meidem's names. It cannot look up their K.
_TABULATED = (
    {name: name for name in ("Kepler", "TESS", "Gaia_G", "Gaia_BP", "Gaia_RP")}
    | {name: f"Johnson_{name}" for name in "UBVRI"}
    | {name: f"SDSS_{name}" for name in "ugriz"}
    | {name: f"2MASS_{name}" for name in "JH"}
)
_STEPS = "ugrizJH"  # narrow bands that sample the spectrum, from which any other is mixed
_RANGE = 300, 2500  # nm


@dataclass(frozen=True)
class AtmosphereStar(RoundStar):
    """Limb darkening from temperature, gravity and band (needs astrocod[atmospheres]).

    The power-2 coefficients are those of Claret & Southworth (2022), from ATLAS atmospheres,
    interpolated by the meidem package.

    Parameters
    ----------
    teff : `~astropy.units.Quantity` or float
        The effective temperature, 3500 to 50000 K. A bare number is in kelvin.
    logg : float
        log10 of the surface gravity in cm/s^2, 0 to 5.
    band : str, `~specutils.Spectrum`, `~astropy.units.Quantity` or path-like
        As for `GravityDarkenedStar`, between 300 and 2500 nm. Beyond H, as in K, the
        coefficients are those of H.
    metallicity : float, optional
        [Fe/H].
    uncertainty : float or pair of float, optional
        The standard deviation of c and alpha. The default allows for real stars' departures from
        the models.
    radius, radius_uncertainty, mass, mass_uncertainty
        As for `QuadraticLimbDarkening`.

    Attributes
    ----------
    law : Power2LimbDarkening
        The coefficients found.
    """

    teff: Any
    logg: float
    band: Any = field(hash=False)
    _: KW_ONLY
    metallicity: float = 0.0
    uncertainty: float | tuple[float, ...] = 0.1
    law: Power2LimbDarkening = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            teff=number(self.teff, "teff", "K", at_least=3500, at_most=50000),
            logg=number(self.logg, "logg", at_least=0, at_most=5),
            metallicity=number(self.metallicity, "metallicity", at_least=-5, at_most=1),
        )
        name = band_name(self.band)
        c, alpha = self._look_up(name) if name in _TABULATED else self._mix()
        # A fitted c can pass 1, which would make the very limb negative.
        law = Power2LimbDarkening(min(c, 1.0), alpha, uncertainty=self.uncertainty)
        self._set(law=law, uncertainty=law.uncertainty)

    def _profile(self, mu: Floats) -> Floats:
        return self.law._profile(mu)

    def variations(self) -> tuple[Power2LimbDarkening, ...]:
        """Return a star one standard deviation away in each uncertain coefficient."""
        return replace(self.law, radius=self.radius).variations()

    def _look_up(self, name: str) -> Floats:
        try:
            import meidem
        except ImportError as error:
            raise PluginError(
                "Model atmospheres need meidem: pip install 'astrocod[atmospheres]'."
            ) from error
        try:
            found = meidem.get_ld_coefficients(
                self.teff, self.logg, self.metallicity, _TABULATED[name], grid="claret2022", xi=2.0
            )
        except ValueError as error:
            raise InputError(
                f"No model atmosphere has teff={self.teff:g}, logg={self.logg:g} and metallicity="
                f"{self.metallicity:g}. Check them, or give limb-darkening coefficients."
            ) from error
        return np.array(found["coefficients"])

    def _mix(self) -> Floats:
        """Average the coefficients over the photons that the band detects."""
        wavelength, weight = band_weights(self.band)
        weight = weight * photon_rate(wavelength, self.teff)
        if not weight[(wavelength > _RANGE[0]) & (wavelength < _RANGE[1])].sum() > weight.sum() / 2:
            raise InputError(
                f"The model atmospheres cover {_RANGE[0]} to {_RANGE[1]} nm, and this band lies "
                "outside. Check its unit, or give limb-darkening coefficients."
            )
        centres = [np.average(at, weights=response) for at, response in map(band_weights, _STEPS)]
        shares = [np.interp(wavelength, centres, step) @ weight for step in np.eye(len(_STEPS))]
        used = [(self._look_up(n), s) for n, s in zip(_STEPS, shares, strict=True) if s > 0]
        return sum(found * share for found, share in used) / weight.sum()
