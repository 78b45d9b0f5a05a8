"""Compare the outline kernel with noise-free light curves made by another program.

usage: python benchmarks/kernel.py FOLDER

The folder has a CSV file of times for each case, and truth.json with each one's outline, speed,
middle time, limb darkening and every 20th noise-free flux.
"""

import json
import sys
from pathlib import Path

import numpy as np

import astrocod
from astrocod.disc import Disc
from astrocod.outline.kernel import blocked_light
from astrocod.outline.table import tabulate

folder, errors = Path(sys.argv[1]), []
for name, truth in json.loads((folder / "truth.json").read_text()).items():
    times = np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)[::20, 0]
    vertices, shifts = np.array(truth["outline"]), (times - truth["middle"]) * truth["speed"]
    table = tabulate(Disc.measure(astrocod.QuadraticLimbDarkening(*truth["u"])), 1)
    light, _, _ = blocked_light(
        vertices, shifts, *table, np.ones(1), np.zeros((len(vertices), 2, 0))
    )
    errors.append(np.abs(1 - light[:, 0] - truth["clean_every_20th"]).max())
print(f"largest difference in {len(errors)} cases: {max(errors) * 1e6:.1f} ppm")
