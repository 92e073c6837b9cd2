"""Installed outside the checkout, it adds only `gpuants`, and solves without any CUDA package."""

import json
import os
import shutil
import subprocess
import sys
import tomllib

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.xdist_group("parity tardiness")

PROGRAM = """
import sys
for name in "cupy", "numba_cuda", "cuda", "distributed", "pandas", "scipy":
    sys.modules[name] = None
import gpuants.kernels.warp
from gpuants.cli.main import main
assert gpuants.kernels.warp.__file__.startswith(sys.argv[1])
sys.exit(main(["demo", "tardiness", "--json"]))
"""


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_install(tmp_path, way):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__"))

    def run(*words, **options):
        return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True, **options).stdout

    if way == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--no-isolation", source)
        (wanted,) = (source / "dist").glob("*.whl")
    else:
        for words in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=t", "-c", "user.email=t@example.org", "commit", "-m", "t"],
        ):
            run("git", *words, cwd=source)
        wanted = f"git+{source.as_uri()}"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", site, wanted)
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"bin", "gpuants"}
    for path in site.rglob("*"):
        path.chmod(0o555)
    printed = run(sys.executable, "-c", PROGRAM, site, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)})
    assert json.loads(printed)["optimal"]


def test_every_folder_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = (
        path.parent.relative_to(ROOT)
        for top in ("gpuants", "kernels", "cpu_reference")
        for path in (ROOT / top).rglob("*.py")
    )
    assert {".".join(("gpuants", *folder.parts)).replace("gpuants.gpuants", "gpuants") for folder in folders} == set(
        listed
    )
