"""Deals a nest's clusters into regions, gives each region its own cost matrix, and lays the trail."""

from typing import NamedTuple

from gpuants.kernels.collectives import lane_min, lane_sum, store
from gpuants.kernels.cpmp.market import Market
from gpuants.kernels.random import below, draw
from gpuants.kernels.regions import Regions, take, threshold
from gpuants.kernels.warp import HUGE, Matrix, Vector, atomic_add, device, lanes, sync, tail

ROW_BLOCKS = 8  # Warps that share the copying of one region's costs.


class Districts(NamedTuple):
    """What a p-median region has besides `Regions`."""

    customers: Matrix  # (nests, regions) how many
    slack: Vector  # (nests,) the budget that each region may still spend
    area: Vector  # (nests,) the cells in the largest cost matrix
    home: Vector  # (sites,) the nearest customer, whose cluster a closed site goes with
    cost: Matrix  # (nests * regions, area)


@device
def deal(
    nest: int,
    market: Market,
    nests: Matrix,
    regions: Regions,
    districts: Districts,
    owner: Vector,
    rank: Vector,
    key: int,
) -> None:
    p, first_site = market.p, market.p + market.customers
    solution, members, nodes, spent = nests[nest], regions.members[nest], first_site + market.sites, 0
    for node in lanes(nodes):
        customer = node if node < first_site else p + districts.home[node - first_site]
        owner[node] = node if node < p else solution[customer]
    sync()
    for cluster in lanes(p):
        owner[first_site + solution[cluster]] = cluster
        spent += market.outlay[solution[cluster]]
    store(districts.slack, nest, (market.budget - lane_sum(spent)) // regions.each)
    count, widest, area, left = 0, 0, 0, p
    for region in range(regions.each):
        start, shift, first = count, below(draw(key, -1 - nest), region, p), HUGE
        for cluster in lanes(p):
            if owner[cluster] >= 0:
                first = min(first, cluster - shift if cluster >= shift else cluster - shift + p)
        centre = market.cost[districts.home[solution[(lane_min(first) + shift) % p]]]
        for cluster in lanes(p):
            rank[cluster] = (centre[solution[cluster]] << 24) + cluster if owner[cluster] >= 0 else HUGE
        sync()
        heads = left // (regions.each - region)
        radius = threshold(rank, p, heads)
        for index in lanes(nodes - p):
            rank[p + index] = rank[owner[p + index]]
        sync()
        count = take(rank, members, count, 0, first_site, radius)
        customers = count - start - heads
        count = take(rank, members, count, first_site, nodes, radius)
        for index in lanes(count - start):
            regions.seat[nest, members[start + index]] = start + index
            if index < heads:
                owner[members[start + index]] = -1
        store(regions.heads[nest], region, heads)
        store(regions.start[nest], region + 1, count)
        store(districts.customers[nest], region, customers)
        left, widest = left - heads, max(widest, count - start)
        area = max(area, customers * (count - start - heads - customers))
    store(regions.widest, nest, widest)
    store(districts.area, nest, area)


@device
def copy_costs(task: int, market: Market, regions: Regions, districts: Districts) -> None:
    group = task // ROW_BLOCKS
    nest, region = group // regions.each, group % regions.each
    first, customers = (regions.start[nest, region] + regions.heads[nest, region], districts.customers[nest, region])
    sites, members = regions.start[nest, region + 1] - first - customers, tail(regions.members[nest], first)
    for row in range(task % ROW_BLOCKS, customers, ROW_BLOCKS):
        costs = market.cost[members[row] - market.p]
        for site in lanes(sites):
            districts.cost[group, row * sites + site] = costs[members[customers + site] - market.p - market.customers]


@device
def lay_trail(place: int, trail: Vector, nests: Matrix, p: int, ranking: Vector, amount: int) -> None:
    for cluster in lanes(p):
        atomic_add(trail, nests[ranking[place], cluster], amount)
