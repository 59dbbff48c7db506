import os

from voqc_engine.support import cache, limits


def test_the_cache_keeps_to_its_bound_and_to_its_own_files(tmp_path, monkeypatch):
    monkeypatch.setenv("VOQC_REWRITE_CACHE", str(tmp_path))
    monkeypatch.setattr(limits, "CACHE_BYTES", 800_000)
    (tmp_path / "notes.txt").write_bytes(b"x" * 900_000)
    for key in range(30):
        assert cache.cached(key, lambda: b"y" * 90_000) == b"y" * 90_000
    cache.cached("too large", lambda: b"z" * 200_000)
    sizes = [os.path.getsize(path) for path in tmp_path.iterdir() if path.name != "notes.txt"]
    assert len(sizes) == 8 and max(sizes) < 100_000 and (tmp_path / "notes.txt").exists()
