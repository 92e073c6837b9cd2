"""Remembers the routes of good solutions, and picks the cheapest set of them that serves everyone once."""

import itertools
from typing import Any

import numpy as np

from gpuants import mip
from gpuants.problems.vrptw.roads import Roads
from gpuants.search import Search
from gpuants.validation import Integers

_MOST_STOPS = 120_000  # Over all routes in the pool.
_MOST_CHOSEN_STOPS = 12_000  # Over the routes that reach the 0-1 programme.
_NODES = 100


def _select(sizes: Integers, stops: Any, chosen: Integers) -> tuple[Integers, Any]:
    """Some routes of those laid end to end in `stops`."""
    first, kept = np.cumsum(sizes) - sizes, sizes[chosen]
    return kept, stops[np.repeat(first[chosen] - np.cumsum(kept) + kept, kept) + np.arange(kept.sum())]


def _programme(sizes: Integers, stops: Any, lengths: Integers, vehicles: int) -> mip.Programme:
    """A row for each customer, and row 0 for the fleet."""
    ends, bounds = np.cumsum(sizes), np.ones(stops.max())
    rows = np.insert(stops, ends - sizes, 0)
    starts = np.append(0, np.cumsum(sizes + 1))
    return mip.Programme(1.0 * lengths, starts, rows, np.ones(len(rows)), np.append(0, bounds), np.append(vehicles, bounds))


def _partition(
    stop: mip.Stop, sizes: Integers, stops: Any, lengths: Integers, incumbent: int, vehicles: int
) -> list[list[int]] | None:
    """The first `incumbent` routes are the best solution so far."""
    if (relaxed := mip.relax(_programme(sizes, stops, lengths, vehicles), stop)) is None:
        return None
    shares, reduced = relaxed
    gap = lengths[:incumbent].sum() - shares @ lengths
    if gap < 0.5:
        return None
    chosen = np.flatnonzero(shares > 0.5)
    if (np.minimum(shares, 1 - shares) > 1e-6).any():
        reduced[:incumbent] = -np.inf
        order = np.argsort(reduced, kind="stable")
        order = order[(reduced[order] < gap) & (np.cumsum(sizes[order]) < _MOST_CHOSEN_STOPS + len(set(stops)))]
        programme = _programme(*_select(sizes, stops, order), lengths[order], vehicles)
        chosen = order[mip.improve(programme, order < incumbent, _NODES, stop)]
    sizes, stops = _select(sizes, stops, chosen)
    return [route.tolist() for route in np.split(stops, np.cumsum(sizes)[:-1])]


class RoutePool:
    """Lives in the search's memo. Solutions wait there as they are, and are cut into routes in bulk."""

    def __init__(self, search: Search, roads: Roads) -> None:
        self._search, self._roads = search, roads
        self._errand = mip.Errand(search, "partition", _partition)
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
        lengths = np.add.reduceat(distance[before, stops].astype(np.int64), first) + distance[stops[first + sizes - 1], 0]
        return sizes, stops, lengths, np.bincount(solution, lengths).astype(np.int64)[solution]

    def _absorb(self) -> None:
        """Keeps the shortest route over each set of customers, and those from the best solutions first."""
        memo, names = self._search.memo, ("pool_sizes", "pool_stops", "pool_lengths", "pool_merit")
        if not len(waiting := memo["pool_waiting"]):
            return
        sizes, stops, lengths, merit = (np.append(memo[name], new) for name, new in zip(names, self._cut(waiting), strict=True))
        codes = np.add.reduceat(self._codes[stops], np.cumsum(sizes) - sizes)
        order = np.lexsort((lengths, codes))
        firsts = np.unique(codes[order], return_index=True)[1]
        kept, merit = order[firsts], np.minimum.reduceat(merit[order], firsts)
        ranked = np.argsort(merit, kind="stable")
        ranked = ranked[np.cumsum(sizes[kept[ranked]]) <= _MOST_STOPS]
        memo.update(zip(names, (*_select(sizes, stops, kept[ranked]), lengths[kept[ranked]], merit[ranked]), strict=True))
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
