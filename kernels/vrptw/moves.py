"""The paper's four operators and their use for local search and repair, on routes that may be late.

Lateness is Nagata's penalty: a vehicle that comes late "returns in time" to the window's end, and pays for
it. With that penalty summed from both ends of a route, a move between two routes is priced in O(1).
"""

from typing import NamedTuple

from gpuants.kernels.collectives import fill, first_lane, lane_argmin, lane_sum, list_equal, store
from gpuants.kernels.random import below
from gpuants.kernels.vrptw.network import Network, place_of
from gpuants.kernels.warp import HUGE, Vector, broadcast, device, lane, lane_count, lanes, sync

CROSS, MOVE, SWAP = range(3)  # Exchange the tails after two nodes; put one after the other; swap them.
_VARIANTS = 8  # Of the four operators, for each pair of neighbours.


class Plan(NamedTuple):
    """A depot's entries describe the start of its route, or its end where they look backward."""

    next: Vector
    previous: Vector
    route: Vector
    load: Vector  # Up to and including the node.
    leave: Vector
    late_before: Vector  # The penalty up to and including the node.
    latest: Vector  # Arrival that adds no penalty.
    late_after: Vector  # The penalty from the node on.
    total_load: Vector  # (slots,)
    total_late: Vector  # (slots,)
    flag: Vector  # (slots,)
    listed: Vector  # (slots,)


@device
def _arc(network: Network, one: int, other: int) -> int:
    return int(network.distance[place_of(network, one), place_of(network, other)])


@device
def _visit(network: Network, leave: int, origin: int, node: int) -> tuple[int, int]:
    """The departure from a node, and the penalty paid there."""
    place = place_of(network, node)
    arrival, closes = leave + network.travel[place_of(network, origin), place], network.closes[place]
    return min(max(arrival, network.opens[place]), closes) + network.service[place], max(arrival - closes, 0)


@device
def refresh(network: Network, plan: Plan, route: int) -> None:
    """One lane works out all that follows from a route's successors."""
    node, load, late, leave = route, 0, 0, network.opens[0] + network.service[0]
    while True:
        plan.route[node], plan.load[node], plan.leave[node], plan.late_before[node] = route, load, leave, late
        following = plan.next[node]
        plan.previous[following] = node
        leave, paid = _visit(network, leave, node, following)
        node, load, late = following, load + network.demand[place_of(network, following)], late + paid
        if node == route:
            break
    plan.total_load[route], plan.total_late[route] = load, late
    latest, late = network.closes[0] + 0, 0
    while True:
        plan.latest[node], plan.late_after[node] = latest, late
        there, node = place_of(network, node), plan.previous[node]
        if node == route:
            return
        here = place_of(network, node)
        latest -= network.travel[here, there] + network.service[here]
        late += max(network.opens[here] - latest, 0)
        latest = min(max(latest, network.opens[here]), network.closes[here])


@device
def refresh_all(network: Network, plan: Plan) -> None:
    sync()
    for route in lanes(network.slots):
        refresh(network, plan, route)
    sync()


@device
def length_of(network: Network, successor: Vector) -> int:
    total = 0
    for node in lanes(network.slots + network.customers):
        total += _arc(network, node, successor[node])
    return lane_sum(total)


@device
def _joined(network: Network, plan: Plan, head: int, middle: int, rest: int) -> tuple[int, int]:
    """The new arcs' length and the penalty of a route up to `head`, `middle` unless -1, and from `rest` on."""
    length, leave, late = 0, plan.leave[head], plan.late_before[head]
    if middle >= 0:
        leave, paid = _visit(network, leave, head, middle)
        length, late, head = _arc(network, head, middle), late + paid, middle
    arrival = leave + network.travel[place_of(network, head), place_of(network, rest)]
    return length + _arc(network, head, rest), late + max(arrival - plan.latest[rest], 0) + plan.late_after[rest]


@device
def _within_route(network: Network, plan: Plan, kind: int, one: int, other: int) -> tuple[int, int]:
    """The change in length and penalty from a move inside a route, by walking it."""
    route = plan.route[one]
    node, last, again = route, route, False
    length, late, leave = 0, -plan.total_late[route], plan.leave[route]
    while True:
        if kind == MOVE and node == other and not again:
            visited, again = one, True
        else:
            length -= _arc(network, node, plan.next[node])
            node, again = plan.next[node], False
            visited = one + other - node if kind == SWAP and (node - one) * (node - other) == 0 else node
            if kind == MOVE and node == one:
                continue
        leave, paid = _visit(network, leave, last, visited)
        length, late, last = length + _arc(network, last, visited), late + paid, visited
        if visited == route:
            return length, late


