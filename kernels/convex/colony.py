"""The default ant for quadratics: it rebuilds a point level by level in a reduced basis, then searches.

At each level the candidates lie around the conditional minimum. Chance and the trail weigh on them, and a
beam of the best partial points goes on.
"""

import math
from typing import NamedTuple

from gpuants.kernels.collectives import copy, fill, store
from gpuants.kernels.convex.descent import Quadratic, Walker, measure, tabu_search
from gpuants.kernels.random import below, draw, uniform
from gpuants.kernels.regions import take, threshold
from gpuants.kernels.warp import HUGE, Matrix, Vector, atomic_add, device, lane, lanes, sync, tail

RESIDUES = 8  # The trail is on (level, coordinate modulo this), so it does not grow with the box.
CHILDREN = 3
_LEAVES = 6  # Of a beam, how many are searched from.


class Bases(NamedTuple):
    """Each basis has `size` rows in the matrices, and `size` entries in the vectors."""

    kinds: int
    columns: Matrix  # Row k is column k of the triangular factor.
    directions: Matrix
    target: Vector
    lower: Vector  # Limits on a level's coordinate, where the box gives any.
    upper: Vector
    grain: float  # The typical cost of one level.


class Beam(NamedTuple):
    width: int
    residual: Matrix  # (2 * width, size) this level's rows and the next's
    score: Matrix  # (2, width) the partial cost, with what chance and the trail added
    child_score: Vector  # (CHILDREN * width,)
    child_value: Vector
    rank: Vector
    chosen: Vector
    parent: Matrix  # (size, width)
    value: Matrix  # (size, width)
    coordinates: Vector  # (size,)
    trial: Vector  # (size,)


class Colony(NamedTuple):
    points: Matrix  # (ants, size) the best of each ant's last burst
    costs: Vector
    coordinates: Matrix  # (ants, size) in its basis, of the best leaf that each ant has built
    leaf_costs: Vector
    evaluations: Vector
    champion: Vector
    trail: Matrix  # (kinds * size, RESIDUES) from 0 to 2 ** 16
    pull: float  # What the trail is worth, in grains.
    noise: float
    burst: int
    patience: int


@device
def _branch(
    bases: Bases, beam: Beam, colony: Colony, row: int, level: int, count: int, side: int, noise: float, key: int
) -> int:
    """Lists the best children of the beam's `count` partial points in `chosen`, and returns how many."""
    diagonal, pull = bases.columns[row, level], colony.pull * bases.grain / 65536
    for parent in lanes(count):
        remaining = beam.residual[side * beam.width + parent, level]
        centre = min(max(remaining / diagonal, bases.lower[row]), bases.upper[row])
        nearest, luck = float(math.floor(centre + 0.5)), draw(key, parent)
        toward = 1.0 if centre > nearest else -1.0
        for child in range(CHILDREN):
            value = nearest + (toward if child == 1 else -toward if child else 0.0)
            miss = remaining - diagonal * value
            score = beam.score[side, parent] + miss * miss + noise * (luck >> 16 * child & 65535)
            score += pull * (65536 - colony.trail[row, int(value) & (RESIDUES - 1)])
            index = CHILDREN * parent + child
            beam.child_score[index], beam.child_value[index] = score, value
            inside = bases.lower[row] <= value <= bases.upper[row]
            beam.rank[index] = (int(min(score / bases.grain * 256, 1e12)) << 16) + index if inside else HUGE
    sync()
    radius = threshold(beam.rank, CHILDREN * count, beam.width if level else min(_LEAVES, beam.width))
    return take(beam.rank, beam.chosen, 0, 0, CHILDREN * count, radius)


