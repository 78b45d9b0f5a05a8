"""Kepler, K2 and TESS light curves from the MAST archive, through lightkurve."""

from __future__ import annotations

import hashlib
import json
import os
import re
import tempfile
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from astropy.timeseries import TimeSeries

from ..._files import written_whole
from ..._numbers import number
from ...errors import FetchError, InputError
from ..clean import to_curve
from ..clock import import_lightkurve
from ..readers.extract import Photometry, extract, to_series
from ..readers.files import open_sheet
from ..readers.sheet import Choices, Sheet, count
from .connection import connection
from .identity import offsets
from .products import Product, Query, choose

_ATTEMPTS = 3
_BY_ROW = ("days", "flux", "error", "exposures", "instruments")


def fetch(
    target: str,
    *,
    mission: str | None = None,
    quarter: int | Iterable[int] | None = None,
    campaign: int | Iterable[int] | None = None,
    sector: int | Iterable[int] | None = None,
    author: str | None = None,
    exposure_time: Any = None,
    flux: str | None = None,
    cache: str | os.PathLike[str] | None = None,
    refresh: bool = False,
    timeout: Any = 120.0,
) -> TimeSeries:
    """Search MAST for a star's light curves, and download, cache and join them.

    One mission, pipeline and cadence are used, and ``meta["notes"]`` names the others. Only
    cadences flagged for spacecraft faults are dropped, so dips survive, and the light of
    neighbours is taken out once wherever the pipeline estimates it.

    Parameters
    ----------
    target
        A catalogue number such as ``"KIC 8462852"``, a name, or coordinates in degrees.
    mission
        ``"Kepler"``, ``"K2"`` or ``"TESS"``; needed if several observed a star that is given
        by name. Default for a KIC, EPIC or TIC number: that catalogue's mission.
    quarter, campaign, sector
        One or more of Kepler's quarters, K2's campaigns or TESS's sectors. Default: all.
    author
        The pipeline, such as ``"SPOC"``, ``"QLP"`` or ``"EVEREST"``. Default: the mission's own.
    exposure_time
        The cadence, in seconds or as a Quantity; or ``"long"``, ``"short"`` or ``"fast"``.
        Default: the one that covers the most quarters or sectors, then the longest.
    flux
        The column to use, such as ``"sap_flux"``, whose dips no detrending has touched.
    cache
        The folder for downloads. Default: ``astrocod`` in lightkurve's cache.
    refresh
        Search again, though the cache has answered the same request before.
    timeout
        How long MAST may stay silent, in seconds or as a Quantity, before a request is given up.
        A search that it keeps answering, but does not finish, may last five times as long.

    Returns
    -------
    astropy.timeseries.TimeSeries
        As from `read`, with the star's parameters and the exposure time in ``meta``.

    Raises
    ------
    astrocod.FetchError
        If nothing matches, or only a neighbouring star does; or if the archive is out of reach
        and the cache cannot answer.
    """
    query = Query.of(target, mission, quarter, campaign, sector, author, exposure_time)
    archive = _Archive(query, cache, number(timeout, "timeout", "s", above=0, at_most=86400))
    try:
        products, notes = archive.products(refresh)
        choices = Choices(flux=flux, uncrowd=True)
        parts = [_extract(archive.sheet(product), product, choices) for product in products]
    except OSError as error:
        raise FetchError(
            f"Cannot use {archive.folder} as a cache ({error.strerror}). Name another folder with "
            "cache= (--cache)."
        ) from error
    parts = _each_time_once(parts, products, notes)
    data = parts[0]
    if len(parts) > 1:
        curve = to_curve([to_series(part) for part in parts])
        meta = {**curve.meta, "notes": curve.notes}
        data = Photometry(curve.time, curve.flux, curve.error, None, curve.clock, meta)
        data = replace(data, exposures=curve.exposures, instruments=curve.instruments)
    return to_series(replace(data, meta={**data.meta, "notes": [*notes, *data.meta["notes"]]}))


def _extract(sheet: Sheet, product: Product, choices: Choices) -> Photometry:
    try:
        data = extract(sheet, choices)
    except InputError as error:
        raise InputError(f"{product.file} ({product.stretch}): {error}") from error
    return replace(data, meta={"exposure_time": product.exposure, **data.meta})


def _each_time_once(
    parts: list[Photometry], products: list[Product], notes: list[str]
) -> list[Photometry]:
    """Leave out what earlier files cover: a pipeline may list a sector in two reductions."""
    kept, spans = [], list[tuple[float, float]]()
    for part, product in zip(parts, products, strict=True):
        dates = part.clock.origin + part.days
        margin = product.exposure / 2 / 86400
        new = np.ones(dates.size, bool)
        for first, last in spans:
            new &= (dates < first - margin) | (dates > last + margin)
        if new.mean() < 0.5:
            notes.append(f"Not used, as it repeats {product.stretch}: {product.file}.")
            continue
        if not new.all():
            notes.append(
                f"Dropped {count(int(np.sum(~new)))} of {product.file} that another covers."
            )
        columns = {name: getattr(part, name) for name in _BY_ROW}
        kept.append(replace(part, **{k: v[new] for k, v in columns.items() if v is not None}))
        spans.append((dates[0], dates[-1]))
    return kept


