"""Moves along fixed directions of a quadratic, with every slope kept up to date in O(n) a move."""

import math
from typing import NamedTuple

from gpuants.kernels.collectives import copy, first_lane, lane_argmin, lane_min, store
from gpuants.kernels.random import below
from gpuants.kernels.warp import Matrix, Vector, device, lane, lane_count, lanes, sync

_FARTHEST = 1e15
_NONE = 1e300


class Quadratic(NamedTuple):
    """The objective at y is `y @ Q @ y + gradient @ y`. The first `size` directions are the axes."""

    size: int
    ways: int  # How many directions there are.
    directions: Matrix  # (ways, size)
    curvature: Matrix  # (ways, ways) 2 x directions @ Q @ directions.T
    diagonal: Vector  # (ways,) of `curvature`, and above 0
    gradient: Vector  # (ways,) at the origin, along each direction
    lower: Vector
    upper: Vector
    tolerance: float  # A gain below this may be rounding.


class Walker(NamedTuple):
    point: Vector  # (size,)
    slope: Vector  # (ways,)
    frozen_until: Vector  # (ways,)


@device
def measure(quadratic: Quadratic, walker: Walker) -> float:
    """Works out the slopes at `point` afresh, and returns the objective there."""
    copy(walker.slope, quadratic.gradient, quadratic.ways)
    for axis in range(quadratic.size):
        amount, row = walker.point[axis], quadratic.curvature[axis]
        for k in lanes(quadratic.ways if amount else 0):
            walker.slope[k] += amount * row[k]
    sync()
    value = 0.0
    for axis in range(quadratic.size):
        value += walker.point[axis] * (walker.slope[axis] + quadratic.gradient[axis])
    sync()
    return 0.5 * value


@device
def move(quadratic: Quadratic, walker: Walker, direction: int, steps: float) -> float:
    """Returns the change in the objective."""
    change = steps * (walker.slope[direction] + 0.5 * steps * quadratic.curvature[direction, direction])
    sync()
    for axis in lanes(quadratic.size):
        walker.point[axis] += steps * quadratic.directions[direction, axis]
    for k in lanes(quadratic.ways):
        walker.slope[k] += steps * quadratic.curvature[direction, k]
    sync()
    return float(change)


@device
def _room(quadratic: Quadratic, walker: Walker, direction: int, sign: float) -> float:
    """How many steps stay in the box."""
    room = _FARTHEST
    for axis in lanes(quadratic.size):
        stride = sign * quadratic.directions[direction, axis]
        if stride:
            wall = quadratic.upper[axis] if stride > 0 else quadratic.lower[axis]
            room = min(room, (wall - walker.point[axis]) / stride)
    return float(math.floor(lane_min(room)))


@device
def _cheapest(quadratic: Quadratic, walker: Walker, turn: int) -> int:
    """The direction that is not frozen and in which one step downhill costs least, or -1."""
    least, best = _NONE, -1
    for k in lanes(quadratic.ways):
        change = 0.5 * quadratic.diagonal[k] - abs(walker.slope[k])
        if change < least and walker.frozen_until[k] <= turn:
            least, best = change, k
    return lane_argmin(least, best)[1]


@device
def tabu_search(quadratic: Quadratic, walker: Walker, best: Vector, patience: int, key: int) -> int:
    """Descends from `point`, then walks on for `patience` moves past each low. Returns the moves tried."""
    for k in lanes(quadratic.ways):
        walker.frozen_until[k] = 0
    value = lowest = measure(quadratic, walker)
    copy(best, walker.point, quadratic.size)
    turn, idle, tried = 0, 0, 0
    while idle <= patience and tried < 50 * quadratic.ways + 20 * patience:
        direction, tried = _cheapest(quadratic, walker, turn), tried + 1
        if direction < 0:
            break
        sign = -1.0 if walker.slope[direction] > 0 else 1.0
        wanted = min(abs(walker.slope[direction]) / quadratic.diagonal[direction] + 0.5, _FARTHEST)
        steps = min(max(float(math.floor(wanted)), 1.0), _room(quadratic, walker, direction, sign))
        if steps < 1:
            store(walker.frozen_until, direction, turn + 1 + below(key, -tried, 4))
            continue
        value, turn, idle = value + move(quadratic, walker, direction, sign * steps), turn + 1, idle + 1
        if value < lowest - quadratic.tolerance:
            lowest, idle = value, 0
            copy(best, walker.point, quadratic.size)
        else:
            store(walker.frozen_until, direction, turn + 2 + below(key, turn, 2 + quadratic.size // 8))
    return tried


@device
def descend_by_ones(ant: int, quadratic: Quadratic, walker: Walker, points: Matrix, costs: Vector) -> None:
    """The paper's search: steps of one along the axes, for as long as one is a strict improvement."""
    copy(walker.point, points[ant], quadratic.size)
    measure(quadratic, walker)
    base = 0
    while base < quadratic.size:
        axis = min(base + lane(), quadratic.size - 1)
        slope = walker.slope[axis]
        inside = walker.point[axis] > quadratic.lower[axis] if slope > 0 else walker.point[axis] < quadratic.upper[axis]
        found = first_lane(inside and abs(slope) - 0.5 * quadratic.curvature[axis, axis] > quadratic.tolerance)
        if found >= 0:
            move(quadratic, walker, base + found, -1.0 if walker.slope[base + found] > 0 else 1.0)
        base = 0 if found >= 0 else base + lane_count()
    store(costs, ant, measure(quadratic, walker))
    copy(points[ant], walker.point, quadratic.size)
