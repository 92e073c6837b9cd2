"""Tears strings of nearby customers out of routes, after Christiaens and Vanden Berghe, and crosses routes."""

from typing import NamedTuple

from gpuants.kernels.collectives import first_lane, lane_min
from gpuants.kernels.random import below, chance
from gpuants.kernels.vrptw.network import Network
from gpuants.kernels.vrptw.tours import Tours, link, padded, pull_back, push_forward, unlink
from gpuants.kernels.warp import HUGE, Vector, broadcast, device, lane, lane_count, lanes, narrow, sync


class Ruin(NamedTuple):
    strings: int  # The most that one move removes.
    longest: int  # String.
    stretching: int  # The probability of allowing strings three times as long.
    crossing: int  # The probability of exchanging two routes' tails.
    seeking: int  # The probability that it is with the best partner, and not at the second gap.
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
        change += link(tours, before, node)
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
    if tours.leave[one] + tours.travel[one * tours.width + tours.next[other]] > tours.deadline[other]:
        return 0
    if tours.leave[other] + tours.travel[other * tours.width + tours.next[one]] > tours.deadline[one]:
        return 0
    gained = _tail_load(network, tours, other) - _tail_load(network, tours, one)
    if gained > tours.room[tours.route[one]] or -gained > tours.room[tours.route[other]]:
        return 0
    change, taken, given = 0, tours.next[other], tours.next[one]
    for _ in range(2):
        route, last = tours.route[one], one
        tours.room[route] -= gained
        if taken >= tours.routes:
            change += link(tours, one, taken)
            while taken >= tours.routes:
                tours.route[taken] = route
                last, taken = taken, tours.next[taken]
        change += link(tours, last, route)
        push_forward(network, tours, one)
        pull_back(network, tours, one)
        one, taken, gained = other, given, -gained
    return change


@device
def _best_partner(tours: Tours, one: int) -> int:
    """The node on another route with which exchanging tails is on time and adds least distance, or -1."""
    out, into = one * tours.width, tours.next[one] * tours.width
    leave, deadline, route = tours.leave[one], narrow(tours.deadline[one]), narrow(tours.route[one])
    best = HUGE
    for node in lanes(padded(tours.nodes)):
        after = max(tours.next[node], 0)
        cost = tours.distance[out + after] + tours.distance_into[into + node] - tours.length[node]
        fits = narrow(leave + tours.travel[out + after]) <= narrow(tours.deadline[node])
        fits &= narrow(tours.leave[node] + tours.travel_into[into + node]) <= deadline
        # Exchanging two whole routes, or two empty tails, changes nothing.
        fits &= (narrow(tours.route[node]) != route) & (max(node, one) >= tours.routes)
        fits &= max(after, tours.next[one]) >= tours.routes
        best = min(best, (cost << 24) + node if fits else HUGE)
    best = lane_min(best)
    return best & 0xFFFFFF if best < HUGE else -1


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
    strings = 1 + below(key, 0, ruin.strings)
    longest = 3 * ruin.longest if chance(key, 3, ruin.stretching) else ruin.longest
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
            length = 1 + below(key, 8 + strings, longest)
            count, saved, before = _tear_string(network, tours, loose, count, node, length, key + 1 + strings)
            change += saved
            one, other = (before, other) if one < 0 else (one, before if other < 0 else other)
        sync()
    crossing = chance(key, 1, ruin.crossing)
    one = broadcast(one, 0)
    if crossing and one >= 0 and chance(key, 4, ruin.seeking):
        other = _best_partner(tours, one)
    if chance(key, 2, ruin.splitting):
        other, crossing = empty_route(tours), True
    sync()
    if lane() == 0 and crossing and one >= 0 and other >= 0 and tours.route[one] != tours.route[other]:
        change += _cross(network, tours, one, other)
    sync()
    return broadcast(count, 0), broadcast(change, 0)
