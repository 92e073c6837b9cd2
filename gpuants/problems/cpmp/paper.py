"""The three methods of Li, Zhang and Beltran-Royo, at the settings of their Table 2."""

from typing import Any, ClassVar

import numpy as np

from gpuants.kernels.arguments import scratch
from gpuants.kernels.cpmp import paper as kernels
from gpuants.kernels.cpmp.market import FORBIDDEN, measure
from gpuants.kernels.pheromone import HIGHEST_LEVEL, evaporate, fixed_share
from gpuants.kernels.random import CERTAIN, fixed_probability
from gpuants.kernels.regions import STRANDED
from gpuants.leader import Leader
from gpuants.memory import require_matrix
from gpuants.problems.cpmp.bound import Bound
from gpuants.problems.cpmp.instance import MedianSolution
from gpuants.problems.cpmp.scaled import ScaledMarket
from gpuants.search import Option, Search, exponent, scratch_bytes, share

_UNIT = 1 << 24  # A trail of one.
_SITE_OPTIONS = {"alpha": exponent(1), "beta": exponent(3), "q0": share(0.1), "rho": share(0.15)}
_PAIR_OPTIONS = {"epsilon": exponent(2), "gamma": exponent(3), "q1": share(0.1), "pair_rho": share(0.15)}
_LAGRANGIAN_OPTIONS = {"pi": Option(2, 1e-9)}


