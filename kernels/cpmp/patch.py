"""An ant's working copy of one region, numbered its own way, and the search on it.

Clusters may be overloaded, each at its own price per unit. Raising the price where an overload stays pushes
it along a chain of clusters until it meets spare room.
"""

from typing import NamedTuple

from gpuants.kernels.collectives import append_marked, lane_argmin, lane_sum, lowest_bit
from gpuants.kernels.warp import BLOCK, HUGE, Matrix, Vector, device, lane, lane_mask, lanes, narrow, sync

MOST_CLUSTERS = 30  # In a region: one bit each in a mask.
CANDIDATES = 64  # The most sites that a cluster compares when it relocates.
_GAIN = -0.5  # A move must do better than this, so that rounding cannot make the search cycle.


class Patch(NamedTuple):
    clusters: int
    customers: int
    sites: int
    locked: int  # A bit for each cluster whose site may not change.
    cost: Vector  # (customers * sites,)
    site: Vector  # (clusters,)
    room: Vector  # (clusters,) negative when overloaded
    price: Vector  # (clusters,) floats
    size: Vector  # (clusters,)
    slack: Vector  # (1,) of the budget
    cluster: Vector  # (customers,)
    paid: Vector  # (customers,)
    envy: Vector  # (customers,) a bit for each cluster whose site is cheaper than its own
    demand: Vector  # (customers,)
    backup: Vector  # (customers,) a cheap cluster other than its own
    position: Vector  # (customers,) in `members`
    pending: Vector  # (customers,)
    is_open: Vector  # (sites,)
    capacity: Vector  # (sites,)
    opening_cost: Vector  # (sites,)
    outlay: Vector  # (sites,)
    candidates: Vector  # (CANDIDATES,)
    totals: Vector  # (CANDIDATES,)
    near: Matrix  # (clusters, customers) the cost at each cluster's site
    members: Matrix  # (clusters, customers)


@device
def join(patch: Patch, customer: int, cluster: int) -> None:
    """Puts a customer that is in no cluster into one."""
    paid, envy, least = patch.near[cluster, customer], 0, HUGE
    for other in lanes(patch.clusters):
        envy |= int(patch.near[other, customer] < paid) << other
        least = min(least, (patch.near[other, customer] << 5) + other if other != cluster else HUGE)
    envy, least = lane_mask(envy), lane_argmin(least, 0)[0]
    sync()
    if lane() == 0:
        patch.cluster[customer], patch.paid[customer], patch.envy[customer] = cluster, paid, envy
        patch.backup[customer], patch.position[customer] = least & 31, patch.size[cluster]
        patch.members[cluster, patch.size[cluster]] = customer
        patch.size[cluster] += 1
        patch.room[cluster] -= patch.demand[customer]
    sync()


@device
def shift(patch: Patch, customer: int, cluster: int) -> int:
    """Moves a customer, and returns the change in cost."""
    old, change = patch.cluster[customer], patch.near[cluster, customer] - patch.paid[customer]
    sync()
    if lane() == 0:
        patch.size[old] -= 1
        last = patch.members[old, patch.size[old]]
        patch.members[old, patch.position[customer]], patch.position[last] = last, patch.position[customer]
        patch.room[old] += patch.demand[customer]
    join(patch, customer, cluster)
    return int(change)


@device
def resite(patch: Patch, cluster: int, site: int) -> int:
    """Moves a cluster with all its customers to another site, and returns the change in cost."""
    old, near, bit = patch.site[cluster], patch.near[cluster], 1 << cluster
    sync()
    if lane() == 0:
        patch.site[cluster] = site
        patch.is_open[old] -= 1
        patch.is_open[site] += 1
        patch.room[cluster] += patch.capacity[site] - patch.capacity[old]
        patch.slack[0] += patch.outlay[old] - patch.outlay[site]
    for customer in lanes(patch.customers):
        near[customer] = patch.cost[customer * patch.sites + site]
    for customer in lanes(patch.customers):
        envy = patch.envy[customer] & ~bit
        patch.envy[customer] = envy | bit if narrow(near[customer]) < narrow(patch.paid[customer]) else envy
    sync()
    change = 0
    for index in lanes(patch.size[cluster]):
        customer, envy = patch.members[cluster, index], 0
        for other in range(patch.clusters):
            envy |= int(patch.near[other, customer] < near[customer]) << other
        change += near[customer] - patch.paid[customer]
        patch.paid[customer], patch.envy[customer] = near[customer], envy
    sync()
    return lane_sum(change) + patch.opening_cost[site] - patch.opening_cost[old]


