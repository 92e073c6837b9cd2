"""The default method for a user's function."""

import itertools
from typing import Any

import numpy as np

from gpuants.kernels.convex.function import Colony, forage, renew_trail
from gpuants.kernels.pheromone import ONE, fixed_share
from gpuants.leader import Leader
from gpuants.problems.convex.base import ConvexSearch
from gpuants.problems.convex.reduction import positive_root, reduce, sorted_axes
from gpuants.problems.convex.user_function import UserFunction
from gpuants.search import count, exponent, scratch_bytes, share

_MOST_MODELLED = 200  # Variables. The model takes a call for each pair.


class FunctionColony(ConvexSearch):
    """Ants move along the axes, and along directions reduced for a quadratic model around the best point."""

    options = {"alpha": exponent(1), "evaporation": share(0.1), "burst": count(None)}  # noqa: RUF012

    def prepare(self) -> None:
        problem, size = self.problem, self.problem.variables
        self.origin, self.default_seconds = np.zeros(size), min(60.0, max(2.0, size / 5))
        self.function = UserFunction(self, lambda function: self._forage(function, self._colony(1, self._plain), 1, 0))
        ants = self.size_colony(8 * size, scratch_bytes(self.function.probe))
        self.setting("burst", max(6, (4000 if self.function.compiled and not self.backend.wide else 200) // size**2))
        self.leader = Leader(self, size, np.int64, np.float64)
        self.colony = self._colony(ants, self.state)._replace(champion=self.leader.best, burst=self.settings["burst"])
        self.backend.overwrite(self.leader.best, self._middle())
        self.widest = int((problem.upper - problem.lower).max())

    def _plain(self, name: str, array: Any) -> Any:
        return self.backend.upload(array)

    def _middle(self) -> Any:
        return (self.problem.lower + (self.problem.upper - self.problem.lower) // 2).astype(np.int64)

    def _colony(self, ants: int, upload: Any) -> Colony:
        problem, size = self.problem, self.problem.variables
        points = np.random.default_rng(0).integers(
            problem.lower.astype(np.int64), problem.upper.astype(np.int64) + 1, (ants, size)
        )
        points[0] = self._middle()
        count = 2 * size if size <= _MOST_MODELLED else size
        return Colony(
            upload("points", points),
            upload("costs", np.zeros(ants)),
            upload("evaluations", np.zeros(ants, np.int64)),
            self._plain("champion", self._middle()),
            count,
            upload("directions", np.resize(np.eye(size, dtype=np.int32), (count, size))),
            upload("trail", np.full(count, ONE)),
            upload("rewards", np.zeros(count, np.int64)),
            float(self.settings["alpha"]),
            0,
        )

    def _forage(self, function: UserFunction, colony: Colony, ants: int, key: int, stride: int = 1) -> None:
        self.launch(forage, ants, function.evaluate, function.box, function.probe, colony, stride, key)

    def step(self, key: int) -> None:
        first = self.iteration == 0
        colony = self.colony._replace(burst=1) if first else self.colony
        self._forage(self.function, colony, self.ants, key, max(self.widest // 4, 1) if first else 1)
        self.leader.follow(colony.costs, colony.points)
        self.launch(renew_trail, 1, colony, fixed_share(1 - self.settings["evaporation"]))
        doubled = self.iteration & (self.iteration + 1) == 0
        if doubled and colony.ways > self.problem.variables and self.best_cost() is not None:
            self._reduce_directions()

    def _reduce_directions(self) -> None:
        """Second differences over a wide step and a narrow one in turn, since kinks hide between points."""
        problem, size = self.problem, self.problem.variables
        width = problem.upper - problem.lower
        step = np.minimum(4 ** (self.iteration.bit_length() % 2), width // 2)
        centre, moves = (np.clip(self.leader.solution(), problem.lower + step, problem.upper - step), np.diag(step))
        middle = problem._value(centre)
        forward, backward = (np.array([problem._value(centre + sign * move) for move in moves]) for sign in (1, -1))
        with np.errstate(invalid="ignore"):
            model = np.diag(forward + backward - 2 * middle)
            for i, j in itertools.combinations(range(size), 2):
                both = sum(problem._value(centre + sign * (moves[i] + moves[j])) for sign in (1, -1))
                model[i, j] = model[j, i] = (both - 2 * middle - model[i, i] - model[j, j]) / 2
        if np.isfinite(model).all() and model.any():
            values, vectors = np.linalg.eigh(model / np.outer(np.maximum(step, 1), np.maximum(step, 1)))
            model = vectors * np.maximum(values, 1e-9 * np.abs(values).max()) @ vectors.T
            model += np.diag(np.diag(model).mean() / (width + 1) ** 2)
            reduced = reduce(self.host, positive_root(model), sorted_axes(model))
            if np.abs(reduced).max() < 2**31:
                self.backend.overwrite(self.colony.directions, np.vstack([np.eye(size), reduced]))

    def details(self) -> dict[str, Any]:
        return {"function": "compiled" if self.function.compiled else "interpreted"}
