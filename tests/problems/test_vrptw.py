import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpuants
from gpuants import InfeasibleSolutionError, VehicleRouting
from gpuants.cpu_reference.backend import CpuBackend
from gpuants.cpu_reference.oracles.routing import best_routes, walk
from gpuants.kernels.collectives import copy
from gpuants.kernels.vrptw.moves import apply, evaluate, refresh_all
from gpuants.kernels.warp import HUGE
from gpuants.plan import Plan
from gpuants.problems.vrptw.pool import _partition
from gpuants.stopping import Clock, Limits
from tests.support import solve

pytestmark = pytest.mark.xdist_group("parity vrptw")

# Four customers on a line, at 1, 2, 3 and 4 from the depot.
LINE = {"distance": np.abs(np.subtract.outer(range(5), range(5))), "demand": [0, 1, 1, 1, 1], "capacity": 2}
LINE |= {"time_window": [(0, 20), (0, 20), (5, 6), (0, 3), (0, 20)], "service_time": [0, 1, 1, 1, 1]}
FAST = {"burst": 200}


@given(st.integers(0, 10**6), st.sampled_from([(1, 0), (0.25, 0), (1, 1.7e9)]))
def test_against_brute_force_on_one_way_roads(seed, clock):
    random, (unit, dawn) = np.random.default_rng(seed), clock
    places = int(random.integers(2, 8))
    distance, duration = random.integers(0, 30, (2, places, places)) * float(unit)
    distance[random.random(distance.shape) < 0.05] = np.inf
    opens = np.append(0, random.integers(0, 60, places - 1))
    window = dawn + unit * np.column_stack([opens, opens + np.append(130, random.integers(15, 70, places - 1))])
    demand, service = np.append(0, random.integers(0, 6, places - 1)), unit * random.integers(0, 5, places)
    vehicles = int(random.integers(2, 6))
    best = best_routes(distance, duration, window, service, demand, 10, vehicles)
    result = solve(
        VehicleRouting(distance, demand, 10, window, service, duration, vehicles), iterations=6, settings=FAST
    )
    assert result.objective == (None if best == math.inf else pytest.approx(best))


def test_schedule_by_hand():
    solution = gpuants.check(VehicleRouting(**LINE), {"routes": [[1, 2], [], [3, 4]]})
    assert (solution.objective, solution.route_distance, solution.return_time) == (12, [4, 8], [8, 10])
    assert (solution.arrival[0], solution.wait[0], solution.start[0], solution.load[0]) == (
        [1, 3],
        [0, 2],
        [1, 5],
        [1, 2],
    )


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ([[1, 2], [4, 3]], "route 2: it reaches customer 3 at 6, after closing at 3"),
        ([[3, 2, 1], [4]], "route 1: its load is 3 at customer 1"),
        ([[1, 2], [3]], "customer 4 is on no route"),
        ([[1, 2], [3, 4], [4]], "customer 4 is visited 2 times"),
        ([[0, 1, 2], [3, 4]], "there is no customer 0"),
        ([[1], [2], [3], [4]], "4 routes and 3 vehicles"),
    ],
)
def test_check_names_the_first_fault(routes, message):
    with pytest.raises(InfeasibleSolutionError, match=message):
        gpuants.check(VehicleRouting(**LINE, vehicles=3), {"routes": routes})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"demand": [0, 1, 3, 1, 1]}, "customer 2 has demand 3, above the capacity of 2"),
        ({"vehicles": 1}, "total demand is 4"),
        ({"time_window": [(0, 20)] * 4 + [(0, 3)]}, "customer 4 is unreachable in its window"),
        ({"time_window": [(0, 8)] * 5}, "serves customer 4 is back at 9"),
    ],
)
def test_impossible_instances_say_why(change, cause):
    result = solve(VehicleRouting(**LINE | change))
    assert result.stop_reason == "infeasible" and cause in result.cause


def test_a_detour_may_be_the_only_way_in_time():
    problem = VehicleRouting([[0, 1, 50], [1, 0, 1], [1, 1, 0]], 1, 5, [(0, 99), (0, 99), (0, 5)])
    assert solve(problem, settings=FAST).solution.routes == [[1, 2]]


def test_none_found_is_told_apart():
    result = solve(VehicleRouting(1 - np.eye(4), [0, 2, 2, 2], 3, vehicles=2), settings=FAST)
    assert result.stop_reason == "iterations" and "may still exist" in result.cause


