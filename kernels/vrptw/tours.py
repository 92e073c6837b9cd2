"""An ant's working copy of some routes, numbered its own way with the depots first.

Each entry describes the arc that leaves a node, so that lanes can price every insertion from plain arrays.
"""

from typing import NamedTuple

from gpuants.kernels.collectives import first_lane, lane_min
from gpuants.kernels.vrptw.network import NEVER, UNROUTED, Network
from gpuants.kernels.warp import Matrix, Vector, device, lanes, narrow, tail

FIELDS = 8  # Arrays over all nodes in the block behind `Tours`. `room` follows them.
PADDING = 16  # Arrays are padded to whole vectors, with nodes that are never routed.


class Arcs(NamedTuple):
    """Each region's own small copy of the matrices, so that a scan reads along rows that stay in cache."""

    cells: Matrix  # (regions, matrices * width * width)
    width: int
    distance_into: int  # Where in a row of `cells` each further matrix starts. Equal ones share a start.
    travel: int
    travel_into: int


class Tours(NamedTuple):
    routes: int
    nodes: int
    place: Vector
    next: Vector
    previous: Vector
    next_place: Vector
    length: Vector
    lag: Vector  # The arc's travel time.
    leave: Vector  # The earliest departure, or NEVER for a customer on no route.
    deadline: Vector  # The latest arrival at the next node that keeps the rest of the route on time.
    route: Vector
    room: Vector  # (routes,) spare capacity
    width: int  # Of the rows of the four matrices below.
    distance: Vector
    distance_into: Vector
    travel: Vector
    travel_into: Vector


@device
def padded(nodes: int) -> int:
    return (nodes + PADDING - 1) & -PADDING


@device
def lay_out(block: Vector, place: Vector, routes: int, nodes: int, arcs: Arcs, group: int) -> Tours:
    """All that a move changes lies in one block, so that undoing it is one copy."""
    width = padded(nodes)
    return Tours(
        routes,
        nodes,
        place,
        block,
        tail(block, width),
        tail(block, 2 * width),
        tail(block, 3 * width),
        tail(block, 4 * width),
        tail(block, 5 * width),
        tail(block, 6 * width),
        tail(block, 7 * width),
        tail(block, FIELDS * width),
        arcs.width,
        arcs.cells[group],
        tail(arcs.cells[group], arcs.distance_into),
        tail(arcs.cells[group], arcs.travel),
        tail(arcs.cells[group], arcs.travel_into),
    )


@device
def link(tours: Tours, node: int, following: int) -> int:
    """One lane points a node at another. Returns the change in distance."""
    arc, there, old = node * tours.width + following, tours.place[following], tours.length[node]
    length = tours.distance[arc]
    tours.next[node], tours.previous[following], tours.next_place[node] = following, node, there
    tours.length[node], tours.lag[node] = length, tours.travel[arc]
    return int(length - old)


@device
def unlink(network: Network, tours: Tours, node: int) -> int:
    """One lane takes a customer off its route, leaving the gap open. Returns the change in distance."""
    old = tours.length[node]
    tours.room[tours.route[node]] += network.demand[tours.place[node]]
    tours.next[node], tours.leave[node], tours.length[node] = UNROUTED, NEVER, 0
    return int(-old)


@device
def push_forward(network: Network, tours: Tours, node: int) -> None:
    """One lane updates departures after a node, as far as they change."""
    leave = tours.leave[node]
    while tours.next[node] >= tours.routes:
        place = tours.next_place[node]
        leave = min(max(leave + tours.lag[node], network.opens[place]) + network.service[place], NEVER - 1)
        node = tours.next[node]
        if tours.leave[node] == leave:
            return
        tours.leave[node] = leave


@device
def pull_back(network: Network, tours: Tours, node: int) -> None:
    """One lane works out a node's deadline, and updates those before it as far as they change."""
    following, place = tours.next[node], tours.next_place[node]
    deadline = network.closes[place]
    if following >= tours.routes:
        spare = tours.deadline[following] - tours.lag[following] - network.service[place]
        deadline = max(min(deadline, spare), -1)
    tours.deadline[node] = deadline
    while node >= tours.routes:
        place = tours.place[node]
        deadline = max(min(network.closes[place], deadline - tours.lag[node] - network.service[place]), -1)
        node = tours.previous[node]
        if tours.deadline[node] == deadline:
            return
        tours.deadline[node] = deadline


@device
def insert(network: Network, tours: Tours, node: int, after: int) -> int:
    """One lane puts a customer on a route. Returns the change in distance."""
    change = link(tours, node, tours.next[after]) + link(tours, after, node)
    tours.route[node] = tours.route[after]
    tours.room[tours.route[node]] -= network.demand[tours.place[node]]
    push_forward(network, tours, after)
    pull_back(network, tours, node)
    return change


@device
def any_late(tours: Tours) -> bool:
    lateness = narrow(0)
    for node in lanes(padded(tours.nodes)):
        over = narrow(tours.leave[node] + tours.lag[node] - tours.deadline[node])
        lateness = max(lateness, over if narrow(tours.leave[node]) < narrow(NEVER) else narrow(0))
    return first_lane(lateness > 0) >= 0


@device
def fits_alone(network: Network, place: int) -> bool:
    start = max(network.service[0] + network.travel[0, place], network.opens[place])
    back = start + network.service[place] + network.travel[place, 0]
    return bool(start <= network.closes[place] and back <= network.closes[0])


@device
def _price_gaps(
    network: Network, tours: Tours, prices: Vector, customer: int, favoured: int, pull: int, salt: int, apart: bool
) -> int:
    place, row = tours.place[customer], customer * tours.width
    outward, inward = tail(tours.distance, row), tail(tours.distance_into, row)
    going, coming = tail(tours.travel, row), tail(tours.travel_into, row)
    opens, closes = narrow(network.opens[place]), narrow(network.closes[place])
    service, demand = network.service[place], narrow(network.demand[place])
    least = narrow(NEVER)
    for node in lanes(padded(tours.nodes)):
        before, after = tours.place[node], tours.next[node]
        there, back = inward[node], outward[after]
        cost = narrow(there + back - tours.length[node])
        cost = narrow(cost - pull) if narrow(before) == narrow(favoured) else cost
        if apart:
            there, back = coming[node], going[after]
        start = max(narrow(tours.leave[node] + there), opens)
        fits = (start <= closes) & (narrow(start + service + back) <= narrow(tours.deadline[node]))
        fits &= narrow(tours.room[tours.route[node]]) >= demand
        fits &= narrow(node & 63) != narrow(salt & 63)
        prices[node] = price = cost if fits else narrow(NEVER)
        least = min(least, price)
    return lane_min(least)


@device
def best_gap(network: Network, tours: Tours, prices: Vector, customer: int, favoured: int, pull: int, salt: int) -> int:
    """The node after which a customer adds least distance and breaks no constraint, or -1.

    A gap after the place `favoured` counts as `pull` cheaper, and `salt` hides about one gap in 64.
    """
    # Two copies of the loop, as one with a branch around its loads does not vectorise.
    if network.timed_apart:
        least = _price_gaps(network, tours, prices, customer, favoured, pull, salt, True)
    else:
        least = _price_gaps(network, tours, prices, customer, favoured, pull, salt, False)
    first = narrow(NEVER)
    for node in lanes(padded(tours.nodes)):
        first = min(first, narrow(node) if narrow(prices[node]) == least else narrow(NEVER))
    first = lane_min(first)
    return first + 0 if least < NEVER else -1
