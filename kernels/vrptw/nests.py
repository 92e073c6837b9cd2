"""Deals a nest's routes into regions, and gives each region its own matrices."""

from typing import NamedTuple

from gpuants.kernels.collectives import fill, lane_min, lane_sum, store
from gpuants.kernels.random import below, draw
from gpuants.kernels.regions import STRANDED, Regions, take, threshold
from gpuants.kernels.vrptw.network import UNROUTED, Network, place_of
from gpuants.kernels.vrptw.tours import PADDING, Arcs
from gpuants.kernels.warp import HUGE, Matrix, Vector, device, lane_lower, lanes, sync, tail

_SPARE_ROUTES = 2


class Dealing(NamedTuple):
    owner: Vector  # (nodes,) a node's depot, itself if it is on no route, or -1 once dealt
    nearness: Vector  # (nodes,)
    rank: Vector  # (nodes,)


@device
def _rank_by_nearness(network: Network, dealing: Dealing, nodes: int, key: int) -> None:
    """Ranks the nodes not yet dealt by how near their route passes to a random customer among them."""
    shift, first = below(key, 0, network.customers), HUGE
    for index in lanes(network.customers):
        if dealing.owner[network.slots + index] >= 0:
            first = min(first, index - shift if index >= shift else index - shift + network.customers)
    centre = 1 + (lane_min(first) + shift) % network.customers
    fill(dealing.nearness, nodes, HUGE)
    for index in lanes(network.customers):
        owner = dealing.owner[network.slots + index]
        if owner >= 0:
            lane_lower(dealing.nearness, owner, (network.distance[centre, index + 1] << 24) + owner)
    sync()
    for node in lanes(nodes):
        dealing.rank[node] = dealing.nearness[dealing.owner[node]] if dealing.owner[node] >= 0 else HUGE
    sync()


@device
def deal(nest: int, network: Network, nests: Matrix, regions: Regions, dealing: Dealing, key: int) -> None:
    """Shares a nest's customers among its regions, by whole routes."""
    slots, nodes = network.slots, network.slots + network.customers
    successor, members = nests[nest], regions.members[nest]
    empty, stranded = 0, 0
    for node in lanes(nodes):
        dealing.owner[node] = node
        regions.seat[nest, node] = -1
        empty, stranded = empty + int(successor[node] == node), stranded + int(successor[node] == UNROUTED)
    empty, stranded = lane_sum(empty), lane_sum(stranded)
    sync()
    for route in lanes(slots):
        node = successor[route]
        while node != route:
            dealing.owner[node] = route
            node = successor[node]
    sync()
    count, widest, slot, covered = 0, 0, 0, network.customers
    for region in range(regions.each):
        start, left = count, regions.each - region
        _rank_by_nearness(network, dealing, nodes, draw(draw(key, -1 - nest), region))
        radius = threshold(tail(dealing.rank, slots), network.customers, max(-(-covered // left), 1))
        count = take(dealing.rank, members, count, 0, slots, radius)
        spare = min(-(-empty // left), _SPARE_ROUTES + stranded)
        empty -= spare
        while spare:
            if successor[slot] == slot:
                store(members, count, slot)
                count, spare = count + 1, spare - 1
            slot += 1
        routes = count - start
        count = take(dealing.rank, members, count, slots, nodes, radius)
        for index in lanes(count - start):
            dealing.owner[members[start + index]] = -1
            regions.seat[nest, members[start + index]] = start + index
        store(regions.heads[nest], region, routes)
        store(regions.start[nest], region + 1, count)
        covered, widest = covered - (count - start - routes), max(widest, count - start)
    store(regions.widest, nest, widest)


@device
def copy_arcs(task: int, network: Network, regions: Regions, arcs: Arcs) -> None:
    """Fills `PADDING` rows of one region's matrices."""
    group, first = task // (arcs.width // PADDING), task % (arcs.width // PADDING) * PADDING
    nest, region = group // regions.each, group % regions.each
    start, cells = regions.start[nest, region], arcs.cells[group]
    nodes, members = regions.start[nest, region + 1] - start, tail(regions.members[nest], start)
    for row in range(first, min(first + PADDING, nodes)):
        here, base = place_of(network, members[row]), row * arcs.width
        for column in lanes(nodes):
            there = place_of(network, members[column])
            cells[base + column] = network.distance[here, there]
            if arcs.distance_into:
                cells[arcs.distance_into + base + column] = network.distance_into[here, there]
            if arcs.travel:
                cells[arcs.travel + base + column] = network.travel[here, there]
            if arcs.travel_into > max(arcs.travel, arcs.distance_into):
                cells[arcs.travel_into + base + column] = network.travel_into[here, there]


@device
def measure(nest: int, network: Network, nests: Matrix, costs: Vector) -> None:
    total = 0
    for node in lanes(network.slots + network.customers):
        following = nests[nest, node]
        arc = network.distance[place_of(network, node), place_of(network, following)]
        total += STRANDED if following == UNROUTED else arc
    store(costs, nest, lane_sum(total))
