"""The columns of missions, community pipelines and surveys, and which of their rows are bad."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._arrays import Flags
from ...errors import InputError
from .alerts import TOTAL
from .names import find, key
from .sheet import Choices, Sheet, floats_of, labels, option

# Pointing and safe-mode faults only. A sharp dip can earn the pipelines' outlier, cosmic-ray and
# discontinuity flags, so those are left out; lightkurve's default for TESS drops one (512).
_QUALITY_MASKS = {"Kepler": 1130799, "TESS": 16575}
_SHARED_QUALITY_MASK = _QUALITY_MASKS["Kepler"] & _QUALITY_MASKS["TESS"]
# Cosmic rays, which the pipelines have corrected, and outliers, as which a sharp dip is flagged.
_HARMLESS_FLAGS = {"Kepler": 128 | 2048 | 8192, "TESS": 64 | 512 | 1024}

Test = Callable[[Any], Flags]


def _bits(mask: int) -> Test:
    def test(column: Any) -> Flags:
        flags = np.clip(np.nan_to_num(floats_of(column)), -(2.0**62), 2.0**62)
        return (flags.astype(np.int64) & mask) != 0

    return test


def _among(*values: str) -> Test:
    return lambda column: np.array([cell.lower() in values for cell in labels(column)], bool)


def _not_among(*values: str) -> Test:
    return lambda column: ~_among(*values)(column)


def _below(limit: float) -> Test:
    return lambda column: floats_of(column) < limit


_TRUE = _among("true", "t", "1", "1.0")
_LIMIT = _among("true", "t", "1", "1.0", "yes", "y", "<", ">")
# In any table, these mark the rows that give a limit and not a measurement.
_LIMIT_FLAGS = ("fainterthan", "upperlimit", "isupperlimit", "islimit", "limitflag", "nondetection")
_NONZERO = _bits(-1)


@dataclass(frozen=True)
class Layout:
    """A known product, recognised by having all the columns in ``marks``.

    The other fields are defaults for what names alone do not settle. ``flux`` and ``error`` list
    columns in order of preference; ``bad`` pairs columns with the test that condemns a row.
    """

    name: str = ""
    marks: tuple[str, ...] = ()
    time: str | None = None
    time_format: str | None = None
    flux: tuple[str, ...] = ()
    error: tuple[str, ...] = ()
    band: str | None = None
    band_column: str | None = None
    bad: tuple[tuple[str, Test], ...] = ()
    flags: bool = True  # whether the spacecraft's quality flags are still to be applied
    aliases: str | None = None  # a column in which one star goes by several names
    magnitudes: bool | None = None  # what the columns hold whose names do not say
    errors_follow: bool = False  # whether each column's errors are in the next one
    uniform: str | None = None  # a column that must not change, or the zero point does too


def _tess(name: str, *marks: str, **fields: Any) -> Layout:
    return Layout(name, marks, **{"time_format": "btjd", "band": "TESS", **fields})


def _k2(name: str, *marks: str, **fields: Any) -> Layout:
    return Layout(name, marks, time_format="bkjd", band="Kepler", **fields)


# Where a pipeline offers a flattened flux, we take the one before it: flattening eats dips.
_LAYOUTS = (
    _tess("QLP", "sap_flux", "kspsap_flux", flux=("sap_flux",), error=("kspsap_flux_err",)),
    _tess("QLP", "sap_flux", "det_flux", flux=("sap_flux",), error=("det_flux_err",)),
    _tess("eleanor", "raw_flux", "corr_flux", "pca_flux", flux=("corr_flux",), error=("flux_err",)),
    _tess("TASOC", "flux_raw", "flux_corr", "pixel_quality", flux=("flux_raw",)),
    _tess(
        "TGLC",
        "cal_psf_flux",
        "aperture_flux",
        flux=("aperture_flux",),
        bad=(("tglc_flags", _NONZERO),),
    ),
    _tess("PATHOS", "psf_flux_cor", "ap4_flux_cor", flux=("psf_flux_cor",)),
    _tess(
        "CDIPS",
        "tmid_bjd",
        "irm1",
        time="tmid_bjd",
        time_format=None,
        flux=("irm1",),
        error=("ire1",),
        bad=(("irq1", _not_among("g", "0")),),
    ),
    _k2("EVEREST", "fcor", "fraw", "cadn", flux=("flux",), error=("fraw_err",)),
    _k2("K2SFF", "fcor", "fraw", "arclength", flux=("fcor",), bad=(("moving", _NONZERO),)),
    Layout("Kepler or TESS pipeline", ("pdcsap_flux",), flux=("pdcsap_flux", "sap_flux")),
    Layout(
        "ATLAS",
        ("ujy", "dujy", "f"),
        flux=("ujy",),
        error=("dujy",),
        band_column="f",
        # A limit so bright means that the image has no photometric solution.
        bad=(("err", _NONZERO), ("mag5sig", _below(10))),
    ),
    Layout("ZTF alerts", (TOTAL,), flux=(TOTAL,), error=(f"{TOTAL}_err",)),
    Layout(
        "CHEOPS",
        ("bjd_time", "flux", "fluxerr", "event"),
        band="CHEOPS",
        bad=(("event", lambda column: ~np.isin(floats_of(column), (0, 100))),),  # as in pycheops
    ),
    Layout("SuperWASP", ("tmid", "tamflux2"), time_format="hjd", flux=("tamflux2", "flux2")),
    Layout("ZTF", ("catflags", "filtercode"), flux=("mag",), bad=(("catflags", _bits(32768)),)),
    Layout("ASAS-SN", ("fwhm", "limit", "mag"), bad=(("quality", _among("b")),)),
    Layout(
        "AAVSO",
        ("jd", "magnitude", "band", "observer_code"),
        time="jd",  # its HJD column is mostly empty
        flux=("magnitude",),
        error=("uncertainty",),
        bad=(("validation_flag", _among("t", "y")),),
        aliases="star_name",
    ),
    Layout("AAVSO", ("jd", "mag", "fainterthan"), flux=("mag",), error=("uncertainty",)),
    Layout("AAVSO report", ("name", "date", "mag", "merr", "filt"), flux=("mag",), uniform="mtype"),
    Layout("AAVSO visual report", ("name", "date", "mag", "commentcode"), flux=("mag",)),
    Layout("AAVSO exoplanet report", ("date", "diff", "err"), flux=("diff",), error=("err",)),
    Layout("MuniWin", ("v-c", "s1"), flux=("v-c",), magnitudes=True, errors_follow=True),
    Layout("MuniWin", ("v", "s1", "c", "s2"), flux=("v",), magnitudes=True, errors_follow=True),
    Layout("AstroImageJ", ("rel_flux_t1",), flux=("rel_flux_t1",)),
    # Gaia's variability flags mark outliers, which is what a dip is to it, so they are not used.
    Layout(
        "Gaia",
        ("transit_id", "band", "time", "flux"),
        time_format="gaia",
        bad=(("rejected_by_photometry", _TRUE),),
    ),
    Layout("Gaia", ("g_transit_time", "g_transit_flux"), time_format="gaia"),
)


def recognise(sheet: Sheet, choices: Choices) -> Layout:
    """Find the product that a table is; an empty layout if it is none that we know."""
    keys = {key(name) for name in sheet.columns}
    layout = next((x for x in _LAYOUTS if all(key(m) in keys for m in x.marks)), Layout())
    if "g_transit_time" in layout.marks:
        return _gaia_band(layout, sheet, choices)
    if "flux" in keys and (not sheet.kind or "flux" not in (layout.flux or ("flux",))):
        # lightkurve keeps a product's columns, but the user has worked on this one. It has applied
        # the flags already, and saves them to text in binary digits that read as other flags.
        flags = "text" not in sheet.kind
        return replace(layout, time=None, flux=("flux",), error=("flux_err",), flags=flags)
    return layout


def mission(sheet: Sheet, layout: Layout) -> str | None:
    """Say whether the data are Kepler's (K2 included) or TESS's."""
    named = {str(sheet.meta.get(name)).strip().lower() for name in ("TELESCOP", "MISSION")}
    if layout.band in _QUALITY_MASKS:
        return layout.band
    if "tess" in named:
        return "TESS"
    return "Kepler" if named & {"kepler", "k2"} or find(sheet.columns, "sap_quality") else None


def flagged(sheet: Sheet, layout: Layout, flux: str) -> Iterator[tuple[str, Flags]]:
    """Yield each column of flags with the rows that it condemns, for this column of brightness."""
    if "time_bin_size" in sheet.columns:
        return  # binning has averaged the flags, whose bits now mean nothing
    tests: Mapping[str, Test] = dict(layout.bad)
    if limits := find(sheet.columns, *_LIMIT_FLAGS, f"l_{flux}"):  # the last is CDS's convention
        tests = {limits: _LIMIT, **tests}
    if quality := _quality_column(sheet, layout):
        mask = _QUALITY_MASKS.get(mission(sheet, layout) or "", _SHARED_QUALITY_MASK)
        tests = {quality: _bits(mask), **tests}
    for wanted, test in tests.items():
        if name := find(sheet.columns, wanted):
            yield name, test(sheet.columns[name])


def doubted(sheet: Sheet, layout: Layout) -> Flags | None:
    """Find the cadences with a flag, such as that for stray light, that could mean a false dip."""
    quality = _quality_column(sheet, layout)
    if quality is None or "time_bin_size" in sheet.columns:
        return None
    return _bits(~_HARMLESS_FLAGS.get(mission(sheet, layout) or "", 0))(sheet.columns[quality])


def _quality_column(sheet: Sheet, layout: Layout) -> str | None:
    """Find the spacecraft's quality flags, if they are still to be applied."""
    spacecraft = mission(sheet, layout) or "pdcsap_flux" in layout.marks
    if not (layout.flags and spacecraft) or layout.name == "CDIPS":
        return None
    # TASOC keeps the spacecraft's flags apart from its own, which come second here.
    return find(sheet.columns, "pixel_quality", "sap_quality", "tess_flags", "dquality", "quality")


def _gaia_band(layout: Layout, sheet: Sheet, choices: Choices) -> Layout:
    """Choose among Gaia's bands where each has its own columns."""
    named = re.match(r"g|bp|rp", key(choices.flux or ""))
    band = key(choices.band) if choices.band else named[0] if named else "g"
    if band not in ("g", "bp", "rp") or (
        not (choices.band or named) and find(sheet.columns, "bp_flux", "rp_flux")
    ):
        raise InputError(f"Gaia's bands are 'G', 'BP' and 'RP'. Choose one with {option('band')}.")
    time, flux = ("g_transit_time", "g_transit_flux")
    if band != "g":
        time, flux = f"{band}_obs_time", f"{band}_flux"
    bad = ((f"photometry_flag_{band}_reject", _TRUE), ("rejected_by_photometry", _TRUE))
    return replace(layout, time=time, flux=(flux,), band=band.upper(), bad=bad)