class _PaperMethod(Search):
    """Sites come from ants or from the relaxation, and customers go by ants or to the nearest site."""

    default_iterations = 500
    ants_pick_sites: ClassVar[bool]
    ants_assign: ClassVar[bool]

    def prepare(self) -> None:
        problem = self.problem
        require_matrix(problem.customers, problem.sites, 32, "customers")
        self.scaled = scaled = ScaledMarket(problem, from_cheapest=False)
        market = scaled.market
        self.market, self.bound = self.upload_constants(market), Bound(self, scaled)
        self.work = kernels.Work(
            scratch(np.float64, market.sites),
            scratch(np.uint8, market.sites),
            scratch(np.int64, market.p),
            scratch(np.int64, market.sites),
            scratch(np.int32, market.customers),
        )
        ants = self.size_colony(4 * scaled.nodes, scratch_bytes(self.work), 20 if self.ants_assign else 1)
        self.solutions = self.state("solutions", np.zeros((ants, scaled.nodes), np.int32))
        self.costs = self.buffer(ants, np.int64)
        self.leader = Leader(self, scaled.nodes)
        self.order = self.constant(np.argsort(-market.demand, kind="stable"))
        real = market.cost[market.cost < FORBIDDEN]
        self.offset, self.roughly = 0.01 * float(real.mean()) + 1, int(real.mean() * market.customers) + 1
        self._prepare_rules()
        if not self.ants_pick_sites:
            self.multipliers = kernels.Multipliers(
                self.state(
                    "multipliers", market.cost.max(1, where=market.cost < FORBIDDEN, initial=0).astype(np.int64)
                ),
                self.buffer((market.sites, market.customers), np.uint8),
                self.buffer(market.sites, np.int64),
                self.buffer(market.sites, np.float64),
            )
            self.memo.update(pi=float(self.settings["pi"]), idle=0)

    def _prepare_rules(self) -> None:
        market, settings = self.scaled.market, self.settings

        def rule(name: str, rows: int, names: tuple[str, str, str], used: bool) -> kernels.Rule:
            trail = self.state(name, np.full((rows, market.sites), _UNIT, np.int64))
            if not used:
                return kernels.Rule(trail, 0.0, 1.0, CERTAIN)
            return kernels.Rule(
                trail, float(settings[names[0]]), float(settings[names[1]]), fixed_probability(settings[names[2]])
            )

        self.site_rule = rule("site_trail", 1, ("alpha", "beta", "q0"), self.ants_pick_sites)
        self.pair_rule = rule("pair_trail", market.customers, ("epsilon", "gamma", "q1"), self.ants_assign)
        opening = self.problem.opening_cost[self.scaled.sites]
        worth = (market.capacity + 1.0) / (opening + 0.01 * (opening.mean() or 1))
        self.worth = self.constant(worth / worth.max())

    def step(self, key: int) -> None:
        market, before = self.market, self.best_cost()
        shared = market, self.work, self.solutions
        if self.ants_pick_sites:
            self.launch(kernels.pick_sites, self.ants, *shared, self.site_rule, self.worth, key)
        else:
            self._relax(before or self.roughly, key)
        self.launch(kernels.assign, self.ants, *shared, self.pair_rule, self.order, self.offset, key)
        if not self.ants_assign:
            self.launch(kernels.insert_and_swap, self.ants, *shared)
        self.launch(kernels.relocate, self.ants, *shared)
        self.launch(measure, self.ants, market, self.solutions, scratch(np.int64, market.p), self.costs)
        self.leader.follow(self.costs, self.solutions)
        if self.ants_assign:
            self._lay_trails()
        if not self.ants_pick_sites:
            self._adjust_stride(improved=self.best_cost() != before)
        self.bound.improve(self.best_cost() or self.roughly, key)

    def _relax(self, upper: int, key: int) -> None:
        market, multipliers = self.market, self.multipliers
        self.launch(kernels.pack_greedily, market.sites, market, multipliers, scratch(np.float64, market.customers))
        self.launch(
            kernels.pick_sites, self.ants, market, self.work, self.solutions, self.site_rule, multipliers.standing, key
        )
        shortfall = scratch(np.int64, market.customers)
        self.launch(kernels.step_multipliers, 1, market, multipliers, self.solutions, shortfall, upper, self.memo["pi"])

    def _adjust_stride(self, improved: bool) -> None:
        memo = self.memo
        memo["idle"] = 0 if improved else memo["idle"] + 1
        if memo["idle"] == 5:
            memo.update(pi=memo["pi"] / 2, idle=0)
        if self.iteration % 50 == 49:
            memo["pi"] = float(self.settings["pi"])

    def _lay_trails(self) -> None:
        market, costs = self.market, self.backend.download(self.costs)
        costs, trails = costs[costs < STRANDED], (self.site_rule.trail, self.pair_rule.trail)
        if not len(costs):
            return
        worst = max(int(costs.max()), 1)
        amount = int(_UNIT * (2 * worst - self.leader.cost() - int(costs.min())) / worst)
        for trail, rows, name in zip(trails, (1, market.customers), ("rho", "pair_rho"), strict=True):
            self.launch(evaporate, rows, trail, market.sites, fixed_share(self.settings.get(name, 0)), 1, HIGHEST_LEVEL)
        self.launch(kernels.reinforce, len(costs), market, self.solutions, self.leader.ranking, *trails, amount)

    def best_cost(self) -> Any:
        cost = self.leader.cost()
        return cost if cost is not None and cost < STRANDED else None

    def best_solution(self) -> dict[str, Any]:
        return self.scaled.decode(self.leader.solution())

    def adopt(self, solution: MedianSolution) -> None:
        if encoded := self.scaled.encode(solution):
            self.leader.offer(*encoded)

    def lower_bound(self) -> float:
        return self.bound.value()

    def proven(self) -> bool:
        return self.bound.proves(self.best_cost())


class PaperColony(_PaperMethod):
    options = _SITE_OPTIONS | _PAIR_OPTIONS
    ants_pick_sites, ants_assign = True, True


class PaperLagrangian(_PaperMethod):
    options = _LAGRANGIAN_OPTIONS
    ants_pick_sites, ants_assign = False, False


class PaperHybrid(_PaperMethod):
    options = _LAGRANGIAN_OPTIONS | _PAIR_OPTIONS
    ants_pick_sites, ants_assign = False, True
