"""Opening a file and recognising its format by what it holds."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable
from fnmatch import fnmatch
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits
from astropy.table import Column, Table

from ..._files import RESULT_FORMAT
from ..._text import decode
from ...errors import AstrocodError, InputError
from ..clock import import_lightkurve
from . import names
from .packing import Source, is_workbook, unpack
from .sheet import Sheet, check_length, option
from .text import read_text
from .workbook import read_workbook

_CDS_README, _HOPS_INFO = "ReadMe", "ExoClock_info.txt"
#: The files that can say how one beside them is to be read.
COMPANIONS = (_CDS_README, _HOPS_INFO)
_MOST_EXTENSIONS = 100
_MOST_HEADER_LINES = 10_000

# HOPS gives its light curves these names and no heading. Its documentation says what they hold.
_HOPS_FILES = ("PHOTOMETRY_APERTURE.txt", "PHOTOMETRY_GAUSS.txt")
_HOPS_HEADING = ("Time format: JD_UTC", "Time stamp: Exposure start", "Flux format: Flux")
_CDS = "Byte-by-byte Description"
_VIDEO = "It is an image or a video. Turn a video into a light curve with astrocod.read_video."
_OTHERS = {
    (b"GIF8", b"\x89PNG", b"\xff\xd8\xff", b"RIFF", b"II*\0", b"MM\0*"): _VIDEO,
    (b"\xd0\xcf\x11\xe0",): "It is an old or a locked workbook. Save it as .xlsx or CSV.",
    (b"7z\xbc\xaf", b"Rar!"): "It is an archive that astrocod does not open. Unpack it first.",
    (b"\x89HDF", b"PAR1", b"\x93NUMPY", b"%PDF"): "Its format is not one that astrocod reads. "
    "Save the table as CSV, ECSV or FITS.",
}


def open_sheet(path: Path, table: str | None = None) -> Sheet:
    """Read any supported file into named columns; ``table`` chooses in a workbook or archive."""
    source = unpack(path, table)
    content, source.content = source.content, b""
    if is_workbook(content):
        return read_workbook(content, None if source.archived else table)
    if table is not None and not source.archived:
        raise InputError(f"It is no workbook or archive. Leave out {option('table')}.")
    if content.startswith(b"SIMPLE  ="):
        return _by_astropy("FITS", _fits, content)
    for signatures, message in _OTHERS.items():
        if content.startswith(signatures):
            raise InputError(message)
    text = decode(content)
    del content  # a large file is held in at most two forms at once
    head = text[:200_000].lstrip()
    if head.startswith("<") and re.search(r"<(\w+:)?VOTABLE", head):
        return _by_astropy("VOTable", _votable, text)
    if re.match(r"<(!doctype|html)", head, re.IGNORECASE):
        raise InputError("It is a web page, perhaps from a failed download. Fetch the data again.")
    check_length(max(text.count("\n"), text.count("\r")) - _MOST_HEADER_LINES)
    lines = text.splitlines()
    del text
    if head.startswith("# %ECSV"):
        if re.search(r"format: b[kt]jd", head):
            import_lightkurve()
        return _by_astropy("ECSV", partial(_ascii, "ecsv"), lines)
    if _CDS in head:
        return _by_astropy("CDS", partial(_cds, source.name), lines)
    if described := _described(source, lines):
        return _by_astropy("CDS", partial(_ascii, "cds"), described)
    if _is_ipac(lines):
        return _by_astropy("IPAC", partial(_ascii, "ipac"), lines)
    if source.name in _HOPS_FILES:
        return read_text(
            lines, [*_HOPS_HEADING, *decode(source.beside(_HOPS_INFO) or b"").splitlines()]
        )
    return read_text(lines)


def _is_ipac(lines: list[str]) -> bool:
    """Whether bars fence the column names, and only those."""
    opening = [line.strip() for line in lines[:_MOST_HEADER_LINES]]
    table = [line for line in opening if line and not line.startswith("\\")]
    return bool(table) and table[0].startswith("|") and "|" not in table[-1]


def _by_astropy(kind: str, reader: Callable[[Any], Table], source: Any) -> Sheet:
    """Run one of astropy's readers, which fail in many ways and warn of archives' odd units."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = reader(source)
    except AstrocodError:
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"It starts as {kind} but is damaged or cut short ({reason}). Fetch or save it again."
        ) from error
    return Sheet(dict(table.columns), table.meta, kind)


