"""The ants, the relocation search and the Lagrangian heuristic of Li, Zhang and Beltran-Royo."""

from typing import NamedTuple

from gpuants.kernels.collectives import fill, lane_argmin, lane_sum, list_equal, store
from gpuants.kernels.cpmp.market import FORBIDDEN, Market
from gpuants.kernels.random import CERTAIN, draw
from gpuants.kernels.regions import threshold
from gpuants.kernels.roulette import choose, power
from gpuants.kernels.warp import HUGE, Matrix, Vector, atomic_add, device, lane, lanes, sync, tail


class Work(NamedTuple):
    appeal: Vector  # (sites,) floats
    is_open: Vector  # (sites,)
    room: Vector  # (p,)
    totals: Vector  # (sites,)
    members: Vector  # (customers,)


class Rule(NamedTuple):
    """Appeal is trail ** `trail_power` x heuristic ** `heuristic_power`."""

    trail: Matrix
    trail_power: float
    heuristic_power: float
    greed: int


class Multipliers(NamedTuple):
    price: Vector  # (customers,)
    packed: Matrix  # (sites, customers)
    value: Vector  # (sites,)
    standing: Vector  # (sites,) floats: the better a site's value, the higher


@device
def _least_total(market: Market, work: Work, values: Vector, sign: int, count: int) -> tuple[int, int]:
    """The sum of the `count` least of sign x value among closed sites, and the greatest of those."""
    sync()
    for site in lanes(market.sites):
        work.totals[site] = HUGE if work.is_open[site] else sign * values[site]
    last, short = threshold(work.totals, market.sites, count), 0
    for site in lanes(market.sites):
        short += min(work.totals[site] - last, 0)
    return count * last + lane_sum(short), last


@device
def pick_sites(
    ant: int, market: Market, work: Work, solutions: Matrix, rule: Rule, heuristic: Vector, key: int
) -> None:
    """Each choice keeps the budget within reach, and the total demand too where it can."""
    fill(work.is_open, market.sites, 0)
    list_equal(solutions[ant], market.must_open, market.sites, 1)
    budget, uncovered = market.budget, 0
    for customer in lanes(market.customers):
        uncovered += market.demand[customer]
    uncovered = lane_sum(uncovered)
    for cluster in range(market.p):
        site = solutions[ant, cluster] if cluster < market.forced else -1
        if site < 0:
            cheapest, dearest = _least_total(market, work, market.outlay, 1, market.p - cluster)
            largest, smallest = _least_total(market, work, market.capacity, -1, market.p - cluster)
            for other in lanes(market.sites):
                appeal = power(float(rule.trail[0, other]), rule.trail_power) * power(
                    heuristic[other], rule.heuristic_power
                )
                if market.capacity[other] < uncovered + largest - smallest:
                    appeal *= 1e-60
                affordable = market.outlay[other] <= max(budget - cheapest, 0) + dearest
                work.appeal[other] = max(appeal, 1e-300) if affordable and not work.is_open[other] else 0.0
            site = choose(work.appeal, market.sites, rule.greed, draw(draw(key, -1 - ant), cluster))
            store(solutions[ant], cluster, site)
        store(work.is_open, site, 1)
        budget, uncovered = budget - market.outlay[site], uncovered - market.capacity[site]


@device
def assign(
    ant: int, market: Market, work: Work, solutions: Matrix, rule: Rule, order: Vector, offset: float, key: int
) -> None:
    """Customers take an open site with room, or the emptiest. `offset` keeps 1 / cost finite."""
    sites = solutions[ant]
    for cluster in lanes(market.p):
        work.room[cluster] = market.capacity[sites[cluster]]
    for index in range(market.customers):
        customer = order[index]
        for cluster in lanes(market.p):
            cost = market.cost[customer, sites[cluster]]
            appeal = power(float(rule.trail[customer, sites[cluster]]), rule.trail_power)
            appeal *= power(offset / (cost + offset), rule.heuristic_power)
            fits = work.room[cluster] >= market.demand[customer] and cost < FORBIDDEN
            work.appeal[cluster] = max(appeal, 1e-300) if fits else 0.0
        chosen = choose(work.appeal, market.p, rule.greed, draw(draw(key, ant), index))
        if chosen < 0:
            least = HUGE
            for cluster in lanes(market.p):
                if -work.room[cluster] < least:
                    least, chosen = -work.room[cluster], cluster
            chosen = lane_argmin(least, chosen)[1]
        store(work.room, chosen, work.room[chosen] - market.demand[customer])
        store(sites, market.p + customer, chosen)


@device
def _count_room(market: Market, work: Work, solution: Vector) -> None:
    sync()
    for cluster in lanes(market.p):
        room = market.capacity[solution[cluster]]
        for customer in range(market.customers):
            room -= market.demand[customer] if solution[market.p + customer] == cluster else 0
        work.room[cluster] = room
    sync()


