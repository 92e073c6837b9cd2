"""The default ant: it re-chooses the sites of a few clusters, searches, and accepts by annealing."""

from typing import NamedTuple

from gpuants.kernels.collectives import append_marked, copy, fill, lane_or, lane_sum, lowest_bit, store
from gpuants.kernels.cpmp.market import Market
from gpuants.kernels.cpmp.nests import Districts
from gpuants.kernels.cpmp.patch import Patch, best_site, join, overloaded, reassign, resite, shift
from gpuants.kernels.random import below, chance, draw, exponential, uniform
from gpuants.kernels.regions import UNCHANGED, Changes, Regions
from gpuants.kernels.roulette import locate, power
from gpuants.kernels.warp import BLOCK, HUGE, Matrix, Vector, device, lane_mask, lanes, sync, tail

_MOST_RAISES = 14
_STRAIN = 1 << 41  # What any overload adds to a cost; each unit of it adds `_STRAIN_PER_UNIT` more.
_STRAIN_PER_UNIT = 1 << 20


class Memory(NamedTuple):
    kept: Vector  # (clusters + customers,) sites and then clusters: what a rejected move returns to
    best: Vector  # Like `kept`.
    appeal: Vector  # (sites,) whole-number roulette weights
    weights: Vector  # (CANDIDATES,)


class Habits(NamedTuple):
    nearest: Matrix  # (customers, reach) each customer's cheapest sites
    reach: int
    trail: Vector  # (sites,)
    promise: Vector  # (sites,) from the lower bound, up to 1
    alpha: float
    burst: int
    temperature: float
    price: float  # Of a unit of overload, at first.
    jumping: int  # The probability that a cluster moves anywhere in the region.
    evaluations: Vector  # (ants,)


class Seating(NamedTuple):
    """Translates between the instance's numbers and a region's."""

    members: Vector  # Clusters, customers and sites as nodes.
    site_seat: Vector  # By the instance's number of a site. Less `first_site`, it is the region's.
    first_site: int


@device
def _load(
    market: Market,
    patch: Patch,
    memory: Memory,
    habits: Habits,
    seating: Seating,
    solution: Vector,
    seat: Vector,
    start: int,
) -> int:
    """Returns the total of the sites' appeal."""
    total = 0
    for site in lanes(patch.sites):
        known = seating.members[patch.clusters + patch.customers + site] - market.p - market.customers
        patch.capacity[site], patch.outlay[site] = market.capacity[known], market.outlay[known]
        patch.opening_cost[site], patch.is_open[site] = market.opening_cost[known], 0
        appeal = 1 + int(min(1024 * power(habits.trail[known] / 65536, habits.alpha) * habits.promise[known], 1e9))
        memory.appeal[site], total = appeal, total + appeal
    sync()
    for cluster in lanes(patch.clusters):
        site = seating.site_seat[solution[seating.members[cluster]]] - seating.first_site
        patch.site[cluster], patch.room[cluster], patch.size[cluster] = site, patch.capacity[site], 0
        patch.is_open[site] = 1
    sync()
    for customer in lanes(patch.customers):
        patch.demand[customer] = market.demand[seating.members[patch.clusters + customer] - market.p]
        for cluster in range(patch.clusters):
            patch.near[cluster, customer] = patch.cost[customer * patch.sites + patch.site[cluster]]
    sync()
    for customer in range(patch.customers):
        join(patch, customer, seat[solution[seating.members[patch.clusters + customer]]] - start)
    return lane_sum(total)


@device
def _remember(patch: Patch, target: Vector) -> None:
    copy(target, patch.site, patch.clusters)
    copy(tail(target, patch.clusters), patch.cluster, patch.customers)


@device
def _undo(patch: Patch, kept: Vector) -> None:
    for cluster in range(patch.clusters):
        if patch.site[cluster] != kept[cluster]:
            resite(patch, cluster, kept[cluster])
    for base in range(0, patch.customers, BLOCK):
        bits = 0
        for k in lanes(min(BLOCK, patch.customers - base)):
            bits |= int(patch.cluster[base + k] != kept[patch.clusters + base + k]) << k
        moved = lane_mask(bits)
        while moved:
            customer = base + lowest_bit(moved)
            shift(patch, customer, kept[patch.clusters + customer])
            moved &= moved - 1


