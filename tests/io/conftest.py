"""One small light curve, and files that hold it."""

from types import SimpleNamespace

import numpy as np
import pytest
from astropy.io import fits

from astrocod.io.clock import import_lightkurve

MISSIONS = {
    "Kepler": (2454833, 0.02043359821692, "SAP_QUALITY", "FluxExporter2PipelineModule"),
    "TESS": (2457000, 120 / 86400, "QUALITY", "LightCurveExporterPipelineModule"),
}


@pytest.fixture(scope="session")
def lk():
    return import_lightkurve()


@pytest.fixture
def dip():
    """Sixty points with a 30% dip, rounded so that text holds them exactly."""
    step = np.arange(60)
    noise = np.random.default_rng(0).normal(0, 0.003, step.size)
    flux = np.round(1 - 0.3 * np.exp(-(((step - 30) / 4) ** 2)) + noise, 5)
    jd = np.round(2458779.3 + 0.0131 * step, 5)
    error = np.full(step.size, 0.003)
    return SimpleNamespace(
        jd=jd,
        flux=flux,
        error=error,
        mag=12 - 2.5 * np.log10(flux),
        mag_error=2.5 / np.log(10) * error / flux,
    )


@pytest.fixture
def assert_is_dip(dip):
    """Check a series against `dip`, whatever the scale of its flux."""

    def check(series, *, rows=slice(None), jd=True, errors=True):
        scale = np.median(series["flux"].value) / np.median(dip.flux[rows])
        np.testing.assert_allclose(series["flux"].value / scale, dip.flux[rows], rtol=1e-6)
        if errors:
            np.testing.assert_allclose(series["flux_err"].value / scale, dip.error[rows], rtol=1e-5)
        else:
            assert "flux_err" not in series.colnames
        offset = 0 if jd else series.time.jd[0] - dip.jd[rows][0]
        np.testing.assert_allclose(series.time.jd - offset, dip.jd[rows], rtol=0, atol=1e-7)

    return check


@pytest.fixture
def write(tmp_path):
    def write(content, name="curve.dat"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def mission_file(dip):
    """Make a pipeline's light curve: a fifth of its SAP flux is a neighbour's."""

    def make(mission="TESS", *, start=1400.0, scale=1e4, quality=0, name="TIC 42"):
        zero, cadence, flags, creator = MISSIONS[mission]
        sap = scale * (0.8 * dip.flux + 0.2 * np.median(dip.flux))
        times = start + cadence * np.arange(dip.flux.size)
        columns = [
            fits.Column("TIME", "D", f"BJD - {zero}", array=times),
            fits.Column("SAP_FLUX", "E", "e-/s", array=sap),
            fits.Column("SAP_FLUX_ERR", "E", "e-/s", array=0.8 * scale * dip.error),
            fits.Column("PDCSAP_FLUX", "E", "e-/s", array=scale * dip.flux),
            fits.Column("PDCSAP_FLUX_ERR", "E", "e-/s", array=scale * dip.error),
            fits.Column(flags, "J", array=np.broadcast_to(quality, times.shape)),
        ]
        table = fits.BinTableHDU.from_columns(columns, name="LIGHTCURVE")
        table.header.update(BJDREFI=zero, BJDREFF=0.0, TIMESYS="TDB", TIMEUNIT="d", CROWDSAP=0.8)
        table.header.update(TIMEDEL=cadence, TELESCOP=mission, OBJECT=name, EXTVER=1)
        primary = fits.PrimaryHDU()
        primary.header.update(TELESCOP=mission, CREATOR=creator, ORIGIN="NASA/Ames", OBJECT=name)
        primary.header.update(TEFF=5800.0, LOGG=4.3, MH=-0.1, RADIUS=1.27)
        return fits.HDUList([primary, table])

    return make