@device
def _build(
    size: int, bases: Bases, beam: Beam, colony: Colony, first_row: int, kept: Vector, top: int, key: int
) -> int:
    """Keeps the coordinates from level `top` up and rebuilds those below. Returns the number of leaves."""
    copy(beam.residual[0], tail(bases.target, first_row), size)
    for level in range(top, size):
        for i in lanes(top):
            beam.residual[0, i] -= kept[level] * bases.columns[first_row + level, i]
    store(beam.score[0], 0, 0.0)
    count, side, noise = 1, 0, colony.noise * uniform(key, -1) * bases.grain / 65536
    for level in range(top - 1, -1, -1):
        count = _branch(bases, beam, colony, first_row + level, level, count, side, noise, draw(key, level))
        for index in lanes(count):
            child = beam.chosen[index]
            beam.parent[level, index], beam.value[level, index] = child // CHILDREN, beam.child_value[child]
            beam.score[1 - side, index] = beam.child_score[child]
        column = bases.columns[first_row + level]
        for index in range(count):
            child = beam.chosen[index]
            source, target = (
                beam.residual[side * beam.width + child // CHILDREN],
                beam.residual[(1 - side) * beam.width + index],
            )
            value = beam.child_value[child]
            for i in lanes(level):
                target[i] = source[i] - value * column[i]
        side = 1 - side
        sync()
    return count


@device
def _read_leaf(
    quadratic: Quadratic, bases: Bases, beam: Beam, walker: Walker, first_row: int, top: int, leaf: int
) -> None:
    """Puts a leaf in `coordinates`, and the nearest point of the box in `point`."""
    fill(walker.point, quadratic.size, 0.0)
    for level in range(top if lane() == 0 else 0):
        beam.coordinates[level], leaf = beam.value[level, leaf], beam.parent[level, leaf]
    sync()
    for level in range(quadratic.size):
        amount = beam.coordinates[level]
        for axis in lanes(quadratic.size if amount else 0):
            walker.point[axis] += amount * bases.directions[first_row + level, axis]
    for axis in lanes(quadratic.size):
        walker.point[axis] = min(max(walker.point[axis], quadratic.lower[axis]), quadratic.upper[axis])
    sync()


@device
def forage(ant: int, quadratic: Quadratic, bases: Bases, beam: Beam, walker: Walker, colony: Colony, key: int) -> None:
    size, first_row, kept = quadratic.size, ant % bases.kinds * quadratic.size, colony.coordinates[ant]
    lowest, tried = math.inf, 0
    for round_number in range(colony.burst):
        round_key = draw(draw(key, ant), round_number)
        whole = colony.leaf_costs[ant] == math.inf or below(round_key, -2, 2) == 0
        top = size if whole else size - below(round_key, -3, size) // 2
        copy(beam.coordinates, kept, size)
        leaves = _build(size, bases, beam, colony, first_row, kept, top, round_key)
        tried += CHILDREN * beam.width * top
        # The champion is searched from too, as it may have come from a merge or from outside.
        for leaf in range(-int(round_number == 0), leaves):
            if leaf < 0:
                copy(walker.point, colony.champion, size)
            else:
                _read_leaf(quadratic, bases, beam, walker, first_row, top, leaf)
            tried += quadratic.ways * tabu_search(
                quadratic, walker, beam.trial, colony.patience, draw(round_key, -9 - leaf)
            )
            copy(walker.point, beam.trial, size)
            value = measure(quadratic, walker)
            if value < lowest:
                lowest = value
                copy(colony.points[ant], walker.point, size)
            if leaf >= 0 and value < colony.leaf_costs[ant]:
                copy(kept, beam.coordinates, size)
                store(colony.leaf_costs, ant, value)
    store(colony.costs, ant, lowest)
    store(colony.evaluations, ant, colony.evaluations[ant] + tried)


@device
def lay_trail(place: int, size: int, kinds: int, colony: Colony, ranking: Vector, amount: int) -> None:
    ant = ranking[place]
    for level in lanes(size):
        atomic_add(
            colony.trail[ant % kinds * size + level], int(colony.coordinates[ant, level]) & (RESIDUES - 1), amount
        )
