"""A nest is one solution that several ants work on. Its routes are dealt into regions, and their work merged."""

from typing import NamedTuple

from gpuants.kernels.collectives import (
    append_marked,
    copy,
    fill,
    lane_argmin,
    lane_max,
    lane_min,
    lane_sum,
    store,
)
from gpuants.kernels.random import below, draw
from gpuants.kernels.vrptw.network import UNROUTED, Network, place_of
from gpuants.kernels.vrptw.tours import PADDING, Arcs
from gpuants.kernels.warp import BLOCK, HUGE, Matrix, Vector, device, lane_lower, lane_mask, lanes, sync, tail

UNCHANGED = -2
STRANDED = 1 << 44  # The cost of leaving a customer out, which is above that of any solution.
_SPARE_ROUTES = 2


class Regions(NamedTuple):
    count: int  # In each nest.
    members: Matrix  # (nests, nodes) region after region, each with its depots first
    seat: Matrix  # (nests, nodes) each node's index in `members`, or -1
    start: Matrix  # (nests, count + 1)
    routes: Matrix  # (nests, count)
    widest: Vector  # (nests,)


class Changes(NamedTuple):
    """What each ant would do to its region."""

    successor: Matrix  # (ants, nodes) by the ant's own numbering, or UNCHANGED
    routes: Vector  # (ants,) a bit for each route changed
    cost: Vector  # (ants,)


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
def _least_radius(rank: Vector, first: int, stop: int, quota: int) -> int:
    """A rank that takes in `quota` of these nodes and no route more than it must, or all that there are."""
    low, high = 0, 0
    for index in lanes(stop - first):
        high = max(high, rank[first + index] if rank[first + index] < HUGE else 0)
    high = lane_max(high)
    while low < high:
        middle, inside, below_middle, above = (low + high) >> 1, 0, 0, HUGE
        for index in lanes(stop - first):
            value = rank[first + index]
            inside += int(value <= middle)
            below_middle = max(below_middle, value if value <= middle else 0)
            above = min(above, value if value > middle else HUGE)
        if lane_sum(inside) >= quota:
            high = lane_max(below_middle)
        else:
            low = lane_min(above)
    return high


@device
def _take(dealing: Dealing, members: Vector, count: int, first: int, stop: int, radius: int) -> int:
    for base in range(first, stop, BLOCK):
        bits = 0
        for k in lanes(min(BLOCK, stop - base)):
            bits |= int(dealing.rank[base + k] <= radius) << k
        count = append_marked(members, count, base, lane_mask(bits))
    sync()
    return count


@device
def deal(
    nest: int, network: Network, nests: Matrix, regions: Regions, dealing: Dealing, covered: int, key: int
) -> None:
    """Shares `covered` of a nest's customers among its regions, by whole routes."""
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
    count, widest, slot = 0, 0, 0
    for region in range(regions.count):
        start, left = count, regions.count - region
        _rank_by_nearness(network, dealing, nodes, draw(draw(key, -1 - nest), region))
        radius = _least_radius(dealing.rank, slots, nodes, max(-(-covered // left), 1))
        count = _take(dealing, members, count, 0, slots, radius)
        spare = min(-(-empty // left), _SPARE_ROUTES + stranded)
        empty -= spare
        while spare:
            if successor[slot] == slot:
                store(members, count, slot)
                count, spare = count + 1, spare - 1
            slot += 1
        routes = count - start
        count = _take(dealing, members, count, slots, nodes, radius)
        for index in lanes(count - start):
            dealing.owner[members[start + index]] = -1
            regions.seat[nest, members[start + index]] = start + index
        store(regions.routes[nest], region, routes)
        store(regions.start[nest], region + 1, count)
        covered, widest = covered - (count - start - routes), max(widest, count - start)
    store(regions.widest, nest, widest)


@device
def copy_arcs(task: int, network: Network, regions: Regions, arcs: Arcs) -> None:
    """Fills `PADDING` rows of one region's matrices."""
    group, first = task // (arcs.width // PADDING), task % (arcs.width // PADDING) * PADDING
    nest, region = group // regions.count, group % regions.count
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
def merge(group: int, regions: Regions, groups: int, ants: int, changes: Changes, nests: Matrix) -> None:
    """Applies the best change to one region, then each further gain that touches other routes."""
    nest, region = group // regions.count, group % regions.count
    start = regions.start[nest, region]
    crew, claimed = (ants - group + groups - 1) // groups, 0
    while True:
        least, best = 0 if claimed else HUGE, -1
        for member in lanes(crew):
            ant = group + member * groups
            if changes.cost[ant] < least and changes.routes[ant] and not changes.routes[ant] & claimed:
                least, best = changes.cost[ant], ant
        best = lane_argmin(least, best)[1]
        if best < 0:
            return
        claimed |= changes.routes[best]
        for index in lanes(regions.start[nest, region + 1] - start):
            if changes.successor[best, index] != UNCHANGED:
                nests[nest, regions.members[nest, start + index]] = changes.successor[best, index]
        sync()


@device
def measure(nest: int, network: Network, nests: Matrix, costs: Vector) -> None:
    total = 0
    for node in lanes(network.slots + network.customers):
        following = nests[nest, node]
        arc = network.distance[place_of(network, node), place_of(network, following)]
        total += STRANDED if following == UNROUTED else arc
    store(costs, nest, lane_sum(total))


@device
def replace_worst(place: int, nests: Matrix, count: int, nodes: int, ranking: Vector) -> None:
    """The nest in this place from the bottom of the ranking becomes a copy of the one as far from the top."""
    copy(nests[ranking[count - 1 - place]], nests[ranking[place]], nodes)
