import shutil
from concurrent.futures import ThreadPoolExecutor

from gpuants.kernels.arguments import Packing
from gpuants.kernels.cache import cached, digest_of_sources
from gpuants.kernels.ranking import copy_rows
from tests.support import ROOT

SIGNATURE = Packing().pack(copy_rows, (1, 2, 3))


def test_an_edit_to_any_kernel_file_changes_the_key(tmp_path):
    folder = shutil.copytree(ROOT / "kernels", tmp_path / "kernels")
    seen = {digest_of_sources.__wrapped__(folder)}
    for path in (files := list(folder.rglob("*.py"))):
        path.write_text(path.read_text() + "#")
        seen.add(digest_of_sources.__wrapped__(folder))
    assert len(seen) == len(files) + 1


def test_code_is_reused_until_it_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("GPUANTS_CACHE", str(tmp_path))
    assert cached(SIGNATURE, "target", lambda: b"first") == cached(SIGNATURE, "target", lambda: b"second") == b"first"
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:-1])
    assert cached(SIGNATURE, "target", lambda: b"third") == b"third"
    assert cached(SIGNATURE, "another", lambda: b"fourth") == b"fourth"


def test_an_unwritable_cache_only_warns(tmp_path, monkeypatch, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GPUANTS_CACHE", str(tmp_path / "file" / "cache"))
    assert cached(SIGNATURE, "target", lambda: b"code") == b"code"
    assert "GPUANTS_CACHE" in caplog.text


def test_first_runs_at_once_each_get_whole_code(tmp_path, monkeypatch):
    monkeypatch.setenv("GPUANTS_CACHE", str(tmp_path))
    code = bytes(range(256)) * 4000
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(lambda _: cached(SIGNATURE, "target", lambda: code), range(32))) == {code}
    assert len(list(tmp_path.iterdir())) == 1
