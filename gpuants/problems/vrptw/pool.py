"""Remembers the routes of good solutions, and picks the cheapest set of them that serves everyone once."""

import itertools
from functools import partial
from typing import Any, cast

import numpy as np

from gpuants.cpu_reference.backend import CpuBackend
from gpuants.errand import Errand
from gpuants.kernels.arguments import scratch
from gpuants.kernels.backend import Backend
from gpuants.kernels.vrptw.partition import PLANES, Columns, Levels, partition
from gpuants.problems.vrptw import linear
from gpuants.problems.vrptw.roads import Roads
from gpuants.search import Search
from gpuants.validation import Integers

_MOST_STOPS = 200_000  # Over all routes in the pool.
_EFFORT = 8_000_000  # Routes that one search may look at. A count and not a time, so that runs repeat.
_FIRST_ROUTES = 500
_FINE = 1024


def _select(sizes: Integers, stops: Any, chosen: Integers) -> tuple[Integers, Any]:
    """Some routes of those laid end to end in `stops`."""
    return sizes[chosen], stops[linear.ranges((np.cumsum(sizes) - sizes)[chosen], sizes[chosen])]


def _programme(sizes: Integers, stops: Any, lengths: Integers, vehicles: int) -> linear.Programme:
    """A row for each customer, and row 0 for the fleet."""
    ends, bounds = np.cumsum(sizes), np.ones(stops.max())
    rows = np.insert(stops, ends - sizes, 0)
    starts = np.append(0, np.cumsum(sizes + 1))
    return linear.Programme(
        lengths.astype(np.float64), starts, rows, np.ones(len(rows)), np.append(0, bounds), np.append(vehicles, bounds)
    )


def _search_columns(
    host: Backend, ants: int, arrays: tuple[Any, ...], base: int, vehicles: int, upper: int
) -> tuple[Integers, bool]:
    """The routes of a partition shorter than `upper`, if any, and whether the search was complete."""
    (count, words), depths = arrays[0].shape, vehicles + 3
    mask, reduced, lengths, best, chosen = (
        cast(Any, host.upload(part)) for part in (*arrays, np.array([upper, _EFFORT]), np.full(depths, -1))
    )
    line, room = scratch(np.int64, depths), 8 * count + 1000
    uncovered, tally = scratch(np.int64, depths, words), scratch(np.int64, PLANES, words)
    levels = Levels(uncovered, line, line, line, line, scratch(np.int32, room), room, tally)
    host.launch(partition, ants, Columns(count, words, mask, reduced, lengths, base, vehicles), levels, best, chosen)
    found = host.download(chosen)
    return found[: np.argmax(found < 0)], host.scalar(best, 1) > 0


