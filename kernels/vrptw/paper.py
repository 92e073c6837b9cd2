"""The ants and the starting heuristics of Dolgova and Peresvetov."""

from typing import NamedTuple

from gpuants.kernels.collectives import copy, lane_argmin, lane_sum, store
from gpuants.kernels.random import draw
from gpuants.kernels.roulette import choose
from gpuants.kernels.vrptw.moves import Plan, length_of, local_search, refresh, refresh_all, repair
from gpuants.kernels.vrptw.network import UNROUTED, Network, place_of
from gpuants.kernels.vrptw.tours import fits_alone
from gpuants.kernels.warp import HUGE, Matrix, Vector, atomic_add, device, lane, lanes, sync

FADINGS = 256  # Uses of an arc beyond which it fades no further.


class Ants(NamedTuple):
    successor: Matrix  # (ants, nodes)
    cost: Vector  # (ants,) HUGE without a feasible solution
    strict: int  # How many keep the windows. They come first.
    trail: Matrix  # (places, places)
    uses: Matrix  # (2 * places, places) how many earlier ants of each kind took an arc
    fading: Vector  # (FADINGS,) the paper's g after so many uses
    greed: int


class Wave(NamedTuple):
    """The ants that one launch sends: some strict ones, then relaxed ones."""

    first_strict: int
    strict: int
    first_relaxed: int


class Insertion(NamedTuple):
    """Solomon's I1. `time_weight` includes the change of units."""

    saving: float  # mu
    remoteness: float  # lambda
    length_weight: float  # alpha 1
    time_weight: float  # alpha 2


@device
def _ant_of(wave: Wave, index: int) -> int:
    return wave.first_strict + index if index < wave.strict else wave.first_relaxed + index - wave.strict


@device
def _clear(network: Network, successor: Vector) -> None:
    for node in lanes(network.slots + network.customers):
        successor[node] = node if node < network.slots else UNROUTED
    sync()


@device
def _walk(network: Network, ants: Ants, successor: Vector, appeal: Vector, kind: int, key: int) -> bool:
    """Builds routes stop by stop: as a strict ant (0), a relaxed one (1), or by nearest neighbour (2)."""
    _clear(network, successor)
    places, route, node, left = network.customers + 1, 0, 0, network.customers
    room, leave = network.capacity, network.opens[0] + network.service[0]
    while left:
        here = place_of(network, node)
        for index in lanes(network.customers):
            place = index + 1
            start = max(leave + network.travel[here, place], network.opens[place])
            back = start + network.service[place] + network.travel[place, 0]
            timely = kind == 1 or (start <= network.closes[place] and back <= network.closes[0])
            appeal[index] = 0.0
            if successor[network.slots + index] == UNROUTED and network.demand[place] <= room and timely:
                if kind == 2:
                    appeal[index] = 1.0 / (1 + network.distance[here, place])
                else:
                    fading = ants.fading[min(ants.uses[kind * places + here, place], FADINGS - 1)]
                    appeal[index] = ants.trail[here, place] * fading
        # Nearest neighbour draws its very first stop, so that trial solutions differ.
        greed = ants.greed if kind < 2 else 0 if left == network.customers else 1 << 30
        chosen = choose(appeal, network.customers, greed, draw(key, left + places * route))
        if chosen >= 0:
            store(successor, node, network.slots + chosen)
            node, place, left = network.slots + chosen, chosen + 1, left - 1
            store(successor, node, route)
            leave = max(leave + network.travel[here, place], network.opens[place]) + network.service[place]
            room -= network.demand[place]
        elif node == route or route + 1 == network.slots:
            return False
        else:
            route += 1
            node, room, leave = route, network.capacity, network.opens[0] + network.service[0]
    return True


