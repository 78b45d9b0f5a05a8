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
from ..intervals import LABELS, Table
from ..parts import CodAnswer, Ellipse, Silhouette
from ..record import Record
from ..units import MEASURES, SHAPE, bare, unit_of
from . import COLOUR, COMPONENTS, CONVERGENCE, DIFFUSE, GOODNESS, VERSION
from .packing import Packer

_ROW = 100  # characters of JSON
_BLOCK = 2880  # bytes, in which FITS counts
_LENGTH = "stellar radii"


def write(result: Record, path: PathLike, overwrite: bool) -> None:
    """Write the file, whole or not at all."""
    with written_whole(path, overwrite) as draft:
        hdus = [_primary(result), *_images(result), *_tables(result), *_rest(result)]
        fits.HDUList(hdus).writeto(draft, checksum=True)


def _bodies(result: Record) -> list[Silhouette]:
    return [result, *result.alternatives, *filter(None, [result.cloud])]


def _images(result: Record) -> Iterator[Any]:
    for number, body in enumerate(_bodies(result), 1):
        image = _image("OPACITY", body.opacity, body.extent, number)
        image.header.update(_cards(body))
        yield image
        if body.unseen.any():
            yield _image("UNSEEN", body.unseen.astype(np.uint8), body.extent, number)
        if body._drift is not None:
            yield _image("DRIFT", body._drift, body.extent, number)
    if result.probability is not None and result.probability_extent is not None:
        yield _image("PROBABILITY", result.probability, result.probability_extent)
    yield _image("STAR", result._star.intensity, result._star.extent)
    if cod := result.cod:
        for name, frame in ("LP1", cod.lp1), ("LP2", cod.lp2), ("FLIPPED", cod.opacity):
            yield _image(name, frame, cod.extent)


def _compressed(name: str, image: np.ndarray, number: int = 1) -> fits.ImageHDU:
    """Return an image under the FITS standard's lossless compression, unless it is too small."""
    image = _narrowest(image).copy()
    how = {"compression_type": "GZIP_2", "quantize_level": 0, "tile_shape": image.shape}
    small = image.nbytes <= 2 * _BLOCK
    hdu = fits.ImageHDU(image, name=name) if small else fits.CompImageHDU(image, name=name, **how)
    hdu.ver = number
    return hdu


def _narrowest(values: np.ndarray) -> np.ndarray:
    """Return numbers in single precision, if that loses nothing."""
    if values.dtype != float:
        return values
    with np.errstate(over="ignore"):
        short = values.astype(np.float32)
    return short if np.array_equal(short, values, equal_nan=True) else values


def _image(name: str, image: np.ndarray, extent: Extent, number: int = 1) -> fits.ImageHDU:
    hdu = _compressed(name, image, number)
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


