"""The default ant: on one region of a nest it tears out customers, puts them back, and accepts by annealing."""

from typing import NamedTuple

from gpuants.kernels.collectives import copy, fill, lane_min, lane_or, lane_sum, list_equal, store
from gpuants.kernels.random import below, chance, draw, exponential
from gpuants.kernels.regions import STRANDED, UNCHANGED, Changes, Regions
from gpuants.kernels.vrptw.network import NEVER, UNROUTED, Network, place_of
from gpuants.kernels.vrptw.ruin import Ruin, empty_route, tear
from gpuants.kernels.vrptw.tours import (
    FIELDS,
    Arcs,
    Tours,
    any_late,
    best_gap,
    fits_alone,
    insert,
    lay_out,
    link,
    padded,
    pull_back,
    push_forward,
)
from gpuants.kernels.vrptw.trail import TICKETS
from gpuants.kernels.warp import HUGE, Matrix, Vector, broadcast, device, lane, lanes, sync, tail

ORDERS = 16  # Rows of `priority`. The last few are not stored, and shuffle instead.
SORTED_ORDERS = 12
SAMPLES = 8


class Work(NamedTuple):
    place: Vector  # (width,)
    block: Vector  # (FIELDS * width + routes,)
    prices: Vector  # (width,) of inserting after each node. Unsigned, so as to be known apart from the rest.
    loose: Vector  # (width,) customers on no route
    queue: Vector  # (width,) the same, each under its priority
    kept: Vector  # Like `block`: what a rejected move returns to.
    best: Vector  # (width,) successors
    first_route: Vector  # (width,)
    absence: Vector  # (width,) how many moves a customer has spent on no route


class Habits(NamedTuple):
    priority: Matrix  # (SORTED_ORDERS, places) orders in which to put customers back
    tickets: Matrix
    ruin: Ruin
    burst: int
    temperature: float
    packing: float  # What unevenly filled vehicles are worth, per squared share of capacity.
    pull: int  # What following the trail is worth, in distance.
    following: int  # The probability that a move follows the trail.
    shortcut: int  # The most that inserting a customer is expected to save.
    evaluations: Vector  # (ants,)
    samples: Matrix  # (sampled * SAMPLES, nodes) for the pool: the low point of each part of a burst
    sampled: int  # Ants. They must each have a whole nest.


@device
def _load(network: Network, tours: Tours, successor: Vector, members: Vector, seat: Vector, start: int) -> None:
    for node in lanes(padded(tours.nodes)):
        tours.place[node] = place_of(network, members[node]) if node < tours.nodes else 0
        tours.next[node], tours.previous[node], tours.next_place[node], tours.route[node] = UNROUTED, 0, 0, 0
        tours.length[node], tours.lag[node], tours.leave[node], tours.deadline[node] = 0, 0, NEVER, -2
    sync()
    for route in lanes(tours.routes):
        node, room = route, network.capacity
        while tours.next[node] == UNROUTED:
            link(tours, node, seat[successor[members[node]]] - start)
            tours.route[node] = route
            node, room = tours.next[node], room - network.demand[tours.place[node]]
        tours.room[route], tours.leave[route] = room, network.opens[0] + network.service[0]
        push_forward(network, tours, route)
        pull_back(network, tours, tours.previous[route])
    sync()


@device
def _publish(
    ant: int, tours: Tours, work: Work, chosen: Vector, old: Vector, members: Vector, changes: Changes, cost: int
) -> None:
    routes = 0
    for node in lanes(tours.nodes):
        following = members[chosen[node]] if chosen[node] >= 0 else UNROUTED
        if following == old[members[node]]:
            following = UNCHANGED
        else:
            routes |= 1 << work.first_route[node] % 31 if old[members[node]] >= 0 else (1 << 31) - 1
        changes.value[ant, node] = following
    store(changes.claims, ant, lane_or(routes))
    store(changes.cost, ant, cost)


@device
def _sample(network: Network, tours: Tours, members: Vector, successor: Vector) -> None:
    for slot in lanes(network.slots):
        successor[slot] = slot
    sync()
    for node in lanes(tours.nodes):
        successor[members[node]] = members[tours.next[node]] if tours.next[node] >= 0 else UNROUTED
    sync()


@device
def _packing_bonus(network: Network, tours: Tours, habits: Habits) -> int:
    """Grows as load gathers in fewer vehicles. Distance alone gives no hint that a route could be emptied."""
    bonus, scale = 0, habits.packing / max(network.capacity * network.capacity, 1)
    for route in lanes(tours.routes if habits.packing else 0):
        load = float(network.capacity - tours.room[route])
        bonus += int(scale * load * load)
    return lane_sum(bonus)


@device
def _centre(tours: Tours, habits: Habits, key: int) -> int:
    """Where to tear: a random customer, more likely one whose predecessor the trail does not back."""
    node = 0
    for attempt in range(2):
        node = tours.routes + below(key, 2 * attempt, tours.nodes - tours.routes)
        backed = habits.tickets[tours.place[node], below(key, 2 * attempt + 1, TICKETS)]
        if backed != tours.place[tours.previous[node]]:
            break
    return node


