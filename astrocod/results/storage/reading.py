"""From a FITS file back to a result. Nothing in the file is run, unpickled or looked up."""

import gzip
import io
import json
import os
import warnings
from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np
from astropy.io import fits
from astropy.utils.exceptions import AstropyUserWarning

from ... import __version__
from ..._arrays import Floats
from ..._files import RESULT_FORMAT, PathLike
from ...dust.law import Extinction
from ...errors import InputError
from ...inference.summary.findings import Rival
from ...io.clock import Clock
from ..diffuse import Diffuse
from ..intervals import LABELS
from ..measurements import Measurements
from ..parts import CodAnswer, Colour, Convergence, Ellipse, Goodness, Silhouette
from ..prediction import Components, LightCurves
from ..profile import Profile
from ..record import SOLID, Record
from ..star import StarImage
from ..units import KM_PER_S, PER_DAY, as_pair, as_parameters
from . import COLOUR, COMPONENTS, CONVERGENCE, DIFFUSE, GOODNESS, VERSION
from .earlier import brought_up_to_date
from .packing import unpacked


class ForeignFileError(InputError):
    """The file is something other than a saved result."""


def read(path: PathLike) -> Record:
    """Return the result in a file, or say why there is none."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the name of a saved result, not {path!r:.80}.")
    try:
        stream = Path(path).expanduser().open("rb")  # given a name, astropy would also fetch URLs
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot open {path}: {reason}. Check the file's name.") from error
    with stream, warnings.catch_warnings():
        warnings.simplefilter("error", AstropyUserWarning)  # its way to report damage
        header = _first_cards(stream)
        if header.get("FORMAT") != RESULT_FORMAT:
            raise ForeignFileError(
                f"{path} is not a result saved by astrocod. For a light curve, use astrocod.read."
            )
        if isinstance(version := header.get("FORMATV"), int) and version > VERSION:
            raise InputError(
                f"{path} is in version {version} of the result format, and astrocod {__version__} "
                f"reads up to version {VERSION}. Upgrade astrocod."
            )
        try:
            content = _unzipped(stream).read()
            # The checksums are of the images as they are stored.
            with _opened(content, disable_image_compression=True) as hdus:
                if not all(hdu.verify_datasum() and hdu.verify_checksum() for hdu in hdus):
                    raise ValueError("a checksum does not match")
            with _opened(content) as hdus:
                return _record(hdus, version)
        except Exception as error:  # damage surfaces as almost any type, deep inside astropy
            raise InputError(
                f"{path} is damaged or cut short ({error!s:.200}). Copy it again, or repeat the "
                "reconstruction."
            ) from error


def _opened(content: bytes, **options: bool) -> fits.HDUList:
    return fits.open(io.BytesIO(content), memmap=False, lazy_load_hdus=False, **options)


def _unzipped(stream: Any) -> Any:
    zipped = stream.read(2) == b"\x1f\x8b"
    stream.seek(0)
    return gzip.GzipFile(fileobj=stream) if zipped else stream


def _first_cards(stream: Any) -> dict[str, Any]:
    """Return what names the format, even if the rest is cut short or laid out in a new way."""
    try:
        block = _unzipped(stream).read(2880)
        header = fits.Header.fromstring(block) if block.startswith(b"SIMPLE") else {}
        return {key: header.get(key) for key in ("FORMAT", "FORMATV")}
    except Exception:
        return {}
    finally:
        stream.seek(0)


def _record(hdus: fits.HDUList, version: Any) -> Record:
    meta, data = json.loads("".join(hdus["META"].data["JSON"])), hdus["DATA"].data
    meta, extra = brought_up_to_date(meta, version), {name: data[name] for name in data.names}
    arrays = _floats(hdus["ARRAYS"].data) if "ARRAYS" in hdus else np.empty(0)
    times = _taken(meta["clock"], "origin", "format", "scale", "label", "zero", "step", "relative")
    clock, count = Clock.from_dict(times), len(meta["solutions"])
    bodies = [
        _solution(hdus, number, values, clock, meta["units"], arrays)
        for number, values in enumerate(filter(None, [*meta["solutions"], meta["cloud"]]), 1)
    ]
    fitted = bodies[0].outline is not None
    return Record(
        **vars(bodies[0]),
        **_taken(meta, "target", "inadequacy", "notes", "options", "families", "noncircularity"),
        **_taken(meta, "positive_b_probability", "probability_extent", "kinds", "priors"),
        alternatives=tuple(bodies[1:count]),
        cloud=meta["cloud"] and bodies[count],
        min_speed=None if meta["min_speed"] is None else meta["min_speed"] * PER_DAY,
        probability=_floats(hdus["PROBABILITY"].data) if fitted else None,
        colour=meta["colour"] and Colour(**_taken(meta["colour"], *COLOUR)),
        extinction=meta["extinction"] and Extinction._from_dict(meta["extinction"]),
        goodness=meta["goodness"] and Goodness(**_taken(meta["goodness"], *GOODNESS)),
        convergence=meta["convergence"]
        and Convergence(**_taken(meta["convergence"], *CONVERGENCE)),
        cod=meta["cod"] and _cod(hdus, meta["cod"]),
        _cautions=meta["cautions"],
        _samples=_samples(hdus["SAMPLES"].data, meta["samples"], arrays) if fitted else None,
        _events=unpacked(arrays, meta["events"]),
        _systematics=tuple(Rival(**_taken(each, *Rival._fields)) for each in meta["systematics"]),
        _diffuse=meta.get("diffuse") and Diffuse(**unpacked(arrays, meta["diffuse"], *DIFFUSE)),
        _light=_floats(data["LIGHT"]) if "LIGHT" in extra else None,
        _radius_error=meta["star"]["radius_error"],
        _stellar_mass=meta["star"]["mass"],
        _data=Measurements(
            time=_floats(data["DAYS"]),
            flux=_floats(data["FLUX"]),
            error=_floats(data["FLUX_ERR"]),
            mirrored=np.array(data["MIRRORED"], dtype=bool),
            band=np.array(data["BAND"], dtype=np.int16),
            bands=meta["bands"],
            instrument=np.array(extra.get("INSTRUMENT", np.zeros(len(data))), dtype=np.int16),
            instruments=meta["instruments"],
            cycle=np.array(extra.get("CYCLE", np.zeros(len(data))), dtype=np.int32),
        ),
        _star=StarImage(_floats(hdus["STAR"].data), **_taken(meta["star"], "extent", "symmetric")),
        _versions=meta["versions"],
    )


def _samples(
    table: fits.FITS_rec, layout: dict[str, Any] | None, arrays: Floats
) -> dict[str, np.ndarray]:
    if layout is None:  # version 1 did not keep each draw's family
        size = len(table)
        return {"kind": np.full(size, SOLID), "family": np.full(size, ""), **_columns(table)}
    samples = {name: _floats(table.field(place)) for place, name in enumerate(layout["columns"])}
    samples |= unpacked(arrays, layout.get("sparse", {}))
    samples = {name: samples[name] for name in layout.get("order", samples)}
    return samples | {name: np.array(layout[name])[samples[name].astype(int)] for name in LABELS}


def _solution(
    hdus: fits.HDUList,
    number: int,
    values: dict[str, Any],
    clock: Clock,
    units: dict[str, str],
    arrays: Floats,
) -> Silhouette:
    outline = None
    if values["family"] is not None:
        rows = _columns(hdus["OUTLINES"].data)
        outline = np.column_stack([rows["x"], rows["y"]])[rows["solution"] == number]
    opacity = _floats(hdus["OPACITY", number].data)
    unseen = hdus["UNSEEN", number].data if values["unseen"] else np.zeros(opacity.shape)
    profile = unpacked(arrays, values["profile"], "zones", "band")
    return Silhouette(
        **_shared(values),
        **_taken(values, "kind", "family", "weight", "equivalent_radius", "width", "remarks"),
        parameters=as_parameters(values["parameters"], units),
        opacity=opacity,
        unseen=np.array(unseen, dtype=bool),
        outline=outline,
        _clock=clock,
        _epoch=values["epoch"],
        _flux=_floats(hdus["DATA"].data[f"MODEL{number}"]),
        _drift=_floats(hdus["DRIFT", number].data) if values["drifts"] else None,
        _units=units,
        _draws=unpacked(arrays, values["draws"]),
        _curves=values["curves"] and _curves(arrays, values["curves"]),
        _profile=profile and Profile(**profile),
    )


def _curves(arrays: Floats, places: dict[str, Any]) -> LightCurves:
    bands = {k: Components(**unpacked(arrays, v, *COMPONENTS)) for k, v in places["bands"].items()}
    return LightCurves(bands=bands, **unpacked(arrays, places, "time", "period"))


def _cod(hdus: fits.HDUList, values: dict[str, Any]) -> CodAnswer:
    search = {
        k: v.reshape(values["search_shape"]) for k, v in _columns(hdus["SEARCH"].data).items()
    }
    return CodAnswer(
        **_shared(values),
        **_taken(values, "auxiliary_point", "aspect_ratio", "tolerance"),
        lp1=_floats(hdus["LP1"].data),
        lp2=_floats(hdus["LP2"].data),
        opacity=_floats(hdus["FLIPPED"].data),
        similarity=search["similarity"],
        predicted_similarity=search.get("predicted"),
        grid_y=search["auxiliary_y"][:, 0],
        grid_aspect_ratio=search["aspect_ratio"][0],
        errors={name: as_pair(name, *pair) for name, pair in values["errors"].items()},
    )


def _shared(values: dict[str, Any]) -> dict[str, Any]:
    """Return the members that a silhouette and the published method's answer both have."""
    shape = _taken(values["ellipse"], "centre", "semi_major", "semi_minor", "correlation")
    return {
        **_taken(values, "extent", "impact_parameter"),
        "speed": values["speed"] * PER_DAY,
        "velocity": None if values["velocity"] is None else values["velocity"] * KM_PER_S,
        "ellipse": Ellipse(**shape, tilt=values["ellipse"]["tilt"] * u.deg),
    }


def _taken(values: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: values[key] for key in keys}


def _columns(table: fits.FITS_rec) -> dict[str, Floats]:
    return {name.lower(): _floats(table[name]) for name in table.names}


def _floats(values: np.ndarray) -> Floats:
    return np.array(values, dtype=float)
