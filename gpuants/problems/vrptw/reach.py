"""Finds a customer that no route can serve in time. A detour may be quicker than the direct road."""

import math
from typing import TYPE_CHECKING

import numpy as np

from gpuants.scaling import exceeds
from gpuants.validation import Floats

if TYPE_CHECKING:
    from gpuants.problems.vrptw.instance import VehicleRouting


def _lags(problem: "VehicleRouting", origins: object, targets: object) -> Floats:
    return np.where(np.isinf(problem._lengths(origins, targets)), math.inf, problem._lags(origins, targets))


def _earliest_starts(problem: "VehicleRouting", direct: Floats) -> Floats:
    """Dijkstra's method, passing only through customers that are reached in their windows."""
    places = np.arange(problem.customers + 1)
    start, settled = direct.copy(), places == 0
    for _ in range(problem.customers):
        place = int(np.argmin(np.where(settled, math.inf, start)))
        if not settled[place] and not exceeds(start[place], problem._closes[place]):
            onward = start[place] + problem.service_time[place] + _lags(problem, place, places)
            start = np.minimum(start, np.maximum(onward, problem._opens))
        settled[place] = True
    return start


def _quickest_returns(problem: "VehicleRouting", direct: Floats) -> Floats:
    """The least time from each start of service to the depot, ignoring the windows on the way."""
    places = np.arange(problem.customers + 1)
    needed, settled = direct.copy(), places == 0
    for _ in range(problem.customers):
        place = int(np.argmin(np.where(settled, math.inf, needed)))
        if not settled[place]:
            needed = np.minimum(needed, problem.service_time + _lags(problem, places, place) + needed[place])
        settled[place] = True
    return needed


def why_unreachable(problem: "VehicleRouting") -> str | None:
    places, closes = np.arange(problem.customers + 1), problem._closes

    def missed(times: Floats, limit: Floats) -> list[int]:
        return list(1 + np.flatnonzero((np.isinf(times) | exceeds(times, limit))[1:])[:1])

    start = np.maximum(problem.service_time[0] + _lags(problem, 0, places), problem._opens)
    back = problem.service_time + _lags(problem, places, 0)
    if not missed(start, closes) and not missed(start + back, closes[0]):
        return None
    start, back = _earliest_starts(problem, start), _quickest_returns(problem, back)
    for place in missed(start, closes):
        if math.isinf(start[place]):
            return f"no road leads to {problem._place(place)}"
        return (
            f"{problem._place(place)} is unreachable in its window: it closes at "
            f"{problem._time(closes[place])}, and no vehicle can be there before {problem._time(start[place])}"
        )
    for place in missed(start + back, closes[0]):
        if math.isinf(back[place]):
            return f"no road leads back from {problem._place(place)}"
        return (
            f"a vehicle that serves {problem._place(place)} is back at "
            f"{problem._time(start[place] + back[place])} at best, and the depot closes at {problem._time(closes[0])}"
        )
    return None
