import subprocess
import sys

import astropy.units as u
import pytest

import astrocod
from astrocod import AstrocodWarning, PluginError, registry
from astrocod.registry import describe, resolve

STAR = """
class Star:
    "A third party's star."
    def intensity(self, x, y):
        return 1.0 * (x * x + y * y < 1)
"""


@pytest.fixture(autouse=True)
def fresh_registry(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    yield
    registry._installed.cache_clear()


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(distribution, entry, source=STAR):
        module = distribution.replace("-", "_")
        (info := tmp_path / f"{module}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {distribution}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[astrocod.stars]\n{entry}\n")
        (tmp_path / f"{module}.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        sys.modules.pop(module, None)
        registry._installed.cache_clear()

    return install


def problems():
    return {(p.name, p.distribution): p.problem for p in astrocod.list_plugins() if p.problem}


def test_every_built_in_plugin_loads_and_has_a_summary():
    built_in = [plugin for plugin in astrocod.list_plugins() if plugin.distribution == "astrocod"]
    assert {plugin.kind for plugin in built_in} == {"star", "occulter", "constraint", "backend"}
    assert all(plugin.summary and not plugin.problem for plugin in built_in)


def test_resolving_one_plugin_imports_no_other():
    code = "import sys, astrocod.registry as r; r.resolve('star', 'uniform'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "astrocod.plugins.stars.limb_darkening" in loaded
    assert not {"ortools", "specutils", "meidem", "astrocod.plugins.stars.image"} & set(loaded)


def test_a_third_party_plugin_is_found_and_described(install):
    install("good-stars", "good = good_stars:Star")
    assert describe(resolve("star", "good")) == "good"
    assert ("star", "good", "good-stars", "A third party's star.", "") in astrocod.list_plugins()


@pytest.mark.parametrize("source", ["import absent", "def (", "raise SystemExit", "", "Star = 3"])
def test_a_broken_plugin_names_its_distribution_and_harms_no_other(install, source):
    install("bad-stars", "bad = bad_stars:Star", source)
    with pytest.raises(PluginError, match="from bad-stars cannot be loaded"):
        resolve("star", "bad")
    assert list(problems()) == [("bad", "bad-stars")]
    assert describe(resolve("star", "uniform")) == "uniform"


@pytest.mark.parametrize("body", ["1 / 0", "object()"])
def test_a_faulty_factory_names_its_distribution(install, body):
    install("bad-stars", "bad = bad_stars:make", f"def make(): return {body}")
    with pytest.raises(PluginError, match="from bad-stars"):
        resolve("star", "bad")


def test_damaged_metadata_names_its_distribution_and_harms_no_other(install):
    install("torn-stars", "no equals sign")
    with pytest.warns(AstrocodWarning, match="torn-stars"):
        assert resolve("star", "uniform") == astrocod.UniformDisc()


def test_a_built_in_name_cannot_be_taken(install):
    install("rude-stars", "uniform = rude_stars:Star")
    with pytest.warns(AstrocodWarning, match="from rude-stars is ignored"):
        assert resolve("star", "uniform") == astrocod.UniformDisc()
    assert list(problems()) == [("uniform", "rude-stars")]


def test_two_third_parties_that_clash_are_both_named(install):
    install("one-stars", "same = one_stars:Star")
    install("two-stars", "same = two_stars:Star")
    with pytest.raises(PluginError, match=r"(one|two)-stars and (one|two)-stars"):
        resolve("star", "same")
    assert set(problems()) == {("same", "one-stars"), ("same", "two-stars")}


def test_registration_at_run_time():
    astrocod.register_plugin("star", "mine", astrocod.UniformDisc)
    assert resolve("star", "mine:radius=2").radius == 2 * u.R_sun
    with pytest.raises(PluginError, match="overwrite=True"):
        astrocod.register_plugin("star", "mine", astrocod.LinearLimbDarkening)
    astrocod.register_plugin("star", "mine", astrocod.LinearLimbDarkening, overwrite=True)
    assert resolve("star", "mine:u=0.5").u == 0.5
    with pytest.raises(PluginError, match="already a star plugin 'linear' from astrocod"):
        astrocod.register_plugin("star", "linear", astrocod.UniformDisc, overwrite=True)


def test_option_values_are_parsed_and_never_run():
    seen = {}
    astrocod.register_plugin("star", "any", lambda **kw: seen.update(kw) or astrocod.UniformDisc())
    resolve(
        "star", r"any: a=1, b-c=2.5,d=True,e=none,f=[1, 2],g=3 km/s,h='4,5',i=C:\x.png,j=[exit()]"
    )
    assert seen == {
        **{"a": 1, "b_c": 2.5, "d": True, "e": None, "f": (1, 2), "g": 3 * u.km / u.s},
        **{"h": "4,5", "i": r"C:\x.png", "j": "[exit()]"},
    }


@pytest.mark.parametrize(
    ("kind", "plugin", "message"),
    [
        ("star", "quadratc", "known ones are: .*quadratic"),
        ("star", "quadratic", "options are: u1, u2"),
        ("star", "quadratic:u1=0.1,v2=0", "'v2'"),
        ("star", "quadratic:0.6,0.15", "key=value"),
        ("star", "linear:u=0.1,u=0.2", "twice"),
        ("star", astrocod.UniformDisc, "instance"),
        ("backend", astrocod.UniformDisc(), r"no solve\(\)"),
        ("planet", "uniform", "star, constraint, backend"),
    ],
)
def test_mistakes_say_what_to_do(kind, plugin, message):
    with pytest.raises(PluginError, match=message):
        resolve(kind, plugin)