@device
def _publish(
    ant: int,
    market: Market,
    patch: Patch,
    seating: Seating,
    chosen: Vector,
    old: Vector,
    seat: Vector,
    start: int,
    changes: Changes,
    cost: int,
) -> None:
    """Claims the clusters changed, a hash of each site opened, and the budget if a dearer site was taken."""
    claims, members = 0, seating.members
    for index in lanes(patch.clusters + patch.customers + patch.sites):
        value, before = UNCHANGED, old[members[index]]
        if index < patch.clusters:
            site = members[patch.clusters + patch.customers + chosen[index]] - market.p - market.customers
            if site != before:
                value, claims = site, claims | (1 << index) | (1 << 31 + site % 31)
                claims |= int(market.outlay[site] > market.outlay[before]) << 30
        elif index < patch.clusters + patch.customers and members[chosen[index]] != before:
            value, claims = (members[chosen[index]], claims | (1 << chosen[index]) | (1 << seat[before] - start))
        changes.value[ant, index] = value
    store(changes.claims, ant, lane_or(claims))
    store(changes.cost, ant, cost)


@device
def _list_nearby(patch: Patch, habits: Habits, seating: Seating, customer: int) -> int:
    """Makes the region's share of a customer's cheapest sites the candidates. Returns how many there are."""
    nearest, count = habits.nearest[customer], 0
    sync()
    for base in range(0, habits.reach, BLOCK):
        bits = 0
        for k in lanes(min(BLOCK, habits.reach - base)):
            bits |= int(0 <= seating.site_seat[nearest[base + k]] - seating.first_site < patch.sites) << k
        count = append_marked(patch.candidates, count, base, lane_mask(bits))
    sync()
    for k in lanes(count):
        patch.candidates[k] = seating.site_seat[nearest[patch.candidates[k]]] - seating.first_site
    sync()
    return count


@device
def _strain(patch: Patch) -> int:
    """What overloads add to the cost. A solution without any comes before all that have one."""
    excess = 0
    for cluster in lanes(patch.clusters):
        excess += max(-patch.room[cluster], 0)
    excess = lane_sum(excess)
    return _STRAIN + min(excess, 1 << 35) * _STRAIN_PER_UNIT if excess else 0


@device
def _fines(patch: Patch) -> int:
    total = 0
    for cluster in lanes(patch.clusters):
        total += int(min(patch.price[cluster] * max(-patch.room[cluster], 0), 1e15))
    return lane_sum(total)


@device
def _new_site(
    market: Market, patch: Patch, memory: Memory, habits: Habits, seating: Seating, cluster: int, appeal: int, key: int
) -> int:
    """By roulette over trail and promise: near one of the cluster's customers, or anywhere. It may be -1."""
    if patch.size[cluster] == 0 or chance(key, 0, habits.jumping):
        site = locate(memory.appeal, patch.sites, draw(key, 1) % appeal)
        return -1 if patch.is_open[site] else site
    customer = patch.members[cluster, below(key, 2, patch.size[cluster])]
    count, total = (_list_nearby(patch, habits, seating, seating.members[patch.clusters + customer] - market.p), 0)
    for k in lanes(count):
        memory.weights[k] = 0 if patch.is_open[patch.candidates[k]] else memory.appeal[patch.candidates[k]]
        total += memory.weights[k]
    total = lane_sum(total)
    sync()
    return int(patch.candidates[locate(memory.weights, count, draw(key, 1) % total)]) if total else -1


@device
def _neighbour(patch: Patch, cluster: int, key: int) -> int:
    """A cluster beside this one, or now and then any."""
    if patch.size[cluster] == 0 or patch.clusters == 1 or below(key, 3, 4) == 0:
        return below(key, 4, patch.clusters)
    return int(patch.backup[patch.members[cluster, below(key, 4, patch.size[cluster])]])


