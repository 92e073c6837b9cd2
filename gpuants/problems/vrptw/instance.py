"""The routing instance and its check."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuants import geometry, validation
from gpuants.clock_times import TimeOrigin
from gpuants.errors import InfeasibleSolutionError, InputError
from gpuants.problem import Problem, Solution
from gpuants.problems.vrptw.reach import why_unreachable
from gpuants.scaling import exceeds, shifted
from gpuants.validation import Floats

MOST_CUSTOMERS = 60_000


@dataclass(frozen=True)
class RoutingSolution(Solution):
    """Each list after `routes` has an entry for each stop of each route, or one for each route."""

    routes: list[list[int]]
    route_ids: list[list[str]] | None
    arrival: list[list[float]]
    wait: list[list[float]]
    start: list[list[float]]
    load: list[list[float]]  # Served so far, this stop included.
    route_distance: list[float]
    return_time: list[float]


class VehicleRouting(Problem):
    """Serve every customer on routes from the depot, which is place 0, with the least total distance.

    Every array has the depot first. `time_window` rows bound the start of service; the depot's row bounds
    leaving and coming back. Travel takes `duration`, or else distance / `speed`. Infinity or None in a
    matrix closes that road. Without `distance`, it comes from `coordinates`: (x, y), or (latitude,
    longitude) in km with `metric="haversine"`. With `time_origin`, a clock time or a date, times count
    from then in `time_unit`, and tables show them as clock times or dates.
    """

    name = "vrptw"

    def __init__(
        self,
        distance: ArrayLike | None = None,
        demand: ArrayLike | None = None,
        capacity: float | None = None,
        time_window: ArrayLike | None = None,
        service_time: ArrayLike | None = None,
        duration: ArrayLike | None = None,
        vehicles: int | None = None,
        *,
        coordinates: ArrayLike | None = None,
        metric: str = "euclidean",
        rounding: str = "none",
        speed: float = 1,
        ids: Sequence[Any] | None = None,
        time_origin: str | None = None,
        time_unit: str = "minutes",
    ) -> None:
        super().__init__()
        self.metric = validation.choice("metric", metric, geometry.METRICS)
        self._rounding = validation.choice("rounding", rounding, geometry.ROUNDINGS)
        self._locate(distance, coordinates)
        places = self.customers + 1
        if demand is None:
            raise InputError("demand is missing; give one number, or one for each place")
        self.demand = validation.numbers("demand", demand, (places,), least=0)
        self.capacity = validation.number("capacity", capacity, least=0, infinity=math.inf)
        self.service_time = validation.numbers(
            "service_time", 0 if service_time is None else service_time, (places,), least=0
        )
        self._duration = None if duration is None else _roads("duration", duration, places)
        self.speed = validation.number("speed", speed, least=1e-12)
        if duration is not None and self.speed != 1:
            raise InputError("give duration or speed, not both")
        self.vehicles = None if vehicles is None else validation.whole_number("vehicles", vehicles, least=1)
        self.ids = validation.labels("ids", ids, places)
        self._origin = TimeOrigin(time_origin, time_unit)
        self._set_windows(time_window)
        if rounding != "none":
            self.notes["rounding"] = rounding

    def _locate(self, distance: ArrayLike | None, coordinates: ArrayLike | None) -> None:
        self._distance = None if distance is None else _roads("distance", distance, None)
        places = None if self._distance is None else len(self._distance)
        self.coordinates: Floats | None = None
        if coordinates is not None:
            self.coordinates = geometry.points("coordinates", coordinates, self.metric, places)
            places = len(self.coordinates)
        if places is None:
            raise InputError("give distance, or coordinates")
        self.customers = places - 1
        if not 1 <= self.customers <= MOST_CUSTOMERS:
            raise InputError(
                f"there are {self.customers:,} customers besides the depot; there must be from 1 to {MOST_CUSTOMERS:,}"
            )

    def _set_windows(self, time_window: ArrayLike | None) -> None:
        self.time_window: Floats | None = None
        windows = np.tile([0.0, math.inf], (self.customers + 1, 1))
        if time_window is not None:
            windows = validation.numbers("time_window", time_window, windows.shape, infinity=math.inf)
            validation.refuse("time_window", windows, np.isinf(windows) & [True, False], "it must be finite")
            for place in np.flatnonzero(windows[:, 0] > windows[:, 1])[:1]:
                opens, closes = map(self._origin.text, windows[place])
                raise InputError(
                    f"time_window[{place}]: {self._place(place)} opens at {opens}, after it closes at {closes}"
                )
            self.time_window = windows
        # Times count from the depot's opening, so that timestamps lose no digits in sums.
        self._dawn = float(windows[0, 0])
        self._opens, self._closes = shifted(windows, self._dawn).T

    def _lengths(self, origins: Any, targets: Any) -> Floats:
        """Distances between places, broadcasting as NumPy does."""
        if self._distance is not None:
            return geometry.rounded(self._distance[origins, targets], self._rounding)
        assert self.coordinates is not None
        return geometry.between(self.coordinates[origins], self.coordinates[targets], self.metric, self._rounding)

    def _lags(self, origins: Any, targets: Any) -> Floats:
        if self._duration is not None:
            return geometry.rounded(self._duration[origins, targets], self._rounding)
        return self._lengths(origins, targets) / self.speed

    def _id(self, place: Any) -> str:
        return self.ids[place] if self.ids else str(place)

    def _place(self, place: Any) -> str:
        return f"customer {self._id(place)}" if place else "the depot"

    def _time(self, since_dawn: float) -> str:
        return self._origin.text(self._dawn + since_dawn)

    def _size(self) -> str:
        return f"{self.customers:,} customers"

    def _arguments(self) -> dict[str, Any]:
        return {
            "distance": self._distance,
            "demand": self.demand,
            "capacity": self.capacity,
            "time_window": self.time_window,
            "service_time": self.service_time,
            "duration": self._duration,
            "vehicles": self.vehicles,
            "coordinates": self.coordinates,
            "metric": None if self.metric == "euclidean" else self.metric,
            "rounding": None if self._rounding == "none" else self._rounding,
            "speed": None if self.speed == 1 else self.speed,
            "ids": self.ids,
            **self._origin.arguments(),
        }

    def _why_impossible(self) -> str | None:
        for place in 1 + np.flatnonzero(exceeds(self.demand[1:], self.capacity))[:1]:
            return (
                f"{self._place(place)} has demand {self.demand[place]:.15g}, above the capacity of {self.capacity:.15g}"
            )
        total = math.fsum(self.demand[1:].tolist())
        if self.vehicles and exceeds(total, self.vehicles * self.capacity):
            return (
                f"the total demand is {total:.15g}, and {self.vehicles} vehicles "
                f"carry {self.vehicles * self.capacity:.15g}"
            )
        return why_unreachable(self)

    def _check_visits(self, listed: Any) -> list[list[int]]:
        if not isinstance(listed, list | tuple | np.ndarray):
            raise InputError("routes must be a list of lists of customers")
        routes = [validation.indices(f"routes[{index}]", route) for index, route in enumerate(listed)]
        stops = np.concatenate([np.zeros(0, np.int64), *routes])
        for stop in stops[(stops < 1) | (stops > self.customers)][:1]:
            raise InfeasibleSolutionError(
                f"there is no customer {stop}; they run from 1 to {self.customers}, and routes leave out the depot"
            )
        visits = np.bincount(stops, minlength=self.customers + 1)
        for place in 1 + np.flatnonzero(visits[1:] != 1)[:1]:
            fault = f"visited {visits[place]} times" if visits[place] else "on no route"
            raise InfeasibleSolutionError(f"{self._place(place)} is {fault}")
        used = [route.tolist() for route in routes if len(route)]
        if self.vehicles and len(used) > self.vehicles:
            raise InfeasibleSolutionError(f"there are {len(used)} routes and {self.vehicles} vehicles")
        return used

    def _check(self, solution: Mapping[str, Any]) -> RoutingSolution:
        routes = self._check_visits(validation.field(solution, "routes"))
        # All routes as one walk, which starts afresh at each visit to the depot.
        walk = np.array([0, *(stop for route in routes for stop in (*route, 0))])
        origins, targets = walk[:-1], walk[1:]
        lengths, lags = self._lengths(origins, targets), self._lags(origins, targets)
        columns = self.service_time[origins] + lags, self._opens[targets], self.demand[targets]
        rows, now, load = [], 0.0, 0.0
        for place, lag, opens, demand in zip(targets.tolist(), *(c.tolist() for c in columns), strict=True):
            arrival = now + lag
            now, load = (max(arrival, opens), load + demand) if place else (0.0, 0.0)
            rows.append((arrival, now, load))
        arrivals, starts, loads = np.array(rows).T
        ends = np.flatnonzero(targets == 0)
        closed, late = np.isinf(lengths + lags), exceeds(arrivals, self._closes[targets])
        for stop in np.flatnonzero(closed | late | exceeds(loads, self.capacity))[:1]:
            place = self._place(targets[stop])
            if closed[stop]:
                fault = f"there is no road from {self._place(origins[stop])} to {place}"
            elif late[stop]:
                closes = self._time(self._closes[targets[stop]])
                fault = f"it reaches {place} at {self._time(arrivals[stop])}, after closing at {closes}"
            else:
                fault = f"its load is {loads[stop]:.15g} at {place}, above the capacity of {self.capacity:.15g}"
            raise InfeasibleSolutionError(f"route {np.searchsorted(ends, stop) + 1}: {fault}")
        spans = list(zip([0, *(ends[:-1] + 1).tolist()], ends.tolist(), strict=True))

        def by_route(values: Floats) -> list[list[float]]:
            return [values[first:end].tolist() for first, end in spans]

        return RoutingSolution(
            math.fsum(lengths.tolist()),
            routes,
            [[self._id(stop) for stop in route] for route in routes] if self.ids else None,
            by_route(arrivals + self._dawn),
            by_route(starts - arrivals),
            by_route(starts + self._dawn),
            by_route(loads),
            [math.fsum(lengths[first : end + 1].tolist()) for first, end in spans],
            (arrivals[ends] + self._dawn).tolist(),
        )

    def _summary(self, solution: RoutingSolution) -> str:
        shown = " | ".join(" ".join(map(self._id, route)) for route in solution.routes)
        return f"{len(solution.routes)} routes: {shown if len(shown) <= 90 else shown[:87] + '...'}"

    def _table(self, solution: RoutingSolution) -> list[dict[str, Any]]:
        return [
            {
                "route": route + 1,
                "stop": stop + 1,
                "id": self._id(place),
                "arrival": self._origin.cell(solution.arrival[route][stop]),
                "wait": solution.wait[route][stop],
                "start": self._origin.cell(solution.start[route][stop]),
                "load": solution.load[route][stop],
            }
            for route, places in enumerate(solution.routes)
            for stop, place in enumerate(places)
        ]

    def _is_geographic(self) -> bool:
        return self.metric == "haversine" and self.coordinates is not None

    def _features(self, solution: RoutingSolution) -> list[dict[str, Any]]:
        points = self.coordinates
        assert points is not None
        stops = zip((stop for route in solution.routes for stop in route), self._table(solution), strict=True)
        return [
            geometry.feature("Point", points[0], {"role": "depot", "id": self._id(0)}),
            *(
                geometry.feature(
                    "LineString",
                    points[[0, *route, 0]],
                    {"role": "route", "route": index + 1, "distance": solution.route_distance[index]},
                )
                for index, route in enumerate(solution.routes)
            ),
            *(geometry.feature("Point", points[place], {"role": "customer", **row}) for place, row in stops),
        ]


def _roads(name: str, value: ArrayLike, places: int | None) -> Floats:
    matrix = validation.numbers(name, value, (places, places), least=0, infinity=math.inf)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} has shape {matrix.shape[0]} x {matrix.shape[1]}; it must be square")
    return matrix