@device
def evaluate(network: Network, plan: Plan, kind: int, one: int, other: int) -> tuple[int, int]:
    """The change in length and in penalty; HUGE for a move that is void or overloads a vehicle."""
    mine, theirs = plan.route[one], plan.route[other]
    if one == other or (kind != CROSS and one < network.slots) or (kind == SWAP and other < network.slots):
        return HUGE, HUGE
    if mine == theirs:
        return (HUGE, HUGE) if kind == CROSS else _within_route(network, plan, kind, one, other)
    old = _arc(network, one, plan.next[one]) + _arc(network, other, plan.next[other])
    head, middle, rest = one + 0, -1, plan.next[other]
    their_head, their_middle, their_rest = other + 0, -1, plan.next[one]
    gained = plan.total_load[theirs] - plan.load[other] - plan.total_load[mine] + plan.load[one]
    if kind != CROSS:
        head, rest, their_middle, their_rest = plan.previous[one], plan.next[one], one, plan.next[other]
        old, gained = old + _arc(network, head, one), -network.demand[place_of(network, one)]
    if kind == SWAP:
        middle, their_head = other, plan.previous[other]
        old, gained = (old + _arc(network, their_head, other), gained + network.demand[place_of(network, other)])
    if max(plan.total_load[mine] + gained, plan.total_load[theirs] - gained) > network.capacity:
        return HUGE, HUGE
    length, late = _joined(network, plan, head, middle, rest)
    their_length, their_late = _joined(network, plan, their_head, their_middle, their_rest)
    return length + their_length - old, late + their_late - plan.total_late[mine] - plan.total_late[theirs]


@device
def _put_after(plan: Plan, node: int, after: int) -> None:
    before, following = plan.previous[node], plan.next[node]
    plan.next[before], plan.previous[following] = following, before
    following = plan.next[after]
    plan.next[after], plan.previous[node], plan.next[node], plan.previous[following] = (node, after, following, node)


@device
def apply(network: Network, plan: Plan, kind: int, one: int, other: int) -> None:
    sync()
    if lane() == 0:
        mine, theirs = plan.route[one], plan.route[other]
        if kind == CROSS:
            given, taken = plan.next[one], plan.next[other]
            plan.next[plan.previous[mine]], plan.next[plan.previous[theirs]] = theirs, mine
            plan.next[one] = mine if taken == theirs else taken
            plan.next[other] = theirs if given == mine else given
        else:
            before = plan.previous[one]
            if kind == SWAP and before == other:
                one, other, before = other, one, plan.previous[other]
            _put_after(plan, one, other)
            if kind == SWAP:
                _put_after(plan, other, before)
        for side in range(2):
            refresh(network, plan, theirs if side else mine)
            plan.flag[theirs if side else mine] = 1
    sync()


@device
def _candidate(network: Network, plan: Plan, node: int, index: int, spare: int, near: int) -> tuple[int, int, int]:
    """2-opt*, out-relocate, in-relocate or exchange with a neighbour. The last is a new route, if any is spare."""
    rank, variant = index // _VARIANTS, index % _VARIANTS
    other = spare if spare >= 0 else node
    if rank < near:
        other = network.neighbours[place_of(network, node), rank + 1] + network.slots - 1
    if variant < 2:
        return CROSS, node if variant else plan.previous[node], plan.previous[other] if variant else other
    if variant < 4:
        return MOVE, node, other if variant & 1 else plan.previous[other]
    if variant < 6:
        return MOVE, other, node if variant & 1 else plan.previous[node]
    return SWAP, node, plan.next[other] if variant & 1 else plan.previous[other]


@device
def _spare_route(network: Network, plan: Plan) -> int:
    for base in range(0, network.slots, lane_count()):
        route = base + lane()
        found = first_lane(route < network.slots and plan.next[route] == route)
        if found >= 0:
            return base + found
    return -1


@device
def _improve_route(network: Network, plan: Plan, route: int, near: int) -> None:
    """Makes the first move that shortens the solution and keeps it feasible, if a customer here has one."""
    node, spare, count = plan.next[route], _spare_route(network, plan), _VARIANTS * (near + 1)
    while node != route:
        for base in range(0, count, lane_count()):
            kind, one, other = _candidate(network, plan, node, min(base + lane(), count - 1), spare, near)
            length, late = evaluate(network, plan, kind, one, other)
            found = first_lane(length < 0 and late <= 0)
            if found >= 0:
                apply(network, plan, broadcast(kind, found), broadcast(one, found), broadcast(other, found))
                return
        node = plan.next[node]


@device
def local_search(network: Network, plan: Plan, near: int, key: int) -> None:
    """Takes random routes from those that may still improve, until there are none."""
    fill(plan.flag, network.slots, 1)
    for step in range(1 << 40):
        waiting = list_equal(plan.listed, plan.flag, network.slots, 1)
        if waiting == 0:
            return
        route = plan.listed[below(key, step, waiting)]
        store(plan.flag, route, 0)
        if plan.next[route] != route:
            _improve_route(network, plan, route, near)


@device
def repair(network: Network, plan: Plan, near: int, time_worth: float, key: int) -> bool:
    """Steepest descent on length plus penalty, in a random late route, by moves that lower the penalty."""
    count = _VARIANTS * (near + 1)
    for step in range(1 << 40):
        for route in lanes(network.slots):
            plan.flag[route] = plan.total_late[route] > 0
        waiting = list_equal(plan.listed, plan.flag, network.slots, 1)
        if waiting == 0:
            break
        route, spare = plan.listed[below(key, step, waiting)], _spare_route(network, plan)
        node, least, best = plan.next[route], HUGE, -1
        while node != route:
            for index in lanes(count):
                kind, one, other = _candidate(network, plan, node, index, spare, near)
                length, late = evaluate(network, plan, kind, one, other)
                value, move = length + int(time_worth * min(late, 0)), (one << 32) + (other << 2) + kind
                if late < 0 and (value < least or (value == least and move < best)):
                    least, best = value, move
            node = plan.next[node]
        least, best = lane_argmin(least, best)
        if least == HUGE:
            return False
        apply(network, plan, best & 3, best >> 32, best >> 2 & 0x3FFFFFFF)
    return True
