"""Light-curve files in, a `~astropy.timeseries.TimeSeries` out.

A file goes one way, and no step imports a later one:

1. Bytes: `packing` takes off compression and archives.
2. Table: `files` hands them to one of astropy's readers, or to `text` or `workbook`.
3. Columns: `products` finds the table among the `layouts`, and `columns` gives each its part.
4. Rows: `selection` keeps the good ones of one object in one band.
5. Times and flux: `times`, `light`, `exposure` and `groups`.

`extract` runs steps 3 to 5, for files and for the user's own tables alike.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from astropy.timeseries import TimeSeries
from astropy.units import UnitBase

from ...errors import InputError
from .extract import extract, to_series
from .files import open_sheet
from .sheet import Choices, column_names


def read(
    path: str | os.PathLike[str],
    *,
    time: str | None = None,
    flux: str | None = None,
    error: str | None = None,
    band: str | None = None,
    magnitudes: bool | None = None,
    time_format: str | None = None,
    target: str | Sequence[str] | None = None,
    flux_unit: str | UnitBase | None = None,
    table: str | None = None,
    keep: str | Sequence[str] | None = None,
    instrument: str | bool | None = None,
) -> TimeSeries:
    """Read one object's light curve in one band, recognising the format by content.

    Options are needed only where the file leaves a doubt, and the error then names the choices.

    Parameters
    ----------
    path
        FITS, CSV, plain columns, ECSV, IPAC, VOTable, CDS or an Excel workbook, from a mission, a
        survey or an observer's program. It may be compressed or in a zip or tar archive, and may
        hold 500 MB, unpacked, and 5 million rows.
    time, flux, error
        The columns to use, by name or by number from 1. ``flux`` may name magnitudes.
    band
        The band to keep, where the file has several.
    magnitudes
        Whether the brightness is in magnitudes.
    time_format
        ``"jd"``, ``"hjd"``, ``"bjd"``, ``"mjd"``, ``"bkjd"``, ``"btjd"``, ``"gaia"``, a truncated
        date such as ``"hjd-2450000"``, ``"days"``, ``"hours"``, ``"minutes"``, ``"seconds"``,
        ``"ms"``, ``"unix"``, ``"decimalyear"``, ``"spreadsheet"``, or the order of calendar
        dates: ``"ymd"``, ``"dmy"``, ``"mdy"``.
    target
        The object to keep, where the file has several. If one star goes by several names, a list
        of them, or ``"all"``, joins their rows.
    flux_unit
        The unit of residuals about zero: ``"fraction"``, ``"percent"``, ``"ppt"`` or ``"ppm"``.
        Or that of magnitudes: ``"mag"`` or ``"mmag"``. Or that of logarithms: ``"dex"`` or
        ``"ln"``.
    table
        The sheet of a workbook, or the file in an archive, where there are several.
    keep
        Other numeric columns to keep, such as ``"airmass"``, to fit the baseline against.
    instrument
        The column that names each row's instrument, or `False` to take all the rows as one's. By
        default it is found by its name, or because its groups differ in brightness.

    Returns
    -------
    astropy.timeseries.TimeSeries
        Sorted ``time``, linear ``flux`` and, where known, ``flux_err``; and ``exposure_time`` and
        ``instrument`` where those differ from row to row. ``meta["notes"]`` says how the file was
        read and which rows were dropped, and ``meta["cautions"]``, if it is there, lists guesses
        that could change a result grossly.

    Raises
    ------
    astrocod.InputError
        If the file is unreadable, too large or ambiguous.
    """
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"read takes the path of a file, and got {type(path).__name__}.")
    others = column_names(keep)
    options = time, flux, error, band, target, magnitudes, time_format, flux_unit, others
    choices = Choices(*options, instrument, file_name=Path(path).name)
    try:
        file = Path(os.path.expanduser(path))  # noqa: PTH111
        return to_series(extract(open_sheet(file, None if table is None else str(table)), choices))
    except InputError as problem:
        raise InputError(f"{os.fspath(path)}: {problem}") from problem.__cause__
