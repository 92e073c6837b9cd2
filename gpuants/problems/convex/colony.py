"""The default method for quadratics."""

from typing import Any

import numpy as np

from gpuants.kernels.arguments import scratch
from gpuants.kernels.convex.colony import CHILDREN, RESIDUES, Bases, Beam, Colony, forage, lay_trail
from gpuants.kernels.pheromone import ONE, evaporate, fixed_share
from gpuants.leader import Leader
from gpuants.problems.convex.base import ConvexSearch
from gpuants.problems.convex.proof import Proof
from gpuants.problems.convex.reduction import positive_root, reduce, sorted_axes, triangular_columns
from gpuants.problems.convex.relaxation import Relaxation
from gpuants.search import count, exponent, scratch_bytes, share, switch
from gpuants.validation import Floats

_PULL, _NOISE = 0.1, 1.0  # The most that the trail and chance add at a level, in typical costs of one.


def _guide(relaxed: Relaxation) -> tuple[Floats, Floats]:
    """A definite matrix and a centre that stand for the objective while a point is built.

    A reduced basis cannot see the box, so the guide is steeper where a bound holds or the box is narrow.
    """
    lower, upper, minimum = relaxed.lower, relaxed.upper, relaxed.minimum
    root = positive_root(relaxed.matrix)
    level_cost = np.exp(2 * np.log(np.diag(root)).mean()) / 17
    values = np.minimum(upper - lower + 1, 1e100)
    middle = (np.maximum(lower, -1e100) + np.minimum(upper, 1e100)) / 2
    narrowness = np.where(values < 1e6, 12 * level_cost / values**2, 0)
    fixed = np.where(values == 1, 100 * (np.diag(relaxed.matrix) + level_cost), 0)
    matrix = root.T @ root + np.diag(narrowness + np.abs(relaxed.slope) + fixed)
    return matrix, minimum + np.linalg.solve(matrix, narrowness * np.where(narrowness > 0, middle - minimum, 0))


class QuadraticColony(ConvexSearch):
    options = {  # noqa: RUF012
        "alpha": exponent(1),
        "evaporation": share(0.1),
        "burst": count(None),
        "beam": count(None, 1, 20_000),
        "patience": count(10, 0),
        "exact": switch(True),
    }

    def prepare(self) -> None:
        relaxed, size, settings = self.problem._relaxation, self.problem.variables, self.settings
        self.origin, self.default_seconds = relaxed.origin, min(60.0, max(2.0, size / 10))
        reduced = self._prepare_bases(relaxed)
        fresh = reduced[np.abs(reduced).sum(axis=1) > 1]
        self.quadratic, self.walker = self.upload_quadratic(np.vstack([np.eye(size), fresh]))
        width = self.setting(
            "beam", 32 if self.backend.wide else int(np.clip(size**2 // 4, 8, max(64, min(1024, 60_000 // size))))
        )
        self.beam = self._lay_out_beam(width, size)
        ants = self.size_colony(16 * size, scratch_bytes(self.beam, self.walker))
        self.leader = Leader(self, size, np.float64, np.float64)
        self.offer(np.zeros(size))
        self.colony = Colony(
            self.state("points", np.zeros((ants, size))),
            self.state("costs", np.zeros(ants)),
            self.state("coordinates", np.zeros((ants, size))),
            self.state("leaf_costs", np.full(ants, np.inf)),
            self.state("evaluations", np.zeros(ants, np.int64)),
            self.leader.best,
            self.state("trail", np.zeros((self.bases.kinds * size, RESIDUES), np.int64)),
            _PULL * settings["alpha"],
            _NOISE,
            self.setting(
                "burst", 1 if self.backend.wide else max(1, 20_000_000 // (width * size * (size + 200) + 50_000))
            ),
            settings["patience"],
        )
        self.proof = Proof(self, relaxed, reduced) if settings["exact"] and Proof.suits(relaxed) else None

    def _prepare_bases(self, relaxed: Relaxation) -> Floats:
        """A reduced basis, and where the box is near also the axes, in which it can be kept exactly."""
        matrix, centre = _guide(relaxed)
        root, axes = positive_root(matrix), sorted_axes(matrix)
        reduced, unlimited = reduce(self.host, root, axes), np.full(len(axes), 1e15)
        kinds = [(reduced, -unlimited, unlimited)]
        if (np.minimum(relaxed.minimum - relaxed.lower, relaxed.upper - relaxed.minimum) < 2).any():
            order = axes.argmax(axis=1)
            kinds.append((axes, np.maximum(relaxed.lower, -1e15)[order], np.minimum(relaxed.upper, 1e15)[order]))
        parts: list[Any] = []
        for directions, lower, upper in kinds:
            columns = triangular_columns(root, directions)
            parts.append((columns, directions, np.linalg.solve(directions.T, centre) @ columns, lower, upper))
        grain = float(np.median(np.diag(parts[0][0]) ** 2)) / 12
        arrays: Any = [*map(np.concatenate, zip(*parts, strict=True)), grain]
        self.bases = self.upload_constants(Bases(len(kinds), *arrays))
        return reduced

    def _lay_out_beam(self, width: int, size: int) -> Beam:
        real, children = np.float64, CHILDREN * width
        return Beam(
            width,
            child_score=scratch(real, children),
            child_value=scratch(real, children),
            rank=scratch(np.int64, children),
            chosen=scratch(np.int32, children),
            score=scratch(real, 2, width),
            residual=scratch(real, 2 * width, size),
            parent=scratch(np.int32, size, width),
            value=scratch(real, size, width),
            coordinates=scratch(real, size),
            trial=scratch(real, size),
        )

    def step(self, key: int) -> None:
        colony, size, kinds, lost = (
            self.colony,
            self.problem.variables,
            self.bases.kinds,
            self.settings["evaporation"],
        )
        self.launch(forage, self.ants, self.quadratic, self.bases, self.beam, self.walker, colony, key)
        self.leader.follow(colony.costs, colony.points)
        self.leader.rank(colony.leaf_costs)
        elite = -(-self.ants // 2)
        self.launch(evaporate, kinds * size, colony.trail, RESIDUES, fixed_share(1 - lost), 0, ONE)
        self.launch(lay_trail, elite, size, kinds, colony, self.leader.ranking, int(ONE * lost / elite))
        if self.proof and (point := self.proof.advance(self.best_cost())) is not None:
            self.offer(point)

    def proven(self) -> bool:
        return (self.proof is not None and self.proof.is_complete()) or super().proven()