@device
def _search(
    market: Market,
    patch: Patch,
    memory: Memory,
    habits: Habits,
    districts: Districts,
    seating: Seating,
    appeal: int,
    bar: int,
    key: int,
) -> tuple[int, int]:
    """One move and the search after it. Returns the change in cost, or HUGE once it cannot pass `bar`."""
    cluster, resitings = below(key, 0, patch.clusters), below(key, 1, 4)
    fill(patch.price, patch.clusters, habits.price * (0.2 + uniform(key, 2) if resitings else 0.3 * uniform(key, 2)))
    dirty = overloaded(patch) | (1 << cluster) | (1 << _neighbour(patch, cluster, key))
    change, unsited, raises, looked = 0, 0, 0, 0
    # Re-choosing sites and relocating share one `resite`, which is inlined once.
    while True:
        site = -1
        if resitings:
            resitings -= 1
            cluster = _neighbour(patch, cluster, draw(key, 3 + resitings)) if unsited else cluster
            site = _new_site(market, patch, memory, habits, seating, cluster, appeal, draw(key, 8 + resitings))
            unsited |= 1 << cluster
            if resitings == 0 and site >= 0 and patch.outlay[site] - patch.outlay[patch.site[cluster]] > patch.slack[0]:
                site = -1
        elif dirty:
            saved, dirty, seen = reassign(patch, dirty)
            change, unsited, looked = change + saved, unsited | dirty, looked + seen
        elif unsited:
            cluster = lowest_bit(unsited)
            unsited &= unsited - 1
            known = (
                seating.members[patch.clusters + patch.customers + patch.site[cluster]] - market.p - market.customers
            )
            count = _list_nearby(patch, habits, seating, districts.home[known])
            site, looked = best_site(patch, cluster, count), looked + count
        else:
            dirty = overloaded(patch)
            if change + _fines(patch) > bar or patch.slack[0] < 0:
                return HUGE, looked
            if dirty == 0 or raises == _MOST_RAISES:
                return change, looked
            raises += 1
            sync()
            for other in lanes(patch.clusters):
                if dirty >> other & 1:
                    patch.price[other] = max(patch.price[other], 0.2 * habits.price) * (1.5 + 0.2 * raises)
            sync()
        if site >= 0 and not patch.locked >> cluster & 1:
            change += resite(patch, cluster, site)
            dirty |= 1 << cluster


@device
def forage(
    ant: int,
    market: Market,
    layout: Patch,
    memory: Memory,
    habits: Habits,
    nests: Matrix,
    regions: Regions,
    districts: Districts,
    groups: int,
    last: Changes,
    best: Changes,
    key: int,
) -> None:
    """One burst. It reports where it ended, for the nest to go on from, and the best that it passed."""
    nest, region = ant % groups // regions.each, ant % groups % regions.each
    start, seat, clusters = regions.start[nest, region], regions.seat[nest], regions.heads[nest, region]
    first_site = start + clusters + districts.customers[nest, region]
    seating = Seating(tail(regions.members[nest], start), tail(seat, market.p + market.customers), first_site)
    locked = 0
    for cluster in lanes(clusters):
        locked |= int(seating.members[cluster] < market.forced) << cluster
    sizes = clusters, districts.customers[nest, region], regions.start[nest, region + 1] - first_site
    fields = sizes + (lane_mask(locked), districts.cost[ant % groups]) + layout[5:]  # noqa: RUF005
    patch = Patch(*fields)
    store(patch.slack, 0, districts.slack[nest])
    appeal = _load(market, patch, memory, habits, seating, nests[nest], seat, start)
    _remember(patch, memory.kept)
    _remember(patch, memory.best)
    cost, best_cost, strain, looked = 0, 0, _strain(patch), 0
    for move in range(habits.burst):
        move_key = draw(draw(key, ant), move)
        allowance = int(habits.temperature * exponential(move_key, -1))
        bar = HUGE // 2 if strain else allowance
        change, seen = _search(market, patch, memory, habits, districts, seating, appeal, bar, move_key)
        new_strain, looked = _strain(patch), looked + seen
        if change + new_strain - strain <= allowance:
            cost, strain = cost + change + new_strain - strain, new_strain
            _remember(patch, memory.kept)
            if cost < best_cost:
                best_cost = cost
                _remember(patch, memory.best)
        else:
            _undo(patch, memory.kept)
    _publish(ant, market, patch, seating, memory.kept, nests[nest], seat, start, last, cost)
    _publish(ant, market, patch, seating, memory.best, nests[nest], seat, start, best, best_cost)
    store(habits.evaluations, ant, habits.evaluations[ant] + looked)
