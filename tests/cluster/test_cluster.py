"""A real scheduler and worker processes, on loopback."""

import json
import os
import pickle
import signal
import socket

import pytest

import gpuants
from gpuants.cluster import islands
from gpuants.cluster.connect import local_cluster, worker_specs
from tests.support import command, command_json, hard_instance, solve

pytestmark = pytest.mark.xdist_group("parity cpmp")

PROBLEM, SETTINGS = hard_instance("cpmp")
PROBLEM = gpuants.generate("cpmp", size=150, tightness=0.97)
RUN = {"islands": 3, "iterations": 70, "settings": {"burst": 3}, "seed": 2}


@pytest.fixture(scope="module")
def client():
    solve(PROBLEM, settings=SETTINGS)  # Compiles once, for every worker.
    with local_cluster(2) as client:
        yield client


def trace(result):
    return result.solution, result.iterations, [(moment.iteration, moment.objective) for moment in result.history]


@pytest.fixture(scope="module")
def unbroken(client):
    return solve(PROBLEM, client=client, **RUN)


def test_the_answer_does_not_depend_on_the_workers(unbroken):
    assert (unbroken.details["islands"], unbroken.details["rounds"], unbroken.iterations) == (3, 4, 70)
    with local_cluster(1) as single:
        assert trace(solve(PROBLEM, client=single, **RUN)) == trace(unbroken)


def test_islands_take_in_their_neighbours_best(client, monkeypatch):
    rounds, take_in = [], islands.Archipelago._take_in
    monkeypatch.setattr(
        islands.Archipelago, "_take_in", lambda self, reports: rounds.append(reports) or take_in(self, reports)
    )
    solve(PROBLEM, client=client, **RUN | {"iterations": 33})
    before, after = ([report.objective for report in reports] for reports in rounds[1:])
    assert len(set(before)) > 1 and all(after[island] <= before[island - 1] for island in range(3))


def test_a_rounds_traffic_is_far_below_the_matrix(client, monkeypatch):
    sizes, take_in = [], islands.Archipelago._take_in
    monkeypatch.setattr(
        islands.Archipelago, "_take_in", lambda self, r: sizes.append(len(pickle.dumps(r))) or take_in(self, r)
    )
    for size in 100, 800:
        solve(gpuants.generate("cpmp", size=size), client=client, islands=1, iterations=1, ants=4, settings=SETTINGS)
    assert sizes[1] < 8 * sizes[0] < 800 * 800


def test_a_checkpoint_resumes(client, unbroken, tmp_path):
    solve(PROBLEM, client=client, checkpoint=tmp_path / "run", **RUN | {"iterations": 32})
    assert trace(solve(PROBLEM, client=client, checkpoint=tmp_path / "run", **RUN)) == trace(unbroken)
    with pytest.raises(gpuants.InputError, match="holds 3 islands"):
        solve(PROBLEM, checkpoint=tmp_path / "run", seed=2)


def test_time_limits_and_interrupts(client):
    timed = solve(PROBLEM, client=client, iterations=None, time_limit=0.5, settings=SETTINGS)
    assert (timed.stop_reason, timed.details["islands"]) == ("time_limit", 2)
    stopped = solve(PROBLEM, client=client, callback=lambda _: signal.raise_signal(signal.SIGINT), **RUN)
    assert stopped.stop_reason == "interrupted" and gpuants.check(PROBLEM, stopped).objective == stopped.objective


def test_the_command_and_a_batch_use_a_scheduler(client, tmp_path):
    PROBLEM.save(path := tmp_path / "a.json")
    options = "--scheduler", client.scheduler.address, "--iterations", 2, "--set", "burst=5", "--backend", "cpu"
    assert command_json("solve", "cpmp", path, *options)["details"]["islands"] == 2
    assert command("batch", "cpmp", path, "--seeds", "1:5", "--out-dir", tmp_path, *options)[1].endswith("5 solved\n")
    stored = json.loads((tmp_path / "a.json.seed4.json").read_text())
    assert stored["objective"] == solve(PROBLEM, iterations=2, seed=4, settings={"burst": 5}).objective


def test_a_worker_killed_in_a_round_costs_only_that_round(client, unbroken, monkeypatch):
    victim, gather, rounds = min(client.run(os.getpid).values()), client.gather, []

    def kill_and_gather(tasks):
        if len(rounds) == 2:
            os.kill(victim, signal.SIGKILL)
        rounds.append(tasks)
        return gather(tasks)

    monkeypatch.setattr(client, "gather", kill_and_gather)
    assert trace(solve(PROBLEM, client=client, **RUN)) == trace(unbroken)
    assert victim not in client.run(os.getpid).values()


def test_an_unreachable_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr("gpuants.cluster.connect._CONNECT_SECONDS", 1)
    PROBLEM.save(path := tmp_path / "a.json")
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        status, _, err = command("solve", "cpmp", path, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert status == 2 and "cannot reach a Dask scheduler" in err


def test_each_worker_gets_its_own_gpu(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "4,6")
    assert [spec["options"]["env"]["CUDA_VISIBLE_DEVICES"] for spec in worker_specs(3, 2).values()] == ["4", "6", ""]
