"""Settings for the tests and the doctests alike."""

import matplotlib
from astropy.utils import iers

matplotlib.use("Agg")
iers.conf.auto_download = False  # tests reach no address but loopback
