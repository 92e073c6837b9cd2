"""Prepares an instance for the routing kernels: 32-bit whole numbers, and each place's neighbours."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gpuants.kernels.vrptw.network import HORIZON, UNROUTED, Network
from gpuants.memory import require_matrix
from gpuants.problems.vrptw.instance import VehicleRouting
from gpuants.scaling import Scale, choose_scale, row_blocks
from gpuants.validation import Floats

_LONGEST = HORIZON // 2
_MOST_NEIGHBOURS = 128


class Roads:
    """`network` holds host arrays. Times and loads are rounded so that what fits here fits the original."""

    def __init__(self, problem: VehicleRouting) -> None:
        self._problem = problem
        self.places = places = problem.customers + 1
        self.slots = min(problem.vehicles or problem.customers, problem.customers)
        self.nodes = self.slots + problem.customers
        self._plain = problem._distance is None and problem._duration is None
        require_matrix(places, places, 8 if self._plain else 24, "customers")
        demand, capacity = self._loads()
        longest = self._farthest(problem._lengths)
        horizon = self._horizon(int(np.searchsorted(np.cumsum(np.sort(demand[1:])), capacity, "right")))
        distance, travel, clock = self._matrices(longest, horizon)
        self.time_worth = self.scale.factor / clock.factor if clock else 1.0  # In units of distance.
        into = self._transposed(distance)
        self.network: Any = Network(
            problem.customers,
            self.slots,
            capacity,
            int(travel is not distance and clock is not None),
            distance,
            into,
            travel,
            into if travel is distance else self._transposed(travel),
            demand.astype(np.int32),
            *self._windows(clock, horizon),
            self._neighbours(distance, into),
            min(_MOST_NEIGHBOURS, problem.customers),
        )

    def _loads(self) -> tuple[Any, int]:
        demand = np.append(0, self._problem.demand[1:])
        if demand.sum() * (1 + 1e-9) <= self._problem.capacity:
            return np.zeros(self.places, np.int64), 0
        scale = choose_scale([demand, self._problem.capacity], self._problem.capacity, 1 << 30)
        capacity = int(scale.down(self._problem.capacity))
        return np.minimum(scale.up(demand), capacity), capacity

    def _blocks(self, arcs: Callable[[Any, Any], Floats]) -> Iterator[Floats]:
        places = np.arange(self.places)
        for rows in row_blocks(8 * self.places, 8 * self.places):
            if origins := places[rows].tolist():
                block = arcs(places[rows, None], places[None])
                block[range(len(origins)), origins] = 0
                yield block

    def _farthest(self, arcs: Callable[[Any, Any], Floats]) -> float:
        """No arc worth taking is longer. Huge numbers that stand for closed roads must not coarsen the scale."""
        places = np.arange(1, self.places)
        if self._plain:
            return 2 * float(arcs(0, places).max()) + 2
        longest = max(float(block.max(where=np.isfinite(block), initial=0)) for block in self._blocks(arcs))
        return min(longest, 4 * float((arcs(0, places) + arcs(places, 0)).sum()) or longest)

    def _horizon(self, most_stops: int) -> float | None:
        """A time after which nothing happens, or None if time never matters."""
        problem = self._problem
        longest = self._farthest(problem._lags)
        whole_day = max(problem._opens.max(), 0) + (most_stops + 1) * (longest + problem.service_time.max())
        closed = not self._plain and any(np.isinf(block).any() for block in self._blocks(self._open_lags))
        if problem._closes.min() >= whole_day and not closed:
            return None
        return float(min(problem._closes[0], whole_day, (problem._closes + problem.service_time)[1:].max() + longest))

    def _open_lags(self, origins: Any, targets: Any) -> Floats:
        lags = self._problem._lags(origins, targets)
        return lags if self._plain else np.where(np.isinf(self._problem._lengths(origins, targets)), math.inf, lags)

    def _matrix(self, arcs: Callable[[Any, Any], Floats], most: float, convert: Any) -> Any:
        matrix, first = np.empty((self.places, self.places), np.int32), 0
        for block in self._blocks(arcs):
            matrix[first : first + len(block)] = convert(np.minimum(block, most))
            first += len(block)
        return matrix

    def _scale(self, arcs: Callable[[Any, Any], Floats], largest: float, *others: Floats) -> Scale:
        # A rounding rule says how many decimals there are, which spares a pass over the matrix.
        decimals = {"dimacs": 0.1, "floor": 1, "round": 1}.get(self._problem._rounding)
        known = decimals is not None and (self._problem.speed == 1 or arcs == self._problem._lengths)
        values = [decimals] if known else (np.minimum(block, math.ceil(largest)) for block in self._blocks(arcs))
        return choose_scale(itertools.chain(others, values), largest, _LONGEST - 4)  # type: ignore[arg-type]

    def _matrices(self, longest: float, horizon: float | None) -> tuple[Any, Any, Scale | None]:
        problem = self._problem
        clock = None
        if horizon is not None:
            times = [np.clip(part, 0, math.ceil(horizon)) for part in (problem._opens, problem._closes)]
            times.append(np.minimum(problem.service_time, math.ceil(horizon)))
            if problem._duration is None and problem.speed == 1:
                # One matrix serves for both, unless the times would leave the distances too few digits.
                largest = max(longest, horizon) * 1.01 + 1e-9
                self.scale = clock = self._scale(problem._lengths, largest, *times)
                if clock.grain or clock.factor * longest >= 1e6:
                    matrix = self._matrix(problem._lengths, _LONGEST / clock.factor, clock.up)
                    return matrix, matrix, clock
            clock = self._scale(self._open_lags, horizon * 1.01 + 1e-9, *times)
        self.scale = self._scale(problem._lengths, longest)
        distance = self._matrix(problem._lengths, _LONGEST / self.scale.factor, self.scale.nearest)
        if clock is None:
            return distance, np.zeros(distance.shape, np.int32), None
        return distance, self._matrix(self._open_lags, _LONGEST / clock.factor, clock.up), clock

    def _windows(self, clock: Scale | None, horizon: float | None) -> tuple[Any, Any, Any]:
        problem = self._problem
        if clock is None or horizon is None:
            return (
                np.zeros(self.places, np.int32),
                np.full(self.places, HORIZON, np.int32),
                np.zeros(self.places, np.int32),
            )
        end = (_LONGEST - 2) / clock.factor
        opens, closes = (clock.up(np.clip(problem._opens, 0, end)), clock.down(np.clip(problem._closes, 0, end)))
        # Rounding must not shut a window that is a single instant. The service makes up the difference.
        early = np.maximum(opens - closes, 0)
        service = clock.up(np.minimum(problem.service_time, end)) + early
        return (opens - early).astype(np.int32), closes.astype(np.int32), service.astype(np.int32)

    def _transposed(self, matrix: Any) -> Any:
        return matrix if self._plain or np.array_equal(matrix, matrix.T) else np.ascontiguousarray(matrix.T)

    def _neighbours(self, distance: Any, into: Any) -> Any:
        reach = min(_MOST_NEIGHBOURS, self.places - 1)
        neighbours = np.empty((self.places, reach), np.int32)
        for rows in row_blocks(self.places, self.places):
            # The place is in the low bits, so that ties fall the same way on every machine.
            keys = (np.minimum(distance[rows], into[rows]).astype(np.int64) + 1 << 16) + np.arange(self.places)
            own = np.arange(rows.start, rows.stop)
            keys[own - rows.start, own] = own
            neighbours[rows] = np.sort(np.partition(keys[:, 1:], reach - 1)[:, :reach]) & 0xFFFF
        return neighbours

    def unrouted(self) -> Any:
        return np.append(np.arange(self.slots), np.full(self.places - 1, UNROUTED)).astype(np.int32)

    def encode(self, routes: list[list[int]]) -> Any:
        successor = self.unrouted()
        for slot, route in enumerate(routes):
            ring = [slot, *(stop + self.slots - 1 for stop in route)]
            successor[ring] = [*ring[1:], slot]
        return successor

    def decode(self, successor: Any) -> list[list[int]]:
        following, routes = successor.tolist(), []
        for slot in np.flatnonzero(successor[: self.slots] >= self.slots).tolist():
            route, node = [], following[slot]
            while node != slot:
                route.append(node - self.slots + 1)
                node = following[node]
            routes.append(route)
        return routes

    def length(self, routes: list[list[int]]) -> int:
        walk = [0, *(stop for route in routes for stop in (*route, 0))]
        return int(self.network.distance[walk[:-1], walk[1:]].sum(dtype=np.int64))

    def fits(self, route: list[int]) -> bool:
        """Whether a route is feasible in the rounded numbers too."""
        network, now = self.network, 0
        for origin, target in itertools.pairwise([0, *route, 0]):
            now = max(now + int(network.service[origin]) + int(network.travel[origin, target]), network.opens[target])
            if now > network.closes[target]:
                return False
        return bool(network.demand[route].sum(dtype=np.int64) <= network.capacity)
