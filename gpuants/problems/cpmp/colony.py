"""The default method for the capacitated p-median problem."""

from typing import Any

import numpy as np

from gpuants.kernels.arguments import scratch
from gpuants.kernels.cpmp.colony import Habits, Memory, forage
from gpuants.kernels.cpmp.market import measure
from gpuants.kernels.cpmp.nests import ROW_BLOCKS, Districts, copy_costs, deal, lay_trail
from gpuants.kernels.cpmp.patch import CANDIDATES, MOST_CLUSTERS, Patch
from gpuants.kernels.pheromone import ONE, evaporate, fixed_share
from gpuants.kernels.random import fixed_probability
from gpuants.nests import Nests
from gpuants.problems.cpmp.bound import Bound
from gpuants.problems.cpmp.instance import MedianSolution
from gpuants.problems.cpmp.scaled import ScaledMarket
from gpuants.problems.cpmp.start import first_solution
from gpuants.search import Option, Search, count, exponent, first_row, share

_JUMPING = 0.15
_LEAST_PROMISE = 0.05
_PRICE = 0.35  # Of overloading by a mean demand, in mean costs of a customer.


class MedianColony(Search):
    options = {  # noqa: RUF012
        "alpha": exponent(1),
        "evaporation": share(0.1),
        "burst": count(None),
        "nests": count(None),
        "region": count(None, 2, MOST_CLUSTERS),
        "cycle": count(None),
        "hot": Option(1.5, 1e-6),
        "cold": Option(0.02, 1e-6),
    }
    anneals = True

    def prepare(self) -> None:
        self.scaled = scaled = ScaledMarket(self.problem)
        market = scaled.market
        self.default_seconds = min(120.0, max(2.0, market.customers / 30))
        self.market, self.bound = self.upload_constants(market), Bound(self, scaled)
        first, cost = first_solution(scaled, 1.0)
        size = self.setting("region", int(np.clip(700 * market.p // market.customers, 12, 28)))
        regions = 1 if market.p <= min(size + size // 4, MOST_CLUSTERS) else 2 * -(-market.p // (2 * size))
        ant_bytes = 400 * scaled.nodes // regions + 8 * market.customers * market.sites // regions**2
        self.nests = nests = Nests(self, first, regions, ant_bytes, fewest_regions=-(-market.p // MOST_CLUSTERS))
        # A move's cost grows with the square of a cluster's size, and a burst must stay short.
        brevity = min(1.0, (24 * market.p / market.customers) ** 2)
        burst = self.setting("burst", max(1, int(brevity * (50 if self.backend.wide else 300))))
        self.setting("cycle", max(8, 3 * market.p * market.customers // burst))
        self.districts = Districts(
            self.buffer((nests.count, nests.regions.each), np.int32),
            self.buffer(nests.count, np.int64),
            self.buffer(nests.count, np.int64),
            self.constant(scaled.home),
            self.buffer((1, 1), np.int32),
        )
        self._area = 0
        self.trail = self.state("trail", np.full((1, market.sites), ONE, np.int64))
        reach = market.sites if market.sites <= CANDIDATES else int(np.clip(2 * market.sites // market.p, 16, 32))
        self.habits = Habits(
            self.constant(np.ascontiguousarray(scaled.nearest[:, :reach])),
            reach,
            first_row(self.trail),
            self.state("promise", np.ones(market.sites)),
            float(self.settings["alpha"]),
            burst,
            temperature=0.0,
            price=0.0,
            jumping=fixed_probability(_JUMPING),
            evaluations=self.state("evaluations", np.zeros(self.ants, np.int64)),
        )
        self.memo["first_cost"] = cost

    def _make_room(self) -> tuple[Patch, Memory]:
        """Sizes the regions' matrices and the ants' scratch memory for the widest region."""
        market, width = self.market, self.nests.widest()
        area = int(self.backend.download(self.districts.area).max()) + 1
        if area > self._area:
            self._area = area + area // 4
            self.districts = self.districts._replace(cost=self.buffer((self.nests.groups, self._area), np.int32))
        clusters = -(-market.p // self.nests.regions.each)
        customers, sites = (int(self.backend.download(self.districts.customers).max()) + 1, min(width, market.sites))
        small, large, real = np.int32, np.int64, np.float64
        fields: Any = (
            *(0, 0, 0, 0, 0),  # The kernel fills in the region's own.
            *(scratch(dtype, clusters) for dtype in (small, large, real, small)),
            scratch(large, 1),
            *(scratch(small, customers) for _ in range(7)),
            *(scratch(dtype, sites) for dtype in (np.uint8, small, small, small)),
            scratch(small, CANDIDATES),
            scratch(large, CANDIDATES),
            *(scratch(small, clusters, customers) for _ in range(2)),
        )
        solution = scratch(small, clusters + customers)
        return Patch(*fields), Memory(solution, solution, scratch(small, sites), scratch(small, CANDIDATES))

    def step(self, key: int) -> None:
        nests, market = self.nests, self.market
        upper = self.memo["first_cost"] if self.best_cost() is None else self.best_cost()
        typical = upper / market.customers + 1
        habits = self.habits._replace(
            temperature=nests.heat() * typical * np.sqrt(market.customers / market.p),
            price=_PRICE * typical / (float(self.scaled.market.demand.mean()) or 1) + self._capacity_price(),
        )
        if self.iteration == 0:
            habits = habits._replace(burst=min(habits.burst, 30))  # For an early first answer.
        dealing = scratch(np.int32, self.scaled.nodes), scratch(np.int64, self.scaled.nodes)
        self.launch(deal, nests.count, market, nests.current, nests.regions, self.districts, *dealing, key)
        work = self._make_room()
        self.launch(copy_costs, nests.groups * ROW_BLOCKS, market, nests.regions, self.districts)
        shared = nests.current, nests.regions, self.districts, nests.groups, nests.last, nests.best
        self.launch(forage, self.ants, market, *work, habits, *shared, key)
        nests.merge()
        self.launch(measure, nests.count, market, nests.candidates, scratch(np.int64, market.p), nests.costs)
        nests.follow()
        self._lay_trail()
        if self.bound.improve(upper, key):
            self.backend.overwrite(self.habits.promise, _LEAST_PROMISE + self.bound.shares())

    def _capacity_price(self) -> float:
        """Up to twice what a unit of capacity costs to open. Under that, overloading a small site looks cheaper."""
        market = self.scaled.market
        return float(self.iteration % 3 * market.opening_cost.mean() / (market.capacity.mean() + 1))

    def _lay_trail(self) -> None:
        nests, lost = self.nests, self.settings["evaporation"]
        elite = -(-nests.count // 2)
        self.launch(evaporate, 1, self.trail, self.market.sites, fixed_share(1 - lost), ONE, 1 << 40)
        amount = int(16 * ONE * lost / elite)
        self.launch(lay_trail, elite, self.habits.trail, nests.candidates, self.market.p, nests.leader.ranking, amount)

    def best_cost(self) -> Any:
        return self.nests.best_cost()

    def best_solution(self) -> dict[str, Any]:
        return self.scaled.decode(self.nests.leader.solution())

    def adopt(self, solution: MedianSolution) -> None:
        if encoded := self.scaled.encode(solution):
            self.nests.settle(*encoded)

    def lower_bound(self) -> float:
        return self.bound.value()

    def proven(self) -> bool:
        return self.bound.proves(self.best_cost())
