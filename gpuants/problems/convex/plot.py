"""The point found, beside the continuous minimum."""

from typing import Any

import numpy as np

from gpuants.problems.convex.instance import ConvexInteger, Point


def draw_point(axes: Any, problem: ConvexInteger, solution: Point) -> None:
    index, point, size = (
        np.arange(problem.variables),
        np.array(solution.x, float),
        30 if problem.variables <= 100 else 6,
    )
    if relaxed := problem._relaxation:
        minimum = relaxed.origin + relaxed.minimum
        axes.vlines(index, minimum, point, "lightgrey", zorder=1)
        axes.scatter(index, minimum, size, "grey", marker="_", label="continuous minimum")
    axes.scatter(index, point, size, label="answer")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="variable", ylabel="x")
    axes.legend()
