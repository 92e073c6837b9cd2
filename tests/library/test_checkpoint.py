import signal
import subprocess
import sys

import pytest

import gpuants
from gpuants import InputError
from gpuants.checkpoint import Checkpoint
from gpuants.kernels.cuda.backend import CudaBackend
from gpuants.plan import Plan
from gpuants.problems import PROBLEMS, family
from gpuants.stopping import Clock, Limits
from tests.emulator import EmulatedGpu
from tests.support import hard_instance, solve

METHODS = [
    pytest.param(name, method, marks=pytest.mark.xdist_group(f"parity {name}"))
    for name in PROBLEMS
    for method in family(name).methods
    if method != "exact"
]
pytestmark = pytest.mark.xdist_group("parity ufl")


def trace(result):
    return result.solution, result.iterations, [(moment.iteration, moment.objective) for moment in result.history]


@pytest.mark.parametrize(("name", "method"), METHODS)
def test_a_resumed_run_ends_like_an_unbroken_one(name, method, tmp_path):
    problem, settings = hard_instance(name)
    settings = settings | ({"cycle": 4} if name == "vrptw" else {})
    if method != "colony":
        problem = gpuants.generate(name, size=30, **({"values": 9} if name == "convex" else {}))
        settings = {"trials": 2, "trial_iterations": 3} if name == "vrptw" else {}
    options = {"method": method, "settings": settings, "seed": 3}
    solve(problem, iterations=4, checkpoint=tmp_path / "run", **options)
    resumed = solve(problem, iterations=10, checkpoint=tmp_path / "run", **options)
    assert trace(resumed) == trace(solve(problem, iterations=10, **options))


def test_a_killed_run_resumes(tmp_path):
    script = f"""
import os, gpuants.checkpoint
from tests.support import hard_instance, solve
gpuants.checkpoint.SECONDS_BETWEEN_SAVES = 0
problem, settings = hard_instance("ufl")
solve(problem, iterations=9, settings=settings, checkpoint={str(tmp_path / "run")!r},
      callback=lambda moment: moment.iteration == 2 and os.kill(os.getpid(), 9))
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == -signal.SIGKILL
    (problem, settings), seen = hard_instance("ufl"), []
    resumed = solve(problem, iterations=9, checkpoint=tmp_path / "run", callback=lambda m: seen.append(m.iteration))
    assert seen[0] == 3 and trace(resumed) == trace(solve(problem, iterations=9, settings=settings))


def test_a_cuda_checkpoint_resumes_on_the_cpu(tmp_path):
    (problem, settings), cuda = hard_instance("ufl"), CudaBackend(EmulatedGpu())
    plan = Plan(problem, "colony", Limits(iterations=2), 3, 0, settings)
    colony = plan.build(cuda, Clock(cuda.compilation))
    colony.run(plan.limits, [])
    Checkpoint(tmp_path / "run", plan).save([colony.save()])
    resumed = solve(problem, iterations=6, checkpoint=tmp_path / "run")
    assert trace(resumed) == trace(solve(problem, iterations=6, ants=3, settings=settings))


@pytest.mark.parametrize(
    ("damage", "options", "message"),
    [
        (lambda raw: raw[: len(raw) // 2], {}, "damaged"),
        (lambda raw: raw[:2000] + bytes([raw[2000] ^ 1]) + raw[2001:], {}, "damaged"),
        (lambda raw: b"my notes", {}, "damaged, or not"),
        (bytes, {"seed": 1}, "another seed"),
        (bytes, {"method": "paper-aco"}, "another method"),
        (bytes, {"ants": 99}, "and not 99"),
        (bytes, {"settings": {"burst": 7}}, "burst = 20"),
        (bytes, {"problem": gpuants.generate("ufl", size=70)}, "another instance"),
    ],
)
def test_a_bad_checkpoint_is_refused_and_left_untouched(tmp_path, damage, options, message):
    (problem, settings), path = hard_instance("ufl"), tmp_path / "run"
    solve(problem, settings=settings, checkpoint=path)
    path.write_bytes(content := damage(path.read_bytes()))
    with pytest.raises(InputError, match=message):
        solve(**{"problem": problem, "checkpoint": path} | options)
    assert path.read_bytes() == content
