"""The extinction law that `astrocod.extinction` returns."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from .._arrays import Floats
from .._text import printable
from ..errors import InputError
from .allowances import LEVEL, Depths, grey_p_value, optical_depths
from .grains import Grains, checked_level, fit_grains

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BEND = 0.05  # how far real laws stray from a power law, in the log: no band is weighted beyond it
_LEAST = 1e-3  # of the greatest optical depth: what stands in the log for none


@dataclass(frozen=True, kw_only=True, repr=False)
class Extinction:
    """How the optical depth of what dims a star changes with wavelength.

    Values are posterior medians. Print it for a summary.

    Attributes
    ----------
    ratios : dict of str to float
        Each band's optical depth over the first band's.
    exponent : float
        The optical depth goes as wavelength to the power of minus this. It is the slope of a line
        through the logarithms, in which poorly measured bands count for less.
    undimmed : float
        The share of the light that is never dimmed, beyond any ``contamination``. Only a deep and
        coloured dip measures it.
    grey : bool
        Whether an opaque body on a limb-darkened star could give these colours. Noisy data allow
        that too, so read the exponent's interval.
    wavelengths : dict of str to astropy.units.Quantity
        Of each band.
    cautions : tuple of str
        What to read before quoting any number.
    notes : tuple of str
        What was assumed or dropped.
    """

    cautions: tuple[str, ...]
    notes: tuple[str, ...]
    _bands: tuple[str, ...]
    _wavelengths: tuple[float, ...]  # in nm
    _mean: tuple[float, ...]  # this and the next are the regression's
    _covariance: tuple[tuple[float, ...], ...]
    _deepest: float  # the greatest optical depth that any band shows
    _points: tuple[tuple[tuple[float, ...], ...], ...]  # by band: shared curve, flux and error

    @property
    def ratios(self) -> dict[str, float]:
        """Each band's optical depth over the first band's."""
        return dict(zip(self._bands, np.median(self._ratios, axis=0).tolist(), strict=True))

    @property
    def exponent(self) -> float:
        """The optical depth goes as wavelength to the power of minus this."""
        return float(np.median(self._exponents))

    @property
    def undimmed(self) -> float:
        """The share of the light that is never dimmed."""
        return float(np.median(self._depths.shares))

    @property
    def grey(self) -> bool:
        """Whether an opaque body on a limb-darkened star could give these colours."""
        return grey_p_value(*self._arrays) > LEVEL

    @property
    def wavelengths(self) -> dict[str, u.Quantity]:
        """Of each band."""
        return dict(zip(self._bands, self._wavelengths * u.nm, strict=True))

    def interval(self, name: str, level: float = 0.9) -> tuple[float, float]:
        """Return a central credible interval, which allows for patchiness and limb darkening.

        Parameters
        ----------
        name : str
            ``"exponent"``, ``"undimmed"``, or a band, for its ratio.
        level : float
            The probability inside the interval, up to 0.999.
        """
        draws = dict(zip(self._bands, self._ratios.T, strict=True))
        draws |= {"exponent": self._exponents, "undimmed": self._depths.shares}
        if not isinstance(name, str) or name not in draws:
            raise InputError(f"{name!r:.80} has no interval. Choose from {', '.join(draws)}.")
        tail = (1 - checked_level(level)) / 2
        low, high = np.quantile(draws[name], [tail, 1 - tail])
        return float(low), float(high)

    def grains(
        self,
        index: complex | Mapping[str, complex] = 1.65 + 0.01j,
        sizes: float | Callable[[Floats], Floats] = 0.5,
        level: float = 0.9,
    ) -> Grains:
        """Return the radius of spheres that give these ratios. It needs the ``grains`` extra.

        Parameters
        ----------
        index : complex or mapping of str to complex
            The refractive index, for all bands or for each; by default, like a silicate's. An
            imaginary part of either sign absorbs.
        sizes : float or callable
            The standard deviation of the natural log of the radius, for a log-normal distribution.
            Or a function that gives dn/da for an array of radii from 0.001 to 1000, on a scale that
            is then fitted: ``lambda a: a**-3.5 * (a < 1)``.
        level : float
            The confidence of the interval.
        """
        wavelengths = dict(zip(self._bands, self._wavelengths, strict=True))
        return fit_grains(self._depths, wavelengths, self.grey, index, sizes, level)

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw each band's colour against the first band's depth, with the fitted curves."""
        from .figure import draw

        points = {name: np.array(p) for name, p in zip(self._bands, self._points, strict=True)}
        return draw(points, self._arrays[0], self._wavelengths, self._headline(), ax)

    def __str__(self) -> str:
        width = max(len(printable(name)) for name in (*self._bands, "band"))
        lines = [textwrap.fill(f"Caution: {printable(text)}", 100) for text in self.cautions]
        lines += [self._headline(), "", f"  {'band':{width}}  wavelength  optical depth (90%)"]
        for (name, ratio), nm in zip(self.ratios.items(), self._wavelengths, strict=True):
            shown = "1" if name == self._bands[0] else self._shown(name, ratio, 3)
            lines.append(f"  {printable(name):{width}}  {nm:7.0f} nm  {shown}")
        lines += ["", f"Share of the light never dimmed: {self._shown('undimmed', self.undimmed)}"]
        lines.append("Small, thick clumps look greyer than their grains, beyond these intervals.")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Extinction: {self._headline()}>"

    def _to_dict(self) -> dict[str, Any]:
        """Return all that is needed to make it again, as JSON values."""
        return {field.name.lstrip("_"): getattr(self, field.name) for field in fields(self)}

    @classmethod
    def _from_dict(cls, values: Mapping[str, Any]) -> Extinction:
        return cls(**{field.name: _tuples(values[field.name.lstrip("_")]) for field in fields(cls)})

    def _summary(self, level: float = 0.9) -> dict[str, Any]:
        """Return the public members and their intervals, as JSON values."""
        members = "ratios", "exponent", "undimmed", "grey", "cautions", "notes"
        found = {name: getattr(self, name) for name in members}
        intervals: dict = {name: self.interval(name, level) for name in ("exponent", "undimmed")}
        intervals["ratios"] = {name: self.interval(name, level) for name in self._bands}
        nm = dict(zip(self._bands, self._wavelengths, strict=True))
        return found | {"level": level, "intervals": intervals, "wavelengths_nm": nm}

    def __reduce__(self) -> tuple:
        return self._from_dict, (self._to_dict(),)  # without the draws

    def _headline(self) -> str:
        verdict = "consistent with grey" if self.grey else "not grey"
        return f"Extinction exponent {self._shown('exponent', self.exponent)}: {verdict}"

    def _shown(self, name: str, value: float, places: int = 2) -> str:
        return "{:z.{n}f} ({:z.{n}f} to {:z.{n}f})".format(value, *self.interval(name), n=places)

    @property
    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        return np.array(self._mean), np.array(self._covariance), np.array(self._wavelengths)

    @cached_property
    def _depths(self) -> Depths:
        return optical_depths(*self._arrays, self._deepest)

    @property
    def _ratios(self) -> Floats:
        return self._depths.draws / self._depths.draws[:, :1]

    @property
    def _exponents(self) -> Floats:
        draws = self._depths.draws
        logs, x = np.log(draws.clip(_LEAST * draws.max())), np.log(self._wavelengths)
        weight = 1 / (np.diag(self._depths.covariance) / np.exp(2 * logs.mean(axis=0)) + _BEND**2)
        x -= np.average(x, weights=weight)
        return -logs @ (weight * x) / (weight @ x**2)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list | tuple) else value
