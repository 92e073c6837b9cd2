"""The default method for routing: nests of ants that anneal, share a trail, and pool their routes."""

from typing import Any

import numpy as np

from gpuants.kernels.arguments import scratch
from gpuants.kernels.pheromone import ONE, evaporate, fixed_share
from gpuants.kernels.random import fixed_probability
from gpuants.kernels.regions import STRANDED
from gpuants.kernels.vrptw.colony import SAMPLES, SORTED_ORDERS, Habits, Work, forage
from gpuants.kernels.vrptw.nests import Dealing, copy_arcs, deal, measure
from gpuants.kernels.vrptw.network import HORIZON
from gpuants.kernels.vrptw.ruin import Ruin
from gpuants.kernels.vrptw.tours import FIELDS, PADDING, Arcs, padded
from gpuants.kernels.vrptw.trail import CHOICES, TICKETS, Trail, lay_trail, print_tickets
from gpuants.nests import Nests
from gpuants.problems.vrptw.instance import RoutingSolution
from gpuants.problems.vrptw.pool import RoutePool
from gpuants.problems.vrptw.roads import Roads
from gpuants.search import Option, Search, count, exponent, share, switch

_LARGEST_WHOLE = 350  # Customers up to which a nest is one region, and routes are pooled.
_SMALL = 150  # Customers up to which trips from the depot do not swell the mean arc, and so the temperature.
_SAMPLED_ANTS = 32
_STRETCHING, _CROSSING, _SEEKING = 0.05, 0.6, 0.2
_FOLLOWING, _PULL = 0.2, 0.3  # How often a move follows the trail, and what that is worth in mean arcs.


