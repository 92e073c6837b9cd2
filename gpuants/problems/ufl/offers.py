"""Prepares an instance for the default ants: whole numbers, and each customer's worthwhile sites in order."""

import math
from typing import Any

import numpy as np

from gpuants.kernels.ufl.tables import Offers
from gpuants.kernels.warp import HUGE
from gpuants.memory import require_matrix
from gpuants.problems.ufl.instance import FacilityLocation
from gpuants.scaling import choose_scale, row_blocks
from gpuants.validation import Floats, Integers


def free_sites(problem: FacilityLocation) -> tuple[Integers, Floats]:
    """The sites that are open in every answer, and the opening costs with theirs counted as already paid."""
    paying = np.setdiff1d(np.flatnonzero(problem.opening_cost < 0), problem.forced_closed)
    always = np.union1d(problem.forced_open, paying)
    return always, np.where(np.isin(np.arange(problem.sites), always), 0.0, problem.opening_cost)


class OfferBook:
    """Costs count from each customer's cheapest site, so `offset` is what every solution pays besides."""

    def __init__(self, problem: FacilityLocation) -> None:
        require_matrix(problem.customers, problem.sites, 48, "customers")
        self._problem = problem
        self._always_open, opening = free_sites(problem)
        self._own_site, fallback = problem._cheapest(opening)
        least = problem._cheapest(np.zeros(problem.sites))[1]
        self._fallback = fallback
        self.offset = math.fsum(least.tolist()) + math.fsum(problem.opening_cost[self._always_open].tolist())
        # A site that costs more than all fallbacks together never opens, and must not coarsen the scale.
        spread = float((fallback - least).sum())
        usable = np.isin(np.arange(problem.sites), problem._usable_sites()) & (opening <= 2 * spread)
        usable[self._own_site] = True
        opening = np.where(usable, opening, 0.0)
        counts, site, cost = self._sorted_offers(usable)
        largest = max(spread + opening.sum(), 8 * float(np.abs([least, fallback]).max()))
        self.scale = scale = choose_scale([cost, opening], largest, 1 << 52, fine=True)
        base, whole_opening = scale.nearest(least), np.append(scale.nearest(opening), 0)
        whole_fallback = scale.nearest(problem.cost[np.arange(problem.customers), self._own_site])
        whole_fallback += whole_opening[self._own_site] - base
        customer = np.repeat(np.arange(problem.customers, dtype=np.int32), counts)
        whole_cost = cost.view(np.int64)
        for part in row_blocks(len(cost), 1):
            whole_cost[part] = np.where(
                np.isinf(cost[part]), HUGE, scale.nearest(np.nan_to_num(cost[part], posinf=0)) - base[customer[part]]
            )
        per_site = np.bincount(site, minlength=problem.sites + 1)[:-1]
        by_site = np.argsort(site.astype(np.min_scalar_type(problem.sites)), kind="stable")[: per_site.sum()]
        self.offers: Any = Offers(
            problem.customers,
            problem.sites,
            whole_opening,
            whole_fallback,
            start=np.append(0, np.cumsum(counts)).astype(np.int32),
            site=site,
            cost=whole_cost,
            site_start=np.append(0, np.cumsum(per_site)).astype(np.int32),
            site_offer=by_site.astype(np.int32),
            site_customer=customer[by_site],
        )

    def _sorted_offers(self, usable: Any) -> tuple[Integers, Any, Floats]:
        problem = self._problem
        counts, sites, costs = [], [], []
        for rows in row_blocks(problem.customers, problem.sites):
            block = problem.cost[rows]
            # A pair that ties with the fallback stays, so that free sites are offered too.
            customer, site = np.nonzero((block <= self._fallback[rows, None]) & usable)
            ends = np.repeat(np.arange(len(block)), 2)
            cost = np.append(block[customer, site], np.full(len(ends), math.inf))
            customer, site = np.append(customer, ends), np.append(site, np.full(len(ends), problem.sites))
            order = np.lexsort((cost, customer))
            counts.append(np.bincount(customer))
            sites.append(site[order].astype(np.int32))
            costs.append(cost[order])
        return np.concatenate(counts), np.concatenate(sites), np.concatenate(costs)

    def nothing_open(self) -> Any:
        return self.offers.start[1:] - 2

    def encode(self, open_sites: list[int]) -> tuple[Any, int]:
        """The offer that each customer takes when these sites are open, and the cost."""
        offers = self.offers
        is_open = np.zeros(offers.sites + 1, bool)
        is_open[[*open_sites, offers.sites]] = True
        available = np.flatnonzero(is_open[offers.site])
        serving = available[np.searchsorted(available, offers.start[:-1])].astype(np.int32)
        paid = np.minimum(offers.cost[serving], offers.fallback).sum()
        return serving, int(paid + offers.opening_cost[np.unique(offers.site[serving])].sum())

    def decode(self, serving: Any) -> dict[str, Any]:
        site = self.offers.site[serving]
        used = np.union1d(np.where(site == self._problem.sites, self._own_site, site), self._always_open)
        assignment = self._problem._nearest_of(used)
        return {"open": np.union1d(assignment, self._always_open), "assignment": assignment}
