"""Telling which known product a table is."""

from __future__ import annotations

from dataclasses import replace

from ...errors import InputError
from . import names
from .layouts import LAYOUTS, QUALITY_BITS, Layout
from .sheet import Choices, Sheet, listing, option


def recognise(sheet: Sheet, choices: Choices) -> Layout:
    """Return the layout that fits, with its mission as its band; an empty one if none does."""
    fitting = [
        layout
        for layout in LAYOUTS
        if all(names.matching(sheet.columns, mark) for mark in layout.marks.split())
    ]
    layout = fitting[0] if fitting else Layout()
    bands = [each for each in fitting if each.name == layout.name and each.band]
    if layout.band and len(bands) > 1:
        layout = _of_band(bands, choices)
    star = names.key(sheet.meta.get("OCCULTED", 1))
    layout = replace(layout, flux=layout.flux.replace("{star}", star))
    if mission := _mission(sheet, layout):
        layout = replace(layout, band=mission)
    elif not names.matching(sheet.columns, "pdcsapflux"):
        layout = replace(layout, quality="")
    own = layout.flux and not names.matching(["flux"], layout.flux)
    if names.matching(sheet.columns, "flux") and (own or not sheet.kind):
        # lightkurve keeps a product's columns, but the user has worked on this one. It has applied
        # the flags already, and saves them to text in binary digits that read as other flags.
        layout = replace(layout, time="", flux="flux", error="fluxerr")
        return replace(layout, quality="", bad={}) if "text" in sheet.kind and mission else layout
    return layout


def _mission(sheet: Sheet, layout: Layout) -> str | None:
    """Say whether the data are Kepler's (K2 included) or TESS's."""
    named = {str(sheet.meta.get(name)).strip().lower() for name in ("TELESCOP", "MISSION")}
    if layout.band in QUALITY_BITS:
        return layout.band
    if "tess" in named:
        return "TESS"
    kepler = named & {"kepler", "k2"} or names.matching(sheet.columns, "sapquality")
    return "Kepler" if kepler else None


def _of_band(layouts: list[Layout], choices: Choices) -> Layout:
    """Choose among a product's bands where each has its own columns."""
    wanted = names.key(choices.band or choices.flux or "")
    for layout in layouts:
        if wanted.startswith(names.key(layout.band)):
            return layout
    *some, last = (layout.band for layout in layouts)
    raise InputError(
        f"{layouts[0].name}'s bands are {listing(some)} and {last!r}. Choose one with "
        f"{option('band')}."
    )
