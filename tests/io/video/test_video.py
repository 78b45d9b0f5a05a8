import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from PIL import Image
from scipy.ndimage import gaussian_filter

import astrocod
from astrocod import ImageStar, InputError, read_video
from astrocod.disc import Disc
from astrocod.plugins.stars.defaults import default_star
from astrocod.registry import describe, resolve
from astrocod.testing import check_star

SUN = astrocod.QuadraticLimbDarkening(0.45, 0.2)
ROW, COLUMN, RADIUS = 52.3, 60.6, 40.0
PLACES = np.linspace(-1.9, 1.9, 39)


def picture(body_x=9.0, spot=1.0):
    """The Sun through blurring optics, with a spot at the top and a body at (body_x, 0.3)."""
    row, column = (np.mgrid[:330, :360] - 1) / 3
    x, y = (column - COLUMN) / RADIUS, (ROW - row) / RADIUS
    sharp = SUN.intensity(x, y) * (np.hypot(x - body_x, y - 0.3) > 0.4)
    sharp *= np.where(np.hypot(x, y - 0.5) < 0.2, spot, 1)
    return 10 + 230 * gaussian_filter(sharp.reshape(110, 3, 120, 3).mean(axis=(1, 3)), 0.8)


def noisy(frames, sigma, seed=0):
    return frames + np.random.default_rng(seed).normal(0, sigma, np.shape(frames))


def transit(star):
    options = {"size": 0.4, "impact_parameter": 0.3, "speed": 1, "time": PLACES}
    return astrocod.simulate("circle", star, **options)["flux"]


@pytest.fixture(scope="module")
def frames():
    return np.array([picture(x) for x in PLACES])


def save(frames, path, **options):
    first, *rest = (Image.fromarray(np.uint8(frame.round())) for frame in frames)
    first.save(path, save_all=True, append_images=rest, **options)
    return path


@pytest.mark.parametrize("suffix", ["gif", "png"])
def test_a_file_gives_the_light_curve_its_times_and_the_star(frames, tmp_path, suffix):
    series = read_video(save(noisy(frames, 1), tmp_path / f"transit.{suffix}", duration=50))
    assert series.time.sec == pytest.approx(0.05 * np.arange(PLACES.size))
    assert np.abs(series["flux"] / series["flux"][:4].mean() - transit(SUN)).max() < 1e-3
    star, note = default_star(series.meta)
    assert np.abs(transit(star) - transit(SUN)).max() < 3e-3
    assert "clearest frame" in note


def test_the_window_and_the_epoch_are_in_seconds(frames):
    series = read_video(noisy(frames, 0.1), frame_rate=2)
    assert astrocod.find_dips(series)["time"][0] == pytest.approx(9.5, abs=0.3)
    known = {"speed": 0.2 / u.s, "resolution": 16, "refine": False}
    result = astrocod.reconstruct(series, window=(0.2, 18.8), **known)
    assert result.model.time.value[[0, -1]] == pytest.approx([0.5, 18.5])
    assert result.epoch.value == pytest.approx(9.5, abs=0.3)
    assert "(seconds)" in str(result)


def test_colour_frames_and_separate_files_are_read_alike(frames, tmp_path):
    levels = frames[::4].round()
    paths = [save([frame], tmp_path / f"{i}.png") for i, frame in enumerate(levels)]
    colour = levels[..., None] * [0.5, 1, 1.5]
    grey, *others = (read_video(video, frame_rate=2)["flux"] for video in (levels, paths, colour))
    assert np.allclose(others, grey)


def test_the_threshold_leaves_out_faint_pixels():
    frames = np.zeros((2, 9, 9))
    frames[:, 4, 3:6] = [[24, 25, 100], [24, 0, 100]]
    series = read_video(frames, frame_rate=1, threshold=24)
    assert list(series["flux"]) == [125, 100]
    assert "profile could not be measured" in series.meta["notes"][-1]


