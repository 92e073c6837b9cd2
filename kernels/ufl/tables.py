"""An ant's open sites, with what opening or closing each site would cost, kept up to date move by move."""

from typing import NamedTuple

from gpuants.kernels.collectives import append_marked, lane_min, lane_sum, lowest_bit
from gpuants.kernels.random import below
from gpuants.kernels.warp import BLOCK, HUGE, Vector, device, lane, lane_add, lane_mask, lanes, sync


class Offers(NamedTuple):
    """The pairs worth considering, sorted by customer and then by cost.

    A customer never pays more than its `fallback`, the price of opening a site for it alone, so dearer
    pairs are left out. Each customer's offers end with two from the made-up site number `sites`, which is
    always open and stands for the fallback.
    """

    customers: int
    sites: int
    opening_cost: Vector  # (sites + 1,)
    fallback: Vector  # (customers,)
    start: Vector  # (customers + 1,) each customer's first offer
    site: Vector  # (offers,)
    cost: Vector  # (offers,)
    site_start: Vector  # (sites + 1,) into the next two, which list the same offers by site
    site_offer: Vector
    site_customer: Vector


class Tables(NamedTuple):
    """Costs here count each customer at no more than its `ceiling`."""

    is_open: Vector  # (sites + 1,)
    second: Vector  # (customers,) the second cheapest open offer
    first: Vector  # (customers,)
    flip_cost: Vector  # (sites + 1,) the change in cost from opening or closing a site
    frozen_until: Vector  # (sites,) the move after which a site may flip again
    affected: Vector  # (customers,)
    ceiling: Vector  # (customers,)


@device
def next_open(offers: Offers, tables: Tables, offer: int) -> int:
    while not tables.is_open[offers.site[offer]]:
        offer += 1
    return offer


@device
def _shift_savings(offers: Offers, tables: Tables, customer: int, old: int, new: int) -> int:
    """Updates what each cheaper site would save a customer whose cost moved. Returns the work done."""
    offer = offers.start[customer]
    while offers.cost[offer] < min(old, new):
        lane_add(tables.flip_cost, offers.site[offer], old - new)
        offer += 1
    while offers.cost[offer] < max(old, new):
        cost = offers.cost[offer]
        lane_add(tables.flip_cost, offers.site[offer], max(old, cost) - max(new, cost))
        offer += 1
    return offer - offers.start[customer]


@device
def serve(offers: Offers, tables: Tables, customer: int, first: int, second: int, ceiling: int) -> int:
    """One lane gives a customer new nearest offers or a new ceiling. Returns the work done."""
    old_first, old_ceiling = tables.first[customer], tables.ceiling[customer]
    old, new = min(offers.cost[old_first], old_ceiling), min(offers.cost[first], ceiling)
    old_backup = min(offers.cost[tables.second[customer]], old_ceiling)
    lane_add(tables.flip_cost, offers.site[old_first], old - old_backup)
    lane_add(tables.flip_cost, offers.site[first], min(offers.cost[second], ceiling) - new)
    tables.first[customer], tables.second[customer], tables.ceiling[customer] = first, second, ceiling
    return 8 + (_shift_savings(offers, tables, customer, old, new) if old != new else 0)


@device
def paid(offers: Offers, customer: int, offer: int) -> int:
    return int(min(offers.cost[offer], offers.fallback[customer]))


@device
def build_tables(offers: Offers, tables: Tables, ceilings: Vector) -> int:
    """Fills the tables from `is_open`, and returns the true cost."""
    sync()
    total = 0
    for site in lanes(offers.sites + 1):
        opening = offers.opening_cost[site]
        tables.flip_cost[site] = -opening if tables.is_open[site] else opening
        total += opening if tables.is_open[site] else 0
    sync()
    for customer in lanes(offers.customers):
        first = next_open(offers, tables, offers.start[customer])
        # Under a ceiling of zero the customer has not yet counted for anything.
        tables.first[customer], tables.second[customer], tables.ceiling[customer] = first, first, 0
        serve(offers, tables, customer, first, next_open(offers, tables, first + 1), ceilings[customer])
        total += paid(offers, customer, first)
    sync()
    return lane_sum(total)


@device
def flip(offers: Offers, tables: Tables, site: int) -> tuple[int, int]:
    """Opens or closes a site. Returns the change in true cost, and the work done."""
    opening = not tables.is_open[site]
    change = offers.opening_cost[site] if opening else -offers.opening_cost[site]
    sync()
    if lane() == 0:
        tables.is_open[site] = opening
        tables.flip_cost[site] -= 2 * change
    count = 0
    begin, end = offers.site_start[site], offers.site_start[site + 1]
    for base in range(begin, end, BLOCK):
        bits = 0
        for k in lanes(min(BLOCK, end - base)):
            bits |= int(offers.site_offer[base + k] <= tables.second[offers.site_customer[base + k]]) << k
        count = append_marked(tables.affected, count, base, lane_mask(bits))
    sync()
    moved, work = 0, 0
    for index in lanes(count):
        entry = tables.affected[index]
        customer, offer = offers.site_customer[entry], offers.site_offer[entry]
        first, second = tables.first[customer], tables.second[customer]
        moved -= paid(offers, customer, first)
        if opening:
            first, second = min(first, offer), max(first, offer)
        else:
            first, second = (second if offer == first else first), next_open(offers, tables, second + 1)
            work += second - tables.second[customer]
        moved += paid(offers, customer, first)
        work += serve(offers, tables, customer, first, second, tables.ceiling[customer])
    sync()
    return change + lane_sum(moved), end - begin + lane_sum(work)


@device
def _allowed_cost(tables: Tables, site: int, move: int, state: int) -> int:
    cost = tables.flip_cost[site]
    barred = (tables.frozen_until[site] > move) | (tables.is_open[site] + state == 1)
    return HUGE if barred else int(cost)


@device
def cheapest_flip(offers: Offers, tables: Tables, move: int, state: int, key: int) -> int:
    """The best site to flip among those not frozen, or -1. Ties fall at random.

    `state` is 1 to look at open sites only, 0 for closed ones, and 2 for both.
    """
    least = HUGE
    for site in lanes(offers.sites):
        least = min(least, _allowed_cost(tables, site, move, state))
    least = lane_min(least)
    if least == HUGE:
        return -1
    base = below(key, 0, offers.sites)
    while True:
        bits = 0
        for k in lanes(min(BLOCK, offers.sites - base)):
            bits |= int(_allowed_cost(tables, base + k, move, state) == least) << k
        mask = lane_mask(bits)
        if mask:
            return base + lowest_bit(mask)
        base = base + BLOCK if base + BLOCK < offers.sites else 0
