import dataclasses

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image
from scipy.ndimage import gaussian_filter

import astrocod
from astrocod.inference.summary.findings import Haziness, Rival
from astrocod.results.figures.curve import model_curve


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def brightness(figure, ax, *points):
    figure.canvas.draw()
    image = np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3].mean(axis=2) / 255
    x, y = ax.transData.transform(points).astype(int).T
    return image[y, x]


@pytest.mark.filterwarnings("ignore:Glyph .* missing from font")
def test_every_kind_of_result_draws(any_result):
    figure = any_result.plot()
    figure.set_layout_engine("none")  # it takes most of the time, and other tests use it
    figure.draw_without_rendering()
    shown = "\n".join(texts(figure))
    assert ("NOT ADEQUATE" in shown) == (not any_result.adequate)
    assert ("LP2" in shown) == (any_result.kind == "solid" and any_result.family is None)
    rival = "2: circle, 25%" if any_result.adequate else "also misses: circle"
    assert (rival in shown) == bool(any_result.alternatives)
    assert ("is slower than 1.5" in shown) == (
        any_result.kind == "cloud" or not any_result.adequate
    )
    assert all(remark[:20] in shown for remark in any_result.remarks)


def test_the_data_lead_in_place_of_a_shape_that_misses(make):
    result = make(cloud=True, inadequacy="It misses.")
    for figure in result.plot(), result.plot(ax=Figure().add_subplot()):
        assert not figure.axes[0].images
        x, lost = figure.axes[0].lines[0].get_data()
        assert (x.min(), lost.max()) == pytest.approx(
            (-1.2 * 1.579, 100 - 100 * result.model["flux"].min())
        )
    assert result.plot("cloud").axes[0].images[1].get_extent() == list(result.cloud.extent)
    assert "NOT ADEQUATE" in texts(result.plot("silhouette"))


def test_shades_follow_the_opacity(make_kind):
    rings = {"outer_radius": 0.9, "inclination": 0, "optical_depth": [3, 0, 0.5]}
    figure = make_kind("rings", rings).plot("silhouette")
    dark, gap, pale = brightness(figure, figure.axes[0], (0.34, 0), (0.56, 0), (0.75, 0))
    assert dark + 0.25 < pale < gap - 0.2


def test_the_similarity_scale_is_in_correlations(result):
    assert {"0.9", "0.95", "0.99"} <= set(texts(result.plot("similarity")))


def test_the_corner_plot_shows_the_draws(make_kind):
    figure = make_kind("disc", {"centre_y": 0.3}).plot("corner")
    assert {"disc", "solid", "inclination\n(deg)"} <= set(texts(figure))
    speed, b = figure.axes[1].collections[0].get_offsets().T
    assert (speed.min(), speed.max(), b.max()) == pytest.approx((1.9, 2.5, 0.6))


def test_the_corner_plot_gives_a_solids_shape_and_its_size_once(result):
    radii = {"radius": result._samples["equivalent_radius"]}
    own = {
        "parameters": {"radius": result.equivalent_radius},
        "_samples": {**result._samples, **radii},
    }
    labels = set(texts(dataclasses.replace(result, **own).plot("corner")))
    assert {"axis ratio", "tilt\n(deg)"} <= labels
    assert "radius\n(stellar radii)" not in labels


def test_the_mean_is_shown_only_if_it_differs_from_a_lone_answer(make_kind):
    sure = dataclasses.replace(make_kind("disc"), alternatives=())
    assert "mean of all draws" not in texts(sure.plot())
    unsure = dataclasses.replace(sure, probability=gaussian_filter(sure.probability, 25))
    assert "mean of all draws" in texts(unsure.plot())


def test_the_body_is_drawn_where_it_is(make, make_ellipse):
    figure = make(vertices=make_ellipse(0.8, 0.2, 45, 0.7), cod=False).plot("silhouette")
    body, star, unseen, sky = brightness(
        figure, figure.axes[0], (-0.35, 0.35), (0.35, -0.35), (0.45, 1.15), (-0.45, 1.15)
    )
    assert body < 0.3 < unseen < 0.85
    assert 0.7 < star < 0.95 < sky