@pytest.mark.parametrize("compression", [0, 0.2])
def test_repeats_are_merged_and_the_baseline_is_kept(frames, compression):
    exposures = noisy(frames, 1)
    counts = np.where((PLACES > -1.2) & (PLACES < 1.2), 3 + np.arange(PLACES.size) % 3, 4)
    video = noisy(np.repeat(exposures, counts, axis=0), compression, seed=1)
    series = read_video(video, frame_rate=10 * u.Hz, threshold=15)
    assert series.time.sec == pytest.approx((np.cumsum(counts) - counts) / 10)
    plain = read_video(exposures, frame_rate=1, threshold=15)
    assert np.allclose(series["flux"], plain["flux"], rtol=1e-3)
    assert f"{counts.sum()} frames hold 39 exposures" in series.meta["notes"][1]
    assert len(read_video(video, frame_rate=10, merge=False)) == counts.sum()
    time = Time("2019-03-26") + np.arange(39) ** 2 * u.s
    assert (read_video(video, time=time).time == time).all()


def test_a_still_baseline_or_totality_is_not_taken_for_repeats(frames):
    assert len(read_video(frames, frame_rate=1)) == len(frames)
    total = np.concatenate([frames[:20], np.full((30, 110, 120), 10), frames[20:]])
    assert len(read_video(noisy(total, 1), frame_rate=1)) == len(total)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give time or frame_rate"),
        ({"time": [1, 2]}, "each of 39 frames"),
        ({"time": np.arange(39) * u.m}, "time must be"),
        ({"time": np.arange(39), "frame_rate": 1}, "not both"),
        ({"frame_rate": 1, "threshold": 300}, "Lower threshold"),
        ({"video": "absent.gif"}, "Cannot read"),
        ({"video": __file__}, "Cannot read"),
        ({"video": np.ones((9, 9))}, "rows, columns"),
        ({"video": [np.ones((9, 9)), np.ones((9, 8))]}, "Crop all alike"),
        ({"video": np.full((3, 9, 9), np.nan)}, "finite"),
        ({"video": []}, "two or more"),
        ({"video": 3}, "sequence of frames"),
    ],
)
def test_bad_input_is_refused(frames, options, message):
    with pytest.raises(InputError, match=message):
        read_video(**{"video": frames} | options)


def test_a_truncated_file_is_refused(frames, tmp_path):
    path = save(frames, tmp_path / "transit.gif", duration=50)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="Cannot read"):
        read_video(path)


@pytest.mark.parametrize("body_x", [9.0, 1.15])
def test_an_image_star_finds_the_disc_even_with_a_bite_out_of_it(body_x):
    star = ImageStar(noisy(picture(body_x), 2))
    assert star.centre == pytest.approx((ROW, COLUMN), abs=0.1)
    assert star.pixel_radius == pytest.approx(RADIUS, rel=0.01)
    assert np.abs(transit(star) - transit(SUN)).max() < 3e-3


@pytest.mark.parametrize("symmetry", ["radial", "mirror", "none"])
def test_an_image_star_has_a_clean_limb_and_the_symmetry_asked_for(symmetry, tmp_path):
    path = save([picture(0), noisy(picture(), 2)], tmp_path / "two frames.tiff")
    star = ImageStar(path, symmetry=symmetry, direction=30 * u.deg)
    if symmetry == "none":  # the others are means of such stars
        check_star(star)
    disc = Disc.measure(star)
    assert disc.limb == pytest.approx(np.eye(2))
    assert disc.symmetric == (symmetry != "none")
    again = resolve("star", describe(star))
    assert (transit(again) == transit(star)).all()


@pytest.mark.parametrize(("direction", "place"), [(0, (0, 0.5)), (90, (0.5, 0)), (180, (0, -0.5))])
def test_the_image_is_turned_so_that_the_body_moves_along_x(direction, place):
    star = ImageStar(picture(spot=0.5), symmetry="none", direction=direction)
    x, y = np.outer(place, [1, -1])
    assert star.intensity(x, y) / SUN.intensity(x, y) == pytest.approx([0.5, 1], abs=0.02)


@pytest.mark.parametrize(
    ("image", "message"),
    [
        (np.zeros((50, 50)), "no bright disc"),
        (picture()[:, 35:], "off the edge"),
        (np.pad(np.ones((30, 60)), 20), "not a round"),
    ],
)
def test_an_image_with_no_whole_disc_is_refused(image, message):
    with pytest.raises(InputError, match=message):
        ImageStar(image)
