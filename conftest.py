"""Settings for the tests and the doctests alike."""

import gc
import os

import matplotlib
from astropy.utils import iers

import astrocod.options

matplotlib.use("Agg")
iers.conf.auto_download = False  # tests reach no address but loopback
# Tests run side by side, so further threads would only wait. Those of threads ask for workers.
astrocod.options.usable_cores = lambda: 1
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the processes that run them
gc.set_threshold(50_000)  # so that less time goes in sweeping numba's and Astropy's objects
