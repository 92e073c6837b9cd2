"""Facility location and p-median by definition and by brute force."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np


def location_cost(cost: Any, opening_cost: Any, sites: Iterable[int]) -> float:
    sites = list(sites)
    return float(cost[:, sites].min(axis=1).sum() + opening_cost[sites].sum()) if sites else math.inf


def best_neighbour(cost: Any, opening_cost: Any, sites: set[int]) -> float:
    """The least cost after opening, closing or swapping one site."""
    every = range(cost.shape[1])
    flips = [sites ^ {site} for site in every]
    swaps = [sites ^ {one, other} for one in sites for other in every if other not in sites]
    return min(location_cost(cost, opening_cost, other) for other in flips + swaps)


def best_location(cost: Any, opening_cost: Any) -> float:
    every = range(cost.shape[1])
    subsets = (subset for size in every for subset in itertools.combinations(every, size + 1))
    return min(location_cost(cost, opening_cost, subset) for subset in subsets)


def best_median(cost: Any, demand: Any, capacity: Any, p: int, opening_cost: Any, budget: float) -> float:
    """Infinity if there is no solution."""
    best, customers = math.inf, np.arange(len(demand))
    choices = np.array(list(itertools.product(range(p), repeat=len(demand))))
    loads = np.stack([(choices == cluster) @ demand for cluster in range(p)], axis=1)
    for sites in map(np.array, itertools.combinations(range(cost.shape[1]), p)):
        if opening_cost[sites].sum() <= budget:
            fitting = choices[(loads <= capacity[sites]).all(axis=1)]
            serving = cost[customers, sites[fitting]].sum(axis=1).min(initial=math.inf)
            best = min(best, serving + opening_cost[sites].sum())
    return float(best)
