"""What astronomers mean by their column names."""

from __future__ import annotations

import re
from collections.abc import Iterable

import astropy.units as u

# Best first: where a file has several time columns, they give the same instants.
_TIMES = (
    r"(bjd|bkjd|btjd|tbjd|bmjd|mbjd|tjd)(tdb|utc|tt)?\d*",
    r"(hjd|hmjd|mhjd|jdhel|heljd)(utc|tt)?\d*",
    r"(obs)?[mr]?jd(utc|tai|tt|tdb|obs|geo|mid)?\d*|julian",
    r"times?|obstime|timestamp|datetime|tmid|(unix|posix)(time)?|time(ms|sec|min|hr?)s?|timeinfo",
    r"date|dateobs|utc?|gmt|tai",
    r"days?|hours?|minutes?|(milli)?seconds?|epoch|year|elapsed",
)
#: The ways of writing each unit of time, and its length in days.
TIME_UNITS = {
    "nanoseconds": (r"ns|nsecs?|nanosec(ond)?s?", 1e-9 / 86400),
    "microseconds": (r"[u\u00b5\u03bc]s(ecs?)?|microsec(ond)?s?", 1e-6 / 86400),
    "milliseconds": (r"ms|msecs?|millis(ec(ond)?s?)?", 1e-3 / 86400),
    "seconds": (r"s|secs?|seconds?", 1 / 86400),
    "minutes": (r"mins?|minutes?", 1 / 1440),
    "kiloseconds": (r"ks|ksecs?|kilosec(ond)?s?", 1e3 / 86400),
    "hours": (r"h|hrs?|hours?", 1 / 24),
    "days": (r"d|days?", 1.0),
    "weeks": (r"wks?|weeks?", 7.0),
    "years": (r"yrs?|years?", 365.25),
}
_ERROR = re.compile(
    r"e|d|err(or)?s?|unc(ert(aint(y|ies))?)?|sig(ma)?|std(dev)?|sd|rms|dy|yerr|[fm]err|d[fm]"
    r"|\w*(flux|mag|lc|rate)(err(or)?|unc|sig)|(e|d|err|sig|sigma)(flux|\w?mag|psf)"
)
_MAGNITUDE = re.compile(r"\w{0,7}mags?|magnitudes?|magpsf")
_VARIABLE_LESS_COMPARISON = re.compile(r"(?i)v(ar)? ?- ?c(omp)?\d*")  # a differential magnitude
_FLUX = re.compile(r"\w*flux(es)?|lcdata|fcor|fraw|sap|pdcsap|counts?|rate|intensity|[mun]?jy")
_BRIGHTNESS = re.compile(r"brightness|signal")
_ASIDE = re.compile(
    r"bkg|bg|background|sky|model|fit|trend|lim(it(ing)?)?|limitmag|diffmaglim|zp|zero|comp|check"
    r"|ref|flags?|quality|snr|over|exp(osure)?|exptime|original|offset|centroid|size"
    r"|airmass|fwhm|seeing|phase|rv|velocity|block"
)
DIFFERENTIAL = "dmag"
BANDS = (
    *("band", "filter", "filtercode", "filt", "flt", "passband", "bandpass", "photfilter"),
    *("filtre", "filtro", "filtr", "bande", "banda"),
    *("filtername", "filterid", "fid", "wavelength"),
)
_FILTER = re.compile(
    r"((?i:johnson|cousins|bessell?|sloan|sdss|ztf|ps1?|lsst|2mass)[ _-]?)?"
    r"([UBVRI][cCjJ]?|[GJHKY]|Ks|z?[ugrizy]['ps]?|[oc]|[TS][BGRIZ]|C[VR]|[BR]P|(?i:clear|ha(lpha)?))"
)
OBJECTS = (
    *("oid", "objectid", "objid", "sourceid", "asassnid", "starid", "targetid", "ticid", "kepid"),
    *("tic", "kic", "epic", "object", "objectname", "target", "targetname", "star", "starname"),
    *("name", "id"),
)


def key(name: object) -> str:
    """Reduce a name to its letters and digits, so that spellings of it compare equal."""
    return "".join(filter(str.isalnum, str(name).lower()))


def words(name: str) -> list[str]:
    """Split a name at punctuation and at the humps of ``FluxErr``."""
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower().replace("j.d.", "jd")
    name = re.sub(r"±|\+/-", " err ", name)
    return re.findall(r"[^\W_]+", name.replace("σ", " sigma "))  # noqa: RUF001


