"""The two worked examples of docs/priors.rst.

usage: python benchmarks/limits.py FOLDER [--seed N]
"""

import argparse
from pathlib import Path

import astrocod
from astrocod.interfaces import Uniform

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("--seed", type=int, default=0)
args = parser.parse_args()
common = {"cod": False, "seed": args.seed}

series = astrocod.read(args.folder / "wasp107_jwst_niriss_eureka_S5_Table_Save_ch0.txt")
star = astrocod.QuadraticLimbDarkening(0.234, 0.282, uncertainty=0.1)
for held in {}, {"impact_parameter": 0.11}:
    priors = {"flattening": Uniform(0, 0.5)} | held
    result = astrocod.reconstruct(
        series, star, occulter="ellipse", priors=priors, draws=2000, **common
    )
    print(
        f"WASP-107 b, {held or 'b free'}: flattening < {result.upper_limit('flattening'):.3f};",
        f"{result.convergence.effective_draws:.0f} effective draws;",
        f"systematics {result.systematics['name'].tolist()}",
    )

series = astrocod.read(args.folder / "epic204376071_k2_d3168.csv")
star = astrocod.LinearLimbDarkening(0.6, uncertainty=0.1)
priors = {"speed": 7.34, "outer_radius": Uniform(2, 5)}
result = astrocod.reconstruct(series, star, occulter="grey disc", priors=priors, **common)
for name in "inclination", "tilt":
    print(f"EPIC 204376071: {name} {result.parameters[name]:.1f}, {result.interval(name).round(1)}")
print(*result.cautions, sep="\n")
