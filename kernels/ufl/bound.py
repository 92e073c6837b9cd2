"""A lower bound: customers pay prices instead of being served, and each site opens if that makes it a profit."""

from typing import NamedTuple

from gpuants.kernels.collectives import copy, lane_sum
from gpuants.kernels.ufl.tables import Offers
from gpuants.kernels.volume import Ascent, judge_prices, move_prices
from gpuants.kernels.warp import Vector, device, lane_add, lanes, sync


class Relaxation(NamedTuple):
    reduced_cost: Vector  # (sites,) at the prices being tried
    best_reduced_cost: Vector  # (sites,)


@device
def _evaluate(offers: Offers, ascent: Ascent, reduced_cost: Vector) -> int:
    copy(reduced_cost, offers.opening_cost, offers.sites)
    value = 0
    for customer in lanes(offers.customers):
        price, offer = ascent.trial[customer], offers.start[customer]
        value += price
        while offers.cost[offer] < price:
            lane_add(reduced_cost, offers.site[offer], offers.cost[offer] - price)
            offer += 1
    sync()
    for site in lanes(offers.sites):
        value += min(reduced_cost[site], 0)
    for customer in lanes(offers.customers):
        unserved, offer = 1, offers.start[customer]
        while offers.cost[offer] < ascent.trial[customer]:
            unserved -= int(reduced_cost[offers.site[offer]] < 0)
            offer += 1
        ascent.shortfall[customer] = unserved
    sync()
    return lane_sum(value)


@device
def raise_bound(_: int, offers: Offers, ascent: Ascent, relaxation: Relaxation, upper: int, steps: int) -> None:
    for _step in range(steps):
        move_prices(ascent, offers.fallback, upper)
        if judge_prices(ascent, _evaluate(offers, ascent, relaxation.reduced_cost)):
            copy(relaxation.best_reduced_cost, relaxation.reduced_cost, offers.sites)
