"""Opening a file and recognising its format by what it holds."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import warnings
import zlib
from collections.abc import Callable
from fnmatch import fnmatch
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from astropy.io import fits
from astropy.table import Table

from ..._files import RESULT_FORMAT
from ..._text import decode
from ...errors import AstrocodError, InputError
from ..clock import import_lightkurve
from . import names
from .sheet import Sheet, check_length
from .text import read_text

MAX_BYTES = 500_000_000
_MOST_EXTENSIONS = 100
_MOST_HEADER_LINES = 10_000

_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_CDS = "Byte-by-byte Description"
_VIDEO = "It is an image or a video. Turn a video into a light curve with astrocod.read_video."
_OTHERS = {
    (b"GIF8", b"\x89PNG", b"\xff\xd8\xff", b"RIFF", b"II*\0", b"MM\0*"): _VIDEO,
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "It is a workbook or an archive. Save the table as CSV.",
    (b"\x89HDF", b"PAR1", b"\x93NUMPY", b"%PDF"): "Its format is not one that astrocod reads. "
    "Save the table as CSV, ECSV or FITS.",
}


def open_sheet(path: Path) -> Sheet:
    """Read any supported file into named columns."""
    content = _content(path)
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
        return _by_astropy("CDS", partial(_cds, path), lines)
    if described := _described(path, lines):
        return _by_astropy("CDS", partial(_ascii, "cds"), described)
    if _is_ipac(lines):
        return _by_astropy("IPAC", partial(_ascii, "ipac"), lines)
    return read_text(lines)


def _is_ipac(lines: list[str]) -> bool:
    """Whether bars fence the column names, and only those."""
    opening = [line.strip() for line in lines[:_MOST_HEADER_LINES]]
    table = [line for line in opening if line and not line.startswith("\\")]
    return bool(table) and table[0].startswith("|") and "|" not in table[-1]


def _content(path: Path) -> bytes:
    """Return a file's bytes, unpacked if need be, and never more than the limit."""
    too_large = InputError(
        f"It holds more than the limit of {MAX_BYTES // 10**6} MB. Cut out the stretch round the "
        "event, or leave out the columns that are not needed."
    )
    try:
        if path.stat().st_size > MAX_BYTES:
            raise too_large
        with path.open("rb") as file:
            start = file.peek(8)
            unpack = next((f for mark, f in _COMPRESSED.items() if start.startswith(mark)), None)
            stream = unpack(file) if unpack else file
            buffer = io.BytesIO()
            while chunk := stream.read(2**24):
                if buffer.write(chunk) and buffer.tell() > MAX_BYTES:
                    raise too_large
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or f"It is damaged ({error})"
        raise InputError(f"{reason}. Check the path, or fetch the file again.") from error
    if not buffer.tell():
        raise InputError("It is empty. Fetch or save it again.")
    return buffer.getvalue()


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


def _cds(path: Path, lines: list[str]) -> Table:
    if path.name.lower() == "readme":
        raise InputError("It describes a CDS catalogue. Name the data file that lies beside it.")
    return _ascii("cds", lines)


def _described(path: Path, lines: list[str]) -> list[str] | None:
    """Put a CDS table under its description, if the catalogue's ReadMe lies beside it."""
    readme, name = path.with_name("ReadMe"), path.name.removesuffix(".gz")
    if not readme.is_file():
        return None
    for section in decode(_content(readme)).split(_CDS)[1:]:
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
        if "time" in table.colnames and table["time"].shape[1:] == (2,):  # as astropy saves a Time
            table["time"] = Table.read(hdu, unit_parse_strict="silent", astropy_native=True)["time"]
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