class RoutingColony(Search):
    options = {  # noqa: RUF012
        "alpha": exponent(1),
        "evaporation": share(0.1),
        "burst": count(None),
        "nests": count(None),
        "region": count(None, 10),
        "cycle": count(None),
        "hot": Option(None, 1e-6),
        "cold": Option(None, 1e-6),
        "strings": count(None, 1, 16),
        "string_length": count(10, 1, 1000),
        "packing": Option(None),
        "partition": switch(True),
    }
    anneals = True

    def prepare(self) -> None:
        self.roads = roads = Roads(self.problem)
        customers, size = self.problem.customers, self.setting("region", self._region_size())
        self.default_seconds = min(120.0, max(2.0, customers / 15))
        self.network = self.upload_constants(roads.network)
        ant_bytes = 200 * min(roads.nodes, 2 * size) + 8 * min(roads.nodes, 2 * size) ** 2
        self.nests = Nests(self, roads.unrouted(), self._count_regions(size), ant_bytes)
        whole = self.nests.regions.each == 1
        self.setting("strings", 4 if whole else 3)
        self.setting("packing", 0 if whole else size / 35)
        self.setting("hot", (2 if customers <= _SMALL else 1.2) if whole else 3)
        self.setting("cold", 0.1 if whole and customers <= _SMALL else 0.04)
        self.setting("cycle", max(4, 6 * customers**2 // self.setting("burst", 200 if self.backend.wide else 1500)))
        self.dealing = Dealing(*(scratch(dtype, roads.nodes) for dtype in (np.int32, np.int64, np.int64)))
        pooling = whole and self.settings["partition"] and customers <= _LARGEST_WHOLE
        self.pool = RoutePool(self, roads) if pooling else None
        self.arcs = Arcs(self.buffer((1, 1), np.int32), 0, 0, 0, 0)
        self._prepare_habits(splitting=0.08 if whole else 0.02)
        third = roads.network.neighbours[:, min(3, roads.network.reach - 1)]
        self.spacing = float(roads.network.distance[np.arange(roads.places), third].mean())
        self.memo["arc"] = 0.0

    def _region_size(self) -> int:
        """About ten routes."""
        network = self.roads.network
        by_load = network.customers * network.capacity / max(network.demand.sum(dtype=np.int64), 1) or np.inf
        by_time = network.closes[0] / max(network.service.mean(), 1)
        whole = network.customers <= _LARGEST_WHOLE
        return _LARGEST_WHOLE if whole else int(np.clip(10 * min(by_load, by_time), 125, 500))

    def _count_regions(self, size: int) -> int:
        """An even number shares out better among threads."""
        customers = self.problem.customers
        return 1 if customers <= size else 2 * max(1, round(customers / size / 2))

    def _prepare_habits(self, splitting: float) -> None:
        network, places, settings = self.roads.network, self.roads.places, self.settings
        trip = network.distance[0].astype(np.int64)
        keys = [-network.demand] * 4 + [-trip] * 2 + [trip, network.opens, -network.closes, network.closes]
        keys += [network.closes - network.opens] * (SORTED_ORDERS - len(keys))
        priority = np.array([np.argsort(np.argsort(key, kind="stable")) for key in keys], np.int32)
        # The depot takes the place of the customer itself, at the far end.
        nearest = np.append(network.neighbours[:, 1:CHOICES], np.zeros((places, CHOICES), np.int32), axis=1)
        self.trail = Trail(
            self.constant(np.ascontiguousarray(nearest[:, :CHOICES])),
            self.state("trail", np.full((places, CHOICES), ONE, np.int64)),
            self.buffer((places, TICKETS), np.int32),
        )
        chances = map(fixed_probability, (_STRETCHING, _CROSSING, _SEEKING, splitting))
        sampled = min(self.ants, _SAMPLED_ANTS) if self.pool else 0
        self.habits = Habits(
            self.constant(priority),
            self.trail.tickets,
            Ruin(settings["strings"], settings["string_length"], *chances),
            burst=settings["burst"],
            temperature=0.0,
            packing=0.0,
            pull=0,
            following=fixed_probability(_FOLLOWING),
            shortcut=0 if self.problem._distance is None else self._greatest_shortcut(),
            evaluations=self.state("evaluations", np.zeros(self.ants, np.int64)),
            samples=self.state("samples", np.full((max(sampled * SAMPLES, 1), self.roads.nodes), -1, np.int32)),
            sampled=sampled,
        )

    def _greatest_shortcut(self) -> int:
        """The most that a detour saves, on a sample of triangles."""
        distance = self.roads.network.distance
        one, via, other = np.random.default_rng(0).integers(0, len(distance), (3, 2000))
        saved = distance[one, other].astype(np.int64) - distance[one, via] - distance[via, other]
        return int(np.clip(np.quantile(saved, 0.99), 0, HORIZON))

    def _make_room(self, width: int) -> Work:
        """Sizes the regions' matrices and the ants' scratch memory for the widest region."""
        if not self.arcs.width // 2 < width <= self.arcs.width:
            roomy, network = padded(width + width // 8), self.roads.network
            matrices = network.distance, network.distance_into, network.travel, network.travel_into
            starts: dict[int, int] = {}
            for matrix in matrices:
                starts.setdefault(id(matrix), len(starts) * roomy * roomy)
            cells = self.buffer((self.nests.groups, len(starts) * roomy * roomy), np.int32)
            self.arcs = Arcs(cells, roomy, *(starts[id(matrix)] for matrix in matrices[1:]))
        line, block = scratch(np.int32, width), scratch(np.int32, (FIELDS + 1) * width)
        return Work(line, block, scratch(np.uint32, width), line, scratch(np.int64, width), block, line, line, line)

    def step(self, key: int) -> None:
        nests, network, places, arc = self.nests, self.network, self.roads.places, self.memo["arc"]
        habits = self.habits._replace(temperature=nests.heat() * arc, pull=int(_PULL * arc))
        habits = habits._replace(packing=self.settings["packing"] * habits.temperature)
        if self.iteration == 0:
            habits = habits._replace(burst=1)  # Every customer is loose, so one move builds the routes.
        weights = scratch(np.float64, CHOICES, 32)
        self.launch(print_tickets, -(-places // 32), self.trail, places, float(self.settings["alpha"]), weights)
        self.launch(deal, nests.count, network, nests.current, nests.regions, self.dealing, key)
        work = self._make_room(padded(nests.widest()))
        self.launch(copy_arcs, nests.groups * self.arcs.width // PADDING, network, nests.regions, self.arcs)
        shared = nests.current, nests.regions, self.arcs, nests.groups, nests.last, nests.best
        self.launch(forage, self.ants, network, work, habits, *shared, key)
        nests.merge()
        self.launch(measure, nests.count, network, nests.candidates, nests.costs)
        nests.follow()
        self._lay_trail()
        self.memo["arc"] = self._typical_arc(nests.leader.cost() % STRANDED / self.problem.customers)
        if self.pool and self.best_cost() is not None:
            self._recombine(self.pool)

    def _typical_arc(self, mean: float) -> float:
        """In a large instance the mean is swollen by trips from the depot, which moves seldom change."""
        return 1 + (mean if self.nests.regions.each == 1 else min(max(self.spacing, mean / 3), mean))

    def _lay_trail(self) -> None:
        nests, lost = self.nests, self.settings["evaporation"]
        elite = -(-nests.count // 2)
        self.launch(evaporate, self.roads.places, self.trail.level, CHOICES, fixed_share(1 - lost), ONE, 1 << 40)
        amount = int(64 * ONE * lost / elite)
        self.launch(lay_trail, elite, self.network, self.trail, nests.candidates, nests.leader.ranking, amount)

    def _recombine(self, pool: RoutePool) -> None:
        """A partition starts at the end of each cycle and near the end of the run, and is collected later."""
        pool.add(self.backend.download(self.habits.samples))
        cycle = self.settings["cycle"]
        phase, ending = self.iteration % cycle, self.passed("ending", (0.86, 0.95))
        if ending or phase in (cycle - 1, cycle // 2):
            if routes := pool.finish_partition():
                self.nests.settle(self.roads.length(routes), self.roads.encode(routes))
            if ending == 0.86 or (phase == cycle - 1 and self.progress < 0.8):
                pool.start_partition(self.nests.leader.solution())

    def best_cost(self) -> int | None:
        return self.nests.best_cost()

    def best_solution(self) -> dict[str, Any]:
        return {"routes": self.roads.decode(self.nests.leader.solution())}

    def adopt(self, solution: RoutingSolution) -> None:
        if all(map(self.roads.fits, solution.routes)):
            self.nests.settle(self.roads.length(solution.routes), self.roads.encode(solution.routes))
