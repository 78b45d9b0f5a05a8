"""From a result to a FITS file."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from astropy.io import fits

from ... import __version__
from ..._arrays import Extent
from ..._files import RESULT_FORMAT, PathLike, written_whole
from ..export import plain
from ..frozen import thaw
from ..parts import DEGREES, UNITS, CodAnswer, Ellipse, Silhouette, bare
from ..record import LABELS, Record
from . import COLOUR, CONVERGENCE, GOODNESS, VERSION

_ROW = 100  # characters of JSON
_LENGTH = "stellar radii"


def write(result: Record, path: PathLike, overwrite: bool) -> None:
    """Write the file, whole or not at all."""
    with written_whole(path, overwrite) as draft:
        fits.HDUList([*_images(result), *_tables(result)]).writeto(draft, checksum=True)


def _bodies(result: Record) -> list[Silhouette]:
    return [result, *result.alternatives, *filter(None, [result.cloud])]


def _images(result: Record) -> Iterator[Any]:
    for number, body in enumerate(_bodies(result), 1):
        image = _image("OPACITY", body.opacity, body.extent, number)
        image.header.update(_cards(body))
        yield _primary(image, result) if number == 1 else image
        yield _image("UNSEEN", body.unseen.astype(np.uint8), body.extent, number)
        if body._drift is not None:
            yield _image("DRIFT", body._drift, body.extent, number)
    if result.probability is not None and result.probability_extent is not None:
        yield _image("PROBABILITY", result.probability, result.probability_extent)
    yield _image("STAR", result._star.intensity, result._star.extent)
    if cod := result.cod:
        for name, frame in ("LP1", cod.lp1), ("LP2", cod.lp2), ("FLIPPED", cod.opacity):
            yield _image(name, frame, cod.extent)


def _image(name: str, image: np.ndarray, extent: Extent, number: int = 1) -> fits.ImageHDU:
    if image.dtype == float and (image.astype(np.float32) == image).all():
        image = image.astype(np.float32)  # half the size, with nothing lost
    hdu = fits.ImageHDU(image.copy(), name=name, ver=number)
    for axis, label, (low, high) in (1, "X", extent[:2]), (2, "Y", extent[2:]):
        # FITS has no name for the unit, so CUNIT stays out. Pixel 0.5 is the image's edge.
        hdu.header[f"CTYPE{axis}"] = label
        hdu.header[f"CNAME{axis}"] = f"{label.lower()} ({_LENGTH})"
        hdu.header[f"CRPIX{axis}"] = 0.5
        hdu.header[f"CRVAL{axis}"] = low, _LENGTH
        hdu.header[f"CDELT{axis}"] = (high - low) / image.shape[-axis], _LENGTH
    return hdu


def _cards(body: Silhouette) -> dict[str, Any]:
    """Return headline values for people with a viewer. Reading takes them from META."""
    cards = {
        "KIND": (_ascii(body.kind), ""),
        "FAMILY": (body.family and _ascii(body.family), ""),
        "WEIGHT": (body.weight, "probability of this solution"),
        "SPEED": (bare(body.speed), f"{_LENGTH} per day"),
        "VELOCITY": (bare(body.velocity), "km/s"),
        "IMPACT": (body.impact_parameter, f"centroid's y, {_LENGTH}"),
        "RADIUS": (body.equivalent_radius, f"opaque circle of equal effect, {_LENGTH}"),
    }
    return {key: card for key, card in cards.items() if card[0] is not None}


def _primary(image: fits.ImageHDU, result: Record) -> fits.PrimaryHDU:
    hdu = fits.PrimaryHDU(image.data, image.header)
    hdu.header.update(
        FORMAT=RESULT_FORMAT,
        FORMATV=(VERSION, "version of the format"),
        CREATOR=f"astrocod {__version__}",
        OBJECT=_ascii(result.target or ""),
        ADEQUATE=(result.adequate, "the answer explains the data"),
    )
    return hdu


def _ascii(text: str) -> str:
    # Quotes count twice on a card, which holds 68 characters.
    return text.encode("unicode_escape").decode("ascii").replace("'", "`")[:68]


def _tables(result: Record) -> Iterator[fits.BinTableHDU]:
    data, bodies = result._data, _bodies(result)
    columns = {"time": result._clock.to_user(data.time), "days": data.time}
    columns |= {"flux": data.flux, "flux_err": data.error}
    columns |= {"mirrored": data.mirrored, "band": data.band}
    columns |= {f"model{number}": body._flux for number, body in enumerate(bodies, 1)}
    table = _table("DATA", columns)
    table.header["TIMELABL"] = _ascii(result._clock.label)
    yield table

    if outlines := [body.outline for body in bodies if body.outline is not None]:
        x, y = np.concatenate(outlines).T
        numbers = np.repeat(np.arange(len(outlines), dtype=np.int16) + 1, list(map(len, outlines)))
        yield _table("OUTLINES", {"solution": numbers, "x": x, "y": y})
    if result._samples is not None:
        yield _samples(result._samples, result._units)
    if cod := result.cod:
        ratio, y = np.meshgrid(cod.grid_aspect_ratio, cod.grid_y)
        search = {"auxiliary_y": y, "aspect_ratio": ratio, "similarity": cod.similarity}
        if cod.predicted_similarity is not None:
            search["predicted"] = cod.predicted_similarity
        yield _table("SEARCH", {name: grid.ravel() for name, grid in search.items()})
    yield _table("META", {"json": np.array(list(_rows(_meta(result))), dtype=bytes)})


def _table(name: str, columns: Mapping[str, Any]) -> fits.BinTableHDU:
    types = [(key.upper(), column.dtype) for key, column in columns.items()]
    records = np.rec.fromarrays(list(columns.values()), types)
    return fits.BinTableHDU.from_columns(records, name=name)


def _samples(samples: Mapping[str, np.ndarray], units: Mapping[str, str]) -> fits.BinTableHDU:
    codes = {name: np.unique(samples[name], return_inverse=True)[1] for name in LABELS}
    columns = {**samples, **{name: code.astype(np.int16) for name, code in codes.items()}}
    # A plugin's parameter may have a name that FITS cannot spell, or tell from another by case.
    names = [
        name if re.fullmatch(r"[a-z][a-z0-9_]{0,40}", name) else f"_{place}"
        for place, name in enumerate(columns, 1)
    ]
    hdu = _table("SAMPLES", dict(zip(names, columns.values(), strict=True)))
    for name, column in zip(columns, hdu.columns, strict=True):
        if name in UNITS or units.get(name) == DEGREES:
            column.unit = UNITS[name].to_string("fits") if name in UNITS else DEGREES
    return hdu


def _rows(document: Mapping[str, Any]) -> Iterator[str]:
    """Return ASCII JSON in short rows. None ends in a space, which FITS would drop."""
    for line in json.dumps(thaw(document), indent=1, separators=(",", ":")).splitlines():
        for start in range(0, len(line), _ROW):
            row = line[start : start + _ROW]
            yield row[:-1] + r"\u0020" if row.endswith(" ") else row


def _meta(result: Record) -> dict[str, Any]:
    return {
        **plain(result, "target", "inadequacy", "notes", "options", "families", "noncircularity"),
        **plain(result, "positive_b_probability", "probability_extent", "kinds", "min_speed"),
        "cautions": result._cautions,
        "solutions": [_solution(body) for body in (result, *result.alternatives)],
        "cloud": result.cloud and _solution(result.cloud),
        "units": result._units,
        "samples": None if result._samples is None else _layout(result._samples),
        "colour": result.colour and plain(result.colour, *COLOUR),
        "goodness": result.goodness and plain(result.goodness, *GOODNESS),
        "convergence": result.convergence and plain(result.convergence, *CONVERGENCE),
        "cod": result.cod and _cod(result.cod),
        "bands": result._data.bands,
        "clock": result._clock.to_dict(),
        "star": {**plain(result._star, "extent", "symmetric"), "mass": result._stellar_mass},
        "versions": result._versions,
    }


def _layout(samples: Mapping[str, np.ndarray]) -> dict[str, list[str]]:
    return {"columns": list(samples), **{k: np.unique(samples[k]).tolist() for k in LABELS}}


def _solution(body: Silhouette) -> dict[str, Any]:
    return {
        **plain(body, "kind", "family", "weight", "speed", "velocity", "extent"),
        **plain(body, "impact_parameter", "equivalent_radius", "width", "remarks"),
        "parameters": {name: bare(value) for name, value in body.parameters.items()},
        "drifts": body._drift is not None,
        "epoch": body._epoch,
        "ellipse": _ellipse(body.ellipse),
    }


def _cod(cod: CodAnswer) -> dict[str, Any]:
    return {
        **plain(cod, "speed", "velocity", "extent", "impact_parameter"),
        **plain(cod, "auxiliary_point", "aspect_ratio", "tolerance"),
        "ellipse": _ellipse(cod.ellipse),
        "errors": {name: bare(pair) for name, pair in cod.errors.items()},
        "search_shape": cod.similarity.shape,
    }


def _ellipse(ellipse: Ellipse) -> dict[str, Any]:
    return plain(ellipse, "centre", "semi_major", "semi_minor", "tilt", "correlation")
