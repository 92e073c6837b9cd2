"""Every method leaves the same state on the CPU and through its real PTX, and builds for every architecture."""

import numpy as np
import pytest

import gpuants
from gpuants.kernels.cuda.compiler import link
from gpuants.parity import compare_with_cpu
from gpuants.problems import PROBLEMS, family
from tests.support import EXAMPLES

ROUTING = {"trials": 2, "trial_iterations": 2, "search_neighbours": 4, "repair_neighbours": 4}
SETTINGS = {
    ("ufl", "colony"): {"burst": 6, "patience": 3},
    ("cpmp", "colony"): {"burst": 6},
    ("vrptw", "colony"): {"burst": 16, "cycle": 2},
    ("vrptw", "paper-hybrid"): ROUTING,
    ("tardiness", "colony"): {"burst": 8, "exact": 0},
    ("convex", "colony"): {"burst": 2, "beam": 12, "patience": 2, "exact": 0},
}
METHODS = [(name, method) for name in PROBLEMS for method in family(name).methods if method != "exact"]


def instance(name, method, size):
    options = {"cpmp": {"family": "budgeted", "p": 4}, "convex": {"values": 4}, "vrptw": {"stops": 6}}.get(name, {})
    if name == "tardiness":
        options = {"weighted": method != "paper-hybrid"}
    return gpuants.generate(name, size=size, seed=size, **options)


def grouped(name, *values):
    return pytest.param(name, *values, marks=pytest.mark.xdist_group(f"parity {name}"))


@pytest.mark.parametrize(("name", "method"), [grouped(*pair) for pair in METHODS])
def test_whole_runs_match_and_link(cuda, name, method):
    settings = SETTINGS.get((name, method), {})
    for size in 31, 32, 33:
        problem = instance(name, method, size)
        assert compare_with_cpu(problem, cuda, ants=5, iterations=4, settings=settings, method=method) == []
    # Loading them has linked them for the emulator's sm_80.
    for ptx in getattr(cuda.gpu, "loaded", []):
        for architecture in "sm_75", "sm_90", "sm_120":
            assert linked(ptx, architecture)


_LINKED = {}


def linked(ptx, architecture):
    if (ptx, architecture) not in _LINKED:
        _LINKED[ptx, architecture] = link(ptx, architecture).code.startswith(b"\x7fELF")
    return _LINKED[ptx, architecture]


def one_way_roads():
    random, base = np.random.default_rng(0), gpuants.generate("vrptw", size=65, stops=6)
    distance, duration = random.integers(1, 30, (2, 66, 66))
    return gpuants.VehicleRouting(distance, base.demand, base.capacity, base.time_window, 5, duration, vehicles=16)


def set_covering():
    random = np.random.default_rng(0)
    return gpuants.FacilityLocation(
        np.where(random.random((65, 64)) < 0.12, random.integers(0, 5, (65, 64)), 9999), 3000
    )


@pytest.mark.parametrize(
    ("name", "make", "method", "settings"),
    [
        grouped("ufl", set_covering, "colony", {"burst": 4}),
        grouped(
            "cpmp", lambda: gpuants.generate("cpmp", size=65, p=9, tightness=0.97), "colony", {"burst": 3, "region": 4}
        ),
        # Six nests are the fewest of which one is replaced.
        grouped("cpmp", lambda: instance("cpmp", "", 33), "colony", {"burst": 3, "nests": 6}),
        grouped("vrptw", lambda: instance("vrptw", "", 33), "colony", {"burst": 8, "nests": 6}),
        grouped("vrptw", one_way_roads, "colony", {"burst": 8, "region": 30, "nests": 1}),
        grouped(
            "vrptw", lambda: instance("vrptw", "", 33), "paper-hybrid", ROUTING | {"first_routes": "i1", "wave": 2}
        ),
        grouped("tardiness", lambda: instance("tardiness", "", 65), "paper-aco", {"heuristic": "l-mdd"}),
        grouped(
            "convex", lambda: gpuants.generate("convex", size=65), "colony", {"burst": 1, "beam": 3, "patience": 0}
        ),
    ],
)
def test_other_paths_match(cuda, name, make, method, settings):
    assert compare_with_cpu(make(), cuda, ants=6, iterations=6, settings=settings, method=method) == []


@pytest.mark.parametrize(("name", "method"), [grouped("convex", "colony"), grouped("convex", "paper-hybrid")])
def test_a_users_function_is_compiled_into_the_kernel(cuda, name, method, caplog):
    scope = {"__name__": "staffing"}
    exec((EXAMPLES / "staffing.py").read_text(), scope)
    settings = {"burst": 2} if method == "colony" else {}
    assert compare_with_cpu(scope["problem"], cuda, ants=3, iterations=3, settings=settings, method=method) == []
    assert "does not compile" not in caplog.text
