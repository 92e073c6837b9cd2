"""Files in format version 1 must open in every later release. Never regenerate them; add new ones."""

import json
import shutil

import pytest

import gpuants
from gpuants.problems import PROBLEMS
from tests.support import ROOT, read_text, solve

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.xdist_group(f"parity {name}")) for name in PROBLEMS]
)
def test_version_1(name, tmp_path):
    problem = gpuants.read(name, STORED / f"v1-{name}.json")
    objective = json.loads((STORED / f"v1-{name}-result.json").read_text())["objective"]
    assert gpuants.check(problem, STORED / f"v1-{name}-result.json").objective == pytest.approx(objective)
    resumed = solve(problem, iterations=4, checkpoint=shutil.copy(STORED / f"v1-{name}.checkpoint", tmp_path))
    assert resumed.ants == 2 and resumed.objective <= objective


def test_a_newer_version_says_to_upgrade(tmp_path):
    with pytest.raises(gpuants.InputError, match="upgrade gpuants"):
        read_text(tmp_path, "ufl", '{"format_version": 99, "cost": [[1]], "opening_cost": 1}')
