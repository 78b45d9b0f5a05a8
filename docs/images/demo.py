"""Make demo.png, the first picture of the README and the manual: python docs/images/demo.py"""

from pathlib import Path

from matplotlib.figure import Figure

from astrocod.cli.demo import example
from astrocod.results.figures.comparison import side_by_side
from astrocod.results.figures.style import VERMILION

KINDS = "solid", "ringed-planet", "rings", "comet", "pair"
ROWS = "simulated", "its light curve", "recovered from\nthe light curve"


def main():
    figure = Figure(figsize=(11, 5.6), layout="constrained")
    grid = figure.subplots(3, len(KINDS), height_ratios=[2, 1, 2])
    for kind, (above, middle, below) in zip(KINDS, grid.T, strict=True):
        result, truth = example(kind, cod=False)
        side_by_side(result, truth, above, below)
        data = result.model
        middle.plot(data.time.jd, data["flux"], ".", ms=2, color=VERMILION)
        above.set_title(kind.replace("-", " "))
        blue = "\n(blue never crossed the star)" if result.unseen.mean() > 0.01 else ""
        below.set_xlabel(f"found: {result.family}{blue}")
    for ax in grid.flat:
        ax.set(xticks=[], yticks=[], frame_on=False)
    for ax, label in zip(grid[:, 0], ROWS, strict=True):
        ax.set_ylabel(label)
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=120, facecolor="white")


if __name__ == "__main__":
    main()
