"""What the tardiness methods share: the scaled jobs, the best order, and a simple lower bound."""

from typing import Any

import numpy as np

from gpuants.problems.tardiness.instance import Schedule
from gpuants.problems.tardiness.scaled import ScaledJobs
from gpuants.search import Search, first_row


class TardinessSearch(Search):
    def scale_jobs(self) -> None:
        self.scaled = ScaledJobs(self.problem)
        self.size = self.scaled.size
        self.jobs = self.upload_constants(self.scaled.jobs)
        self.champion_row = self.state("champion", np.arange(self.size, dtype=np.int32)[None])
        self.champion = first_row(self.champion_row)
        self.champion_cost = self.state("champion_cost", np.array([self.scaled.cost(np.arange(self.size))]))
        self.memo.update(bound=self.scaled.bound(), found_by="the due-date order")

    def offer(self, order: Any, source: str) -> None:
        if (cost := self.scaled.cost(order)) < self.best_cost():
            self.backend.overwrite(self.champion_row, order)
            self.backend.overwrite(self.champion_cost, np.array(cost))
            self.memo["found_by"] = source

    def best_cost(self) -> int:
        return int(self.backend.scalar(self.champion_cost))

    def best_solution(self) -> dict[str, Any]:
        return self.scaled.decode(self.backend.download(self.champion_row)[0])

    def adopt(self, solution: Schedule) -> None:
        self.offer(self.scaled.encode(solution.order), "a start or another island")

    def lower_bound(self) -> float:
        return self.scaled.objective_at_least(self.memo["bound"])

    def solved(self) -> bool:
        return bool(self.memo["bound"] >= self.best_cost())

    def proven(self) -> bool:
        return self.iteration > 0 and self.scaled.proves(self.memo["bound"], self.best_cost())

    def gave_up(self) -> str | None:
        return "precision_limit" if self.iteration > 0 and self.solved() else None

    def details(self) -> dict[str, Any]:
        return {"found_by": self.memo["found_by"]}
