"""The default method for total tardiness: ants, with the exact method beside them where it holds."""

import numpy as np

from gpuants.kernels.arguments import scratch
from gpuants.kernels.pheromone import ONE, evaporate, fixed_share
from gpuants.kernels.ranking import copy_rows, rank_ants
from gpuants.kernels.tardiness.colony import STRETCHES, Colony, Memory, forage, lay_trail, merge
from gpuants.kernels.warp import BLOCK
from gpuants.problems.tardiness.base import TardinessSearch
from gpuants.problems.tardiness.exact import Decomposition
from gpuants.search import Option, count, exponent, merge_levels, scratch_bytes, share, switch

_EXACT_EFFORT = 25_000_000  # In each iteration, on the host.


class TardinessColony(TardinessSearch):
    options = {  # noqa: RUF012
        "alpha": exponent(1),
        "evaporation": share(0.1),
        "burst": count(None),
        "temperature": Option(1),
        "exact": switch(True),
        "memory": count(512, 1, 1 << 24),
    }

    def prepare(self) -> None:
        self.scale_jobs()
        size, jobs = self.size, self.scaled.jobs
        self.default_seconds = min(120.0, max(2.0, size / 50))
        self.offer(self.scaled.first_order(), "a dispatching rule")
        if self.solved():
            return
        self.sequence, line = self.scaled.sequence_scratch(), scratch(np.int32, size)
        self.memory = Memory(scratch(np.float64, BLOCK), scratch(np.uint8, size), line, line)
        ants = self.size_colony(12 * size, scratch_bytes(self.sequence, self.memory))
        work = min(3000 + 10 * size, 20_000)  # In thousands of positions looked at.
        burst = 1000 * self.setting("burst", work // 8 if self.backend.wide else work)
        self.colony = Colony(
            self.state("order", np.tile(self.backend.download(self.champion_row), (ants, 1))),
            self.buffer((ants, size), np.int32),
            self.state("cost", np.zeros(ants, np.int64)),
            self.state("evaluations", np.zeros(ants, np.int64)),
            self.champion,
            self.state("trail", np.full((size, STRETCHES), ONE, np.int64)),
            float(self.settings["alpha"]),
            burst,
            self.settings["temperature"] * float(np.median(jobs.length) * np.median(jobs.weight)) + 1e-9,
            sweep=min(size, max(8, burst // (8 * size))),
        )
        self.merged, self.merged_cost = self.buffer((ants, size), np.int32), self.buffer(ants, np.int64)
        self.ranking = self.buffer(ants, np.int32)
        exact = self.settings["exact"] and not self.scaled.weighted
        self.decomposition = Decomposition(self, self.settings["memory"]) if exact else None

    def step(self, key: int) -> None:
        if self.solved():
            return
        before = self.best_cost()
        self.launch(forage, self.ants, self.jobs, self.sequence, self.memory, self.colony, key)
        self._merge()
        self._lay_trail()
        if self.decomposition:
            self.decomposition.advance(_EXACT_EFFORT)  # On a GPU the launches above are still running.
        if self.best_cost() < before and self.memo["found_by"] != "the exact method":
            self.memo["found_by"] = "the ants"

    def _merge(self) -> None:
        shared = (self.jobs, scratch(np.int32, self.size), scratch(np.int32, self.size), scratch(np.int64, self.size))
        self.launch(copy_rows, self.ants, self.merged, self.colony.best, self.size)
        for pairs, gap in merge_levels(self.ants):
            self.launch(merge, pairs, *shared, self.merged, self.merged, gap, self.merged_cost)
        self.launch(merge, 1, *shared, self.champion_row, self.merged, 0, self.champion_cost)

    def _lay_trail(self) -> None:
        lost, elite = self.settings["evaporation"], -(-self.ants // 2)
        self.launch(rank_ants, self.ants, self.colony.cost, self.ants, self.ranking)
        self.launch(evaporate, self.size, self.colony.trail, STRETCHES, fixed_share(1 - lost), ONE, 1 << 28)
        self.launch(lay_trail, elite, self.size, self.colony, self.ranking, int(64 * ONE * lost / elite))
