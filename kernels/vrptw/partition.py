"""Set partitioning by depth-first search on bit masks, pruned by the linear relaxation's reduced costs.

It is sequential, and runs on the host. On pools of routes it ends many times sooner than a general solver.
"""

from typing import NamedTuple

from gpuants.kernels.collectives import lowest_bit
from gpuants.kernels.warp import Matrix, Vector, device

PLANES = 18  # Bits in the count of routes through a customer.


class Columns(NamedTuple):
    """Routes, by rising reduced cost. The lengths of any partition add up to `base` or more beyond theirs."""

    routes: int
    words: int
    mask: Matrix  # (routes, words) a bit for each customer
    reduced: Vector
    length: Vector
    base: int
    vehicles: int


class Levels(NamedTuple):
    """One entry for each depth."""

    uncovered: Matrix  # (vehicles + 2, words)
    spent: Vector  # Reduced cost so far.
    end: Vector  # A level's usable routes follow those of the level above in `lists`, up to here.
    cursor: Vector
    customer: Vector  # Whom the level must serve.
    lists: Vector
    room: int  # In `lists`.
    tally: Matrix  # (PLANES, words) how many usable routes pass each customer, one bit to a row


@device
def _scarcest(columns: Columns, levels: Levels, depth: int) -> int:
    """The uncovered customer on the fewest of this level's routes, or -1 if one is on none."""
    first, stop = levels.end[depth - 1], levels.end[depth]
    planes = 1
    while (stop - first) >> planes:
        planes += 1
    fewest, customer = 1 << PLANES, -1
    for word in range(columns.words):
        candidates, count = levels.uncovered[depth, word], 0
        for plane in range(planes):
            levels.tally[plane, word] = 0
        for index in range(first, stop if candidates else first):
            carry, plane = columns.mask[levels.lists[index], word], 0
            while carry:
                bits = levels.tally[plane, word]
                levels.tally[plane, word] = bits ^ carry
                carry, plane = bits & carry, plane + 1
        for plane in range(planes - 1, -1, -1):
            if candidates & ~levels.tally[plane, word]:
                candidates &= ~levels.tally[plane, word]
            else:
                count += 1 << plane
        if candidates and count < fewest:
            if count == 0:
                return -1
            fewest, customer = count, 64 * word + lowest_bit(candidates)
    return customer


@device
def _keep_compatible(columns: Columns, levels: Levels, depth: int, route: int, budget: int) -> int:
    """Fills the next level with the routes that can join this one. Returns how many it looked at."""
    first, end = levels.end[depth - 1], levels.end[depth]
    index, taken = first, columns.mask[route]
    while index < levels.end[depth] and end < levels.room:
        other, clash = levels.lists[index], 0
        if columns.reduced[other] >= budget:
            break
        for word in range(columns.words):
            clash |= columns.mask[other, word] & taken[word]
            if clash and word & 1:
                break
        levels.lists[end] = other
        index, end = index + 1, end + int(clash == 0)
    levels.end[depth + 1] = end
    return int(index - first + 4 * (end - levels.end[depth]) + 20)


@device
def partition(_: int, columns: Columns, levels: Levels, best: Vector, chosen: Vector) -> None:
    """Looks for a partition shorter than `best[0]`, and lists its routes in `chosen`, ending with -1.

    The reduced cost allowed grows pass by pass, so that the effort in `best[1]` goes where good partitions
    are likeliest. What is left of it stays there.
    """
    effort = best[1]
    for route in range(columns.routes):
        levels.lists[route] = route
    levels.end[0], levels.end[1], levels.spent[1] = 0, columns.routes, 0
    for word in range(columns.words):
        levels.uncovered[1, word] = 0
        for route in range(columns.routes):
            levels.uncovered[1, word] |= columns.mask[route, word]
    levels.customer[1], allowed = _scarcest(columns, levels, 1), (best[0] - columns.base) // 8
    while effort > 0 and allowed < best[0] - columns.base:
        allowed += allowed // 3 + 1
        depth, levels.cursor[1] = 1, 0
        while depth and effort > 0:
            budget = min(allowed, best[0] - columns.base) - levels.spent[depth]
            index, customer = levels.cursor[depth], levels.customer[depth]
            while (
                index < levels.end[depth]
                and not columns.mask[levels.lists[index], customer >> 6] >> (customer & 63) & 1
            ):
                index += 1
            if index == levels.end[depth] or columns.reduced[levels.lists[index]] >= budget:
                depth -= 1
                continue
            route, left = levels.lists[index], 0
            levels.cursor[depth] = index + 1
            for word in range(columns.words):
                levels.uncovered[depth + 1, word] = levels.uncovered[depth, word] & ~columns.mask[route, word]
                left |= levels.uncovered[depth + 1, word]
            if left == 0:
                length = 0
                for level in range(1, depth + 1):
                    length += columns.length[levels.lists[levels.cursor[level] - 1]]
                if length < best[0]:
                    best[0], chosen[depth] = length, -1
                    for level in range(depth):
                        chosen[level] = levels.lists[levels.cursor[level + 1] - 1]
            elif depth < columns.vehicles:
                effort -= _keep_compatible(columns, levels, depth, route, budget - columns.reduced[route])
                levels.customer[depth + 1] = _scarcest(columns, levels, depth + 1)
                if levels.customer[depth + 1] >= 0:
                    levels.spent[depth + 1] = levels.spent[depth] + columns.reduced[route]
                    levels.cursor[depth + 1] = levels.end[depth]
                    depth += 1
    best[1] = effort
