"""A lower bound: customers pay prices instead of being served, and each site packs a fractional knapsack.

Every term is taken from a dual solution and rounded down, so the bound holds whatever the prices.
"""

from typing import NamedTuple

from gpuants.kernels.collectives import append_marked, fill, lane_min, lane_sum, store
from gpuants.kernels.cpmp.market import Market
from gpuants.kernels.random import uniform
from gpuants.kernels.regions import threshold
from gpuants.kernels.volume import Ascent, judge_prices, move_prices
from gpuants.kernels.warp import BLOCK, HUGE, Vector, device, lane_add, lane_mask, lanes, sync

FINE = 1 << 8  # Prices are in finer units than costs.
_TICKETS = 1 << 17  # Above the number of sites, for breaking ties.


class Pairs(NamedTuple):
    """Each customer's nearest sites, listed by site. A price never reaches the cost of a pair left out."""

    start: Vector  # (sites + 1,)
    customer: Vector
    cost: Vector
    highest_price: Vector  # (customers,)


class Relaxation(NamedTuple):
    items: Vector  # (customers,)
    ratio: Vector  # (customers,) profit over demand
    value: Vector  # (sites,)
    rank: Vector  # (sites,)
    budget_price: Vector  # (1,) a float
    share: Vector  # (sites,) a running average of whether each site opens


@device
def _pack(market: Market, pairs: Pairs, prices: Vector, work: Relaxation, site: int) -> tuple[int, float, float]:
    """Lists the profitable pairs. Returns their count, the price of capacity, and the share packed at it."""
    count, begin, end = 0, pairs.start[site], pairs.start[site + 1]
    sync()
    for base in range(begin, end, BLOCK):
        bits = 0
        for k in lanes(min(BLOCK, end - base)):
            bits |= int(pairs.cost[base + k] * FINE < prices[pairs.customer[base + k]]) << k
        count = append_marked(work.items, count, base, lane_mask(bits))
    sync()
    load = 0
    for item in lanes(count):
        customer = pairs.customer[work.items[item]]
        profit = prices[customer] - pairs.cost[work.items[item]] * FINE
        work.ratio[item] = profit / max(market.demand[customer], 1e-30)
        load += market.demand[customer]
    excess, price, dropped = lane_sum(load) - market.capacity[site], 0.0, 1
    while excess > 0:
        least, dropped = 1e300, 0
        for item in lanes(count):
            least = min(least, work.ratio[item] if work.ratio[item] > price else 1e300)
        price = lane_min(least)
        for item in lanes(count):
            dropped += market.demand[pairs.customer[work.items[item]]] if work.ratio[item] == price else 0
        dropped = lane_sum(dropped)
        excess -= dropped
    return count, price, -excess / dropped


@device
def _choose_sites(market: Market, work: Relaxation, budget_price: float) -> tuple[int, int, int]:
    """Ranks the sites. Returns the rank of the last to open, their value, and their outlay."""
    sync()
    for site in lanes(market.sites):
        value = (work.value[site] + int(budget_price * market.outlay[site])) // FINE
        work.rank[site] = site - HUGE if market.must_open[site] else min(value, 1 << 42) * _TICKETS + site
    last, total, spent = threshold(work.rank, market.sites, market.p), 0, 0
    for site in lanes(market.sites):
        if work.rank[site] <= last:
            total += work.value[site] + int(budget_price * market.outlay[site])
            spent += market.outlay[site]
    # Ranks drop the fine digits, so each chosen site may be that much worse than one passed over.
    total = lane_sum(total) - market.p * FINE - int(budget_price * market.budget) - int(budget_price > 0)
    return last, total, lane_sum(spent)


@device
def _evaluate(market: Market, pairs: Pairs, ascent: Ascent, work: Relaxation, key: int) -> int:
    prices, total = ascent.trial, 0
    for site in range(market.sites):
        count, price, _ = _pack(market, pairs, prices, work, site)
        profit = 0
        for item in lanes(count):
            if work.ratio[item] > price:
                customer = pairs.customer[work.items[item]]
                profit += prices[customer] - pairs.cost[work.items[item]] * FINE
                profit -= int(price * market.demand[customer]) - int(price > 0)
        profit = lane_sum(profit) + int(price * market.capacity[site]) + int(price > 0)
        store(work.value, site, market.opening_cost[site] * FINE - profit)
    last, value, spent = _choose_sites(market, work, work.budget_price[0])
    if market.budget > 0:
        # A step of a size that the gap sets would dwarf the other prices' steps.
        nudge = 0.2 * ascent.stride[0] * min(max((spent - market.budget) / market.budget, -0.2), 0.2)
        worth = max(work.budget_price[0], 0.3 * ascent.bound[0] / market.budget)
        store(work.budget_price, 0, max(work.budget_price[0] + nudge * worth, 0.0))
    fill(ascent.shortfall, market.customers, 1)
    for site in range(market.sites):
        opened = work.rank[site] <= last
        store(work.share, site, 0.98 * work.share[site] + (0.02 if opened else 0.0))
        if opened:
            count, price, packed = _pack(market, pairs, prices, work, site)
            # A customer packed in part is served that often.
            whole = uniform(key, site) < packed
            for item in lanes(count):
                if work.ratio[item] > price or (work.ratio[item] == price and whole):
                    lane_add(ascent.shortfall, pairs.customer[work.items[item]], -1)
    sync()
    for customer in lanes(market.customers):
        total += prices[customer]
    return lane_sum(total) + value


@device
def raise_bound(
    _: int, market: Market, pairs: Pairs, ascent: Ascent, work: Relaxation, upper: int, steps: int, key: int
) -> None:
    for step in range(steps):
        move_prices(ascent, pairs.highest_price, upper * FINE)
        judge_prices(ascent, _evaluate(market, pairs, ascent, work, key + (step << 20)))
