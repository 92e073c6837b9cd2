"""Ants for a function that is known only by its values. Each lane evaluates a point of its own."""

import math
from collections.abc import Callable
from typing import NamedTuple

from gpuants.kernels.collectives import copy, first_lane, lane_argmin, store
from gpuants.kernels.random import below, draw
from gpuants.kernels.roulette import power, spin
from gpuants.kernels.warp import BLOCK, Matrix, Vector, atomic_add, call_native, device, lane, lane_count, lanes, sync

Evaluate = Callable[[int, Vector, int], float]  # Takes `Box.address`, a point, and its size.
_MOST_MOVES = 200  # For each direction, in one descent.


class Box(NamedTuple):
    size: int
    lower: Vector  # Whole numbers, like points here.
    upper: Vector
    address: int  # Of the function, where the CPU calls it.


class Probe(NamedTuple):
    point: Vector  # (size,)
    rows: Matrix  # (BLOCK, size) one for each lane
    gone: Vector  # (size,) how far the last round went, if that was an improvement
    weights: Vector  # (directions,)


class Colony(NamedTuple):
    points: Matrix  # (ants, size)
    costs: Vector  # (ants,)
    evaluations: Vector
    champion: Vector
    ways: int  # How many directions there are.
    directions: Matrix
    trail: Vector  # (ways,) on the directions of kicks that led somewhere better
    rewards: Vector  # (ways,) what the ants add to it
    alpha: float
    burst: int


@device
def call_by_address(address: int, point: Vector, size: int) -> float:
    return call_native(address, point, size)


@device
def _value(evaluate: Evaluate, box: Box, point: Vector) -> float:
    """NaN counts as the best value of all, so that its point reaches the host, which reports it."""
    value = evaluate(box.address, point, box.size)
    return value if value == value else -math.inf


@device
def _stepped(box: Box, probe: Probe, direction: Vector, steps: int, axis: int) -> int:
    far = int(min(max(float(steps) * direction[axis], -4e18), 4e18))
    return int(min(max(probe.point[axis] + far, box.lower[axis]), box.upper[axis]))


@device
def _step(box: Box, probe: Probe, direction: Vector, steps: int) -> None:
    sync()
    for axis in lanes(box.size):
        probe.point[axis] = _stepped(box, probe, direction, steps, axis)
    sync()


@device
def _descend(evaluate: Evaluate, box: Box, probe: Probe, colony: Colony, stride: int) -> tuple[float, int]:
    """Takes the best of each block of moves. The stride doubles while that pays, and halves when it stops."""
    moves, row = 2 * colony.ways + 1, probe.rows[lane()]
    value, base, idle, tried, streak = math.inf, 0, 0, 0, 0
    while stride and tried < _MOST_MOVES * (moves + BLOCK) and value > -math.inf:
        least, best = value, -1
        # Move 0 stays put, which prices the start.
        for k in lanes(min(BLOCK, moves - base)):
            move = base + k
            steps = 0 if move == 0 else stride if move & 1 else -stride
            for axis in range(box.size):
                row[axis] = _stepped(box, probe, colony.directions[max(move - 1, 0) >> 1], steps, axis)
            trial = _value(evaluate, box, row)
            if trial < least:
                least, best = trial, move
        value, best = lane_argmin(least, best)
        tried, idle = tried + min(BLOCK, moves - base), 0 if best > 0 else idle + BLOCK
        if best > 0:
            _step(box, probe, colony.directions[best - 1 >> 1], stride if best & 1 else -stride)
            streak += 1
        base = base + BLOCK if base + BLOCK < moves else 0
        if streak > box.size + 2:
            stride, streak = min(2 * stride, 1 << 52), 0
        elif idle >= moves:
            stride, idle, streak = stride // 2, 0, 0
    return value, tried


@device
def forage(ant: int, evaluate: Evaluate, box: Box, probe: Probe, colony: Colony, stride: int, key: int) -> None:
    """Kicks along directions drawn by the trail, and descends. Odd ants start from the champion."""
    for direction in lanes(colony.ways):
        probe.weights[direction] = 1 + int(min(1024 * power(colony.trail[direction] / 65536, colony.alpha), 1e9))
    kept, lowest, tried = colony.points[ant], math.inf, 0
    if ant & 1:
        copy(kept, colony.champion, box.size)
    onward = False
    for round_number in range(colony.burst):
        round_key, direction = draw(draw(key, ant), round_number), 0
        copy(probe.point, kept, box.size)
        if onward:
            _step(box, probe, probe.gone, 2)  # Follows a valley that no single direction does.
        for kick in range(1 + below(round_key, 0, 4) if round_number and not onward else 0):
            direction = spin(probe.weights, colony.ways, draw(round_key, 1 + kick))
            steps = 1 << below(round_key, 9, 1 + below(round_key, 10, 8))
            _step(box, probe, colony.directions[direction], steps if below(round_key, -1 - kick, 2) else -steps)
        value, count = _descend(evaluate, box, probe, colony, 1 if round_number else stride)
        if value < lowest and round_number and not onward and lane() == 0:
            atomic_add(colony.rewards, direction, 1 << 16)
        onward, tried = value < lowest and round_number > 0, tried + count
        for axis in lanes(box.size):
            probe.gone[axis] = probe.point[axis] - kept[axis]
        if value <= lowest:
            lowest = value
            copy(kept, probe.point, box.size)
    store(colony.costs, ant, lowest)
    store(colony.evaluations, ant, colony.evaluations[ant] + tried)


@device
def renew_trail(_: int, colony: Colony, kept: int) -> None:
    for direction in lanes(colony.ways):
        level = (colony.trail[direction] * kept >> 16) + colony.rewards[direction]
        colony.trail[direction], colony.rewards[direction] = min(max(level, 1 << 16), 1 << 20), 0


@device
def descend_by_ones(ant: int, evaluate: Evaluate, box: Box, probe: Probe, points: Matrix, costs: Vector) -> None:
    """The paper's search, with points in floats and counted from the box's lower corner."""
    row, base = probe.rows[lane()], 0
    for axis in range(box.size):
        row[axis] = box.lower[axis] + int(points[ant, axis])
    value = _value(evaluate, box, row)
    while base < 2 * box.size:
        move, trial = base + lane(), math.inf
        axis, step = move >> 1, 1 - 2 * (move & 1)
        if axis < box.size and box.lower[axis] <= row[axis] + step <= box.upper[axis]:
            row[axis] += step
            trial = _value(evaluate, box, row)
            row[axis] -= step
        found = first_lane(trial < value)
        if found >= 0:
            value = lane_argmin(trial if lane() == found else math.inf, 0)[0]
            row[base + found >> 1] += 1 - 2 * (base + found & 1)
        base = 0 if found >= 0 else base + lane_count()
    sync()
    for axis in lanes(box.size):
        points[ant, axis] = row[axis] - box.lower[axis]
    store(costs, ant, value)
