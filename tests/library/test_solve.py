import json

import numpy as np
import pytest

import gpuants
from gpuants import BackendError, InputError
from gpuants.kernels.cuda.gpu import count_gpus
from gpuants.problems import PROBLEMS
from tests.support import assert_same_instance, hard_instance, solve

EVERY_PROBLEM = pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.xdist_group(f"parity {name}")) for name in PROBLEMS]
)


@EVERY_PROBLEM
def test_the_thread_count_never_changes_an_answer(name):
    problem, settings = hard_instance(name)
    one, three = (solve(problem, threads=threads, settings=settings, ants=6) for threads in (1, 3))
    assert one.solution == three.solution and [m.objective for m in one.history] == [m.objective for m in three.history]


@EVERY_PROBLEM
def test_a_warm_start_is_never_made_worse(name):
    problem, settings = hard_instance(name)
    good = solve(problem, iterations=12, settings=settings)
    again = solve(problem, iterations=1, ants=1, seed=5, start=good, settings=settings | {"burst": 1, "alpha": 0})
    assert again.objective <= good.objective == again.history[0].objective


@EVERY_PROBLEM
def test_instances_results_and_plots_round_trip(name, tmp_path):
    problem, settings = hard_instance(name)
    problem.save(tmp_path / "instance.json")
    assert_same_instance(gpuants.read(name, tmp_path / "instance.json"), problem)
    result = solve(problem, settings=settings)
    result.save(tmp_path / "result.json")
    assert gpuants.check(problem, tmp_path / "result.json") == result.solution
    assert json.loads((tmp_path / "result.json").read_text())["objective"] == result.objective
    result.plot(tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.xdist_group("parity vrptw")
def test_stop_rules():
    problem, settings = hard_instance("vrptw")

    def run(**limits):
        return solve(problem, settings=settings, **{"iterations": None} | limits)

    assert (run(iterations=4).stop_reason, run(iterations=4).iterations) == ("iterations", 4)
    assert (run(time_limit=0).stop_reason, run(time_limit=0).feasible) == ("time_limit", True)
    assert run(target=1e9).stop_reason == "target"
    stale = run(stagnation=3)
    assert stale.stop_reason == "stagnation" and stale.iterations == stale.history[-1].iteration + 3
    assert run(callback=lambda moment: moment.iteration == 2).iterations == 2


@pytest.mark.xdist_group("parity vrptw")
def test_a_timed_run_repeats_from_its_settings():
    problem, settings = hard_instance("vrptw")
    timed = solve(problem, iterations=None, time_limit=0.3, settings=settings | {"partition": 0})
    again = solve(problem, iterations=timed.iterations, ants=timed.ants, settings=timed.settings)
    assert again.solution == timed.solution


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "x"}, "must be one of colony"),
        ({"settings": {"alhpa": 1}}, "no setting 'alhpa'"),
        ({"settings": {"evaporation": 2}}, "at most 1"),
        ({"ants": 0}, "ants is 0"),
        ({"time_limit": np.nan}, "time_limit is nan"),
        ({"start": {"open": [9]}}, "the start is not feasible"),
        ({"islands": 2}, "need a cluster"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        solve(gpuants.FacilityLocation([[1]], 1), **options)


@pytest.mark.skipif(count_gpus() > 0, reason="there is a GPU")
def test_cuda_never_falls_back():
    with pytest.raises(BackendError, match="no usable CUDA device"):
        solve(gpuants.FacilityLocation([[1]], 1), backend="cuda")


def test_what_would_not_fit_is_refused_with_what_would():
    with pytest.raises(InputError, match=r"GB of memory.*customers would fit"):
        gpuants.generate("ufl", size=10**6)