def _partition(
    host: Backend, stop: linear.Stop, sizes: Integers, stops: Any, lengths: Integers, incumbent: int, vehicles: int
) -> list[list[int]]:
    """The first `incumbent` routes are the best solution so far, and the rest come best first.

    It takes in twice as many of them each time, until a search no longer finishes.
    """
    best, taken, complete = np.arange(incumbent), _FIRST_ROUTES // 2, True
    while complete and taken < max(len(sizes), _FIRST_ROUTES):
        taken *= 2
        offered = np.append(best, np.setdiff1d(np.arange(min(taken, len(sizes))), best))
        relaxed = linear.relax(_programme(*_select(sizes, stops, offered), lengths[offered], vehicles), len(best), stop)
        if relaxed is None:
            break
        # In finer units, as reduced costs are fractions.
        base, reduced = int(relaxed[0] * _FINE), (np.maximum(relaxed[1], 0) * _FINE).astype(np.int64)
        upper = int(lengths[best].sum()) * _FINE - _FINE // 2
        if upper > base:
            order = np.argsort(reduced, kind="stable")[: np.count_nonzero(reduced < upper - base)]
            offered, reduced = offered[order], reduced[order]
            counts, visits = _select(sizes, stops, offered)
            mask = np.zeros((len(offered), stops.max() // 64 + 1), np.int64)
            np.add.at(mask, (np.repeat(np.arange(len(offered)), counts), visits // 64), 1 << visits % 64)
            chosen, complete = _search_columns(
                host, 1, (mask, reduced, lengths[offered] * _FINE), base, vehicles, upper
            )
            best = offered[chosen] if len(chosen) else best
    sizes, stops = _select(sizes, stops, best)
    return [route.tolist() for route in np.split(stops, np.cumsum(sizes)[:-1])]


class RoutePool:
    """Lives in the search's memo. Solutions wait there as they are, and are cut into routes in bulk."""

    def __init__(self, search: Search, roads: Roads) -> None:
        self._search, self._roads = search, roads
        host = search.backend.companion(CpuBackend(1))
        # Compiles now, where it is timed as compilation.
        _search_columns(host, 0, (np.zeros((1, 1), np.int64), *np.zeros((2, 1), np.int64)), 0, 1, 0)
        self._errand = Errand(search, "partition", partial(_partition, host))
        self._codes = np.random.default_rng(0).integers(0, 1 << 63, roads.places)
        empty = np.zeros(0, np.int64)
        search.memo.update(pool_sizes=empty, pool_stops=empty, pool_lengths=empty, pool_merit=empty)
        search.memo["pool_waiting"] = np.zeros((0, roads.nodes), np.int32)

    def add(self, successors: Any) -> None:
        memo = self._search.memo
        memo["pool_waiting"] = np.vstack([memo["pool_waiting"], successors[(successors >= 0).all(axis=1)]])
        if memo["pool_waiting"].size > 100_000:
            self._absorb()

    def _cut(self, successors: Any) -> tuple[Integers, Any, Integers, Integers]:
        """Each route's size, stops and length, and the cost of the solution that it is from."""
        slots = self._roads.slots
        solution, node = np.nonzero(successors[:, :slots] >= slots)
        route, steps = np.arange(len(node)), []
        while len(route):
            node = successors[solution[route], node]
            route, node = route[node >= slots], node[node >= slots]
            steps.append((route, node - slots + 1))
        routes, stops = map(np.concatenate, zip(*steps, strict=True))
        stops, sizes = stops[np.argsort(routes, kind="stable")], np.bincount(routes)
        first = np.cumsum(sizes) - sizes
        before, distance = np.roll(stops, 1), self._roads.network.distance
        before[first] = 0
        lengths = (
            np.add.reduceat(distance[before, stops].astype(np.int64), first) + distance[stops[first + sizes - 1], 0]
        )
        return sizes, stops, lengths, np.bincount(solution, lengths).astype(np.int64)[solution]

    def _absorb(self) -> None:
        """Keeps the shortest route over each set of customers, and those from the best solutions first."""
        memo, names = self._search.memo, ("pool_sizes", "pool_stops", "pool_lengths", "pool_merit")
        if not len(waiting := memo["pool_waiting"]):
            return
        sizes, stops, lengths, merit = (
            np.append(memo[name], new) for name, new in zip(names, self._cut(waiting), strict=True)
        )
        codes = np.add.reduceat(self._codes[stops], np.cumsum(sizes) - sizes)
        order = np.lexsort((lengths, codes))
        firsts = np.unique(codes[order], return_index=True)[1]
        kept, merit = order[firsts], np.minimum.reduceat(merit[order], firsts)
        ranked = np.argsort(merit, kind="stable")
        ranked = ranked[np.cumsum(sizes[kept[ranked]]) <= _MOST_STOPS]
        memo.update(
            zip(names, (*_select(sizes, stops, kept[ranked]), lengths[kept[ranked]], merit[ranked]), strict=True)
        )
        memo["pool_waiting"] = waiting[:0]

    def start_partition(self, best: Any) -> None:
        self._absorb()
        memo, (sizes, stops, lengths, _) = self._search.memo, self._cut(best[None])
        self._errand.start(
            sizes=np.append(sizes, memo["pool_sizes"]),
            stops=np.append(stops, memo["pool_stops"]),
            lengths=np.append(lengths, memo["pool_lengths"]),
            incumbent=len(sizes),
            vehicles=self._roads.slots,
        )

    def finish_partition(self) -> list[list[int]] | None:
        routes: list[list[int]] | None = self._errand.collect()
        whole = routes and sorted(itertools.chain(*routes)) == list(range(1, self._roads.places))
        return routes if whole else None
