"""Reconstruct Phobos from the light curve of its solar transit, and compare with its picture.

The folder must hold phobos_solar_transit_1024.gif (NASA Mars rover imagery) and
phobos_frame_ticks.csv (each frame's time in camera ticks).
"""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

import astrocod

CLEAR, WHOLE = 0, 17  # the frames of the clear Sun and of the whole silhouette
TRACKED = range(15, 21)  # the frames in which Phobos lies within the limb


def shadow(video, index, sun):
    """The pixels of the disc that have lost over half their light."""
    frames = []
    for frame in (CLEAR, index):
        video.seek(frame)
        frames.append(np.asarray(video.convert("L"), dtype=float))
    x, y = sky_position(*np.indices(frames[0].shape), sun)
    labels, _ = ndimage.label((frames[1] < frames[0] / 2) & (np.hypot(x, y) < 1))
    return labels == np.bincount(labels[labels > 0]).argmax()


def sky_position(row, column, sun):
    """Solar radii, with the video mirrored so that Phobos moves towards +x."""
    return (sun.centre[1] - column) / sun.pixel_radius, (sun.centre[0] - row) / sun.pixel_radius


def measure_truth(path, ticks):
    """The silhouette with its extent, and the speed in solar radii per tick, from the pictures."""
    sun = astrocod.ImageStar(path)
    with Image.open(path) as video:
        shadows = {index: shadow(video, index, sun) for index in TRACKED}
    places = [sky_position(*ndimage.center_of_mass(mask), sun)[0] for mask in shadows.values()]
    rows, columns = ndimage.find_objects(shadows[WHOLE].astype(int))[0]
    x0, y0 = sky_position(rows.stop - 0.5, columns.stop - 0.5, sun)
    x1, y1 = sky_position(rows.start - 0.5, columns.start - 0.5, sun)
    opacity = shadows[WHOLE][rows, columns][::-1, ::-1].astype(float)
    return opacity, (x0, x1, y0, y1), np.polyfit(ticks[TRACKED], places, 1)[0]


def paper_frame(opacity, extent):
    """The body's own width, and the star's height, spread over 50 rows and 60 columns."""
    (rows, columns), (_, _, y0, y1) = opacity.shape, extent
    y, across = (np.arange(200) + 0.5) / 100 - 1, (np.arange(240) + 0.5) / 240
    where = np.meshgrid((y - y0) / (y1 - y0) * rows - 0.5, across * columns - 0.5, indexing="ij")
    fine = ndimage.map_coordinates(opacity, where, order=1, mode="grid-constant")
    return fine.reshape(50, 4, 60, 4).mean(axis=(1, 3))


def impact_parameter(frame):
    return abs(np.average((np.arange(50) + 0.5) / 25 - 1, weights=frame.sum(axis=1)))


def draw(truth, extent, results, path):
    import matplotlib.pyplot as plt

    x0, x1, y0, y1 = extent
    pixel = (x1 - x0) / truth.shape[1]
    padded = ((x0 - x1) / 2 - pixel, (x1 - x0) / 2 + pixel, y0 - pixel, y1 + pixel)
    figure, axes = plt.subplots(
        1, len(results), figsize=(8, 3.2), sharey=True, layout="constrained"
    )
    for ax, (name, result) in zip(axes, results.items(), strict=True):
        where = (-result.width / 2, result.width / 2, *result.extent[2:])
        ax.imshow(result.opacity, extent=where, origin="lower", cmap="Greys", vmin=0, vmax=1.6)
        ax.contour(np.pad(truth, 1), [0.5], extent=padded, origin="lower", colors="tab:red")
        ax.set(title=name, xlim=(-0.8, 0.8), ylim=(-0.4, 1.15), xlabel="x (solar radii)")
    axes[0].set_ylabel("y (solar radii)")
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--threshold", type=float, help="grey level; by default, from the sky")
    parser.add_argument("--figure", type=Path, help="save the answers under the real outline")
    args = parser.parse_args()
    path = args.folder / "phobos_solar_transit_1024.gif"
    ticks = np.loadtxt(args.folder / "phobos_frame_ticks.csv", delimiter=",", skiprows=1)[:, 1]

    truth, extent, speed = measure_truth(path, ticks)
    real = paper_frame(truth, extent)
    print(f"pictures: b {impact_parameter(real):.3f}, speed {speed:.4f} solar radii per tick")

    series = astrocod.read_video(path, time=ticks, threshold=args.threshold)  # a tick is a second
    default = astrocod.reconstruct(series, cod=False)
    results = {"published method": astrocod.reconstruct(series, refine=False), "default": default}
    results |= {f"solution {n}": each for n, each in enumerate(default.alternatives[:1], 2)}
    for name, result in results.items():
        found = paper_frame(result.opacity, result.extent)
        correlation = max(np.corrcoef(real.flat, each.flat)[0, 1] for each in (found, found[::-1]))
        print(
            f"{name}: {result.family}, weight {result.weight or 1:.2f}, "
            f"correlation {correlation:.3f}, "
            f"b error {impact_parameter(found) - impact_parameter(real):+.3f}, "
            f"speed error {result.speed.to_value('1/s') / speed - 1:+.1%}"
        )
    if args.figure:
        draw(truth, extent, results, args.figure)


if __name__ == "__main__":
    main()