@device
def _best_place(network: Network, plan: Plan, insertion: Insertion, route: int, place: int) -> tuple[float, int]:
    """One lane finds Solomon's c1 for a customer, and the node to put it after or -1."""
    least, best, node = 1e300, -1, route
    while True:
        following = plan.next[node]
        here, there = place_of(network, node), place_of(network, following)
        start = max(plan.leave[node] + network.travel[here, place], network.opens[place])
        arrival = start + network.service[place] + network.travel[place, there]
        if start <= network.closes[place] and arrival <= plan.latest[following]:
            before = max(plan.leave[node] + network.travel[here, there], network.opens[there])
            detour = network.distance[here, place] + network.distance[place, there]
            value = insertion.length_weight * (detour - insertion.saving * network.distance[here, there])
            value += insertion.time_weight * (max(arrival, network.opens[there]) - before)
            if value < least:
                least, best = value, node
        node = following
        if node == route:
            return least, best


@device
def _insert_all(network: Network, plan: Plan, insertion: Insertion, key: int) -> bool:
    """I1, with a random first customer on each route."""
    _clear(network, plan.next)
    refresh_all(network, plan)
    route, left = 0, network.customers
    while left and route < network.slots:
        least, best = 1e300, -1
        for index in lanes(network.customers):
            place, node = index + 1, network.slots + index
            if plan.next[node] == UNROUTED and plan.total_load[route] + network.demand[place] <= network.capacity:
                value, after = _best_place(network, plan, insertion, route, place)
                value -= insertion.remoteness * network.distance[0, place]
                if plan.next[route] == route and fits_alone(network, place):
                    value = float(draw(draw(key, route), place) >> 20)
                if after >= 0 and value < least:
                    least, best = value, (node << 24) + after
        best = lane_argmin(least, best)[1]
        sync()
        if best >= 0 and lane() == 0:
            node, after = best >> 24, best & 0xFFFFFF
            plan.next[node], plan.next[after] = plan.next[after], node
            refresh(network, plan, route)
        sync()
        route, left = route + int(best < 0), left - int(best >= 0)
    return left == 0


@device
def construct(
    index: int,
    network: Network,
    ants: Ants,
    plan: Plan,
    appeal: Vector,
    wave: Wave,
    start: int,
    insertion: Insertion,
    key: int,
) -> None:
    """`start` is 0 for an ant's own solution, 1 for nearest neighbour and 2 for I1."""
    ant = _ant_of(wave, index)
    kind = 2 if start else int(ant >= ants.strict)
    if start == 2:
        built = _insert_all(network, plan, insertion, draw(key, ant))
    else:
        built = _walk(network, ants, plan.next, appeal, kind, draw(key, ant))
    copy(ants.successor[ant], plan.next, network.slots + network.customers)
    store(ants.cost, ant, length_of(network, plan.next) if built else HUGE)


@device
def count_uses(index: int, network: Network, ants: Ants, wave: Wave) -> None:
    ant = _ant_of(wave, index)
    first_row = int(ant >= ants.strict) * (network.customers + 1)
    for node in lanes(network.slots + network.customers):
        following = ants.successor[ant, node]
        if following >= network.slots:
            atomic_add(ants.uses[first_row + place_of(network, node)], place_of(network, following), 1)


@device
def improve(
    index: int, network: Network, ants: Ants, plan: Plan, ranking: Vector, near: int, time_worth: float, key: int
) -> None:
    """Repairs a relaxed ant's solution if `time_worth` is set, and else searches from that of a ranked ant."""
    ant = ants.strict + index if time_worth else ranking[index]
    if ants.cost[ant] < HUGE:
        nodes, feasible = network.slots + network.customers, True
        copy(plan.next, ants.successor[ant], nodes)
        refresh_all(network, plan)
        if time_worth:
            feasible = repair(network, plan, near, time_worth, draw(key, -1 - ant))
        else:
            local_search(network, plan, near, draw(key, -1 - ant))
        late = 0
        for route in lanes(network.slots):
            late += plan.total_late[route]
        copy(ants.successor[ant], plan.next, nodes)
        store(ants.cost, ant, length_of(network, plan.next) if feasible and lane_sum(late) == 0 else HUGE)


@device
def reinforce(_: int, network: Network, ants: Ants, ranking: Vector, amount: int) -> None:
    """The iteration's best ant adds `amount` to its arcs."""
    for node in lanes(network.slots + network.customers):
        following = ants.successor[ranking[0], node]
        if following != node:
            atomic_add(ants.trail[place_of(network, node)], place_of(network, following), amount)