@pytest.mark.parametrize(
    ("panel", "parts"),
    [(None, 1), ("alternatives", 2), ("light_curve", 2), ("frames", 2), ("similarity", 1)],
)
def test_a_panel_keeps_to_the_space_of_its_axes(result, panel, parts):
    figure = Figure()
    by_hand, in_grid = figure.add_axes((0.1, 0.1, 0.3, 0.4)), figure.add_subplot(2, 2, 2)
    for ax in by_hand, in_grid:
        space, before = ax.get_position().padded(1e-9), set(figure.axes) - {ax}
        assert result.plot(panel, ax=ax) is figure
        drawn = set(figure.axes) - before
        assert len(drawn) == parts
        for each in drawn:
            assert each.has_data()
            assert space.count_contains(each.get_position().corners()) == 4
    assert not plt.get_fignums()


def test_a_picture_can_go_in_shared_axes(result):
    figure = Figure()
    for ax in figure.subplots(1, 2, sharex=True, sharey=True):
        result.plot("silhouette", ax=ax)
    figure.draw_without_rendering()
    assert 2 < np.ptp(ax.get_xlim()) < 2.5


def test_a_panel_that_cannot_be_drawn_says_why(result):
    with pytest.raises(astrocod.InputError, match="Choose from silhouette"):
        result.plot("shape")
    with pytest.raises(astrocod.InputError, match="one matplotlib Axes"):
        result.plot("frames", ax=Figure().subplots(1, 2))
    with pytest.raises(astrocod.InputError, match="did not run or found no frame"):
        dataclasses.replace(result, cod=None).plot("similarity")
    assert not plt.get_fignums()


def test_names_are_not_typeset(make):
    figure = make(target=r"$\frac{$ star", bands=("_a", r"$\nonsense$"), cod=False).plot()
    figure.draw_without_rendering()
    assert {
        r"$\frac{$ star: ellipse, the best of 2 solutions",
        "_a",
        r"$\nonsense$",
    } <= set(texts(figure))


def test_the_model_follows_the_body_across_a_gap(make):
    days = np.linspace(-1.2, 1.2, 121)
    result = make(days=days[(days < -0.7) | (days > 0.1)], cod=False)
    time, flux = model_curve(result, result, result._data.band == 0)
    exact = astrocod.simulate(result.outline, speed=2, time=time - result._epoch)["flux"]
    assert np.diff(time).max() < 0.021
    np.testing.assert_allclose(flux, exact, atol=3e-4)


@pytest.mark.parametrize(
    ("kind", "parameters"),
    [("comet", {}), ("rings", {"centre_y": 0.4, "tilt": 20}), ("pair", {"speed_ratio": 1.3})],
)
def test_the_model_follows_any_kind_across_a_gap(make_kind, kind, parameters):
    result = make_kind(kind, parameters, days=np.append(np.linspace(-4, -3, 9), [3.8, 3.9, 4]))
    time, flux = model_curve(result, result, result._data.band == 0)
    exact = astrocod.simulate(kind, parameters=parameters, speed=2, time=time - result._epoch)
    np.testing.assert_allclose(flux, exact["flux"], atol=0.01 * np.ptp(exact["flux"]))


def test_very_many_points_are_binned(make):
    figure = make(days=np.linspace(-1.2, 1.2, 10**5), cod=False).plot("light_curve")
    assert sum(line.get_xdata().size for line in figure.axes[0].lines) < 20_000
    binned = figure.axes[1].lines[1].get_ydata()
    assert binned.std() == pytest.approx(1000 / np.sqrt(10**5 / binned.size), rel=0.15)  # ppm


def test_the_animation_carries_the_body_across(result, tmp_path):
    animation = result.animate(frames=3)
    figure, places = plt.gcf(), []
    sky, curve = figure.axes
    assert any(text.startswith("AMBIGUOUS") for text in texts(figure))

    def note(*_):
        places.append((np.mean(sky.images[-1].get_extent()[:2]), curve.lines[-1].get_ydata()[-1]))

    animation.save(tmp_path / "transit.gif", writer="pillow", dpi=40, progress_callback=note)
    (start, middle, end), flux = np.transpose(places)
    assert start < -1.5 < 1.5 < end
    assert middle == pytest.approx(0, abs=1e-6)
    assert flux == pytest.approx([1, result.model["model"][60], 1], abs=1e-4)
    with Image.open(tmp_path / "transit.gif") as gif:
        assert gif.n_frames == 3