class _Archive:
    """One request's view of MAST, which goes to the network only for what the cache lacks.

    lightkurve's own cache needs the network to find a file and trusts whatever it finds, so
    answers to searches are kept here too, and a download enters only once it has been read whole.
    """

    def __init__(self, query: Query, cache: str | os.PathLike[str] | None, timeout: float) -> None:
        self.query, self._timeout = query, timeout
        if cache is None:
            cache = Path(import_lightkurve().config.get_cache_dir()) / "astrocod"
        name = re.sub(r"[^a-z0-9+-]+", "_", query.target.lower())[:60]
        self.folder = Path(cache).expanduser() / f"{name}-{_digest(query.target.lower())}"
        self._answer = self.folder / f"search-{_digest(replace(query, target=''))}.json"
        self._result: Any = None

    def products(self, refresh: bool) -> tuple[list[Product], list[str]]:
        """Return the files that answer the request, and notes on how they were chosen."""
        remembered = [] if refresh else _remembered(self._answer)
        if remembered:
            products, notes = choose(remembered, self.query)
            return products, [*notes, "The search came from the cache; refresh=True repeats it."]
        try:
            found = self._search()
        except FetchError:
            answers = sorted(self.folder.glob("search-*.json"))
            known = {product.file: product for path in answers for product in _remembered(path)}
            held = [p for p in known.values() if (self.folder / p.file).is_file()]
            if not any(map(self.query.admits, held)):
                raise
            products, notes = choose(held, self.query)
            return products, [*notes, "MAST is out of reach: only files in the cache were used."]
        chosen = choose(found, self.query)
        self.folder.mkdir(parents=True, exist_ok=True)
        with written_whole(self._answer, overwrite=True) as draft:
            draft.write_text(json.dumps([asdict(product) for product in found]), "utf-8")
        return chosen

    def sheet(self, product: Product) -> Sheet:
        """Read a file from the cache, downloading it first if it is absent or damaged."""
        path, problem = self.folder / product.file, None
        try:
            return open_sheet(path)
        except InputError:
            if self._result is None:
                self._search()
        names = self._names()
        for _ in range(_ATTEMPTS if product.file in names else 0):
            with tempfile.TemporaryDirectory(dir=self.folder, ignore_cleanup_errors=True) as draft:
                problem = _download(self._result[names.index(product.file)], draft, self._timeout)
                for file in Path(draft).rglob("*.fits*"):
                    try:
                        sheet = open_sheet(file)
                    except InputError:
                        problem = "the file came damaged or cut short"
                    else:
                        file.replace(path)
                        return sheet
        raise FetchError(
            f"Could not download {product.file}: {problem or 'MAST no longer lists it'}. Try again "
            "later, with refresh=True (--refresh); the files that did arrive are kept."
        )

    def _names(self) -> list[str]:
        table = self._result.table
        return [Path(str(name)).name for name in table["productFilename"]] if len(table) else []

    def _search(self) -> list[Product]:
        """List the target's light curves; all of them, so that a miss can say what there is."""
        search = import_lightkurve().search_lightcurve
        search.cache_clear()  # it remembers empty and failed searches
        missions = self.query.mission or ("Kepler", "K2", "TESS")
        try:
            with connection(self._timeout):
                self._result = search(self.query.target, mission=missions)
                apart = offsets(self._result.table, self.query.target)
        except Exception as error:  # requests, astroquery and lightkurve each raise their own
            raise FetchError(
                f"Could not search MAST for {self.query.target!r} ({_brief(error)}), and the cache "
                "does not hold it. Check the network and try again, or download the file by other "
                "means and open it with astrocod.read."
            ) from error
        rows = zip(self._names(), self._result.table, apart, strict=True)
        return [Product.of(*each) for each in rows]


def _download(result: Any, folder: str, timeout: float) -> str | None:
    """Download one file, returning what went wrong, if anything; the file itself is the test."""
    try:
        with connection(timeout):
            result.download(download_dir=folder, quality_bitmask="none")
    except Exception as error:
        return _brief(error)
    return None


def _remembered(path: Path) -> list[Product]:
    """Return a saved answer to a search, or nothing if it is absent or damaged."""
    try:
        return [Product.of_json(fields) for fields in json.loads(path.read_text("utf-8"))]
    except (OSError, ValueError, TypeError, KeyError):
        return []


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:10]


def _brief(error: Exception) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:160]}"