@device
def relocate(ant: int, market: Market, work: Work, solutions: Matrix) -> None:
    """Section 2: each cluster moves to the closed site that serves it most cheaply, within load and budget."""
    solution, slack = solutions[ant], market.budget
    _count_room(market, work, solution)
    fill(work.is_open, market.sites, 0)
    for cluster in range(market.p):
        store(work.is_open, solution[cluster], 1)
        slack -= market.outlay[solution[cluster]]
    for cluster in range(market.forced, market.p):
        old, size = (solution[cluster], list_equal(work.members, tail(solution, market.p), market.customers, cluster))
        for site in lanes(market.sites):
            work.totals[site] = market.opening_cost[site]
        for member in range(size):
            for site in lanes(market.sites):
                work.totals[site] += market.cost[work.members[member], site]
        sync()
        least, best, load = work.totals[old], old, market.capacity[old] - work.room[cluster]
        for site in lanes(market.sites):
            allowed = market.capacity[site] >= load and market.outlay[site] - market.outlay[old] <= slack
            if allowed and not work.is_open[site] and work.totals[site] < least:
                least, best = work.totals[site], site
        best = lane_argmin(least, best)[1]
        slack -= market.outlay[best] - market.outlay[old]
        store(work.is_open, old, 0)
        store(work.is_open, best, 1)
        store(solution, cluster, best)


@device
def insert_and_swap(ant: int, market: Market, work: Work, solutions: Matrix) -> None:
    """Section 4.2: moves one customer or swaps two, for as long as that saves anything."""
    sites, clusters = solutions[ant], tail(solutions[ant], market.p)
    _count_room(market, work, sites)
    customer, idle = 0, 0
    while idle < market.customers:
        own, costs, least, best = clusters[customer], market.cost[customer], 0, -1
        for move in lanes(market.p + market.customers):
            other = move - market.p
            target = clusters[other] if other >= 0 else move
            change, load = costs[sites[target]] - costs[sites[own]], market.demand[customer]
            if change < 0 and other >= 0:
                change += market.cost[other, sites[own]] - market.cost[other, sites[target]]
                load -= market.demand[other]
            if change < least and load <= work.room[target] and -load <= max(work.room[own], 0):
                least, best = change, move
        best, idle = lane_argmin(least, best)[1], idle + 1
        sync()
        if best >= 0 and lane() == 0:
            target, load = best, market.demand[customer]
            if best >= market.p:
                target, load = clusters[best - market.p], load - market.demand[best - market.p]
                clusters[best - market.p] = own
            clusters[customer] = target
            work.room[own] += load
            work.room[target] -= load
        sync()
        customer, idle = (customer + 1) % market.customers, 0 if best >= 0 else idle


@device
def pack_greedily(site: int, market: Market, multipliers: Multipliers, appeal: Vector) -> None:
    """Section 4.1: a site takes customers by profit over demand. Its value is no lower bound."""
    for customer in lanes(market.customers):
        profit = multipliers.price[customer] - market.cost[customer, site]
        appeal[customer], multipliers.packed[site, customer] = (max(profit, 0) / (market.demand[customer] + 1e-9), 0)
    room, value = market.capacity[site], market.opening_cost[site]
    while True:
        for customer in lanes(market.customers):
            appeal[customer] = appeal[customer] if market.demand[customer] <= room else 0.0
        chosen = choose(appeal, market.customers, CERTAIN, 0)
        if chosen < 0:
            break
        room, value = (room - market.demand[chosen], value + market.cost[chosen, site] - multipliers.price[chosen])
        store(appeal, chosen, 0.0)
        store(multipliers.packed[site], chosen, 1)
    store(multipliers.value, site, value)
    store(multipliers.standing, site, float((1 << 50) - value))


@device
def step_multipliers(
    _: int, market: Market, multipliers: Multipliers, solutions: Matrix, shortfall: Vector, upper: int, stride: float
) -> None:
    """Equations 17 and 18, with free multipliers, for the sites that the first solution opens."""
    value, length = 0, 0
    for cluster in lanes(market.p):
        value += multipliers.value[solutions[0, cluster]]
    for customer in lanes(market.customers):
        shortfall[customer] = 1
        for cluster in range(market.p):
            shortfall[customer] -= multipliers.packed[solutions[0, cluster], customer]
        value, length = (value + multipliers.price[customer], length + shortfall[customer] * shortfall[customer])
    step = stride * abs(upper - lane_sum(value)) / max(lane_sum(length), 1)
    for customer in lanes(market.customers):
        price = multipliers.price[customer] + step * shortfall[customer]
        multipliers.price[customer] = int(min(max(price, -FORBIDDEN), FORBIDDEN - 1))


@device
def reinforce(
    place: int, market: Market, solutions: Matrix, ranking: Vector, sites: Matrix, pairs: Matrix, amount: int
) -> None:
    """Equations 14 and 15: a site gains for each customer that it serves, and the best ant's pairs gain."""
    solution = solutions[ranking[place]]
    for customer in lanes(market.customers):
        site = solution[solution[market.p + customer]]
        atomic_add(sites[0], site, amount)
        if place == 0:
            pairs[customer, site] += amount