@pytest.mark.parametrize("dawn", [0, 1.7e9])
def test_exactly_tight_decimals_fit(dawn):
    window = [(dawn, dawn + 0.6), (dawn + 0.1, dawn + 0.1), (dawn + 0.3, dawn + 0.3)]
    problem = VehicleRouting([[0, 0.1, 0.3], [0.1, 0, 0.2], [0.3, 0.2, 0]], [0, 0.1, 0.2], 0.3, window, vehicles=1)
    assert solve(problem, settings=FAST).solution.routes == [[1, 2]]


def test_an_appointment_that_is_no_decimal():
    problem = VehicleRouting(None, 0, 1, [(0, 9), (10 / 3, 10 / 3)], coordinates=[(0, 0), (1, 1)])
    assert solve(problem, settings=FAST).solution.start == [[10 / 3]]


def test_plain_capacitated_routing_with_repeated_places():
    problem = VehicleRouting(demand=1, capacity=2, coordinates=[(0, 0), (3, 4), (0, 7), (3, 4), (0, 7)])
    assert solve(problem, settings=FAST).objective == 24


def test_regions_and_a_warm_start():
    problem = gpuants.generate("vrptw", size=400)
    first = solve(problem, settings=FAST)
    assert first.history[-1].objective < first.history[0].objective
    assert solve(problem, iterations=1, seed=1, start=first, settings=FAST).objective <= first.objective


@pytest.mark.parametrize("settings", [{"preset": "c1-25"}, {"preset": "r2-25", "relaxed_share": 0}])
def test_the_papers_method_finds_a_small_optimum(settings):
    problem = gpuants.generate("vrptw", size=7, stops=3)
    places = np.arange(8)
    distance = np.rint(10 * problem._lengths(places[:, None], places))
    best = best_routes(
        distance, distance, 10 * problem.time_window, 10 * problem.service_time, problem.demand, problem.capacity, 7
    )
    result = solve(problem, method="paper-hybrid", iterations=30, settings=settings | {"trial_iterations": 4})
    assert result.objective == pytest.approx(best / 10)


def try_move(index, network, plan, start, moves, changes, results):
    nodes = network.slots + network.customers
    copy(plan.next, start, nodes)
    refresh_all(network, plan)
    length, late = evaluate(network, plan, moves[index, 0], moves[index, 1], moves[index, 2])
    changes[index, 0], changes[index, 1] = length, late
    if length < HUGE:
        apply(network, plan, moves[index, 0], moves[index, 1], moves[index, 2])
    copy(results[index], plan.next, nodes)


def test_every_move_is_priced_as_a_walk_prices_it():
    problem, cpu = gpuants.generate("vrptw", size=9, stops=5, windows=1), CpuBackend(1)
    search = Plan(problem, "paper-hybrid", Limits(), 1, 0, {}).build(cpu, Clock(cpu.compilation)).search
    roads, routes = search.roads, [[1, 2, 3, 4], [5, 6, 7], [8], [9]]
    network, moves = roads.network, np.array(list(itertools.product(range(3), range(18), range(18))))
    changes, results = cpu.upload(np.zeros((len(moves), 2), np.int64)), cpu.upload(np.zeros((len(moves), 18), np.int32))
    cpu.launch(
        try_move,
        len(moves),
        search.network,
        search.plan,
        cpu.upload(roads.encode(routes)),
        cpu.upload(moves),
        changes,
        results,
    )

    def price(routes):
        window = np.column_stack([network.opens, network.closes])
        return np.sum(
            [walk(route, network.distance, network.travel, window, network.service) for route in routes], axis=0
        )

    made = [
        (change, roads.decode(row))
        for change, row in zip(cpu.download(changes), cpu.download(results), strict=True)
        if change[0] < HUGE
    ]
    assert len(made) > 300 and price(routes)[1] > 0
    for change, after in made:
        assert sorted(itertools.chain(*after)) == list(range(1, 10))
        np.testing.assert_array_equal(price(after) - price(routes), change)


@given(st.integers(0, 10**6))
def test_set_partitioning_against_brute_force(seed):
    random = np.random.default_rng(seed)
    routes = [[1, 2], [3, 4], [5, 6], *(sorted(random.permutation(6)[: random.integers(1, 4)] + 1) for _ in range(12))]
    lengths = np.append([40, 40, 40], random.integers(10, 50, 12))
    covers = (chosen for size in (2, 3, 4) for chosen in itertools.combinations(range(15), size))
    best = min(
        lengths[list(c)].sum() for c in covers if sorted(itertools.chain(*(routes[i] for i in c))) == [1, 2, 3, 4, 5, 6]
    )
    found = _partition(
        CpuBackend(1), lambda: False, np.array([*map(len, routes)]), np.concatenate(routes), lengths, 3, 4
    )
    assert (
        sum(min(length for own, length in zip(routes, lengths, strict=True) if own == route) for route in found) == best
    )
