"""The products that are known by their columns. Each is a few lines of data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._arrays import Flags
from .sheet import floats_of, labels

Test = Callable[[Any], Flags]


@dataclass(frozen=True)
class Layout:
    r"""What a product's column names do not say for themselves.

    Columns are given by regular expressions for their `names.key`, with spaces between them and
    the best first. In ``error``, ``background`` and ``bad``, ``\1`` stands for the group in the
    pattern that found the brightness.
    """

    name: str = ""
    marks: str = ""  # the columns by which it is known
    flux: str = ""
    error: str = ""  # or NEXT
    background: str = ""  # still to be taken from the flux
    magnitudes: str | None = None  # the columns that hold them; any others are then linear
    bad: Mapping[str, Test] = field(default_factory=dict)  # the test that condemns a row
    time: str = ""
    time_format: str | None = None
    starts: bool = False  # whether times are those at which exposures start
    exposure: float | None = None  # seconds, unless the table says; or CONTINUOUS
    band: str | None = None
    band_column: str = ""
    quality: str = "pixelquality sapquality tessflags dquality quality"  # the spacecraft's flags
    harmless: int = 0  # bits that the pipeline adds to those, and that a real dip can earn
    aliases: bool = False  # whether one star goes by several names
    uniform: str = ""  # a column that must not change, or the zero point does too


NEXT = ">"  # each column's errors are in the one after it
CONTINUOUS = -1.0  # as in a video, each exposure lasts until the next


def bits(mask: int) -> Test:
    """Make the test for any of these bits."""

    def test(column: Any) -> Flags:
        flags = np.clip(np.nan_to_num(floats_of(column)), -(2.0**62), 2.0**62)
        return (flags.astype(np.int64) & mask) != 0

    return test


def among(words: str, *, invert: bool = False) -> Test:
    """Make the test for any of these words, in either case, or else for any other."""
    wanted = words.split()
    return lambda column: np.array([(cell.lower() in wanted) != invert for cell in labels(column)])


#: A mission's faults of pointing and safe modes; then its flags for cosmic rays, which have been
#: corrected, and for outliers, which a sharp dip earns. lightkurve drops one of those for TESS.
QUALITY_BITS = {"Kepler": (1130799, 128 | 2048 | 8192), "TESS": (16575, 64 | 512 | 1024)}
#: In any table, these mark the rows that give a limit and not a measurement.
LIMITS = "fainterthan (is)?upperlimit islimit limitflag nondetection"
IS_LIMIT = among("true t 1 1.0 yes y < >")

_TRUE, _NONZERO = among("true t 1 1.0"), bits(-1)
_TESS: dict[str, Any] = {"time_format": "btjd", "band": "TESS"}
_K2: dict[str, Any] = {"time_format": "bkjd", "band": "Kepler"}
_VIDEO: dict[str, Any] = {"magnitudes": "", "exposure": CONTINUOUS}
_GAIA = {
    "G": ("gtransittime", "gtransitflux"),
    "BP": ("bpobstime", "bpflux"),
    "RP": ("rpobstime", "rpflux"),
}

# The first that fits is used. Where a pipeline offers a flattened flux, we take the one before it:
# flattening eats dips.
# fmt: off
LAYOUTS = (
    Layout("QLP", "sapflux (kspsap|det)flux", "sapflux", "(kspsap|det)fluxerr", **_TESS),
    Layout("eleanor", "rawflux corrflux pcaflux", "corrflux", "fluxerr", **_TESS),
    Layout("TASOC", "fluxraw fluxcorr pixelquality", "fluxraw", bad={"quality": bits(3)}, **_TESS),
    Layout("TGLC", "calpsfflux apertureflux", "apertureflux", bad={"tglcflags": _NONZERO}, **_TESS),
    Layout("PATHOS", "psffluxcor ap4fluxcor", "psffluxcor", **_TESS),
    Layout("CDIPS", "(tmidbjd|time) irm1", r"irm(1) irm(\d)", r"ire\1", time="tmidbjd", band="TESS",
           magnitudes=r"(irm|tfa|pca)\d", bad={r"irq\1": among("g 0", invert=True)}, quality=""),
    # It marks its outliers with one bit, and the transits that it masked with the other.
    Layout("EVEREST", "fraw frawerr (cadn|cadenceno)", "flux", "frawerr", harmless=2**24 | 2**26,
           **_K2),
    Layout("K2SFF", "fcor fraw arclength", "fcor", bad={"moving": _NONZERO}, **_K2),
    Layout("Kepler or TESS pipeline", "pdcsapflux", "pdcsapflux sapflux"),
    Layout("CHEOPS", "bjdtime flux fluxerr event", band="CHEOPS",
           bad={"event": lambda column: ~np.isin(floats_of(column), (0, 100))}),  # as in pycheops

    # A limit brighter than 10 means that the image has no photometric solution.
    Layout("ATLAS", "ujy dujy f", "(ujy) (m)", r"d\1", magnitudes="m", band_column="f",
           bad={"err": _NONZERO, "mag5sig": lambda column: floats_of(column) < 10},
           starts=True, exposure=30),
    Layout("ZTF alerts", "magnrandmagpsfflux", "magnrandmagpsfflux", starts=True, exposure=30),
    Layout("ZTF", "catflags filtercode", "mag", bad={"catflags": bits(32768)}),
    Layout("Rubin", "(midpointmjdtai|expmidptmjd) psfflux", "scienceflux psfflux",
           time="midpointmjdtai expmidptmjd", time_format="mjd_tai"),
    Layout("SuperWASP", "tmid tamflux2", "tamflux2 flux2", time_format="hjd"),
    Layout("ASAS-SN", "fwhm limit mag", bad={"quality": among("b")}),
    Layout("ASAS-3", r"hjd mag\d mer\d", r"mag(\d)", r"mer\1", bad={"grade": among("d")},
           time_format="hjd-2450000"),
    # Gaia's variability flags mark outliers, which is what a dip is to it, so they are not used.
    Layout("Gaia", "transitid band time flux", bad={"rejectedbyphotometry": _TRUE},
           time_format="gaia"),
    *(Layout("Gaia", f"{time} {flux}", flux, time=time, time_format="gaia", band=band,
             bad={"rejectedbyphotometry": _TRUE, f"photometryflag{band.lower()}reject": _TRUE})
      for band, (time, flux) in _GAIA.items()),

    # Its HJD column is mostly empty.
    Layout("AAVSO", "jd magnitude band observercode", "magnitude", "uncertainty", time="jd",
           bad={"validationflag": among("d t y")}, aliases=True),
    Layout("AAVSO", "jd mag fainterthan", "mag", "uncertainty"),
    Layout("AAVSO report", "name date mag merr filt", "mag", uniform="mtype"),
    Layout("AAVSO visual report", "name date mag commentcode", "mag"),
    Layout("AAVSO exoplanet report", "date diff err", "diff", "err"),
    Layout("MuniWin", "vc s1", "vc", NEXT, magnitudes=".*"),
    Layout("MuniWin", "v s1 c s2", "v", NEXT, magnitudes=".*"),
    Layout("AstroImageJ", "relfluxt1", "relfluxt1"),

    # {star} is the number of the object that Tangra's heading calls the occulted star.
    Layout("Tangra", r"(frame|bin)no timeut (signal|binned)\w*",
           r"signalminusbackground{star} signal({star}) binnedmeasure?ment{star} signal(\d)",
           background=r"background\1", **_VIDEO),
    Layout("PyMovie or PyOTE", "framenum timeinfo",
           r"primarydata signal\w*(target|occult)\w* signal\w*", **_VIDEO),
)
# fmt: on
