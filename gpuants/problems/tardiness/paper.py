"""Gafarov's two colonies. An iteration is a wave of ants, and a wave of one is the paper's method."""

from typing import Any, ClassVar

import numpy as np

from gpuants.kernels.arguments import scratch
from gpuants.kernels.random import fixed_probability
from gpuants.kernels.ranking import keep_best, rank_ants
from gpuants.kernels.tardiness import paper as kernels
from gpuants.memory import require_matrix
from gpuants.problems.tardiness.base import TardinessSearch
from gpuants.search import Option, count, exponent, scratch_bytes, share, switch

_SHARED_OPTIONS = {"rho": share(0.1), "m": count(100), "local_search": switch(True)}


class PaperHybrid(TardinessSearch):
    options = _SHARED_OPTIONS
    default_iterations = 100
    decomposes: ClassVar[bool] = True

    def prepare(self) -> None:
        self.scale_jobs()
        if self.decomposes:
            self.scaled.require_unweighted("paper-hybrid")
        size, settings = max(self.size, 1), self.settings
        require_matrix(size, size, 32, "jobs")
        self.sequence = self.scaled.sequence_scratch()
        self.work = kernels.Work(scratch(np.float64, size), scratch(np.int64, 3 * size + 3), scratch(np.int64, 3, size))
        ants = self.size_colony(4 * size, scratch_bytes(self.sequence, self.work), default=1)
        heuristic = settings.get("heuristic", "edd")
        self.colony = kernels.Ants(
            self.state("order", np.zeros((ants, size), np.int32)),
            self.state("cost", np.zeros(ants, np.int64)),
            self.state("trail", np.ones((size, size))),
            self.constant(self._look_ahead() if heuristic == "l-mdd" and self.size else np.zeros((1, 1), np.int64)),
            kernels.HEURISTICS.index(heuristic),
            float(settings.get("alpha", 1)),
            float(settings.get("beta", 1)),
            fixed_probability(settings.get("q0", 0)),
        )
        self.ranking = self.buffer(ants, np.int32)
        self.due_date_cost = self.best_cost()

    def _look_ahead(self) -> Any:
        """The cost of the modified-due-date order with each job moved to each position."""
        order = self.scaled.modified_due_date_order()
        length, due, weight = (part[order] for part in self.scaled.jobs[1:])
        end, costs = np.cumsum(length), np.empty((self.size, self.size), np.int64)
        now = weight * np.maximum(end - due, 0)
        for place, job in enumerate(order):
            later = np.arange(self.size) > place
            change = weight * np.maximum(end + np.where(later, -1, 1) * length[place] - due, 0) - now
            change[place] = 0
            others = np.append(np.cumsum(change[place::-1])[::-1], np.cumsum(change[place + 1 :]))
            own_end = np.where(later, end, end - length + length[place])
            costs[:, job] = now.sum() - now[place] + others + weight[place] * np.maximum(own_end - due[place], 0)
        return costs

    def step(self, key: int) -> None:
        if self.solved():
            return
        colony, rho, before = self.colony, float(self.settings["rho"]), self.best_cost()
        self.launch(
            kernels.decompose if self.decomposes else kernels.construct, self.ants, self.jobs, self.work, colony, key
        )
        self.launch(kernels.update_locally, self.size, colony, self.ants, rho)
        self.launch(kernels.interchange, self.ants, self.jobs, self.sequence, colony, self.settings["local_search"])
        self.launch(rank_ants, self.ants, colony.cost, self.ants, self.ranking)
        self.launch(keep_best, 1, colony.cost, self.ranking, colony.order, self.size, self.champion_cost, self.champion)
        # In units of the first level, 1 / (m x the due-date order's cost).
        amount = self.settings["m"] * self.due_date_cost / max(self.best_cost(), 1)
        self.launch(kernels.update_globally, self.size, self.size, colony, self.champion, rho, float(amount))
        if self.best_cost() < before:
            self.memo["found_by"] = "the ants"


class PaperColony(PaperHybrid):
    options = _SHARED_OPTIONS | {
        "alpha": exponent(1),
        "beta": exponent(2),
        "q0": share(0.9),
        "heuristic": Option("mdd", choices=kernels.HEURISTICS),
    }
    decomposes = False
