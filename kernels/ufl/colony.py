"""The default ants: tear out a few sites, rebuild by roulette, then walk on by tabu search."""

from typing import NamedTuple

from gpuants.kernels.collectives import append_marked, copy, fill, lane_min, lane_sum, store
from gpuants.kernels.random import below, draw, exponential
from gpuants.kernels.roulette import choose, power
from gpuants.kernels.ufl.tables import Offers, Tables, build_tables, cheapest_flip, flip, next_open, paid
from gpuants.kernels.warp import BLOCK, HUGE, Matrix, Vector, device, lane_add, lane_mask, lanes, sync

CANDIDATES = 64  # Of a customer's nearest sites, how many a rebuild chooses among.


class Colony(NamedTuple):
    serving: Matrix  # (ants, customers) the offer that each customer takes
    is_open: Matrix  # (ants, sites + 1)
    cost: Vector  # (ants,)
    evaluations: Vector  # (ants,)
    champion: Vector  # (customers,) like a row of `serving`
    trail: Vector  # (sites,)
    promise: Vector  # (sites,) from the lower bound's reduced costs
    alpha: float
    greed: int
    burst: int
    patience: int
    temperature: float


class Memory(NamedTuple):
    appeal: Vector  # (CANDIDATES,)
    kept: Vector  # (sites,) the solution that a round falls back to
    best: Vector  # (sites,) the best of this burst
    different: Vector  # (sites,)


@device
def open_sites_of(offers: Offers, serving: Vector, counts: Vector, is_open: Vector) -> None:
    """Marks the sites that serve someone, using `counts` (sites + 1,) as scratch."""
    fill(counts, offers.sites + 1, 0)
    for customer in lanes(offers.customers):
        lane_add(counts, offers.site[serving[customer]], 1)
    sync()
    for site in lanes(offers.sites + 1):
        is_open[site] = counts[site] > 0 or site == offers.sites
    sync()


@device
def _nearby_site(
    offers: Offers, tables: Tables, colony: Colony, appeal: Vector, customer: int, move: int, key: int
) -> int:
    """A closed site near the customer, by roulette over trail, promise and saving; or -1."""
    start = offers.start[customer]
    count = min(CANDIDATES, offers.start[customer + 1] - 2 - start)
    least = HUGE
    for k in lanes(count):
        site = offers.site[start + k]
        if not tables.is_open[site] and tables.frozen_until[site] <= move:
            least = min(least, tables.flip_cost[site])
    least = lane_min(least)
    for k in lanes(count):
        site = offers.site[start + k]
        appeal[k] = 0.0
        if not tables.is_open[site] and tables.frozen_until[site] <= move:
            closeness = 1.0 / (tables.flip_cost[site] - least + 4.0 * colony.temperature)
            appeal[k] = power(float(colony.trail[site]), colony.alpha) * colony.promise[site] * closeness
    chosen = choose(appeal, count, colony.greed, key)
    return int(offers.site[start + chosen]) if chosen >= 0 else -1


@device
def _list_differences(offers: Offers, is_open: Vector, target: Vector, different: Vector) -> int:
    sync()
    count = 0
    for base in range(0, offers.sites, BLOCK):
        bits = 0
        for k in lanes(min(BLOCK, offers.sites - base)):
            bits |= int(is_open[base + k] != target[base + k]) << k
        count = append_marked(different, count, base, lane_mask(bits))
    sync()
    return count


@device
def report(ant: int, offers: Offers, tables: Tables, colony: Colony, best: Vector) -> None:
    """Publishes the open sites `best` as the ant's solution."""
    copy(tables.is_open, best, offers.sites)
    total = 0
    for customer in lanes(offers.customers):
        offer = next_open(offers, tables, offers.start[customer])
        colony.serving[ant, customer] = offer
        total += paid(offers, customer, offer)
    sync()
    open_sites_of(offers, colony.serving[ant], tables.flip_cost, colony.is_open[ant])
    for site in lanes(offers.sites):
        total += offers.opening_cost[site] * colony.is_open[ant, site]
    store(colony.cost, ant, lane_sum(total))


@device
def forage(ant: int, offers: Offers, tables: Tables, memory: Memory, colony: Colony, key: int) -> None:
    """One burst. Even ants start from the champion and odd ones from where they left off."""
    key = draw(key, ant)
    open_sites_of(offers, colony.serving[ant] if ant & 1 else colony.champion, tables.flip_cost, tables.is_open)
    fill(tables.frozen_until, offers.sites, 0)
    cost = build_tables(offers, tables, offers.fallback)
    copy(memory.best, tables.is_open, offers.sites)
    best_cost, kept_cost = cost, HUGE
    move, work, scans = 0, 0, 0
    while work < colony.burst:
        round_key = draw(key, move)
        customer = below(round_key, 0, offers.customers)
        closing = below(round_key, 1, 3)
        opening = 1 + below(round_key, 2, 2) if closing != 1 else below(round_key, 2, 3)
        patience = colony.patience if ant & 3 else 0
        # The round must beat this, and then its own best.
        bar = kept_cost + int(colony.temperature * exponential(round_key, 3)) if ant & 1 else kept_cost + 1
        idle, undoing = 0, -1
        # Tearing out, rebuilding, searching and going back share one `flip`, which is inlined once.
        while undoing != 0:
            move += 1
            move_key = draw(round_key, move + 4)
            work += 32
            site = -1
            if undoing > 0:
                undoing -= 1
                site = memory.different[undoing]
            elif closing > 0:
                closing -= 1
                site = offers.site[tables.first[customer]]
            elif opening > 0:
                opening -= 1
                site = _nearby_site(offers, tables, colony, memory.appeal, customer, move, move_key)
            else:
                site = cheapest_flip(offers, tables, move, 2, move_key)
                work, scans = work + offers.sites // 4, scans + 1
                if site < 0 or tables.flip_cost[site] >= 0:
                    if cost < bar:
                        copy(memory.kept, tables.is_open, offers.sites)
                        bar, kept_cost, idle = cost, cost, 0
                    if cost < best_cost:
                        copy(memory.best, tables.is_open, offers.sites)
                        best_cost = cost
                    idle += 1
                    if idle > patience or site < 0 or work >= colony.burst:
                        undoing = _list_differences(offers, tables.is_open, memory.kept, memory.different)
                        continue
            if 0 <= site < offers.sites:
                change, effort = flip(offers, tables, site)
                cost, work = cost + change, work + effort
                store(tables.frozen_until, site, move + 2 + below(move_key, 2, 9))
        move += 12  # Thaws every site.
    report(ant, offers, tables, colony, memory.best if ant & 1 == 0 or best_cost < colony.cost[ant] else memory.kept)
    store(colony.evaluations, ant, colony.evaluations[ant] + scans * offers.sites)