@device
def _fine(patch: Patch, cluster: int, added: int) -> float:
    """How a cluster's fine changes with its load."""
    return float(patch.price[cluster] * (max(added - patch.room[cluster], 0) - max(-patch.room[cluster], 0)))


@device
def _best_move(patch: Patch, customer: int) -> tuple[int, int, int, int]:
    """A customer's best shift, swap or ejection.

    Returns its new cluster or -1, whom it displaces or -1, where that one goes, and the moves looked at.
    """
    own, demand, paid = patch.cluster[customer], patch.demand[customer], patch.paid[customer]
    relief, targets = _fine(patch, own, -demand), patch.envy[customer]
    if relief < 0:
        bits = 0
        for other in lanes(patch.clusters):
            bits |= int(patch.near[other, customer] - paid + relief < 0) << other
        targets = lane_mask(bits) & ~(1 << own)
    least, best, looked = _GAIN, -1, 0
    while targets:
        target = lowest_bit(targets)
        targets &= targets - 1
        gain = patch.near[target, customer] - paid
        if gain + relief + _fine(patch, target, demand) < least:
            least, best = gain + relief + _fine(patch, target, demand), target << 40
        displaceable = patch.size[target] if patch.room[target] < demand else 0
        looked += 1 + 2 * displaceable
        for index in lanes(displaceable):
            other = patch.members[target, index]
            weight, backup = patch.demand[other], patch.backup[other]
            both = gain - patch.paid[other] + _fine(patch, target, demand - weight)
            swap = both + patch.near[own, other] + _fine(patch, own, weight - demand)
            if swap < least:
                least, best = swap, (target << 40) + (index + 1 << 8) + own
            ejection = both + patch.near[backup, other] + relief + _fine(patch, backup, weight)
            if ejection < least and backup != own:
                least, best = ejection, (target << 40) + (index + 1 << 8) + backup
    best = lane_argmin(least, best)[1]
    displaced = (best >> 8 & 0xFFFFFFFF) - 1
    other = patch.members[best >> 40, displaced] if best >= 0 and displaced >= 0 else -1
    return best >> 40, other, best & 255, looked


@device
def overloaded(patch: Patch) -> int:
    bits = 0
    for cluster in lanes(patch.clusters):
        bits |= int(patch.room[cluster] < 0) << cluster
    return lane_mask(bits)


@device
def reassign(patch: Patch, dirty: int) -> tuple[int, int, int]:
    """One pass over the customers whom a change in the `dirty` clusters may concern.

    Returns the change in cost, the clusters changed, and the moves looked at.
    """
    count, strained = 0, overloaded(patch) & dirty
    sync()
    for base in range(0, patch.customers, BLOCK):
        bits = 0
        for k in lanes(min(BLOCK, patch.customers - base)):
            envy, own = patch.envy[base + k], 1 << patch.cluster[base + k]
            bits |= int(((envy & dirty) | (own & (dirty if envy else strained))) != 0) << k
        count = append_marked(patch.pending, count, base, lane_mask(bits))
    sync()
    change, changed, looked = 0, 0, 0
    for index in range(count):
        customer = patch.pending[index]
        target, other, onward, seen = _best_move(patch, customer)
        looked += seen
        while customer >= 0 and target >= 0:
            changed |= (1 << patch.cluster[customer]) | (1 << target)
            change += shift(patch, customer, target)
            customer, target, other = other, onward, -1
    return change, changed, looked


@device
def best_site(patch: Patch, cluster: int, count: int) -> int:
    """Of the first `count` candidates, the site that serves a cluster most cheaply, or -1 if it has it."""
    old, paid = patch.site[cluster], 0
    for k in lanes(count):
        patch.totals[k] = 0
    for index in range(patch.size[cluster]):
        customer = patch.members[cluster, index]
        paid += patch.paid[customer]
        for k in lanes(count):
            patch.totals[k] += patch.cost[customer * patch.sites + patch.candidates[k]]
    least, best = _GAIN, -1
    for k in lanes(count):
        site = patch.candidates[k]
        change = patch.totals[k] - paid + patch.opening_cost[site] - patch.opening_cost[old]
        value = change + _fine(patch, cluster, patch.capacity[old] - patch.capacity[site])
        if value < least and not patch.is_open[site] and patch.outlay[site] - patch.outlay[old] <= patch.slack[0]:
            least, best = value, k
    best = lane_argmin(least, best)[1]
    return int(patch.candidates[best]) if best >= 0 else -1
