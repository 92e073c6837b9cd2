"""Tears strings of nearby customers out of routes, after Christiaens and Vanden Berghe, and crosses routes."""

from typing import NamedTuple

from gpuants.kernels.collectives import first_lane
from gpuants.kernels.random import below, chance
from gpuants.kernels.vrptw.network import Network
from gpuants.kernels.vrptw.tours import Tours, link, pull_back, push_forward, unlink
from gpuants.kernels.warp import Vector, broadcast, device, lane, lane_count, sync


class Ruin(NamedTuple):
    removed: int  # Customers, on average.
    longest: int  # String.
    crossing: int  # The probability of exchanging two routes' tails.
    splitting: int  # The probability of moving a route's tail to a new vehicle.


@device
def _tear_string(
    network: Network, tours: Tours, loose: Vector, count: int, node: int, length: int, key: int
) -> tuple[int, int, int]:
    """One lane removes a string around a node, half the time sparing its middle.

    Returns the new count of loose customers, the change in distance, and the node before the last gap.
    """
    spared = 0
    if length > 1 and below(key, 0, 2):
        spared = 1 + below(key, 1, 1 + below(key, 2, 12))
    # The string's end comes first, so that one near the end of its route keeps its length.
    for _ in range(below(key, 3, length + spared)):
        if tours.next[node] >= tours.routes:
            node = tours.next[node]
    for _ in range(length + spared - 1):
        if tours.previous[node] >= tours.routes:
            node = tours.previous[node]
    part = 1 + below(key, 4, length - 1) if spared else length
    change, before = 0, node
    while length and node >= tours.routes:
        before, length = tours.previous[node], length - part
        while part and node >= tours.routes:
            following = tours.next[node]
            change += unlink(network, tours, node)
            loose[count] = node
            count, part, node = count + 1, part - 1, following
        change += link(network, tours, before, node)
        push_forward(network, tours, before)
        pull_back(network, tours, before)
        part = length
        for _ in range(spared):
            if node >= tours.routes:
                node = tours.next[node]
    return count, change, before


@device
def _tail_load(network: Network, tours: Tours, node: int) -> int:
    load = 0
    while tours.next[node] >= tours.routes:
        load += network.demand[tours.next_place[node]]
        node = tours.next[node]
    return load


@device
def _cross(network: Network, tours: Tours, one: int, other: int) -> int:
    """One lane exchanges what follows two nodes, if both routes stay feasible. Returns the change."""
    if tours.leave[one] + network.travel[tours.place[one], tours.next_place[other]] > tours.deadline[other]:
        return 0
    if tours.leave[other] + network.travel[tours.place[other], tours.next_place[one]] > tours.deadline[one]:
        return 0
    gained = _tail_load(network, tours, other) - _tail_load(network, tours, one)
    if gained > tours.room[tours.route[one]] or -gained > tours.room[tours.route[other]]:
        return 0
    change, taken, given = 0, tours.next[other], tours.next[one]
    for _ in range(2):
        route, last = tours.route[one], one
        tours.room[route] -= gained
        if taken >= tours.routes:
            change += link(network, tours, one, taken)
            while taken >= tours.routes:
                tours.route[taken] = route
                last, taken = taken, tours.next[taken]
        change += link(network, tours, last, route)
        push_forward(network, tours, one)
        pull_back(network, tours, one)
        one, taken, gained = other, given, -gained
    return change


@device
def empty_route(tours: Tours) -> int:
    for base in range(0, tours.routes, lane_count()):
        route = base + lane()
        found = first_lane(route < tours.routes and tours.next[route] == route)
        if found >= 0:
            return base + found
    return -1


@device
def tear(
    network: Network,
    tours: Tours,
    ruin: Ruin,
    seat: Vector,
    first_seat: int,
    loose: Vector,
    count: int,
    centre: int,
    key: int,
) -> tuple[int, int]:
    """Adds to `loose` from the routes nearest a place. Returns its new count and the change in distance.

    A customer's node is its `seat` less `first_seat`, if the ant has it at all.
    """
    strings = 1 + below(key, 0, max(4 * ruin.removed // (1 + ruin.longest) - 1, 1))
    change, torn, scanned, one, other = 0, 0, 0, -1, -1
    while strings and scanned < network.reach:
        node = -1
        if scanned + lane() < network.reach:
            node = seat[network.neighbours[centre, scanned + lane()]] - first_seat
        usable = 0 <= node < tours.nodes and tours.next[node] >= 0
        found = first_lane(usable and not (torn >> (tours.route[node] & 31)) & 1)
        if found < 0:
            scanned += lane_count()
            continue
        node, scanned, strings = broadcast(node, found), scanned + found + 1, strings - 1
        torn |= 1 << (tours.route[node] & 31)
        sync()
        if lane() == 0:
            length = 1 + below(key, 8 + strings, ruin.longest)
            count, saved, before = _tear_string(network, tours, loose, count, node, length, key + 1 + strings)
            change += saved
            one, other = (before, other) if one < 0 else (one, before if other < 0 else other)
        sync()
    crossing = chance(key, 1, ruin.crossing)
    if chance(key, 2, ruin.splitting):
        other, crossing = empty_route(tours), True
    sync()
    if lane() == 0 and crossing and one >= 0 and other >= 0 and tours.route[one] != tours.route[other]:
        change += _cross(network, tours, one, other)
    sync()
    return broadcast(count, 0), broadcast(change, 0)
