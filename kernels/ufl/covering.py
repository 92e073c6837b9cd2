"""Ants for instances that behave like set covering, where every flip from a good solution looks terrible.

They hold the number of open sites fixed and swap. Customers count for little at first, and for more each
move that they stay badly served, so the search is pushed toward the ones it keeps neglecting.
"""

from gpuants.kernels.collectives import append_marked, copy, fill, lane_argmin, lane_sum, store
from gpuants.kernels.random import below, draw
from gpuants.kernels.ufl.colony import Colony, Memory, open_sites_of, report
from gpuants.kernels.ufl.tables import Offers, Tables, build_tables, cheapest_flip, flip, serve
from gpuants.kernels.warp import BLOCK, HUGE, Vector, device, lane_mask, lanes, sync


@device
def _raise_ceilings(offers: Offers, tables: Tables, rise: int) -> tuple[int, int]:
    """Lists the customers whose cost is over their ceiling and raises it. Returns their count and the work."""
    count = 0
    for base in range(0, offers.customers, BLOCK):
        bits = 0
        for k in lanes(min(BLOCK, offers.customers - base)):
            bits |= int(offers.cost[tables.first[base + k]] > tables.ceiling[base + k]) << k
        count = append_marked(tables.affected, count, base, lane_mask(bits))
    sync()
    work = 0
    for index in lanes(count):
        customer = tables.affected[index]
        first, second = tables.first[customer], tables.second[customer]
        work += serve(offers, tables, customer, first, second, tables.ceiling[customer] + rise)
    sync()
    return count, offers.customers + lane_sum(work)


@device
def _best_site_for(offers: Offers, tables: Tables, customer: int, move: int) -> int:
    """Of the sites that would serve the customer under its ceiling, the cheapest to open; or -1."""
    start = offers.start[customer]
    least, best = HUGE, -1
    for k in lanes(tables.first[customer] - start):
        site = offers.site[start + k]
        free = tables.frozen_until[site] <= move and offers.cost[start + k] < tables.ceiling[customer]
        if free and tables.flip_cost[site] < least:
            least, best = tables.flip_cost[site], start + k
    best = lane_argmin(least, best)[1]
    return int(offers.site[best]) if best >= 0 else -1


@device
def cover(
    index: int,
    first_ant: int,
    offers: Offers,
    tables: Tables,
    memory: Memory,
    colony: Colony,
    ceilings: Vector,
    rise: int,
    key: int,
) -> None:
    """One burst from the champion, with as many sites as it has or one fewer."""
    ant = first_ant + index
    key = draw(key, ant)
    open_sites_of(offers, colony.champion, tables.flip_cost, tables.is_open)
    fill(tables.frozen_until, offers.sites, 0)
    cost = build_tables(offers, tables, ceilings)
    copy(memory.best, tables.is_open, offers.sites)
    best_cost, surplus = HUGE, below(key, 0, 2)
    move, work, scans = 0, 0, 0
    while work < colony.burst:
        move += 1
        move_key = draw(key, move)
        site = -1
        if surplus < 0:
            neglected, effort = _raise_ceilings(offers, tables, rise)
            work += effort
            if neglected:
                site = _best_site_for(offers, tables, tables.affected[below(move_key, 1, neglected)], move)
        if site < 0:
            site = cheapest_flip(offers, tables, move, int(surplus >= 0), move_key)
            scans += 1
        work += 32 + offers.sites // 4
        if site >= 0:
            change, effort = flip(offers, tables, site)
            cost, work, surplus = cost + change, work + effort, surplus + (1 if surplus < 0 else -1)
            store(tables.frozen_until, site, move + 2 + below(move_key, 2, 4))
            if cost < best_cost:
                copy(memory.best, tables.is_open, offers.sites)
                best_cost = cost
    report(ant, offers, tables, colony, memory.best)
    store(colony.evaluations, ant, colony.evaluations[ant] + scans * offers.sites)
