"""The hybrid MAX-MIN colony of Dolgova and Peresvetov."""

from typing import Any

import numpy as np

from gpuants.kernels.arguments import scratch
from gpuants.kernels.pheromone import evaporate, fixed_share
from gpuants.kernels.random import fixed_probability
from gpuants.kernels.vrptw.moves import Plan
from gpuants.kernels.vrptw.paper import FADINGS, Ants, Insertion, Wave, construct, count_uses, improve, reinforce
from gpuants.kernels.warp import HUGE
from gpuants.leader import Leader
from gpuants.memory import require_matrix
from gpuants.problems.vrptw.instance import RoutingSolution
from gpuants.problems.vrptw.presets import PRESETS
from gpuants.problems.vrptw.roads import Roads
from gpuants.search import Option, Search, count, scratch_bytes, share

_FIRST_DEPOSIT = 1 << 30


class PaperHybrid(Search):
    options = {  # noqa: RUF012
        "preset": Option("r1-100", choices=tuple(PRESETS)),
        "rho": Option(0.1, 0, 0.999),
        "p0": share(0.9),
        "rho_a": share(0.9),
        "relaxed_share": share(None),
        "searched_share": share(None),
        "patience": count(None),
        "search_neighbours": count(None, 1, 127),
        "repair_neighbours": count(None, 1, 127),
        "trials": count(5),
        "trial_iterations": count(100),
        "first_routes": Option(None, choices=("nearest", "i1")),
        **{name: Option(None) for name in ("mu", "lambda", "alpha1", "alpha2")},
        "wave": count(None),
    }

    def prepare(self) -> None:
        preset = dict(PRESETS[self.settings["preset"]])
        self.roads = roads = Roads(self.problem)
        places, nodes, settings = roads.places, roads.nodes, self.settings
        require_matrix(places, places, 48, "customers")
        self.network = self.upload_constants(roads.network)
        self.plan = Plan(
            *(scratch(np.int32, nodes) for _ in range(3)),
            *(scratch(np.int64, nodes) for _ in range(5)),
            *(scratch(np.int64, roads.slots) for _ in range(4)),
        )
        ants = self.size_colony(4 * nodes, scratch_bytes(self.plan), preset.pop("ants"))
        for name, value in preset.items():
            self.setting(name, value)
        self.setting("wave", -(-ants // 64))
        self.colony = Ants(
            self.state("successor", np.zeros((ants, nodes), np.int32)),
            self.state("cost", np.full(ants, HUGE)),
            max(1, ants - round(settings["relaxed_share"] * ants)),
            self.state("trail", np.ones((places, places), np.int64)),
            self.buffer((2 * places, places), np.int32),
            self.constant(np.maximum(np.cumprod([1.0] + [settings["rho_a"]] * (FADINGS - 1)), 1e-200)),
            fixed_probability(settings["p0"]),
        )
        weights = (settings["mu"], settings["lambda"], settings["alpha1"], settings["alpha2"] * roads.time_worth)
        self.insertion = Insertion(*map(float, weights))
        self.leader = Leader(self, nodes)
        self.memo = {"unit": 0, "trial_cost": HUGE, "idle": 0, "kept_cost": HUGE}

    def step(self, key: int) -> None:
        trial, phase = divmod(self.iteration, self.settings["trial_iterations"])
        starting = phase == 0 and trial < self.settings["trials"]
        if phase == 0 and 0 < trial <= self.settings["trials"]:
            self._end_trial(last=not starting)
        if starting:
            self.backend.overwrite(self.colony.cost, np.array(HUGE))
            self._construct(Wave(0, 1, 0), 1, 1 + (self.settings["first_routes"] == "i1"), key)
        else:
            self._send_ants(key)
        self.leader.rank(self.colony.cost)
        searched = 1 if starting else max(1, round(self.settings["searched_share"] * self.ants))
        self._improve(searched, "search_neighbours", 0.0, key)
        self.leader.follow(self.colony.cost, self.colony.successor)
        self._update_trail(starting)

    def _construct(self, wave: Wave, size: int, start: int, key: int) -> None:
        appeal = scratch(np.float64, self.roads.places)
        self.launch(construct, size, self.network, self.colony, self.plan, appeal, wave, start, self.insertion, key)

    def _improve(self, ants: int, reach: str, time_worth: float, key: int) -> None:
        near = min(self.settings[reach], self.roads.network.reach - 1)
        self.launch(improve, ants, self.network, self.colony, self.plan, self.leader.ranking, near, time_worth, key)

    def _send_ants(self, key: int) -> None:
        strict, size = self.colony.strict, self.settings["wave"]
        relaxed = self.ants - strict
        self.launch(evaporate, 2 * self.roads.places, self.colony.uses, self.roads.places, 0, 0, 0)
        for first in range(0, max(strict, relaxed), size):
            of_each = [max(0, min(size, total - first)) for total in (strict, relaxed)]
            wave = Wave(first, of_each[0], strict + first)
            self._construct(wave, sum(of_each), 0, key)
            self.launch(count_uses, sum(of_each), self.network, self.colony, wave)
        self._improve(relaxed, "repair_neighbours", float(self.roads.time_worth), key)

    def _end_trial(self, last: bool) -> None:
        """The best trial's trail is kept for the final run."""
        memo, trail = self.memo, self.colony.trail
        if memo["trial_cost"] < memo["kept_cost"]:
            memo.update(kept_cost=memo["trial_cost"], kept_trail=self.backend.download(trail))
        memo.update(trial_cost=memo["kept_cost"] if last else HUGE, idle=0)
        if last and "kept_trail" in memo:
            self.backend.overwrite(trail, memo.pop("kept_trail"))

    def _update_trail(self, starting: bool) -> None:
        memo, places, rho = self.memo, self.roads.places, self.settings["rho"]
        cost = max(self.backend.scalar(self.colony.cost, self.backend.scalar(self.leader.ranking)), 1)
        memo.update(idle=0 if cost < memo["trial_cost"] else memo["idle"] + 1, trial_cost=min(cost, memo["trial_cost"]))
        if memo["trial_cost"] == HUGE:
            return
        memo["unit"] = memo["unit"] or cost * _FIRST_DEPOSIT
        ceiling = int(min(memo["unit"] / (1 - rho) / memo["trial_cost"], 1 << 45))
        floor = ceiling // (2 * places)

        def keep(kept: float, least: int) -> None:
            self.launch(evaporate, places, self.colony.trail, places, fixed_share(kept), least, ceiling)

        if memo["idle"] >= self.settings["patience"]:
            memo["idle"] = 0
            keep(0, ceiling)
            return
        keep(0 if starting else rho, floor if starting else 0)
        amount = min(memo["unit"] // cost, ceiling)
        self.launch(reinforce, int(cost < HUGE), self.network, self.colony, self.leader.ranking, amount)
        keep(1, floor)

    def best_cost(self) -> int | None:
        return self.leader.cost()

    def best_solution(self) -> dict[str, Any]:
        return {"routes": self.roads.decode(self.leader.solution())}

    def adopt(self, solution: RoutingSolution) -> None:
        self.leader.offer(self.roads.length(solution.routes), self.roads.encode(solution.routes))
