"""Random convex integer instances."""

import numpy as np

from gpuants import validation
from gpuants.memory import require_matrix
from gpuants.problems.convex.instance import ConvexInteger


def least_squares(
    random: np.random.Generator, size: int, rows: int | None = None, values: int | None = None
) -> ConvexInteger:
    """A Gaussian matrix, and a target that no whole point is specially near. `values` boxes x from 0."""
    rows = size if rows is None else validation.whole_number("rows", rows, least=1, most=10**6)
    require_matrix(max(rows, size), size, 200, "variables")
    matrix = np.round(random.normal(size=(rows, size)), 3)
    if values is None:
        return ConvexInteger(A=matrix, b=np.round(matrix @ random.uniform(-10, 10, size), 3))
    top = validation.whole_number("values", values, least=1) - 1
    target = np.round(matrix @ random.uniform(-0.5, top + 0.5, size), 3)
    return ConvexInteger(A=matrix, b=target, lower=0, upper=top)


def lin_zhu(random: np.random.Generator, size: int, condition: float = 1e4, values: int = 100) -> ConvexInteger:
    """The paper's (x - 1)' C (x - 1) + 1, with eigenvalues spread evenly on a log scale."""
    require_matrix(size, size, 200, "variables")
    rotation = np.linalg.qr(random.normal(size=(size, size)))[0]
    matrix = rotation * np.geomspace(1, validation.number("condition", condition, least=1), size) @ rotation.T
    upper = validation.whole_number("values", values, least=2) - 1
    return ConvexInteger(np.round((matrix + matrix.T) / 2, 4), centre=1, constant=1, lower=0, upper=upper)