def find(names: Iterable[str], *wanted: str) -> str | None:
    """Return the first of the wanted columns that is there, in the table's own spelling."""
    names = list(names)
    keys = {key(name): name for name in reversed(names)}
    for name in wanted:
        if name in names:
            return name
        if key(name) and key(name) in keys:
            return keys[key(name)]
    return None


def matching(names: Iterable[str], patterns: str) -> list[str]:
    """Return the columns whose keys fit the first of these patterns that any fits."""
    keys = {name: key(name) for name in names}
    for pattern in patterns.split():
        if found := [name for name, text in keys.items() if re.fullmatch(pattern, text)]:
            return found
    return []


def time_rank(name: str) -> int | None:
    """Rank a time column, 0 being best; `None` for any other column."""
    if is_error(name) or _has(_ASIDE, name) or _has(_FLUX, name) or "corr" in key(name):
        return None
    for rank, pattern in enumerate(_TIMES):
        if any(re.fullmatch(pattern, word) for word in words(name)):
            return rank
    units = "|".join(pattern for pattern, _ in TIME_UNITS.values())
    short = re.fullmatch(rf"x|t( ({units}))?", " ".join(words(_bare(name))))
    return len(_TIMES) if short else None


def is_magnitude_unit(unit: object) -> bool:
    """Whether a column's unit is any kind of magnitude."""
    if isinstance(unit, u.MagUnit):
        return True
    return key(unit) in ("mag", "mmag", "mags", "magnitude", "magnitudes", "abmag")


def are_bands(cells: Iterable[str]) -> bool:
    """Whether these are the names of several filters, and not grades such as good and bad."""
    kinds = set(cells) - {""}
    return len(kinds) > 1 and kinds != {"G", "B"} and all(map(_FILTER.fullmatch, kinds))


def is_label(name: str) -> bool:
    """Whether a column says which band or object each row belongs to."""
    return key(name) in BANDS or key(name) in OBJECTS


def is_aside(name: str) -> bool:
    """Whether a column is plainly about something other than the star's light or its time."""
    return is_label(name) or _has(_ASIDE, name)


def is_error(name: str) -> bool:
    """Whether a column holds uncertainties."""
    found = [word for word in words(_bare(name)) if _ERROR.fullmatch(word)]
    # A lone "e" or "d" marks an error only before a quantity, as in e_Vmag; else it is a unit.
    return any(len(w) > 1 or re.match(rf"{w}_\w", name.lower()) for w in found)


def measure(name: str) -> str | None:
    """Say what a column of brightness holds: "flux", "mag" or, if unclear, "either"."""
    if _VARIABLE_LESS_COMPARISON.fullmatch(_bare(name)):
        return "mag"
    if is_error(name) or _has(_ASIDE, name):
        return None
    if _has(_MAGNITUDE, name):
        return "mag"
    if _has(_FLUX, name):
        return "flux"
    return "either" if _has(_BRIGHTNESS, name) or key(name) == "y" else None


def moment(name: str) -> int:
    """Say whether a column of times names exposures' starts (-1), their ends (1) or neither."""
    said = set(words(name))
    if said & {"since", "from", "after"}:
        return 0
    return bool(said & {"end", "stop"}) - bool(said & {"start", "beg", "begin"})


def error_stem(name: str) -> str:
    """Return what an error column is the error of: ``flux`` for ``FluxErr``, or nothing."""
    marks = "errors?|errs?|uncertaint(y|ies)|uncert|unc|sigma|sig|stddev|std|sd|rms"
    text = re.sub(r"^[ed](_|(?=flux|mag))", "", _bare(name).lower().replace("σ", ""))  # noqa: RUF001
    stem = key(re.sub(f"{marks}|ppm|ppt|percent|(?<=[_ ])[mun]?jy$", "", text))
    return {"m": "mag", "mmag": "mag", "dm": "mag", "f": "flux", "df": "flux", "dy": "y"}.get(
        stem, stem
    )


def stem(name: str) -> str:
    """Return a name's key without its unit."""
    return re.sub("(?<=.)(ppm|ppt|percent|(?<=flux)[mun]?jy)$", "", key(_bare(name)))


def _bare(name: str) -> str:
    return re.sub(r"[(\[][^()\[\]]*[)\]]", "", name).strip() or name


def _has(pattern: re.Pattern[str], name: str) -> bool:
    return any(pattern.fullmatch(word) for word in words(name))