@device
def _rebuild(
    network: Network, tours: Tours, work: Work, habits: Habits, count: int, allowance: int, key: int
) -> tuple[int, int, int]:
    """Puts the loose customers back, giving up once that adds more than `allowance`.

    Returns what it added, the absences of those that fit nowhere, and how many it tried.
    """
    order = below(key, 0, ORDERS)
    sync()
    for index in lanes(count):
        node = work.loose[index]
        rank = habits.priority[order, tours.place[node]] if order < SORTED_ORDERS else draw(key, -node) >> 40
        work.queue[index] = (rank << 24) + node
    pull = habits.pull if chance(key, 1, habits.following) else 0
    fresh = empty_route(tours) if chance(key, 2, habits.ruin.splitting) else -1
    added, absences, done = 0, 0, -1
    for step in range(count):
        least = HUGE
        for index in lanes(count):
            least = min(least, work.queue[index] if work.queue[index] > done else HUGE)
        done = lane_min(least)
        node, luck = done & 0xFFFFFF, draw(key, 3 + step)
        place = tours.place[node]
        favoured = habits.tickets[place, luck & (TICKETS - 1)]
        gap = best_gap(network, tours, work.prices, node, favoured, pull, luck >> 30)
        if step == 0 and fresh >= 0 and fits_alone(network, place):
            gap = fresh
        change = STRANDED
        if gap < 0:
            absences += work.absence[node]
        else:
            sync()
            if lane() == 0:
                change = insert(network, tours, node, gap)
            sync()
            change = broadcast(change, 0)
        added += change
        if added > allowance + habits.shortcut * (count - 1 - step):
            return HUGE, 0, step + 1
    return added, absences, count


@device
def forage(
    ant: int,
    network: Network,
    work: Work,
    habits: Habits,
    nests: Matrix,
    regions: Regions,
    arcs: Arcs,
    groups: int,
    last: Changes,
    best: Changes,
    key: int,
) -> None:
    """One burst. It reports where it ended, for the nest to go on from, and the best that it passed."""
    nest, region = ant % groups // regions.each, ant % groups % regions.each
    start, seat = regions.start[nest, region], regions.seat[nest]
    members = tail(regions.members[nest], start)
    nodes = regions.start[nest, region + 1] - start
    tours = lay_out(work.block, work.place, regions.heads[nest, region], nodes, arcs, ant % groups)
    size = FIELDS * padded(tours.nodes) + tours.routes
    _load(network, tours, nests[nest], members, seat, start)
    copy(work.kept, work.block, size)
    copy(work.best, tours.next, tours.nodes)
    copy(work.first_route, tours.route, tours.nodes)
    fill(work.absence, tours.nodes, 0)
    stranded = list_equal(work.loose, tours.next, tours.nodes, UNROUTED)
    cost, best_cost, tried = 0, 0, 0
    bonus = _packing_bonus(network, tours, habits)
    key, part, low_point = draw(key, ant), -1, 0
    for move in range(habits.burst if tours.nodes > tours.routes > 0 else 0):
        move_key = draw(key, move)
        allowance = int(habits.temperature * exponential(move_key, 0))
        centre, absences = _centre(tours, habits, draw(move_key, 1)), 0
        if stranded:
            centre = work.loose[below(move_key, 2, stranded)] if move & 1 else centre
            sync()
            for index in lanes(stranded):
                work.absence[work.loose[index]] += 1
                absences += work.absence[work.loose[index]]
            absences = lane_sum(absences)
        seats = tail(seat, network.slots - 1)
        count, change = tear(
            network, tours, habits.ruin, seats, start, work.loose, stranded, tours.place[centre], draw(move_key, 3)
        )
        change -= stranded * STRANDED
        slack = STRANDED // 2 if stranded else allowance + int(2 * habits.temperature if habits.packing else 0)
        added, left_absences, steps = _rebuild(network, tours, work, habits, count, slack - change, draw(move_key, 4))
        change, tried = change + added, tried + steps
        # With as many left out as before, it is progress to have placed one that has waited longer.
        new_bonus = _packing_bonus(network, tours, habits) if added < HUGE else bonus
        accepted = change <= allowance + new_bonus - bonus or (added < HUGE and left_absences < absences)
        # A removal can make a route late where the triangle inequality fails.
        if accepted and not any_late(tours):
            cost, bonus = cost + change, new_bonus
            copy(work.kept, work.block, size)
            if cost < best_cost:
                best_cost = cost
                copy(work.best, tours.next, tours.nodes)
        else:
            copy(work.block, work.kept, size)
        if ant < habits.sampled and (cost < low_point or (part + 1) * habits.burst <= move * SAMPLES):
            part, low_point = move * SAMPLES // habits.burst, cost
            _sample(network, tours, members, habits.samples[ant * SAMPLES + part])
        if stranded:
            stranded = list_equal(work.loose, tours.next, tours.nodes, UNROUTED)
    _publish(ant, tours, work, tours.next, nests[nest], members, last, cost)
    _publish(ant, tours, work, work.best, nests[nest], members, best, best_cost)
    store(habits.evaluations, ant, habits.evaluations[ant] + tried * tours.nodes)
