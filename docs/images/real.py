"""Make the manual's figures of real events: python docs/images/real.py FOLDER"""

import sys
from pathlib import Path

import astrocod

HERE = Path(__file__).parent


def main(folder):
    series = astrocod.read(folder / "boyajian_kepler_all.csv")
    series.meta["target"] = "Boyajian's star"
    result = astrocod.reconstruct(series, window=(1533, 1548), isolate=False, cod=False)
    result.plot().savefig(HERE / "boyajian.png", dpi=90, facecolor="white")
    print(result)

    series = astrocod.read(folder / "vvv_wit_08_ogle_I.dat", magnitudes=True)
    result = astrocod.reconstruct(series, astrocod.QuadraticLimbDarkening(0.6, 0.15, radius=30))
    result.plot().savefig(HERE / "vvv-wit-08.png", dpi=90, facecolor="white")
    print(result)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
