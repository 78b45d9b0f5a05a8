"""The keywords that observers' programs write above their columns.

The sources are the AAVSO's extended and exoplanet report formats, the C-Munipack manual, and the
code with which Siril, HOPS, Tangra and PyMovie save their light curves.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...errors import InputError
from . import names
from .sheet import Stated

# Each keyword, as `names.key` spells it, and the fact that it gives.
_FACTS = {
    **dict.fromkeys(("object", "starname"), "OBJECT"),
    **dict.fromkeys(("target", "planet"), "TARGET"),
    **dict.fromkeys(("exptime", "exposuretime", "exposuretimeinseconds"), "EXPTIME"),
    **dict.fromkeys(("datetype", "timeformat", "timesystem", "time", "date", "jd"), "time"),
    "timeunit": "TIMEUNIT",
    **dict.fromkeys(("measurementtype", "fluxformat"), "brightness"),
    "filter": "FILTER",
    "band": "BAND",
    **dict.fromkeys(("dateatframe0", "dateobs", "utdate", "utcdate"), "DATE-OBS"),
    "ra": "RA",
    "dec": "DEC",
    "timestamp": "stamp",
    "type": "type",
    "delim": "delimiter",
    "detrendparameters": "detrending",
}
_PAIR = re.compile(r"(?:^\W*|, +)([A-Za-z][A-Za-z0_ -]{0,30})[=:] *")
_TIME_SYSTEM = re.compile(r"(?i)[bhm]?jd([ _-]?(utc?|tdb|tt))?\b|excel$|(helio|bary|geo)centric")
_SPELT_OUT = {"heliocentric": "HJD", "barycentric": "BJD", "geocentric": "JD", "excel": "mdy"}
_SIRIL_OFFSET = re.compile(r"\W*JD_UT \(\+ ?(24\d{5})\)")
_TANGRA_STAR = re.compile(r"\W*(\d)\W+OccultedStar")
_DELIMITERS = {"comma": ",", "tab": "\t"}
# The AAVSO fixes its reports' columns, so their line of names is optional.
_REPORTS = {
    "extended": "NAME DATE MAG MERR FILT TRANS MTYPE CNAME CMAG KNAME KMAG AMASS GROUP CHART NOTES",
    "exoplanet": "DATE DIFF ERR DETREND_1 DETREND_2 DETREND_3 DETREND_4",
    "visual": "NAME DATE MAG COMMENTCODE COMP1 COMP2 CHART NOTES",
}
# So does its database, whose downloads are often passed on without their first line.
_DOWNLOAD = (
    "JD,Magnitude,Uncertainty,HQuncertainty,Band,Observer Code,Comment Code(s),Comp Star 1,"
    "Comp Star 2,Charts,Comments,Transformed,Airmass,Validation Flag"
)
_DOWNLOADED = re.compile(
    r"2\d{6}\.\d*,<?-?[\d.]+,[\d.]*,[\d.]*,[A-Za-z][^,]*,[A-Z][A-Z\d]{1,4},([^,]*,){13,}(STD|DIF),"
)


@dataclass(frozen=True)
class Keywords:
    """The facts in a file's heading, as text."""

    facts: dict[str, str]

    @classmethod
    def of(cls, lines: Iterable[str]) -> Keywords:
        """Read ``#KEY=value`` and ``Key: value, Key: value``, and pass over all else."""
        facts = {}
        for line in lines:
            if offset := _SIRIL_OFFSET.match(line):
                facts["time"] = f"JD - {offset[1]}"
            if star := _TANGRA_STAR.match(line):
                facts["OCCULTED"] = star[1]
            _, *pairs = _PAIR.split(line)
            for key, text in zip(pairs[::2], pairs[1::2], strict=True):
                fact = _FACTS.get(names.key(key))
                if fact and (value := _value(fact, text)):
                    facts[fact] = value
        return cls(facts)

    @property
    def meta(self) -> dict[str, str]:
        """The facts that a FITS header would give, under its keywords."""
        return {fact: value for fact, value in self.facts.items() if fact.isupper()}

    @property
    def stated(self) -> Stated:
        """What the heading says about the columns."""
        brightness = self.facts.get("brightness", "").lower()
        magnitudes = True if "mag" in brightness else False if "flux" in brightness else None
        return Stated(
            self.facts.get("time"), magnitudes, "start" in self.facts.get("stamp", "").lower()
        )

    @property
    def report(self) -> str | None:
        """Which of the AAVSO's formats the file is in, if any."""
        kind = self.facts.get("type", "").lower()
        declared = "delimiter" in self.facts or "time" in self.facts  # a "Type:" alone is a remark
        return kind if kind in _REPORTS and declared else None

    @property
    def delimiter(self) -> str | None:
        """The delimiter that an AAVSO report declares."""
        said = self.facts.get("delimiter", "")
        return _DELIMITERS.get(said.lower(), said if len(said) == 1 else None)

    def header(self, own: list[str] | None, width: int) -> list[str] | None:
        """Complete an AAVSO report's column names; leave those of any other file."""
        if self.report is None:
            return own
        if not any(names.time_rank(name) is not None for name in own or ()):
            own = (_REPORTS[self.report].split() + [""] * width)[:width]
        listed = re.split(r" *[,;\t] *", self.facts.get("detrending", ""))
        meant = {f"detrend{number}": name for number, name in enumerate(listed, 1) if name}
        return [meant.get(names.key(name), name) for name in own or ()]

    def check_unchanged(self, comments: Iterable[str]) -> None:
        """Refuse reports that were joined into one file, if their rows mean different things."""
        for line in comments:
            for fact, value in Keywords.of([line]).facts.items():
                first = self.facts.get(fact, value)
                if fact in ("OBJECT", "FILTER", "time", "brightness") and value != first:
                    raise InputError(
                        f"It starts with {first!r} and changes part of the way down, at "
                        f"{line!r:.60}. Save each report in a file of its own."
                    )


def download_header(rows: Sequence[str], width: int) -> list[str] | None:
    """Return the names of the columns, if these rows are from the AAVSO's database."""
    if 2 * sum(bool(_DOWNLOADED.match(row)) for row in rows) <= len(rows):
        return None
    return (_DOWNLOAD.split(",") + [""] * width)[:width]


def _value(fact: str, text: str) -> str:
    if fact == "delimiter":
        return text.strip()[:1] if not text[:1].isalpha() else re.split(r"\W", text)[0]
    if fact == "detrending":
        return text.strip(' \t,;"')
    value = re.split(r"['\",;\t]", text.lstrip("'\""))[0].strip()
    if fact == "EXPTIME":
        return re.sub(r"(?i) *s(ec(ond)?s?)?$", "", value)
    if fact != "time":
        return "" if value.lower() == "na" else value
    system = _TIME_SYSTEM.match(value)  # a DATE may as well be that of the night
    if system is None:
        return ""
    return _SPELT_OUT.get(system[0].lower(), value)
