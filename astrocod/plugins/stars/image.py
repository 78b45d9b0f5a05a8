"""A star taken from a picture of its clear disc."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from os import PathLike, fspath
from typing import Any, Literal

import numpy as np

from ..._arrays import Floats
from ..._numbers import number
from ...errors import InputError
from ...interfaces import Star
from ...io.video.frames import grey, read_frames
from ...io.video.limb import DiscImage
from ._base import SizedStar
from .limb_darkening import TabulatedLimbDarkening

_SYMMETRIES = ("radial", "mirror", "none")


@dataclass(frozen=True, eq=False)
class _Marked:
    """A round star times the image's departures from its own radial profile."""

    profile: Star
    disc: DiscImage
    rings: tuple[Floats, Floats]
    direction: float  # radians
    mirrored: bool

    def intensity(self, x: Floats, y: Floats) -> Floats:
        contrast = self._contrast(x, y)
        if self.mirrored:
            contrast = (contrast + self._contrast(x, -y)) / 2
        return self.profile.intensity(x, y) * contrast

    def _contrast(self, x: Floats, y: Floats) -> Floats:
        # At the limb, the least error in the centre would pass for a strong marking.
        r = np.minimum(np.hypot(x, y), 0.97 - 1.5 / self.disc.radius)
        angle = np.arctan2(y, x) + self.direction
        seen = self.disc.at(r * np.cos(angle), r * np.sin(angle))
        # A black spot keeps a trace of light, or it could be taken for the limb.
        return np.maximum(seen / np.maximum(np.interp(r, *self.rings), 1e-300), 1e-6)


@dataclass(frozen=True, eq=False)
class ImageStar(SizedStar):
    """A star from an image of its clear disc on a dark sky.

    The centre and radius are found from the limb. Light that the optics blurred past the limb is
    put back inside it.

    Parameters
    ----------
    image : path-like or array-like
        A file that Pillow opens, or an array with row 0 at the top. Of a file with many frames,
        the brightest is used.
    symmetry : {"radial", "mirror", "none"}, optional
        Average the image round its centre; or only with its mirror image in the line of motion;
        or keep it as it is. With ``"none"``, noise in the image can fake a sign of b.
    direction : `~astropy.units.Quantity` or float, optional
        The way the body moves in the image, counter-clockwise from rightwards. A bare number is
        in degrees. The image is turned to make this +x.
    uncertainty, radius, radius_uncertainty, mass, mass_uncertainty
        As for `TabulatedLimbDarkening`.

    Attributes
    ----------
    centre : tuple of float
        The row and column of the disc's centre.
    pixel_radius : float
        Its radius in pixels.
    """

    image: Any
    _: KW_ONLY
    symmetry: Literal["radial", "mirror", "none"] | None = "radial"
    direction: Any = 0.0
    uncertainty: float | tuple[float, ...] = 0.02
    centre: tuple[float, float] = field(init=False, repr=False)
    pixel_radius: float = field(init=False, repr=False)
    _stars: tuple[Star, ...] = field(init=False, repr=False)  # this one, then its variations

    # The inherited comparison would look at the radius alone.
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __post_init__(self) -> None:
        super().__post_init__()
        symmetry = "none" if self.symmetry is None else self.symmetry
        if symmetry not in _SYMMETRIES:
            raise InputError(f"symmetry must be one of {_SYMMETRIES}, not {symmetry!r}.")
        if isinstance(self.image, str | PathLike):
            self._set(image=fspath(self.image))
            frame = max((frame for frame, _ in read_frames(self.image)), key=np.sum)
        else:
            self._set(image=(frame := grey(self.image)))

        direction = number(self.direction, "direction", "deg")
        try:
            disc = DiscImage.find(frame)
            table = disc.profile()
        except InputError as error:
            raise InputError(
                f"{error} Give an image of the whole, uncovered disc with dark sky all round it."
            ) from error
        profile = TabulatedLimbDarkening(*table, uncertainty=self.uncertainty)
        stars: list[Star] = [profile, *profile.variations()]
        if symmetry != "radial":
            marks = disc, disc.rings(), np.radians(direction), symmetry == "mirror"
            stars = [_Marked(star, *marks) for star in stars]
        self._set(symmetry=symmetry, direction=direction, uncertainty=profile.uncertainty)
        self._set(centre=(disc.row, disc.column), pixel_radius=disc.radius, _stars=tuple(stars))

    def intensity(self, x: Floats, y: Floats) -> Floats:
        """Return the surface brightness at ``(x, y)`` in stellar radii; zero off the disc."""
        return self._stars[0].intensity(x, y)

    def variations(self) -> tuple[Star, ...]:
        """Return a star one standard deviation away in each uncertain coefficient."""
        return self._stars[1:]
