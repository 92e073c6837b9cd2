"""Joins two solutions, taking the cheaper of each part in which they differ independently."""

from typing import NamedTuple

from gpuants.kernels.collectives import lane_sum, store
from gpuants.kernels.components import label_components
from gpuants.kernels.ufl.colony import open_sites_of
from gpuants.kernels.ufl.tables import Offers, paid
from gpuants.kernels.warp import Matrix, Vector, device, lane_add, lanes, sync


class Parts(NamedTuple):
    mine: Vector  # (sites + 1,) open flags
    theirs: Vector  # (sites + 1,)
    label: Vector  # (sites + 1,)
    spare: Vector  # (sites + 1,)
    saving: Vector  # (sites + 1,) by label, from taking their part
    left: Vector  # (customers,) the site that only my solution opens for a customer, or -1
    right: Vector  # (customers,)


@device
def merge(pair: int, offers: Offers, parts: Parts, target: Matrix, source: Matrix, gap: int, cost: Vector) -> None:
    """Row `2 * gap * pair` of `target` takes in the row of `source` that lies `gap` further on."""
    row = 2 * gap * pair
    mine, theirs = target[row], source[row + gap]
    open_sites_of(offers, mine, parts.spare, parts.mine)
    open_sites_of(offers, theirs, parts.spare, parts.theirs)
    for customer in lanes(offers.customers):
        my_site, their_site = offers.site[mine[customer]], offers.site[theirs[customer]]
        parts.left[customer] = -1 if parts.theirs[my_site] else my_site
        parts.right[customer] = -1 if parts.mine[their_site] else their_site
    label_components(parts.left, parts.right, offers.customers, parts.label, parts.spare, offers.sites)
    for site in lanes(offers.sites):
        parts.saving[site] = 0
    sync()
    for site in lanes(offers.sites):
        if parts.mine[site] != parts.theirs[site]:
            lane_add(
                parts.saving, parts.label[site], (parts.mine[site] - parts.theirs[site]) * offers.opening_cost[site]
            )
    for customer in lanes(offers.customers):
        site = max(parts.left[customer], parts.right[customer])
        if site >= 0:
            saving = paid(offers, customer, mine[customer]) - paid(offers, customer, theirs[customer])
            lane_add(parts.saving, parts.label[site], saving)
    sync()
    total = 0
    for customer in lanes(offers.customers):
        site = max(parts.left[customer], parts.right[customer])
        if theirs[customer] < mine[customer] if site < 0 else parts.saving[parts.label[site]] >= 0:
            mine[customer] = theirs[customer]
        total += paid(offers, customer, mine[customer])
    open_sites_of(offers, mine, parts.spare, parts.mine)
    for site in lanes(offers.sites):
        total += offers.opening_cost[site] * parts.mine[site]
    store(cost, row, lane_sum(total))
