"""ZTF's alerts, whose magnitudes are those of the difference from a reference image."""

from __future__ import annotations

from collections import ChainMap
from dataclasses import replace
from typing import Any

import astropy.units as u
import numpy as np

from ...errors import InputError
from . import names
from .sheet import Choices, Sheet, floats_of, labels, listing, option

TOTAL = "magnr_and_magpsf_flux"
_FILTERS = {"1": "g", "2": "r", "3": "i"}
_SIGNS = {
    **dict.fromkeys(("t", "true", "1", "1.0"), 1.0),
    **dict.fromkeys(("f", "false", "0", "0.0", "-1", "-1.0"), -1.0),
}
_BLANKS = ("", "nan", "none", "null", "<na>")  # in the rows of non-detections
_SAME_SOURCE = 1.5  # pixels of about an arcsecond, within which ZTF matches an object's alerts
_AB_MICROJANSKY = 23.9  # the magnitude of 1 microjansky


def with_total_light(sheet: Sheet, choices: Choices) -> tuple[Sheet, Choices]:
    """Add the star's whole flux to a table of alerts; leave any other table as it is.

    By the alert schema, ``isdiffpos`` is the sign of the difference ``magpsf``, and ``magnr`` is
    the nearest source in the reference image, ``distnr`` pixels away.
    """

    def find(name: str) -> str | None:
        return names.find(sheet.columns, name, f"i:{name}")  # as the broker Fink spells it

    difference, sign, reference = map(find, ("magpsf", "isdiffpos", "magnr"))
    alerts = difference and (sign or reference or find("fid"))
    chosen = choices.flux is None or names.key(choices.flux) == names.key(difference)
    if not (difference and alerts and chosen):
        return sheet, choices
    if not (sign and reference):
        if choices.flux is not None:
            return sheet, choices
        raise InputError(
            f"Column {difference!r} is the difference from a reference image, and not the star's "
            "light. Export 'isdiffpos' and 'magnr' with it, or name a column of total light with "
            f"{option('flux')}."
        )

    def flux(name: str) -> Any:
        magnitudes = floats_of(sheet.columns[name])
        magnitudes[~((magnitudes > 0) & (magnitudes < 40))] = np.nan  # -999 stands for none
        return 10 ** (0.4 * (_AB_MICROJANSKY - magnitudes)) * u.uJy

    cells = [cell.lower() for cell in labels(sheet.columns[sign])]
    if odd := set(cells) - {*_SIGNS, *_BLANKS}:
        raise InputError(f"Column {sign!r} holds {listing(sorted(odd), 3)}. Write t or f, 1 or -1.")
    signs = np.array([_SIGNS.get(cell, np.nan) for cell in cells])
    if distance := find("distnr"):
        signs[floats_of(sheet.columns[distance]) > _SAME_SOURCE] = np.nan
    change = flux(difference)
    added = {TOTAL: flux(reference) + signs * change}
    if error := find("sigmapsf"):  # the reference's own error is the same in every row
        added[f"{TOTAL}_err"] = 0.4 * np.log(10) * change * floats_of(sheet.columns[error])
    if band := find("fid"):
        cells = [cell.removesuffix(".0") for cell in labels(sheet.columns[band])]
        added["band"] = np.array([_FILTERS.get(cell, cell) for cell in cells])
    note = (
        f"The flux is that of {reference!r} plus or minus that of {difference!r}. Alerts are "
        "issued only when the star differs from the reference, so they miss most of the baseline."
    )
    columns = ChainMap[str, Any](added, sheet.columns)  # type: ignore[arg-type]
    wanted = _FILTERS.get(str(choices.band), choices.band)
    sheet = replace(sheet, columns=columns, notes=(*sheet.notes, note))
    return sheet, replace(choices, flux=None, band=wanted, magnitudes=False)
