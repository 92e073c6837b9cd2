"""A first solution for the ants: within the budget always, and within the capacities where greed manages it."""

from typing import Any

import numpy as np

from gpuants.kernels.cpmp.market import FORBIDDEN
from gpuants.problems.cpmp.scaled import ScaledMarket


def _spread_sites(scaled: ScaledMarket, favour: Any) -> Any:
    """Sites one by one, each a favoured one near a customer that the earlier ones serve badly."""
    market, random = scaled.market, np.random.default_rng(0)
    chosen = np.flatnonzero(market.must_open).tolist()
    free, paid = market.must_open == 0, np.full(market.customers, float(FORBIDDEN))
    for site in chosen:
        paid = np.minimum(paid, market.cost[:, site])
    while (left := market.p - len(chosen)) > 0:
        allowed = free & _within_reach(market, chosen, free, left)
        weights = np.cumsum((paid[scaled.home] ** 2 + 1) * favour * allowed)
        tried = np.searchsorted(weights, random.random(3) * weights[-1], "right")
        site = min(tried.tolist(), key=lambda site: np.minimum(paid, market.cost[:, site]).sum())
        chosen.append(site)
        free[site], paid = False, np.minimum(paid, market.cost[:, site])
    return np.array(chosen)


def _within_reach(market: Any, chosen: list[int], free: Any, left: int) -> Any:
    """The sites after which the budget, and if possible the total demand, can still be met."""
    cheapest, largest = np.sort(market.outlay[free])[:left], np.sort(market.capacity[free])[-left:]
    slack = market.budget - market.outlay[chosen].sum() - cheapest[:-1].sum()
    affordable = market.outlay <= max(slack, cheapest[-1])
    roomy = market.capacity >= market.demand.sum() - market.capacity[chosen].sum() - largest[1:].sum()
    return affordable & roomy if (affordable & roomy & free).any() else affordable


def first_solution(scaled: ScaledMarket, favour: Any) -> tuple[Any, int]:
    """The solution, and its cost without regard to what it breaks."""
    market, sites = scaled.market, _spread_sites(scaled, favour)
    room, clusters = market.capacity[sites], np.zeros(market.customers, np.int64)
    total = int(market.opening_cost[sites].sum())
    for customer in np.argsort(-market.demand, kind="stable").tolist():
        costs, demand = market.cost[customer, sites], market.demand[customer]
        cluster = np.argmin(costs + (np.maximum(demand - room, 0) << 28))
        clusters[customer], total = cluster, total + int(costs[cluster])
        room[cluster] -= demand
    return scaled.assemble(sites, clusters), total
