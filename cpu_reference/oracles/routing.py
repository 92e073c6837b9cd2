"""Routes by walking them, and the best routes by brute force."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any


def walk(route: Sequence[int], distance: Any, duration: Any, window: Any, service: Any) -> tuple[float, float]:
    """A route's length, and its lateness where a late vehicle returns in time to the window's end."""
    length, late, now = 0.0, 0.0, window[0][0]
    for origin, target in itertools.pairwise([0, *route, 0]):
        length, now = length + distance[origin][target], now + service[origin] + duration[origin][target]
        late += max(now - window[target][1], 0)
        now = min(max(now, window[target][0]), window[target][1])
    return (length, late) if route else (0.0, 0.0)


def best_routes(
    distance: Any, duration: Any, window: Any, service: Any, demand: Any, capacity: float, vehicles: int
) -> float:
    """Infinity if there is no solution."""

    @functools.cache
    def one_route(stops: frozenset[int]) -> float:
        if sum(demand[stop] for stop in stops) > capacity:
            return math.inf
        walks = (walk(order, distance, duration, window, service) for order in itertools.permutations(stops))
        return min((length for length, late in walks if late == 0), default=math.inf)

    @functools.cache
    def serve(left: frozenset[int], spare: int) -> float:
        if not left or not spare:
            return math.inf if left else 0.0
        first, *rest = sorted(left)
        groups = (
            frozenset([first, *others]) for size in range(len(left)) for others in itertools.combinations(rest, size)
        )
        return min(one_route(group) + serve(left - group, spare - 1) for group in groups)

    return serve(frozenset(range(1, len(demand))), vehicles)
