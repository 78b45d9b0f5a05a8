import runpy

import numba
import pytest

SOURCE = "from astrocod.forward.compiled import compiled\n@compiled\ndef double(x): return 2 * x\n"
DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "holed": lambda content: content[:300] + bytes(200) + content[500:],
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_compiled_again_and_mended(damage, suffix, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (source := tmp_path / "kernel.py").write_text(SOURCE)

    def comes_from_the_cache():
        double = runpy.run_path(str(source), run_name="__main__")["double"]
        assert double(21) == 42
        return bool(double.stats.cache_hits)

    assert not comes_from_the_cache()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [comes_from_the_cache(), comes_from_the_cache()] == [False, True]