def _primary(result: Record) -> fits.PrimaryHDU:
    hdu = fits.PrimaryHDU()
    hdu.header.update(
        FORMAT=RESULT_FORMAT,
        FORMATV=(VERSION, "version of the format"),
        CREATOR=f"astrocod {__version__}",
        OBJECT=_ascii(result.target or ""),
        ADEQUATE=(result.adequate, "the answer explains the data"),
        **_cards(result),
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
    columns |= {"instrument": data.instrument} if len(data.instruments) > 1 else {}
    columns |= {"cycle": data.cycle} if data.cycle.any() else {}
    columns |= {} if result._light is None else {"light": result._light}
    columns |= {f"model{number}": body._flux for number, body in enumerate(bodies, 1)}
    table = _table("DATA", columns)
    table.header["TIMELABL"] = _ascii(result._clock.label)
    yield table

    if outlines := [body.outline for body in bodies if body.outline is not None]:
        x, y = np.concatenate(outlines).T
        numbers = np.repeat(np.arange(len(outlines), dtype=np.int16) + 1, list(map(len, outlines)))
        yield _table("OUTLINES", {"solution": numbers, "x": x, "y": y})
    if result._samples is not None:
        yield _samples(_dense(result), result._units)
    if cod := result.cod:
        ratio, y = np.meshgrid(cod.grid_aspect_ratio, cod.grid_y)
        search = {"auxiliary_y": y, "aspect_ratio": ratio, "similarity": cod.similarity}
        if cod.predicted_similarity is not None:
            search["predicted"] = cod.predicted_similarity
        yield _table("SEARCH", {name: grid.ravel() for name, grid in search.items()})


def _rest(result: Record) -> Iterator[Any]:
    packer = Packer()
    meta = _meta(result, packer)
    if packer.size:
        yield _compressed("ARRAYS", packer.joined())
    yield _table("META", {"json": np.array(list(_rows(meta)), dtype=bytes)})


def _table(name: str, columns: Mapping[str, Any]) -> fits.BinTableHDU:
    columns = {key: _narrowest(column) for key, column in columns.items()}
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
        if unit := unit_of(name, units):
            column.unit = unit.to_string("fits")
    return hdu


def _rows(document: Mapping[str, Any]) -> Iterator[str]:
    """Return ASCII JSON in short rows. None ends in a space, which FITS would drop."""
    text = json.dumps(thaw(document), separators=(",", ":"))
    for start in range(0, len(text), _ROW):
        row = text[start : start + _ROW]
        yield row[:-1] + r"\u0020" if row.endswith(" ") else row


def _meta(result: Record, packer: Packer) -> dict[str, Any]:
    return {
        **plain(result, "target", "inadequacy", "notes", "options", "families", "noncircularity"),
        **plain(result, "positive_b_probability", "probability_extent", "kinds", "min_speed"),
        "cautions": result._cautions,
        "solutions": [_solution(body, packer) for body in (result, *result.alternatives)],
        "cloud": result.cloud and _solution(result.cloud, packer),
        "units": result._units,
        "samples": None if result._samples is None else _layout(result, packer),
        "colour": result.colour and plain(result.colour, *COLOUR),
        "goodness": result.goodness and plain(result.goodness, *GOODNESS),
        "convergence": result.convergence and plain(result.convergence, *CONVERGENCE),
        "cod": result.cod and _cod(result.cod),
        "priors": result.priors,
        "systematics": [each._asdict() for each in result._systematics],
        "events": packer.table(result._events),
        "diffuse": result._diffuse and packer.members(result._diffuse, *DIFFUSE),
        "extinction": result.extinction and result.extinction._to_dict(),
        "bands": result._data.bands,
        "instruments": result._data.instruments,
        "clock": result._clock.to_dict(),
        "star": {
            **plain(result._star, "extent", "symmetric"),
            "mass": result._stellar_mass,
            "radius_error": result._radius_error,
        },
        "versions": result._versions,
    }


def _dense(result: Record) -> Table:
    """Return the draws, but for other families' parameters, which are mostly NaN."""
    own = *LABELS, *MEASURES, *SHAPE, "epoch", *result.parameters
    return {name: column for name, column in (result._samples or {}).items() if name in own}


def _layout(result: Record, packer: Packer) -> dict[str, Any]:
    samples, dense = result._samples or {}, _dense(result)
    return {
        "columns": list(dense),
        "sparse": packer.table({k: v for k, v in samples.items() if k not in dense}),
        "order": list(samples),
        **{name: np.unique(samples[name]).tolist() for name in LABELS},
    }


def _solution(body: Silhouette, packer: Packer) -> dict[str, Any]:
    curves, profile = body._curves, body._profile
    return {
        **plain(body, "kind", "family", "weight", "speed", "velocity", "extent"),
        **plain(body, "impact_parameter", "equivalent_radius", "width", "remarks"),
        "parameters": {name: bare(value) for name, value in body.parameters.items()},
        "drifts": body._drift is not None,
        "epoch": body._epoch,
        "ellipse": _ellipse(body.ellipse),
        "unseen": bool(body.unseen.any()),
        "draws": packer.table(body._draws),
        "profile": profile and packer.members(profile, "zones", "band"),
        "curves": curves
        and packer.members(curves, "time", "period")
        | {"bands": {k: packer.members(v, *COMPONENTS) for k, v in curves.bands.items()}},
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
