"""The default method for facility location."""

from typing import Any

import numpy as np

from gpuants.kernels.arguments import scratch
from gpuants.kernels.pheromone import ONE, deposit_marks, evaporate, fixed_share
from gpuants.kernels.random import fixed_probability
from gpuants.kernels.ranking import copy_rows, rank_ants
from gpuants.kernels.ufl.bound import Relaxation, raise_bound
from gpuants.kernels.ufl.colony import CANDIDATES, Colony, Memory, forage
from gpuants.kernels.ufl.covering import cover
from gpuants.kernels.ufl.merge import Parts, merge
from gpuants.kernels.ufl.tables import Tables
from gpuants.problems.location.instance import LocationSolution
from gpuants.problems.location.prices import Prices
from gpuants.problems.ufl.offers import OfferBook
from gpuants.search import Option, Search, count, exponent, first_row, merge_levels, scratch_bytes, share

_RUGGED_GAP = 0.05  # With the bound this far off, half the ants treat the instance as set covering.


class LocationColony(Search):
    options = {  # noqa: RUF012
        "alpha": exponent(1),
        "evaporation": share(0.1),
        "q0": share(0.1),
        "burst": count(None),
        "patience": count(100, 0),
        "temperature": Option(0.1),
    }

    def prepare(self) -> None:
        self.book = book = OfferBook(self.problem)
        customers, sites = book.offers.customers, book.offers.sites
        self.default_seconds = min(60.0, max(2.0, (customers + sites) / 150))
        self.offers = self.upload_constants(book.offers)
        self.host_offers = self.upload_constants(book.offers, self.host)
        self._lay_out_scratch(customers, sites)
        ants = self.size_colony(8 * customers + sites + 32, scratch_bytes(self.tables, self.memory, self.parts))
        self.setting("burst", max(100 if self.backend.wide else 1500, len(book.offers.site) // 2000))
        empty = book.nothing_open()
        self.champion = self.state("champion", empty[None])
        self.champion_cost = self.state("champion_cost", book.offers.fallback.sum(keepdims=True))
        self.trail = self.state("trail", np.full((1, sites), ONE, np.int64))
        self.ants_state = Colony(
            serving=self.state("serving", np.tile(empty, (ants, 1))),
            is_open=self.state("is_open", np.zeros((ants, sites + 1), np.uint8)),
            cost=self.state("cost", np.full(ants, book.offers.fallback.sum())),
            evaluations=self.state("evaluations", np.zeros(ants, np.int64)),
            champion=first_row(self.champion),
            trail=first_row(self.trail),
            promise=self.state("promise", np.ones(sites)),
            alpha=float(self.settings["alpha"]),
            greed=fixed_probability(self.settings["q0"]),
            burst=1000 * self.settings["burst"],
            patience=self.settings["patience"],
            temperature=1.0,
        )
        self.ceilings = self.state("ceilings", book.offers.fallback)
        self.merged, self.merged_cost = self.buffer((ants, customers), np.int32), self.buffer(ants, np.int64)
        self.ranking = self.buffer(ants, np.int32)
        self.prices = Prices(self, customers, book.scale, customers + sites)
        reduced = self.state("reduced_cost", book.offers.opening_cost[:-1], self.host)
        self.relaxation = Relaxation(scratch(np.int64, sites), reduced)
        self.memo = {"temperature": float(np.median(book.offers.fallback)) + 1, "rise": 1}

    def _lay_out_scratch(self, customers: int, sites: int) -> None:
        def per_customer(dtype: Any) -> Any:
            return scratch(dtype, customers)

        def per_site(dtype: Any) -> Any:
            return scratch(dtype, sites + 1)

        flags, small, large = np.uint8, np.int32, np.int64
        self.tables = Tables(
            is_open=per_site(flags),
            second=per_customer(small),
            first=per_customer(small),
            flip_cost=per_site(large),
            frozen_until=per_site(small),
            affected=per_customer(small),
            ceiling=per_customer(large),
        )
        self.memory = Memory(scratch(np.float64, CANDIDATES), per_site(flags), per_site(flags), per_site(small))
        self.parts = Parts(*map(per_site, (flags, flags, small, small, large)), *map(per_customer, (small, small)))

    def step(self, key: int) -> None:
        upper = self.best_cost()
        rugged = self.iteration >= 4 and self.prices.bound() < (1 - _RUGGED_GAP) * upper
        foragers = self.ants - (self.ants // 2 if rugged else 0)
        colony = self.ants_state._replace(temperature=self.memo["temperature"] * self.settings["temperature"] + 1)
        shared = self.offers, self.tables, self.memory, colony
        self.launch(forage, foragers, *shared, key)
        self.launch(cover, self.ants - foragers, foragers, *shared, self.ceilings, self.memo["rise"], key)
        self._merge()
        self._lay_trail()
        if self.iteration == 0 or not self.prices.settled():
            self._raise_bound(upper if self.iteration else self.best_cost())

    def _merge(self) -> None:
        self.launch(copy_rows, self.ants, self.merged, self.ants_state.serving, self.offers.customers)
        for pairs, gap in merge_levels(self.ants):
            self.launch(merge, pairs, self.offers, self.parts, self.merged, self.merged, gap, self.merged_cost)
        self.launch(merge, 1, self.offers, self.parts, self.champion, self.merged, 0, self.champion_cost)

    def _lay_trail(self) -> None:
        colony, sites, lost = self.ants_state, self.offers.sites, self.settings["evaporation"]
        elite = -(-self.ants // 2)
        self.launch(rank_ants, self.ants, colony.cost, self.ants, self.ranking)
        self.launch(evaporate, 1, self.trail, sites, fixed_share(1 - lost), ONE, 1 << 40)
        amount = int(32 * ONE * lost / elite)
        self.launch(deposit_marks, elite, colony.trail, colony.is_open, sites, self.ranking, amount)

    def _raise_bound(self, upper: int) -> None:
        offers = self.book.offers
        steps = max(10, min(200, 2_000_000 // (len(offers.site) // 8 + 10 * offers.customers)))
        self.host.launch(raise_bound, 1, self.host_offers, self.prices.ascent, self.relaxation, upper, steps)
        prices = self.prices.values()
        reduced = np.maximum(self.host.download(self.relaxation.best_reduced_cost), 0)
        typical = float(prices.mean()) + 1
        self.memo.update(temperature=typical, rise=int(typical / 4) + 1)
        self.backend.overwrite(self.ants_state.promise, typical / (typical + reduced))
        self.backend.overwrite(self.ceilings, np.minimum(offers.fallback, prices + int(typical)))

    def best_cost(self) -> int:
        return int(self.backend.scalar(self.champion_cost))

    def best_solution(self) -> dict[str, Any]:
        return self.book.decode(self.backend.download(self.champion)[0])

    def adopt(self, solution: LocationSolution) -> None:
        serving, cost = self.book.encode(solution.open)
        if cost < self.best_cost():
            self.backend.overwrite(self.champion, serving)
            self.backend.overwrite(self.champion_cost, np.array(cost))

    def lower_bound(self) -> float:
        return self.book.offset + self.prices.bound() / self.book.scale.factor

    def proven(self) -> bool:
        return self.iteration > 0 and self.prices.proves(self.best_cost())
