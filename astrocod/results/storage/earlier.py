"""The keys that the earlier versions of the format lack."""

from typing import Any

from ..record import SOLID

Meta = dict[str, Any]


def brought_up_to_date(meta: Meta, version: int) -> Meta:
    """Return a file's JSON document as the present version would have it."""
    for step in (_from_version_1, _from_version_2)[version - 1 :]:
        meta = step(meta)
    return meta


def _from_version_1(meta: Meta) -> Meta:
    """Every body of version 1 is solid, and fills its picture."""
    solid = {"kind": SOLID, "parameters": {}, "remarks": [], "drifts": False}
    return meta | {
        **dict.fromkeys(("min_speed", "cloud", "goodness", "convergence", "samples")),
        "solutions": [
            each | solid | {"width": each["extent"][1] - each["extent"][0]}
            for each in meta["solutions"]
        ],
        "kinds": {SOLID: 1.0},
        "cautions": [],
        "units": {},
        "star": meta["star"] | {"mass": None},
    }


def _from_version_2(meta: Meta) -> Meta:
    """Version 2 kept pictures and one table of draws, and nothing of the model."""
    lacking = {"unseen": True, "draws": None, "profile": None, "curves": None}
    return meta | {
        "solutions": [each | lacking for each in meta["solutions"]],
        "cloud": meta["cloud"] and meta["cloud"] | lacking,
        "priors": {},
        "systematics": [],
        "events": None,
        "extinction": None,
        "instruments": [""],
        "star": meta["star"] | {"radius_error": None},
    }
