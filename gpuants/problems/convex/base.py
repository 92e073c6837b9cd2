"""What the convex methods share: the best point, the lower bound, and a quadratic as kernels take it."""

import math
from typing import Any

import numpy as np

from gpuants.kernels.arguments import scratch
from gpuants.kernels.convex.descent import Quadratic, Walker
from gpuants.leader import Leader
from gpuants.problems.convex.instance import WIDEST, Point
from gpuants.search import Search
from gpuants.validation import Floats


class ConvexSearch(Search):
    """Kernels hold a point less `origin`, and a cost less `origin_value`."""

    origin: Floats
    origin_value = 0.0
    leader: Leader

    def upload_quadratic(self, directions: Floats) -> tuple[Quadratic, Walker]:
        problem, relaxed = self.problem, self.problem._relaxation
        self.origin_value = problem._value(self.origin)
        gradient = relaxed.gradient + 2 * relaxed.matrix @ (self.origin - relaxed.origin)
        curvature = 2 * directions @ relaxed.matrix @ directions.T
        diagonal, (count, size) = np.maximum(np.diag(curvature), 1e-200), directions.shape
        lower, upper = (
            np.maximum(problem.lower, -WIDEST) - self.origin,
            np.minimum(problem.upper, WIDEST) - self.origin,
        )
        tolerance = 1e-13 * (float(np.abs(gradient).max()) + float(np.median(diagonal)))
        arrays: Any = directions, curvature, diagonal, directions @ gradient, lower, upper, tolerance
        walker = Walker(scratch(np.float64, size), scratch(np.float64, count), scratch(np.int32, count))
        return self.upload_constants(Quadratic(size, count, *arrays)), walker

    def offer(self, point: Floats) -> None:
        """The check prices it, as the kernels' own figure is lost once the point leaves them."""
        self.leader.offer(self.problem._value(self.origin + point) - self.origin_value, point)

    def best_cost(self) -> Any:
        return self.leader.cost()

    def best_solution(self) -> dict[str, Any]:
        return {"x": self.origin + self.leader.solution()}

    def adopt(self, solution: Point) -> None:
        self.offer(np.array(solution.x) - self.origin)

    def lower_bound(self) -> float | None:
        relaxed = self.problem._relaxation
        return relaxed.bound if relaxed else None

    def proven(self) -> bool:
        bound, cost = self.lower_bound(), self.best_cost()
        if (
            bound is None
            or cost is None
            or not math.isclose(self.origin_value + cost, bound, abs_tol=1e-9 * (1 + abs(cost) + abs(bound)))
        ):
            return False
        return bool(self.problem._value(self.best_solution()["x"]) <= bound + 1e-9 * abs(bound))
