"""Prepares an instance for the p-median kernels: whole numbers, the sites that may open, and near pairs."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpuants.kernels.cpmp.market import DEAREST, FORBIDDEN, Market
from gpuants.kernels.regions import STRANDED
from gpuants.memory import require_matrix
from gpuants.problems.cpmp.instance import MedianSolution, PMedian
from gpuants.scaling import choose_scale, row_blocks
from gpuants.validation import Floats

_MOST_PAIRS = 4_000_000


def _limited(amounts: Floats, limits: Floats, most_amounts: float) -> tuple[Any, Any]:
    """What uses a resource rounded up and what allows it rounded down; zeros if the limit never binds."""
    if limits.min() >= most_amounts * (1 + 1e-9):
        return np.zeros(amounts.shape, np.int64), np.zeros(limits.shape, np.int64)
    limits = np.minimum(limits, math.ceil(most_amounts * (1 + 1e-9)))
    amounts = np.minimum(amounts, math.ceil(2 * limits.max()) + 1)
    scale = choose_scale([amounts, limits], max(amounts.max(), limits.max()), 1 << 30)
    return scale.up(amounts), scale.down(limits)


class ScaledMarket:
    """Costs count from each customer's cheapest site, so `offset` is what every solution pays besides."""

    def __init__(self, problem: PMedian, *, from_cheapest: bool = True) -> None:
        require_matrix(problem.customers, problem.sites, 13, "customers")
        self._problem = problem
        self.sites = sites = problem._usable_sites()
        least = problem._cheapest(np.zeros(problem.sites))[1]
        self._base = least if from_cheapest else np.minimum(least, 0)
        opening = problem.opening_weight * problem.opening_cost[sites]
        fixed = opening.min() if from_cheapest else 0.0
        self.offset = problem.cost_weight * math.fsum(self._base.tolist()) + problem.p * fixed
        cost = self._scale_costs(opening - fixed)
        demand, capacity = _limited(problem.demand, problem.capacity[sites], problem.demand.sum())
        dearest = problem._best_total(problem.opening_cost, -1)
        outlay, budget = _limited(problem.opening_cost[sites], np.array([problem.budget]), dearest)
        self.market: Any = Market(
            problem.customers,
            len(sites),
            problem.p,
            len(problem.forced_open),
            int(budget[0]),
            cost,
            demand,
            capacity,
            self.scale.nearest(np.minimum(opening - fixed, self._cap)),
            outlay,
            np.isin(sites, problem.forced_open).astype(np.uint8),
        )
        self.nodes = problem.p + problem.customers + len(sites)
        self._find_nearest()

    def _blocks(self, *, shifted: bool = True) -> Iterator[Floats]:
        problem = self._problem
        for rows in row_blocks(problem.customers, 4 * problem.sites):
            block = problem.cost[rows] if len(self.sites) == problem.sites else problem.cost[rows][:, self.sites]
            block = block - self._base[rows, None] if shifted else np.array(block)
            yield np.multiply(block, problem.cost_weight, out=block, where=np.isfinite(block))

    def _scale_costs(self, opening: Floats) -> Any:
        problem = self._problem
        dearest = np.concatenate([block.max(1, where=np.isfinite(block), initial=0) for block in self._blocks()])
        largest, self.capped = max(dearest.max(), opening.max()), False
        # Huge numbers that stand for "never" must not leave the real costs without digits.
        sample = next(self._blocks())
        sample = np.append(sample[np.isfinite(sample) & (sample > 0)], opening[opening > 0])
        if len(sample) and largest > (usual := 1e4 * float(np.quantile(sample, 0.1, method="lower"))) > 0:
            ordinary = [block.max(where=block <= usual, initial=0) for block in self._blocks()]
            if largest > 100 * (kept := max(*ordinary, opening.max(where=opening <= usual, initial=0))):
                largest, self.capped = 100 * kept, True
        self._cap = largest
        limit = min(DEAREST, STRANDED // 2 // (problem.customers + problem.p))
        unshifted = itertools.chain([opening], self._blocks(shifted=False))
        self.scale = scale = choose_scale(unshifted, largest, limit, fine=True)
        cost, first = np.empty((problem.customers, len(self.sites)), np.int32), 0
        for block in self._blocks():
            whole = np.rint(np.minimum(block, largest) * scale.factor)
            cost[first : first + len(block)] = np.where(np.isinf(block), FORBIDDEN, whole)
            first += len(block)
        return cost

    def _find_nearest(self) -> None:
        """Each customer's cheapest sites in order, and each site's cheapest customer."""
        market = self.market
        reach = max(64, min(5 * market.sites // market.p, _MOST_PAIRS // market.customers))
        self.nearest = np.empty((market.customers, min(reach, market.sites)), np.int32)
        self.home, least = np.zeros(market.sites, np.int32), np.full(market.sites, np.inf)
        for rows in row_blocks(market.customers, 4 * market.sites):
            # The site is in the low bits, so that ties fall the same way on every machine.
            keys = (market.cost[rows].astype(np.int64) << 20) + np.arange(market.sites)
            keys.partition(self.nearest.shape[1] - 1)
            self.nearest[rows] = np.sort(keys[:, : self.nearest.shape[1]]) & 0xFFFFF
            costs = self._problem.cost[rows]
            lowest = costs.min(axis=0)[self.sites]
            closer = np.flatnonzero(lowest < least)
            self.home[closer], least[closer] = (
                rows.start + costs[:, self.sites[closer]].argmin(axis=0),
                lowest[closer],
            )

    def assemble(self, sites: Any, clusters: Any) -> Any:
        return np.concatenate([sites, clusters, np.zeros(len(self.sites))]).astype(np.int32)

    def encode(self, solution: MedianSolution) -> tuple[int, Any] | None:
        """The cost and the kernels' form of a solution, unless rounding makes it infeasible."""
        market, forced = self.market, self._problem.forced_open
        sites = np.searchsorted(self.sites, np.append(forced, np.setdiff1d(solution.open, forced)))
        assigned, cluster = np.searchsorted(self.sites, solution.assignment), np.zeros(market.sites, np.int64)
        cluster[sites] = np.arange(market.p)
        load = np.bincount(assigned, market.demand, market.sites)
        if (load > market.capacity).any() or market.outlay[sites].sum() > market.budget:
            return None
        cost = market.cost[np.arange(market.customers), assigned].sum(dtype=np.int64) + market.opening_cost[sites].sum()
        return int(cost), self.assemble(sites, cluster[assigned])

    def decode(self, solution: Any) -> dict[str, Any]:
        sites = self.sites[solution[: self.market.p]]
        return {"open": sites, "assignment": sites[solution[self.market.p :][: self.market.customers]]}
