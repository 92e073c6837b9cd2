"""The ants of Li, Zhang and Beltran-Royo: each customer in turn picks a site."""

from typing import NamedTuple

from gpuants.kernels.collectives import copy, fill, lane_argmin, lane_sum, list_equal, store
from gpuants.kernels.random import chance, draw
from gpuants.kernels.roulette import choose, power
from gpuants.kernels.warp import HUGE, Matrix, Vector, device, lane_add, lanes, sync


class Costs(NamedTuple):
    customers: int
    sites: int
    cost: Matrix  # (customers, sites), HUGE for a forbidden pair
    opening_cost: Vector  # (sites,)


class Work(NamedTuple):
    load: Vector  # (sites,) customers at each site
    appeal: Vector  # (sites,) floats
    total: Vector  # (sites,)
    members: Vector  # (customers,)
    sampled: Vector  # (sites,)


class Ants(NamedTuple):
    assignment: Matrix  # (ants, customers)
    cost: Vector  # (ants,)
    trail: Matrix  # (customers, sites)
    alpha: float
    beta: float
    greed: int


@device
def construct(ant: int, costs: Costs, work: Work, ants: Ants, key: int) -> None:
    key = draw(key, ant)
    fill(work.load, costs.sites, 0)
    spent = 0
    for customer in range(costs.customers):
        for site in lanes(costs.sites):
            after = spent + costs.cost[customer, site] + (0 if work.load[site] else costs.opening_cost[site])
            appeal = power(float(ants.trail[customer, site]), ants.alpha)
            appeal *= power((spent + 1.0) / (after + 1.0), ants.beta)
            # The first customer picks at random.
            work.appeal[site] = 0.0 if after >= HUGE else max(appeal, 1e-300) if customer else 1.0
        site = choose(work.appeal, costs.sites, ants.greed if customer else 0, draw(key, customer))
        spent += costs.cost[customer, site] + (0 if work.load[site] else costs.opening_cost[site])
        store(work.load, site, 1)
        store(ants.assignment[ant], customer, site)
    store(ants.cost, ant, spent)


@device
def count_loads(costs: Costs, load: Vector, assignment: Vector) -> int:
    """Counts each site's customers, and returns the solution's cost."""
    fill(load, costs.sites, 0)
    total = 0
    for customer in lanes(costs.customers):
        lane_add(load, assignment[customer], 1)
        total += costs.cost[customer, assignment[customer]]
    sync()
    for site in lanes(costs.sites):
        total += costs.opening_cost[site] if load[site] else 0
    return lane_sum(total)


@device
def move_cluster(costs: Costs, work: Work, assignment: Vector, site: int) -> None:
    """The paper's first search: a site's customers all move to the site that is cheapest for them."""
    size = list_equal(work.members, assignment, costs.customers, site)
    copy(work.total, costs.opening_cost, costs.sites)
    for member in range(size):
        row = costs.cost[work.members[member]]
        for other in lanes(costs.sites):
            work.total[other] = min(work.total[other] + row[other], HUGE)
    least, best = HUGE, site
    for other in lanes(costs.sites):
        if work.total[other] < least:
            least, best = work.total[other], other
    best = lane_argmin(least, best)[1]
    for member in lanes(size):
        assignment[work.members[member]] = best
    sync()


@device
def move_to_nearest(costs: Costs, load: Vector, assignment: Vector, customer: int) -> None:
    """The paper's second search: a customer moves to its cheapest open site. No site closes meanwhile."""
    least, best = HUGE, -1
    for site in lanes(costs.sites):
        if load[site] and costs.cost[customer, site] < least:
            least, best = costs.cost[customer, site], site
    store(assignment, customer, lane_argmin(least, best)[1])


@device
def improve(place: int, costs: Costs, work: Work, ants: Ants, ranking: Vector, share: int, key: int) -> None:
    """Both searches, for the ant in this place of the ranking and a random `share` of its customers."""
    ant = ranking[place]
    assignment = ants.assignment[ant]
    key = draw(key, -1 - ant)
    fill(work.sampled, costs.sites, 0)
    for customer in lanes(costs.customers):
        if chance(key, customer, share):
            lane_add(work.sampled, assignment[customer], 1)
    sync()
    for site in range(costs.sites):
        if work.sampled[site]:
            move_cluster(costs, work, assignment, site)
    count_loads(costs, work.load, assignment)
    for customer in range(costs.customers):
        if chance(key, customer, share):
            move_to_nearest(costs, work.load, assignment, customer)
    store(ants.cost, ant, count_loads(costs, work.load, assignment))