def _ascii(name: str, lines: list[str]) -> Table:
    table = Table.read(lines, format=f"ascii.{name}", guess=False)
    if name == "ipac":
        table.meta = {key: word["value"] for key, word in table.meta.get("keywords", {}).items()}
    return table


def _cds(name: str, lines: list[str]) -> Table:
    if name.lower() == "readme":
        raise InputError("It describes a CDS catalogue. Name the data file that lies beside it.")
    return _ascii("cds", lines)


def _described(source: Source, lines: list[str]) -> list[str] | None:
    """Put a CDS table under its description, if the catalogue's ReadMe lies beside it."""
    name = source.name.removesuffix(".gz")
    for section in decode(source.beside(_CDS_README) or b"").split(_CDS)[1:]:
        title, *rest = section.splitlines() or [""]
        rules = [i for i, line in enumerate(rest) if line.startswith("-" * 20)]
        files = title.partition(":")[2].replace(",", " ").split()
        if len(rules) > 2 and any(fnmatch(name, Path(file).name) for file in files):
            return [_CDS + title, *rest[: rules[2] + 1], *lines]
    return None


def _votable(text: str) -> Table:
    from astropy.io.votable import parse

    if re.search(r"<(\w+:)?STREAM[^>]*href", text):
        raise InputError("Its data lie at another address. Save the VOTable with the data inside.")
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text)  # its encoding is no longer the declared one
    tables = parse(io.BytesIO(text.encode()), verify="ignore").iter_tables()
    return _light_curve([table.to_table(use_names_over_ids=True) for table in tables])


def _fits(content: bytes) -> Table:
    # astropy would loop over these counts for ever, and a negative size sends it round in circles.
    if re.search(rb"(NAXIS  |TFIELDS) = +\+?0*[1-9]\d{3}", content):
        raise ValueError("more than 999 axes or columns")
    with fits.open(io.BytesIO(content)) as hdus:
        if hdus[0].header.get("FORMAT") == RESULT_FORMAT:
            raise InputError(
                "It is a saved result, not a light curve. Open it with Reconstruction.read or "
                "'astrocod inspect'; the data that it used are its member model."
            )
        found = islice(hdus, _MOST_EXTENSIONS)
        tables = [hdu for hdu in found if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]
        if not tables:
            raise InputError(
                "It is a FITS file with no table: an image, or a file cut short. Give the light "
                "curve's file, or fetch it again."
            )
        timed = [table for table in tables if _has_time(table.columns.names)]
        hdu = (timed or tables)[0]
        check_length(hdu.header["NAXIS2"])
        for card in (*hdus[0].header.cards, *hdu.header.cards):
            card.verify("silentfix+ignore")  # one odd keyword need not cost the data
        table = Table.read(hdu, unit_parse_strict="silent")
        for name in table.colnames:  # a time may be held in two parts, for precision
            if table[name].shape[1:] == (2,) and names.time_rank(name) is not None:
                if hdu.header.get("JDREF") == 0 and "TIMEUNIT" not in hdu.header:  # astropy's own
                    native = Table.read(hdu, unit_parse_strict="silent", astropy_native=True)
                    table[name] = native[name]
                else:
                    table[name] = Column(np.sum(table[name].data, 1), unit=table[name].unit)
        if (flux := names.find(table.colnames, "flux")) and table[flux].ndim == 3:
            raise InputError(
                "It is a target pixel file. Make a light curve from it with lightkurve's "
                "to_lightcurve(), and pass that."
            )
        table.meta = {**dict(hdus[0].header), **dict(hdu.header)}
        if len(timed) > 1:
            table.meta["notes"] = [
                f"Of {len(timed)} light curves, the first ({hdu.name!r}) is used."
            ]
    return table


def _light_curve(tables: list[Table]) -> Table:
    """Pick the one table that has times."""
    timed = [table for table in tables if _has_time(table.colnames)] or tables[:1]
    if len(timed) != 1:
        raise InputError(f"It holds {len(timed)} light curves. Save the one you want by itself.")
    return timed[0]


def _has_time(columns: list[str]) -> bool:
    return any(names.time_rank(name) is not None for name in columns)
