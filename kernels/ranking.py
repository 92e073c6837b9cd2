"""Ranking the ants and keeping the best, without leaving the device."""

from gpuants.kernels.collectives import copy, lane_sum, store
from gpuants.kernels.warp import Matrix, Vector, device, lanes


@device
def rank_ants(ant: int, costs: Vector, count: int, ranking: Vector) -> None:
    """Fills `ranking` with the ants from best to worst. Ties go to the lower number."""
    own = costs[ant]
    ahead = 0
    for other in lanes(count):
        ahead += int(costs[other] < own) | (int(costs[other] == own) & int(other < ant))
    store(ranking, lane_sum(ahead), ant)


@device
def keep_best(
    _: int, costs: Vector, ranking: Vector, solutions: Matrix, width: int, best_cost: Vector, best: Vector
) -> None:
    """Copies the leading ant's solution into `best` if it is cheaper."""
    leader = ranking[0]
    if costs[leader] < best_cost[0]:
        copy(best, solutions[leader], width)
        store(best_cost, 0, costs[leader])


@device
def copy_rows(row: int, target: Matrix, source: Matrix, width: int) -> None:
    copy(target[row], source[row], width)
