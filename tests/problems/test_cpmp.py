import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpuants
from gpuants import InfeasibleSolutionError, InputError, PMedian
from gpuants.cpu_reference.backend import CpuBackend
from gpuants.cpu_reference.oracles.location import best_median
from gpuants.kernels.cpmp.paper import relocate
from gpuants.plan import Plan
from gpuants.stopping import Clock, Limits
from tests.support import read_text, solve

pytestmark = pytest.mark.xdist_group("parity cpmp")

# The worked example of Li, Zhang and Beltran-Royo.
COST = [[0.1, 1, 1, 5, 6], [1, 0.1, 5, 3, 5], [1, 5, 0.1, 3, 5], [5, 3, 3, 0.1, 5], [6, 5, 5, 5, 0.1]]
EXAMPLE = {"cost": COST, "demand": [3, 5, 2, 5, 4], "capacity": [15, 8, 25, 20, 20], "p": 2}
EXAMPLE |= {"opening_cost": [3, 2, 8, 5, 5], "budget": 10}
METHODS = ["colony", "paper-aco", "paper-lagrangian", "paper-hybrid"]


@given(st.integers(0, 10**6), st.sampled_from([1, 0.1, np.pi]))
def test_answer_and_bound_against_brute_force(seed, unit):
    random = np.random.default_rng(seed)
    cost, demand = random.integers(0, 50, (7, 5)) * float(unit), random.integers(0, 9, 7)
    cost[random.random(cost.shape) < 0.1] = np.inf
    p = int(random.integers(1, 4))
    capacity, opening = random.integers(20, 45, 5) // p, random.integers(0, 30, 5) * unit
    budget = (p * random.integers(10, 30) + 0.5) * unit
    best = best_median(cost, demand, capacity, p, opening, budget)
    result = solve(PMedian(cost, demand, capacity, p, opening, budget), iterations=8, settings={"burst": 100})
    assert result.feasible == (best < math.inf)
    if result.feasible:
        assert result.objective == pytest.approx(best)
        assert result.lower_bound <= best + 1e-9
        assert result.stop_reason != "infeasible"


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_the_restrictions(method):
    problem = PMedian(**EXAMPLE, forced_open=[3], forced_closed=[0], cost_weight=2, opening_weight=0.5)
    result = solve(problem, method=method, iterations=20)
    assert result.solution.open == [1, 3]
    assert result.objective == pytest.approx(2 * result.solution.serving_cost + 3.5)
    assert sum(result.solution.load) == 19
    assert result.lower_bound <= 2 * 9.2 + 3.5 + 1e-9 <= result.objective + 2e-9


def test_the_papers_relocation():
    problem, cpu = PMedian(**EXAMPLE), CpuBackend(1)
    search = Plan(problem, "paper-aco", Limits(), 1, 0, {}).build(cpu, Clock(cpu.compilation)).search
    before = gpuants.check(problem, {"assignment": [3, 3, 3, 3, 4]})
    cpu.overwrite(search.solutions, search.scaled.encode(before)[1])
    cpu.launch(relocate, 1, search.market, search.work, search.solutions)
    after = gpuants.check(problem, search.scaled.decode(cpu.download(search.solutions)[0]))
    assert after.open == [0, 4]
    assert [before.objective - 5.1, after.objective - 5.1] == pytest.approx([16.1, 10.1])


def test_the_bound_comes_close():
    result = solve(gpuants.generate("cpmp", size=80, tightness=0.8), iterations=20)
    assert 0 <= result.gap < 0.02


def test_loads_that_are_exactly_tight_fit():
    assert solve(PMedian([[1], [2], [3]], [0.1, 0.2, 0.4], 0.7, 1)).objective == 6


def test_huge_numbers_for_never_leave_the_rest_exact():
    problem = PMedian([[1.001, 1, 1e15], [2, 2.002, 1e15], [1e15, 1e15, 5]], 1, 3, 2)
    assert solve(problem).objective == pytest.approx(8.001)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"capacity": 9}, "2 largest capacities hold 18, short of the total demand of 19"),
        ({"budget": 4}, "2 cheapest sites cost 5, over the budget of 4"),
        ({"demand": [3, 26, 2, 5, 4]}, "customer 1 fits nowhere"),
        ({"forced_open": [0, 1, 2]}, "3 sites are forced open"),
    ],
)
def test_impossible_instances_say_why(change, cause):
    result = solve(PMedian(**EXAMPLE | change))
    assert result.stop_reason == "infeasible" and cause in result.cause


def test_none_found_is_told_apart():
    result = solve(PMedian(np.ones((3, 2)), 2, 3, 2))
    assert (result.feasible, result.stop_reason) == (False, "iterations")
    assert "may still exist" in result.cause


@pytest.mark.parametrize(
    ("assignment", "message"),
    [([0] * 5, "1 sites are open"), ([1, 1, 1, 0, 0], "site 1 has load 10"), ([2, 2, 2, 3, 3], "over the budget")],
)
def test_check(assignment, message):
    with pytest.raises(InfeasibleSolutionError, match=message):
        gpuants.check(PMedian(**EXAMPLE), {"assignment": assignment})


def test_sweep(tmp_path):
    problem = PMedian(**EXAMPLE, opening_weight=0)
    found = gpuants.sweep(problem, budget=[13, 4, 5, 8], iterations=5, backend="cpu")
    arrays = problem.cost, problem.demand, problem.capacity
    assert found.values == [4, 5, 8, 13] and not found.results[0].feasible
    best = [best_median(*arrays, 2, 1e-9 * problem.opening_cost, 1e-9 * (budget + 0.5)) for budget in (5, 8, 13)]
    assert [result.objective for result in found.results[1:]] == pytest.approx(best)
    found.save(tmp_path / "sweep.csv")
    assert (tmp_path / "sweep.csv").read_text().splitlines()[2].startswith("5,11.1,11.1,5,")
    with pytest.raises(InputError, match="either p or budget"):
        gpuants.sweep(problem, p=[1], budget=[1])


def test_public_layouts(tmp_path):
    several = "2\n1 0\n1 1 5\n1 0 0 1\n2 9\n2 1 7\n1 0 0 3\n2 1 1 4\n"
    problem = read_text(tmp_path, "cpmp", several, instance=2)
    assert (problem.cost.tolist(), problem.capacity.tolist(), problem.demand.tolist()) == (
        [[0, 1], [1, 0]],
        [7, 7],
        [3, 4],
    )
    with pytest.raises(InputError, match="holds 2 instances"):
        read_text(tmp_path, "cpmp", several)
    problem = read_text(tmp_path, "cpmp", "2 1\n0 0 7 3\n1 1 8 4\n")
    assert (problem.cost[0, 1], problem.capacity.tolist(), problem.p) == (math.sqrt(2), [7, 8], 1)
