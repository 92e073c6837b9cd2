"""The two methods of Li, Zhang and Beltran-Royo, at the settings of their Table 2."""

import math
from typing import Any

import numpy as np

from gpuants.kernels.arguments import scratch
from gpuants.kernels.pheromone import HIGHEST_LEVEL, deposit, evaporate, fixed_share, inverse_costs
from gpuants.kernels.random import fixed_probability
from gpuants.kernels.ufl.paper import Ants, Costs, Work, construct, improve
from gpuants.kernels.warp import HUGE
from gpuants.leader import Leader
from gpuants.memory import require_matrix
from gpuants.problems.location.instance import LocationSolution
from gpuants.problems.ufl.offers import free_sites
from gpuants.scaling import choose_scale, row_blocks
from gpuants.search import Option, Search, exponent, scratch_bytes, share

_TYPICAL_DEPOSIT = 1 << 24


class PaperColony(Search):
    options = {  # noqa: RUF012
        "alpha": exponent(1),
        "beta": exponent(5),
        "rho": share(0.1),
        "q0": share(0.15),
        "Q": Option(100, 1e-9),
    }
    default_iterations = 200

    def prepare(self) -> None:
        problem = self.problem
        customers, sites = problem.customers, problem.sites
        require_matrix(customers, sites, 32, "customers")
        self.always_open, opening = free_sites(problem)
        self._scale_costs(opening)
        small, real, large = (scratch(dtype, sites) for dtype in (np.int32, np.float64, np.int64))
        self.work = Work(small, real, large, scratch(np.int32, customers), small)
        ants = self.size_colony(4 * customers + 24, scratch_bytes(self.work), default=20)
        # The trail starts at 1, in units that make Q over a typical cost a large whole number.
        typical = max(float(np.where(self.cost < HUGE, self.cost, 0).mean()) * customers, 1.0)
        self.numerator = _TYPICAL_DEPOSIT * typical
        first_level = np.clip(self.numerator / self.factor / self.settings["Q"], 1, HIGHEST_LEVEL)
        self.colony = Ants(
            self.state("assignment", np.zeros((ants, customers), np.int32)),
            self.state("cost", np.zeros(ants, np.int64)),
            self.state("trail", np.full((customers, sites), first_level, np.int64)),
            float(self.settings["alpha"]),
            float(self.settings["beta"]),
            fixed_probability(self.settings["q0"]),
        )
        self.amounts = self.buffer(ants, np.int64)
        self.leader = Leader(self, customers)

    def _scale_costs(self, opening: Any) -> None:
        problem = self.problem
        usable = np.isin(np.arange(problem.sites), problem._usable_sites())
        finite = np.isfinite(problem.cost)
        # The heuristic divides by costs, so negative ones are lifted.
        lift = -min(float(problem.cost.min()), 0.0)
        opening = np.where(usable, opening, 0.0)
        largest = (problem.cost.max(where=finite, initial=0) + lift) * problem.customers + opening.sum()
        scale = choose_scale([problem.cost, opening], largest, 1 << 52, fine=True)
        self.factor, self.opening = scale.factor, scale.nearest(opening)
        self.cost = np.empty(problem.cost.shape, np.int64)
        for rows in row_blocks(*self.cost.shape):
            allowed = finite[rows] & usable
            self.cost[rows] = np.where(allowed, scale.nearest(np.where(allowed, problem.cost[rows] + lift, 0)), HUGE)
        self.costs = self.upload_constants(Costs(problem.customers, problem.sites, self.cost, self.opening))

    def step(self, key: int) -> None:
        colony, costs = self.colony, self.costs
        self.launch(construct, self.ants, costs, self.work, colony, key)
        self._improve(key)
        self.leader.follow(colony.cost, colony.assignment)
        self.launch(
            evaporate, costs.customers, colony.trail, costs.sites, fixed_share(self.settings["rho"]), 1, HIGHEST_LEVEL
        )
        self.launch(inverse_costs, self.ants, colony.cost, self.numerator, self.amounts)
        self.launch(deposit, self.ants, colony.trail, colony.assignment, costs.customers, self.amounts)

    def _improve(self, key: int) -> None:
        """The plain colony has no local search."""

    def best_cost(self) -> int | None:
        return self.leader.cost()

    def best_solution(self) -> dict[str, Any]:
        assignment = self.leader.solution()
        return {"open": np.union1d(assignment, self.always_open), "assignment": assignment}

    def adopt(self, solution: LocationSolution) -> None:
        assignment = np.array(solution.assignment)
        cost = self.cost[np.arange(len(assignment)), assignment].sum() + self.opening[np.unique(assignment)].sum()
        self.leader.offer(int(cost), assignment)


class PaperHybrid(PaperColony):
    options = PaperColony.options | {"searched_ants": share(0.3), "searched_customers": share(0.5)}

    def _improve(self, key: int) -> None:
        self.leader.rank(self.colony.cost)
        searched = math.ceil(round(self.settings["searched_ants"] * self.ants, 9))
        sampled = fixed_probability(self.settings["searched_customers"])
        self.launch(improve, searched, self.costs, self.work, self.colony, self.leader.ranking, sampled, key)
