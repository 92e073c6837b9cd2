"""Lattice reduction and enumeration. Both are sequential, and run on the host."""

import math
from typing import NamedTuple

from gpuants.kernels.warp import Matrix, Vector, device

_LOVASZ = 0.99
_LARGEST_ENTRY = 1e9  # Of a direction, so that products with them stay exact.
LEVEL, NODES, STATUS = range(3)


@device
def _size_reduce(size: int, columns: Matrix, directions: Matrix, k: int, lowest: int) -> int:
    effort = 0
    for j in range(k - 1, lowest - 1, -1):
        times = math.floor(columns[k, j] / columns[j, j] + 0.5)
        if times and abs(times) < _LARGEST_ENTRY:
            for i in range(j + 1):
                columns[k, i] -= times * columns[j, i]
            for i in range(size):
                directions[k, i] -= times * directions[j, i]
            effort += size
    return effort + 8 * (k - lowest)


@device
def reduce_basis(_: int, size: int, columns: Matrix, directions: Matrix, reached: Vector, effort: int) -> None:
    """LLL by Givens rotations. Row k of `columns` is column k of the triangular factor of `directions`.

    It goes on from the row in `reached`, and leaves there where it stopped.
    """
    k = reached[0]
    while k < size and effort > 0:
        effort -= _size_reduce(size, columns, directions, k, k - 1)
        above, below = columns[k, k - 1], columns[k, k]
        if _LOVASZ * columns[k - 1, k - 1] * columns[k - 1, k - 1] <= above * above + below * below:
            effort -= _size_reduce(size, columns, directions, k, 0)
            k += 1
            continue
        for i in range(size):
            columns[k, i], columns[k - 1, i] = columns[k - 1, i], columns[k, i]
            directions[k, i], directions[k - 1, i] = directions[k - 1, i], directions[k, i]
        length = math.sqrt(above * above + below * below)
        cosine, sine = above / length, below / length
        for j in range(k - 1, size):
            first, second = columns[j, k - 1], columns[j, k]
            columns[j, k - 1], columns[j, k] = cosine * first + sine * second, sine * first - cosine * second
        columns[k - 1, k], effort, k = 0.0, effort - 2 * size - 16 * (size - k), max(k - 1, 1)
    reached[0] = k


class Enumeration(NamedTuple):
    """Schnorr and Euchner's walk over the points where a quadratic under the objective is low enough."""

    size: int
    columns: Matrix  # As for `reduce_basis`.
    directions: Matrix
    lower: Vector
    upper: Vector
    slope: Vector  # The objective is the quadratic, plus `slope @ point`, plus a constant.
    least_slope: float  # The least of `slope @ point` in the box.
    residual: Matrix  # (size + 1, size) by level. The last row is the target.
    partial: Vector  # (size + 1,)
    value: Vector  # (size,) the coordinate being tried at each level
    stride: Vector  # (size,) to the next, zigzagging outward; 0 on arriving at a level
    status: Vector  # (STATUS,) The walk is over once the level is `size`.
    radius: Vector  # (1,) the best value of the quadratic plus the slope's excess
    point: Matrix  # (2, size) the best found, and scratch


@device
def _visit_leaf(walk: Enumeration, total: float) -> None:
    for i in range(walk.size):
        coordinate = 0.0
        for k in range(walk.size):
            coordinate += walk.value[k] * walk.directions[k, i]
        if not walk.lower[i] <= coordinate <= walk.upper[i]:
            return
        walk.point[1, i], total = coordinate, total + walk.slope[i] * coordinate
    if total - walk.least_slope < walk.radius[0]:
        walk.radius[0] = total - walk.least_slope
        for i in range(walk.size):
            walk.point[0, i] = walk.point[1, i]


@device
def enumerate_points(_: int, walk: Enumeration, nodes: int) -> None:
    level = walk.status[LEVEL]
    while level < walk.size and nodes > 0:
        nodes, diagonal, above = nodes - 1, walk.columns[level, level], walk.residual[level + 1]
        stride = walk.stride[level]
        if stride == 0:
            centre = above[level] / diagonal
            walk.value[level] = math.floor(centre + 0.5)
            walk.stride[level] = 1.0 if centre > walk.value[level] else -1.0
        else:
            walk.value[level] += stride
            walk.stride[level] = -stride - 1.0 if stride > 0 else 1.0 - stride
        miss = above[level] - diagonal * walk.value[level]
        total = walk.partial[level + 1] + miss * miss
        if total >= walk.radius[0]:
            level += 1
        elif level == 0:
            _visit_leaf(walk, total)
            nodes -= walk.size
        else:
            below, column, value = walk.residual[level], walk.columns[level], walk.value[level]
            for i in range(level):
                below[i] = above[i] - value * column[i]
            walk.partial[level], walk.stride[level - 1], level = total, 0.0, level - 1
    walk.status[LEVEL] = level
