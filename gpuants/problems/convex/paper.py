"""The three methods that Lin and Zhu compare, at their settings."""

from typing import Any, ClassVar

import numpy as np

from gpuants.errors import InputError
from gpuants.kernels.arguments import scratch
from gpuants.kernels.convex import descent, function
from gpuants.kernels.convex.paper import Ants, construct, deposit, scatter
from gpuants.kernels.random import fixed_probability
from gpuants.leader import Leader
from gpuants.problems.convex.base import ConvexSearch
from gpuants.problems.convex.user_function import UserFunction
from gpuants.search import Option, share

_MOST_VALUES = 10_000  # Of one variable. The trail has a level for each, and the paper sends as many ants.


class PaperMultistart(ConvexSearch):
    default_iterations = 200
    improved: ClassVar[bool | None] = None  # Which colony it is, if any.

    def prepare(self) -> None:
        problem, size = self.problem, self.problem.variables
        widths = problem.upper - problem.lower + 1
        for index in np.flatnonzero(widths > _MOST_VALUES)[:1]:
            raise InputError(
                f"x[{index}] may take {widths[index]:,.0f} values, and the paper's methods allow "
                f"{_MOST_VALUES:,}; narrow the box, or use colony"
            )
        self.origin = problem.lower
        if problem.function:
            self.function = UserFunction(
                self,
                lambda user: self._descend(user, 1, self.buffer((1, size), np.float64), self.buffer(1, np.float64)),
            )
        else:
            self.quadratic, self.walker = self.upload_quadratic(np.eye(size))
        ants = self.size_colony(8 * size, 300 * size, default=int(widths.max()))
        self.colony = Ants(
            ants,
            self.state("points", np.zeros((ants, size))),
            self.state("costs", np.zeros(ants)),
            self.constant(widths.astype(np.int64)),
            self.state("trail", np.ones((size, int(widths.max())))),
            0.0,
            float(self.settings.get("decay", 0)),
            fixed_probability(self.settings.get("q0", 0)),
        )
        self.leader = Leader(self, size, np.float64, np.float64)

    def _descend(self, user: UserFunction | None, ants: int, points: Any, costs: Any) -> None:
        if user:
            self.launch(function.descend_by_ones, ants, user.evaluate, user.box, user.probe, points, costs)
        else:
            self.launch(descent.descend_by_ones, ants, self.quadratic, self.walker, points, costs)

    def step(self, key: int) -> None:
        colony, size = (self.colony._replace(first_level=self.memo.get("first_level", 0.0)), self.problem.variables)
        if "first_level" in self.memo:
            appeal = scratch(np.float64, _MOST_VALUES)
            self.launch(construct, size, colony, appeal, int(bool(self.improved)), key)
        else:
            self.launch(scatter, size, colony, key)
        self._descend(self.function if self.problem.function else None, self.ants, colony.points, colony.costs)
        self.leader.follow(colony.costs, colony.points)
        if self.improved is None or (best := self.best_cost()) is None or best == -np.inf:
            return
        # The deposit divides by the objective, which is shifted if it is not positive.
        shift = self.origin_value if self.origin_value + best > 1e-9 * abs(best) else 1 + 1e-9 * abs(best) - best
        if "first_level" in self.memo:
            self.launch(deposit, size, colony, float(self.settings["W"]), float(shift))
        else:
            self.memo["first_level"] = self.settings["W"] / (best + shift)
            self.backend.overwrite(colony.trail, np.array(self.memo["first_level"]))


class PaperColony(PaperMultistart):
    options = {"decay": share(0.1), "q0": share(0.9), "W": Option(10, 1e-9)}  # noqa: RUF012
    improved = False


class PaperHybrid(PaperColony):
    improved = True
