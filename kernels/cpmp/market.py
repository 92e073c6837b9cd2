"""The instance as p-median kernels see it, and how they hold a solution.

A solution has a number for each node. The first p nodes are clusters and hold their site; the customers
follow and hold their cluster; the sites come last, only so that they can be dealt into regions too.
"""

from typing import NamedTuple

from gpuants.kernels.collectives import fill, lane_sum, store
from gpuants.kernels.regions import STRANDED
from gpuants.kernels.warp import Matrix, Vector, device, lane_add, lanes, sync

FORBIDDEN = 1 << 30  # The cost of a pair that may not be used.
DEAREST = 1 << 24  # No other cost is above this.


class Market(NamedTuple):
    customers: int
    sites: int
    p: int
    forced: int  # The first clusters, whose sites may not change.
    budget: int
    cost: Matrix  # (customers, sites)
    demand: Vector
    capacity: Vector
    opening_cost: Vector  # In the units of `cost`.
    outlay: Vector  # The opening cost in the units of `budget`.
    must_open: Vector  # (sites,)


@device
def measure(row: int, market: Market, solutions: Matrix, load: Vector, costs: Vector) -> None:
    """A solution's cost, or STRANDED plus a rough measure of how far it is from feasible."""
    solution, total, faults = solutions[row], 0, 0
    fill(load, market.p, 0)
    for customer in lanes(market.customers):
        cluster = solution[market.p + customer]
        cost = market.cost[customer, solution[cluster]]
        lane_add(load, cluster, market.demand[customer])
        total, faults = total + cost, faults + int(cost == FORBIDDEN)
    sync()
    spent = 0
    for cluster in lanes(market.p):
        site = solution[cluster]
        total, spent = total + market.opening_cost[site], spent + market.outlay[site]
        faults += max(load[cluster] - market.capacity[site], 0)
    total, faults = lane_sum(total), lane_sum(faults) + int(lane_sum(spent) > market.budget)
    store(costs, row, STRANDED + faults if faults else total)
