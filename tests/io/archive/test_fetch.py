"""`fetch`, through the real lightkurve and astroquery, against a stand-in for MAST."""

import io
import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlparse

import astropy.units as u
import numpy as np
import pytest

from astrocod import FetchError, InputError, fetch

TYPES = {str: "string", int: "int", float: "float", type(None): "int"}
FILTERS = ("project", "dataproduct_type", "target_name", "provenance_name", "sequence_number")


class Mast(ThreadingHTTPServer):
    """Answers the few requests that a search and a download make.

    Like MAST, it lists for a position every star whose aperture covers it, at a distance of 0.
    Every name resolves to the position of star 42.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.observations, self.products, self.files = [], [], {}
        self.requests, self.downloads = 0, 0
        self.down = self.busy = False
        self.cuts = []  # for each coming download: None, or how it is cut short
        self.stalled = ()  # the methods that get no answer until the test ends
        self.ended = threading.Event()

    def add(self, hdus, number, *, mission="TESS", author="SPOC", exposure=120.0, **fields):
        index = str(len(self.products))
        name = (
            f"kplr000000042-2013{index}_llc.fits" if mission == "Kepler" else f"tess{index}_lc.fits"
        )
        name, arcsec = fields.pop("file", name), fields.pop("arcsec", 0.3)
        shared = {"obs_id": f"obs{index}", "obs_collection": mission, "project": mission}
        self.observations.append(
            {
                **shared,
                "obsid": index,
                "target_name": "kplr000000042" if mission == "Kepler" else "42",
                "provenance_name": author,
                "sequence_number": None if mission == "Kepler" else number,
                "dataproduct_type": "timeseries",
                "t_exptime": exposure,
                "t_min": 58400.0,
                "distance": 0.0,
                "s_ra": 10.0,
                "s_dec": 20.0 + arcsec / 3600,
                **fields,
            }
        )
        self.products.append(
            {
                **shared,
                "obsID": index,
                "parent_obsid": index,
                "productFilename": name,
                "dataURI": f"mast:{name}",
                "description": f"Lightcurve Long Cadence (CLC) - Q{number}",
            }
        )
        hdus.writeto(buffer := io.BytesIO())
        self.files[f"mast:{name}"] = buffer.getvalue()

    def table(self, request):
        if request["service"] == "Mast.Caom.Products":
            wanted = request["params"]["obsid"].split(",")
            rows = [row for row in self.products if row["obsID"] in wanted]
        else:
            filters = [f for f in request["params"]["filters"] if f["paramName"] in FILTERS]
            rows = [
                row
                for row in self.observations
                if all(str(row[f["paramName"]]) in f["values"] for f in filters)
            ]
        first = rows[0] if rows else {"distance": 0.0, "t_exptime": 0.0}
        fields = [{"name": name, "type": TYPES[type(value)]} for name, value in first.items()]
        status = "EXECUTING" if self.busy else "COMPLETE"
        return {"status": status, "fields": fields, "data": rows}


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        if "request" in form:
            self.reply(json.dumps(self.server.table(json.loads(form["request"][0]))).encode())
        else:
            columns = {name: {"type": "string"} for name in FILTERS}
            self.reply(json.dumps({**columns, "t_exptime": {"type": "float"}}).encode())

    def do_GET(self):
        query = parse_qs(urlparse(self.path).query)
        if "uri" not in query:
            name = query["name"][0].lower()
            place = {"searchString": name, "resolver": "SIMBAD", "ra": 10.0, "decl": 20.0}
            return self.reply(json.dumps({"resolvedCoordinate": [place]}).encode())
        content, cut = self.server.files[query["uri"][0]], None
        if self.command == "GET":
            self.server.downloads += 1
            cut = self.server.cuts.pop(0) if self.server.cuts else None
        sent = content[:6000] if cut else content
        self.reply(sent, len(content) if cut in ("connection", "stall") else None)
        if cut == "stall":
            self.server.ended.wait()

    do_HEAD = do_GET

    def reply(self, body, length=None):
        self.server.requests += 1
        if self.command in self.server.stalled:
            self.server.ended.wait()
        if self.server.down or self.server.ended.is_set():
            self.close_connection = True
            return
        self.send_response(200)
        self.send_header("Content-Length", str(length or len(body)))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mast(monkeypatch, lk):
    """Point astroquery at the stand-in, and fail the test if anything looks up another host."""
    strays, resolve = [], socket.getaddrinfo

    def loopback_only(host, *arguments, **options):
        if host != "127.0.0.1":
            strays.append(host)
            raise OSError("not loopback")
        return resolve(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    from astroquery.mast import Observations, utils

    with Mast() as server:
        portal, request = Observations._portal_api_connection, utils._simple_request
        for name in ("MAST_REQUEST_URL", "COLUMNS_CONFIG_URL", "MAST_DOWNLOAD_URL"):
            monkeypatch.setattr(portal, name, server.url + urlparse(getattr(portal, name)).path)
        monkeypatch.setattr(portal, "_column_configs", {})
        monkeypatch.setattr(utils, "_simple_request", lambda _, p=None: request(server.url, p))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.ended.set()
        server.shutdown()
    assert not strays


@pytest.fixture
def get(mast, mission_file, tmp_path):
    mast.add(mission_file(start=1430.0, scale=3e4), 2)
    mast.add(mission_file(quality=[4] + [512] * 59), 1)
    return lambda target="TIC 42", **options: fetch(target, cache=tmp_path / "cache", **options)


def notes(series):
    return " ".join(series.meta["notes"])


def test_sectors_are_joined_with_dips_and_metadata(get, dip, capsys):
    series = get()
    parts = [flux / np.median(flux) for flux in (dip.flux[1:], dip.flux)]
    np.testing.assert_allclose(series["flux"], np.concatenate(parts), rtol=1e-6)
    assert series.time.format == "btjd"
    assert series.time.value[59] == pytest.approx(1430, abs=1e-9)
    star = {"target": "TIC 42", "band": "TESS", "teff": 5800, "stellar_radius": 1.27}
    assert star.items() <= series.meta.items()
    assert series.meta["exposure_time"] == pytest.approx(120)
    assert "TESS sector 1, 2 by SPOC at 120 s" in notes(series)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("flux", [None, "sap_flux"])
@pytest.mark.parametrize("sector", [2, None])
def test_crowding_is_corrected_exactly_once(flux, sector, get, dip):
    series = get(flux=flux, sector=sector)
    found = series["flux"].value[-60:]
    np.testing.assert_allclose(found / np.median(found), dip.flux / np.median(dip.flux), rtol=1e-6)
    assert notes(series).count("already taken out") == 1


def test_kepler_quarters_and_other_missions(get, mast, mission_file):
    for quarter in (15, 16):
        hdus = mission_file("Kepler", start=90.0 * quarter, name="KIC 42")
        mast.add(hdus, quarter, mission="Kepler", author="Kepler", exposure=1800.0)
    series = get("kic042", quarter=16)
    assert (series.time.format, series.time.value[0], len(series)) == ("bkjd", 1440, 60)
    with pytest.raises(FetchError, match=r"Several missions.*Kepler quarter 15, 16.*mission="):
        get("My star")
    assert get("My star", mission="tess").meta["band"] == "TESS"


def test_one_pipeline_and_cadence_of_the_nearest_star(get, mast, mission_file):
    mast.add(mission_file(start=1.0), 1, exposure=20.0)
    mast.add(mission_file(start=2.0), 1, author="TESS-SPOC", exposure=1800.0)
    for sector in (1, 2, 3):
        mast.add(mission_file(name="TIC 43"), sector, target_name="43", arcsec=15.0)
    series = get("My star")
    assert (series.meta["target"], len(series)) == ("TIC 42", 119)
    assert "Not used" in notes(series)
    assert get(exposure_time=20 * u.s).time.value[0] == 1
    assert get(author="tess-spoc").time.value[0] == get(exposure_time="long").time.value[0] == 2
    assert "lack sector 9" in notes(get(sector=[2, 9]))


@pytest.mark.parametrize(
    ("target", "arcsec"), [("TIC 42", 15.0), ("TIC 42", 0.1), ("My star", 5.0)]
)
def test_a_neighbour_is_never_returned(target, arcsec, mast, mission_file, tmp_path):
    mast.add(mission_file(name="TIC 43"), 1, target_name="43", arcsec=arcsec)
    with pytest.raises(FetchError, match=f"Near it are TIC 43, {arcsec} arcsec away"):
        fetch(target, cache=tmp_path)
    assert mast.downloads == 0


def test_by_name_the_stars_own_file_beats_a_neighbours_better_one(mast, mission_file, tmp_path):
    mast.add(mission_file(name="TIC 43"), 1, target_name="43", arcsec=4.5)
    mast.add(mission_file(), 1, author="QLP", exposure=1800.0)
    series = fetch("My star", cache=tmp_path)
    assert series.meta["target"] == "TIC 42"
    assert "My star is taken to be TIC 42, 0.3 arcsec away" in notes(series)
    with pytest.raises(FetchError, match="matches the options"):
        fetch("My star", author="SPOC", cache=tmp_path)
    mast.add(mission_file(name="TIC 44"), 1, target_name="44", arcsec=0.5)
    with pytest.raises(FetchError, match=r"TIC 42, 0.3 arcsec away; TIC 44, 0.5"):
        fetch("My star", cache=tmp_path, refresh=True)


KEPLER = {"mission": "Kepler", "author": "Kepler", "exposure": 1800.0}
KBONUS = {**KEPLER, "author": "KBONUS-BKG", "target_name": "Gaia DR3 2132155017099178624"}


@pytest.mark.parametrize(
    ("in_file", "own", "gaia"), [("kic-000000042", 1.4, 0.0), ("gaia-dr3-21321", 0.3, 0.1)]
)
def test_a_kepler_star_under_two_names_is_one(in_file, own, gaia, mast, mission_file, tmp_path):
    mast.add(mission_file("Kepler", name="KIC 42"), 3, arcsec=own, **KEPLER)
    file = f"hlsp_kbonus-bkg_kepler_kepler_{in_file}_kepler_v1.0_lc.fits"
    mast.add(mission_file("Kepler", start=7.0), 3, arcsec=gaia, file=file, **KBONUS)
    series = fetch("Kepler-10", cache=tmp_path)
    assert "MAST: Kepler quarter 3 by Kepler" in notes(series)
    assert "taken to be KIC 42" in notes(series)
    assert fetch("Kepler-10", author="KBONUS-BKG", cache=tmp_path).time.value[0] == 7
    mast.add(mission_file(), 1)
    with pytest.raises(FetchError, match="Several missions"):
        fetch("Kepler-10", cache=tmp_path, refresh=True)


def test_a_background_star_is_not_its_numbered_neighbour(mast, mission_file, tmp_path):
    mast.add(mission_file("Kepler"), 3, arcsec=6.0, **KEPLER)
    mast.add(mission_file("Kepler", start=7.0), 3, file="hlsp_gaia-dr3-21321_lc.fits", **KBONUS)
    assert fetch("My star", cache=tmp_path).time.value[0] == 7


def test_a_mission_that_is_passed_over_is_mentioned(get, mast, mission_file):
    for number in (42, 43):
        mast.add(mission_file("Kepler"), 3, target_name=f"kplr0000000{number}", **KEPLER)
    assert "No Kepler light curve is surely of My star. Near it are KIC 42" in notes(get("My star"))
    assert "Only Kepler was searched" in notes(get("KIC 42"))
    assert "Only" not in notes(series := get("KIC 42", mission="TESS"))
    assert series.meta["band"] == "TESS"


def test_the_halves_of_a_campaign_are_that_campaign(mast, mission_file, tmp_path):
    k2 = {"mission": "K2", "author": "EVEREST", "target_name": "ktwo000000042"}
    for number in (111, 112, 12):
        mast.add(mission_file("Kepler", start=10.0 * number), number, **k2)
    series = fetch("EPIC 42", campaign=11, cache=tmp_path)
    assert len(series) == 120
    assert "2 files from MAST: K2 campaign 11 by" in notes(series)


def test_a_search_that_never_finishes_times_out(get, mast):
    mast.busy = True
    with pytest.raises(FetchError, match=r"Timeout limit of 1\.0 "):
        get(timeout=0.2)


def test_no_point_counts_twice(mast, mission_file, tmp_path):
    for file in "cbv_v04", "cbv_v05", "ens_v05":
        mast.add(mission_file(), 1, author="TASOC", file=f"s1_{file}_lc.fits")
    # A quarter or campaign may come in parts, and this one repeats ten cadences.
    mast.add(mission_file(start=1400 + 50 / 720), 1, author="TASOC", file="s1_more_lc.fits")
    series = fetch("TIC 42", cache=tmp_path)
    assert series.time.value == pytest.approx(1400 + np.arange(110) / 720, abs=1e-8)
    assert all(f"sector 1: s1_{file}_lc.fits" in notes(series) for file in ("cbv_v04", "ens_v05"))


@pytest.mark.parametrize(("method", "target"), [("POST", "TIC 42"), ("GET", "My star")])
def test_a_silent_search_times_out(method, target, get, mast):
    mast.stalled = (method,)
    with pytest.raises(FetchError, match=r"Could not search.*Timeout"):
        get(target, timeout=0.2)


def test_a_stalled_download_times_out_and_is_tried_again(get, mast):
    mast.cuts = ["stall"]
    assert len(get(sector=2, timeout=2 * u.s)) == 60
    assert mast.downloads == 2


def test_the_cache_needs_no_network(get, mast):
    online = get()
    mast.down, mast.requests = True, 0
    assert (get()["flux"] == online["flux"]).all()
    assert mast.requests == 0
    narrower = get(sector=2)
    assert len(narrower) == 60
    assert "out of reach" in notes(narrower)
    with pytest.raises(FetchError, match="Check the network"):
        get(sector=3)


def test_refresh_finds_new_data_and_downloads_only_that(get, mast, mission_file):
    get()
    mast.add(mission_file(start=1460.0), 3)
    assert len(get()) == 119
    assert len(get(refresh=True)) == 179
    assert mast.downloads == 3


@pytest.mark.parametrize("cut", ["connection", "file"])
def test_a_truncated_download_is_tried_again(cut, get, mast):
    mast.cuts = [cut]
    assert len(get(sector=2)) == 60
    assert mast.downloads == 2


def test_failed_downloads_leave_nothing_behind(get, mast, tmp_path):
    mast.cuts = ["file"] * 3
    with pytest.raises(FetchError, match="cut short"):
        get(sector=2)
    assert not list(tmp_path.rglob("*.fits"))
    assert len(get(sector=2)) == 60


@pytest.mark.parametrize("pattern", ["*.fits", "*.json"])
def test_a_damaged_cache_is_mended(pattern, get, tmp_path):
    get(sector=2)
    (path,) = tmp_path.rglob(pattern)
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) * 2 // 3])
    assert len(get(sector=2)) == 60
    assert path.read_bytes() == whole


def test_empty_searches_are_explained_and_forgotten(get, mast, mission_file):
    with pytest.raises(FetchError, match="MAST has: TESS sector 1, 2"):
        get(sector=7)
    with pytest.raises(FetchError, match=r"knows no Kepler light curve of 'KIC 7'"):
        get("KIC 7", mission="Kepler")
    with pytest.raises(FetchError, match="surely of 'TIC 7'"):
        get("TIC 7")
    mast.add(mission_file(), 7, target_name="7")
    assert len(get("TIC 7")) == 60


def test_a_wrong_column_is_not_called_a_corrupt_file(get, mast):
    with pytest.raises(InputError, match=r"no column 'sap'.*'SAP_FLUX'"):
        get(sector=2, flux="sap")
    assert mast.downloads == 1


def test_an_unusable_cache_is_explained(get, tmp_path):
    (tmp_path / "cache").touch()
    with pytest.raises(FetchError, match="cache="):
        get()


@pytest.mark.parametrize(
    "options",
    [
        {"target": 42},
        {"target": " "},
        {"mission": "Gaia"},
        {"quarter": 1, "sector": 1},
        {"sector": 1.5},
        {"timeout": 0},
        {"exposure_time": "soon"},
    ],
)
def test_bad_options_are_refused_before_any_request(options, get, mast):
    with pytest.raises(InputError):
        get(**options)
    assert mast.requests == 0


@pytest.mark.remote_data
def test_the_real_archive(tmp_path):
    series = fetch("KIC 8462852", quarter=16, cache=tmp_path)
    lowest = np.argmin(series["flux"])
    assert series.time.value[lowest] == pytest.approx(1519.5, abs=0.1)
    assert series["flux"][lowest] / np.median(series["flux"]) == pytest.approx(0.79, abs=0.02)
    assert series.meta["exposure_time"] == pytest.approx(1765.5, abs=0.1)
