import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpuants
from gpuants import InfeasibleSolutionError, InputError, Tardiness
from gpuants.cpu_reference.backend import CpuBackend
from gpuants.cpu_reference.oracles.scheduling import least_tardiness, neighbours, tardiness
from gpuants.kernels.collectives import copy
from gpuants.kernels.tardiness.sequence import best_insertion, best_swap, retime
from gpuants.plan import Plan
from gpuants.problems.tardiness.scaled import ScaledJobs
from gpuants.stopping import Clock, Limits
from tests.support import read_text, solve

pytestmark = pytest.mark.xdist_group("parity tardiness")

FAST = {"burst": 100, "exact": 0}


@settings(max_examples=500)
@given(st.integers(0, 10**9), st.sampled_from([2, 3, 4, 30]))
def test_exact_against_subsets_on_ties(seed, longest):
    random = np.random.default_rng(seed)
    length = random.integers(1, longest + 1, random.integers(1, 10))
    due = random.integers(-1, length.sum() * random.uniform(0.3, 1) + 1, len(length))
    result = solve(Tardiness(length, due), method="exact")
    assert result.optimal and result.objective == least_tardiness(length, due, [1] * len(length))


def test_the_case_on_which_the_printed_rule_fails():
    assert solve(Tardiness([2, 3, 2, 2, 2, 1], [1, 3, 5, 9, 9, 12]), method="exact").objective == 7


@given(st.integers(0, 10**6), st.sampled_from([1, 0.25, 1e9, np.pi]))
def test_the_ants_against_subsets(seed, unit):
    random = np.random.default_rng(seed)
    length, due, weight = (
        random.integers(0, 20, 9) * unit,
        random.integers(-9, 70, 9) * unit,
        random.integers(0, 9, 9) / 2,
    )
    result, best = solve(Tardiness(length, due, weight), settings=FAST), least_tardiness(length, due, weight)
    assert result.objective == pytest.approx(best)
    assert result.lower_bound <= best * (1 + 1e-12)


def scan(place, jobs, sequence, order, found):
    copy(sequence.job, order, jobs.size)
    retime(jobs, sequence, 0, jobs.size)
    found[place] = best_swap(sequence, place, 0, jobs.size, best_insertion(sequence, place, 0, jobs.size)[0])[0]


def test_the_scan_finds_each_jobs_best_move():
    scaled, cpu = ScaledJobs(gpuants.generate("tardiness", size=40, weighted=True)), CpuBackend(1)
    order, found, data = (
        np.random.default_rng(0).permutation(40).tolist(),
        cpu.upload(np.zeros(40, np.int64)),
        scaled.jobs[1:],
    )
    jobs = type(scaled.jobs)(40, *map(cpu.upload, data))
    cpu.launch(scan, 40, jobs, scaled.sequence_scratch(), cpu.upload(np.array(order)), found)
    wanted = [min(tardiness(other, *data) for other in neighbours(order, place)) for place in range(40)]
    assert (cpu.download(found) + tardiness(order, *data)).tolist() == wanted


@pytest.mark.parametrize("family", ["potts", "b1", "du-leung"])
@pytest.mark.parametrize(
    ("method", "chosen"),
    [("paper-hybrid", {}), *(("paper-aco", {"heuristic": name}) for name in ("edd", "mdd", "l-mdd", "spt"))],
)
def test_the_papers_colonies(family, method, chosen):
    problem = gpuants.generate("tardiness", family, size=10)
    best = least_tardiness(problem.processing_time, problem.due_date, problem.weight)
    assert solve(problem, method=method, settings=chosen, iterations=100).objective == pytest.approx(
        best, rel=0.03 if chosen else 1e-3
    )


def test_the_look_ahead_prices_whole_schedules():
    cpu = CpuBackend(1)
    plan = Plan(gpuants.generate("tardiness", size=7, weighted=True), "paper-aco", Limits(), 1, 0, {})
    search = plan.build(cpu, Clock(cpu.compilation)).search
    order, costs = search.scaled.modified_due_date_order().tolist(), search._look_ahead()
    for job in range(7):
        rest = [other for other in order if other != job]
        assert costs[:, job].tolist() == [
            tardiness([*rest[:at], job, *rest[at:]], *search.scaled.jobs[1:]) for at in range(7)
        ]


def test_the_default_proves_what_exact_can():
    problem = gpuants.generate("tardiness", size=100)
    result = solve(problem, iterations=50, settings={"burst": 1})
    assert result.optimal and result.details["found_by"] == "the exact method"
    assert solve(problem, settings=FAST).details["found_by"] == "the ants"


def test_exact_stops_at_its_memory_cap_with_an_answer():
    result = solve(gpuants.generate("tardiness", size=400), method="exact", iterations=50, settings={"memory": 1})
    assert (result.stop_reason, result.feasible) == ("memory_limit", True)


@pytest.mark.parametrize("method", ["colony", "exact", "paper-aco", "paper-hybrid"])
@pytest.mark.parametrize(
    ("length", "due", "best"),
    [([5], [2], 3), ([0.1, 0.2], [0.1, 0.3], 0), ([0, 0], [-1, 1], 1), ([4e9, 4e9], -0.5, 12e9 + 1)],
)
def test_trivial_instances_stop_at_once(method, length, due, best):
    result = solve(Tardiness(length, due), method=method)
    assert (result.objective, result.optimal, result.iterations) == (best, True, 1)


def test_weights_rule_out_the_decomposition():
    with pytest.raises(InputError, match="equal weights"):
        solve(Tardiness([1, 2], 0, [1, 2]), method="exact")


def test_check():
    problem = Tardiness([2, 3], [4, 1], [1, 10])
    solution = gpuants.check(problem, {"order": [1, 0]})
    assert (solution.objective, solution.start, solution.end, solution.tardiness) == (21, [3, 0], [5, 3], [1, 2])
    with pytest.raises(InfeasibleSolutionError, match="job 0 is done 2 times"):
        gpuants.check(problem, {"order": [0, 0]})


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("5 9 1\n6 8 2\n", {}),
        ("2\n5 9 1\n6 8 2\n", {}),
        ("2\n5 6\n1 2\n9 8\n", {}),
        ("5 1 9\n6 2 8\n", {"columns": "p,w,d"}),
        ("1 1 1 1 1 1\n" + "5 6 1 2 9 8\n" * 124, {"instance": 2}),
    ],
)
def test_layouts(tmp_path, text, options):
    problem = read_text(tmp_path, "tardiness", text, **options)
    assert [problem.processing_time.tolist(), problem.due_date.tolist(), problem.weight.tolist()] == [
        [5, 6],
        [9, 8],
        [1, 2],
    ]
    assert ("assumed" in problem.notes["columns"]) == ("columns" not in options)