def test_the_view_holds_all_of_a_long_occulter_that_crossed_the_star(make_kind):
    rings = {"outer_radius": 40, "inclination": 80, "tilt": 0}
    ax = Figure().add_subplot()
    make_kind("rings", rings, days=np.linspace(-30, 30, 600)).plot(ax=ax)
    ax.figure.draw_without_rendering()
    assert np.ptp(ax.get_xlim()) > 75


def test_many_bands_with_long_names_keep_their_panels(make):
    """A layout that collapses warns, which is an error here."""
    figure = make(
        bands=[letter * 40 for letter in "ABCDEFG"], target="N" * 120, cod=False, colour=None
    ).plot()
    figure.draw_without_rendering()
    panels = [ax for ax in figure.axes if ax.get_title().endswith("...")]
    assert len(panels) == 7
    assert min(ax.get_window_extent().width for ax in figure.axes) > figure.dpi


@pytest.mark.parametrize("panel", ["silhouette", "light_curve", "similarity"])
def test_a_legend_keeps_clear_of_a_title(result, panel):
    ax = Figure().add_subplot()
    result.plot(panel, ax=ax)
    title = ax.set_title("A title of the user's own")
    ax.figure.draw_without_rendering()
    assert not ax.get_legend().get_window_extent().overlaps(title.get_window_extent())


def test_a_starspot_is_drawn_from_the_path(make):
    spot = {"spot_radius_2": 0.1, "spot_x_2": -0.7, "spot_y_2": -0.5, "spot_contrast_2": 0.8}
    figure = make(own={"parameters": spot}, cod=False).plot("silhouette")
    dark, clear = brightness(figure, figure.axes[0], (-0.7, -0.2), (-0.7, 0.2))
    assert dark < clear - 0.25


def test_repeated_events_are_folded_on_their_own_epochs(result):
    data, late = result._data, np.array([0.0, 0.3])
    twice = {name: np.tile(v, 2) for name, v in vars(data).items() if isinstance(v, np.ndarray)}
    twice["cycle"] = np.repeat([0, 1], data.time.size)
    twice["time"] = twice["time"] + (10 + late[1]) * twice["cycle"]
    events = {"epoch": result._epoch + late + [0, 10], "cycle": np.arange(2.0)}
    events |= {name: np.array([0.1, 0.2]) for name in ("epoch_err", "depth", "depth_err")}
    repeated = dataclasses.replace(
        result,
        alternatives=(),
        options={**result.options, "period": 10.0},
        _data=dataclasses.replace(data, **twice),
        _events=events,
        _systematics=(Rival("timing", 1.0, np.nan, 1e9),),
        **{name: np.tile(result._flux, 2) for name in ("_flux", "_light")},
    )
    axes = {ax.get_ylabel().split()[0]: ax for ax in repeated.plot().axes}
    curve, timing, depths = axes["relative"], axes["observed"], axes["depth"]
    first, second = np.split(curve.lines[0].get_xdata(), 2)
    assert first == pytest.approx(second, abs=1e-6)
    assert timing.lines[0].get_ydata() == pytest.approx([0, 7.2])  # hours
    assert depths.lines[0].get_ydata() == pytest.approx([10, 20])


def test_dust_leads_with_what_is_measured(make, tmp_path, assert_same):
    time, rng = np.linspace(-1, 1, 50), np.random.default_rng(0)
    blocked = np.linspace(0.1, 0.3, 101)[:, None] * (time > 0)
    maps = rng.random((5, 8, 8))
    result = make(cod=False, haziness=Haziness(time, blocked, maps[0], maps[1:]))
    figure = result.plot()
    x, median = figure.axes[0].lines[0].get_data()
    assert median[x < 2 * result._epoch] == pytest.approx(20, abs=0.01)  # what comes later trails
    assert {"mean opacity", "its standard deviation", "draw 4"} <= set(texts(figure))
    result.write(tmp_path / "dust.fits")
    assert_same(astrocod.Reconstruction.read(tmp_path / "dust.fits"), result)


def test_the_profile_has_a_band_at_each_radius(make, result):
    radii = np.linspace(0.9, 1.1, 101)[:, None] * [1, 2]
    rings = make(cod=False, own={"profile": {"radii": radii, "optical_depth": radii * [0, 1]}})
    x, depth = rings.plot("profile").axes[0].lines[0].get_data()
    assert np.interp([0.5, 1.5, 2.15], x, depth) == pytest.approx([0, 2, 0])
    with pytest.raises(astrocod.InputError, match="Only a disc or rings"):
        result.plot("profile")
