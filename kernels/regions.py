"""A nest is one solution that several ants work on. It is dealt into regions, and their work merged.

A solution is a number for each node. The first nodes are heads, such as routes or clusters, and a region is
some heads with all the nodes that belong to them.
"""

from typing import NamedTuple

from gpuants.kernels.collectives import append_marked, copy, lane_argmin, lane_max, lane_min, lane_sum
from gpuants.kernels.warp import BLOCK, HUGE, Matrix, Vector, device, lane_mask, lanes, sync

UNCHANGED = -2
STRANDED = 1 << 44  # The cost of a broken constraint, which is above that of any solution.


class Regions(NamedTuple):
    each: int  # How many a nest has.
    members: Matrix  # (nests, nodes) region after region, each with its heads first
    seat: Matrix  # (nests, nodes) each node's index in `members`, or -1
    start: Matrix  # (nests, each + 1)
    heads: Matrix  # (nests, each)
    widest: Vector  # (nests,)


class Changes(NamedTuple):
    """What each ant would do to its region."""

    value: Matrix  # (ants, width) by the ant's own numbering, or UNCHANGED
    claims: Vector  # (ants,) bits for what it touches. Changes with no bit in common can both be made.
    cost: Vector  # (ants,)


@device
def threshold(rank: Vector, count: int, quota: int) -> int:
    """The least value that `quota` of the ranks do not exceed, or the greatest. HUGE ranks do not count."""
    low, high = HUGE, -HUGE
    for index in lanes(count):
        low, high = min(low, rank[index]), max(high, rank[index] if rank[index] < HUGE else -HUGE)
    low, high = lane_min(low), lane_max(high)
    while low < high:
        middle, inside, below_middle, above = (low + high) >> 1, 0, -HUGE, HUGE
        for index in lanes(count):
            value = rank[index]
            inside += int(value <= middle)
            below_middle = max(below_middle, value if value <= middle else -HUGE)
            above = min(above, value if value > middle else HUGE)
        if lane_sum(inside) >= quota:
            high = lane_max(below_middle)
        else:
            low = lane_min(above)
    return high


@device
def take(rank: Vector, members: Vector, count: int, first: int, stop: int, radius: int) -> int:
    """Appends the nodes from `first` to `stop` whose rank is within `radius`. Returns the new count."""
    for base in range(first, stop, BLOCK):
        bits = 0
        for k in lanes(min(BLOCK, stop - base)):
            bits |= int(rank[base + k] <= radius) << k
        count = append_marked(members, count, base, lane_mask(bits))
    sync()
    return count


@device
def merge(group: int, regions: Regions, groups: int, ants: int, changes: Changes, nests: Matrix) -> None:
    """Applies the best change to one region, then each further gain that touches something else."""
    nest, region = group // regions.each, group % regions.each
    start = regions.start[nest, region]
    crew, claimed = (ants - group + groups - 1) // groups, 0
    while True:
        least, best = 0 if claimed else HUGE, -1
        for member in lanes(crew):
            ant = group + member * groups
            if changes.cost[ant] < least and changes.claims[ant] and not changes.claims[ant] & claimed:
                least, best = changes.cost[ant], ant
        best = lane_argmin(least, best)[1]
        if best < 0:
            return
        claimed |= changes.claims[best]
        for index in lanes(regions.start[nest, region + 1] - start):
            if changes.value[best, index] != UNCHANGED:
                nests[nest, regions.members[nest, start + index]] = changes.value[best, index]
        sync()


@device
def replace_worst(place: int, nests: Matrix, count: int, nodes: int, ranking: Vector) -> None:
    """The nest in this place from the bottom of the ranking becomes a copy of the one as far from the top."""
    copy(nests[ranking[count - 1 - place]], nests[ranking[place]], nodes)
