import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpuants
from gpuants import FacilityLocation, InfeasibleSolutionError, InputError
from gpuants.cpu_reference.backend import CpuBackend
from gpuants.cpu_reference.oracles.location import best_location, best_neighbour, location_cost
from gpuants.kernels.arguments import scratch
from gpuants.kernels.ufl.paper import Costs, Work, count_loads, move_cluster, move_to_nearest
from tests.support import read_text, solve

pytestmark = pytest.mark.xdist_group("parity ufl")

COST, OPENING = np.array([[1, 5, 9], [2, 4, 9], [9, 3, 1], [9, 6, 2]]), np.array([3, 4, 5])


@given(st.integers(0, 10**6), st.sampled_from([1, 0.01, 1e9, np.pi]))
def test_against_brute_force(seed, unit):
    random = np.random.default_rng(seed)
    customers, sites = random.integers(1, 9, 2)
    cost, opening = random.integers(-5, 60, (customers, sites)) * float(unit), random.integers(-3, 70, sites) * unit
    cost[:, 1:][random.random((customers, sites - 1)) < 0.2] = np.inf
    result, best = solve(FacilityLocation(cost, opening), settings={"burst": 20}), best_location(cost, opening)
    assert result.objective == pytest.approx(best, abs=1e-9 * unit)
    assert result.lower_bound <= best + 1e-9 * abs(best) + 1e-9


def test_no_single_move_improves_the_answer():
    problem = gpuants.generate("ufl", "koerkel-ghosh", size=40)
    result = solve(problem)
    assert result.objective == location_cost(problem.cost, problem.opening_cost, result.solution.open)
    assert best_neighbour(problem.cost, problem.opening_cost, set(result.solution.open)) >= result.objective


@pytest.mark.parametrize("method", ["colony", "paper-aco", "paper-hybrid"])
def test_restrictions(method):
    def answer(**more):
        result = solve(FacilityLocation(COST, OPENING, **more), method=method, iterations=30)
        return result.objective, result.solution.open

    assert answer() == (14, [0, 2])
    assert answer(forced_open=[1]) == (18, [0, 1, 2])
    assert answer(forced_closed=[2]) == (19, [0, 1])
    assert answer(forbidden=[(0, 0)]) == (21, [1, 2])


def test_weights_and_the_globe():
    problem = FacilityLocation(None, 1, customer_coordinates=[(0, 0), (0, 1)], metric="haversine", weight=[2, 1])
    np.testing.assert_allclose(problem.cost, [[0, 222.39], [111.195, 0]], atol=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2], [3]], 1), r"cost\[1\] has 1 entries"),
        (([[1, np.nan]], 1), r"cost\[0, 1\] is nan"),
        ((COST, [1, 2]), "opening_cost has shape 2; expected 3"),
        (([[1, 2], [None, np.inf]], 1), "no site may serve customer 1"),
        (([[1, "x"]], 1), r"cost\[0\]\[1\] is 'x'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        FacilityLocation(*arguments)


def test_check_names_the_fault():
    with pytest.raises(InfeasibleSolutionError, match="customer 3 is at site 1, which is not open"):
        gpuants.check(FacilityLocation(COST, OPENING), {"open": [0], "assignment": [0, 0, 0, 1]})


@pytest.mark.parametrize(
    "text",
    [
        "3 4\ncapacity 3\ncapacity 4.\n9 5\n1\n1 5 9\n1 2 4\n9\n1 9 3 1\n1 9 6 2.\n",
        "FILE: a\r\n3 4 0\r\n1 3 1 2 9 9\r\n2 4 5 4 3 6\r\n3 5 9 9 1 2\r\n",
    ],
)
def test_public_layouts(tmp_path, text):
    problem = read_text(tmp_path, "ufl", text)
    assert (problem.cost.tolist(), problem.opening_cost.tolist()) == (COST.tolist(), OPENING.tolist())
    with pytest.raises(InputError, match="ends early"):
        read_text(tmp_path, "ufl", text[:-6])


def searches(_, costs, work, assignment, totals):
    totals[0] = count_loads(costs, work.load, assignment)
    move_cluster(costs, work, assignment, 1)
    totals[1] = count_loads(costs, work.load, assignment)
    for customer in range(costs.customers):
        move_to_nearest(costs, work.load, assignment, customer)
    totals[2] = count_loads(costs, work.load, assignment)


def test_the_papers_worked_example():
    rows = "1696 1666 1354 1224 192 1309 1980 1749 132 1439 1488 1227 1240 121 1375 1235 1783 1831 1340 112"
    cost = np.array(f"{rows} 1621 1135 108 1004 1149".split(), np.int64).reshape(5, 5)
    opening, start = np.array([130, 199, 139, 127, 103]), np.array([3, 2, 1, 1, 4])
    cpu, size = CpuBackend(1), len(opening)
    work = Work(*(scratch(dtype, size) for dtype in (np.int32, float, np.int64, np.int32, np.int32)))
    costs, totals = Costs(size, size, cpu.upload(cost), cpu.upload(opening)), cpu.upload(np.zeros(3, np.int64))
    cpu.launch(searches, 1, costs, work, cpu.upload(start), totals)
    assert cpu.download(totals).tolist() == [7700, 5952, 1034]
