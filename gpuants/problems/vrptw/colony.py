"""The default method for routing: nests of ants that anneal, share a trail, and pool their routes."""

from typing import Any

import numpy as np

from gpuants.cpu_reference.backend import usable_cores
from gpuants.kernels.arguments import scratch
from gpuants.kernels.pheromone import ONE, evaporate, fixed_share
from gpuants.kernels.random import fixed_probability
from gpuants.kernels.ranking import copy_rows
from gpuants.kernels.vrptw.colony import SAMPLES, SORTED_ORDERS, Habits, Work, forage
from gpuants.kernels.vrptw.nests import STRANDED, Changes, Dealing, Regions, copy_arcs, deal, measure, merge, replace_worst
from gpuants.kernels.vrptw.network import HORIZON
from gpuants.kernels.vrptw.ruin import Ruin
from gpuants.kernels.vrptw.tours import FIELDS, PADDING, Arcs, padded
from gpuants.kernels.vrptw.trail import CHOICES, TICKETS, Trail, lay_trail, print_tickets
from gpuants.leader import Leader
from gpuants.problems.vrptw.instance import RoutingSolution
from gpuants.problems.vrptw.pool import RoutePool
from gpuants.problems.vrptw.roads import Roads
from gpuants.search import Option, Search, count, exponent, share, switch

_LARGEST_WHOLE = 350  # Customers up to which a nest is one region, and routes are pooled.
_SAMPLED_ANTS = 32



class RoutingColony(Search):
    options = {  # noqa: RUF012
        "alpha": exponent(1),
        "evaporation": share(0.1),
        "burst": count(None),
        "nests": count(None),
        "region": count(None, 10),
        "strings": count(None, 1, 16),
        "string": count(10),
        "hot": Option(2, 1e-6),
        "cold": Option(None, 1e-6),
        "partition": switch(True),
        "crossing": share(0.6),
        "splitting": share(None),
        "following": share(0.2),
        "pull": Option(0.3),
        "doubts": count(1, 0),
        "cull": Option(0),
        "cycle": count(None),
        "stretching": share(0.05),
        "seeking": share(0.2),
    }
    anneals = True

    def prepare(self) -> None:
        self.roads = roads = Roads(self.problem)
        customers = self.problem.customers
        self.default_seconds = min(120.0, max(2.0, customers / 15))
        self.network = self.upload_constants(roads.network)
        regions, nests = self._size_nests()
        ants, self.nest_count = self.ants, nests
        for name, whole, divided in ("strings", 4, 3), ("splitting", 0.08, 0.02), ("cold", 0.1, 0.04):
            self.setting(name, whole if regions == 1 else divided)
        self.setting("burst", 200 if self.backend.wide else 1500)
        self.setting("cycle", max(4, 6 * customers**2 // self.settings["burst"]))
        self.nests = self.state("nests", np.tile(roads.unrouted(), (nests, 1)))
        self.candidates = self.buffer((nests, roads.nodes), np.int32)
        self.costs = self.buffer(nests, np.int64)
        self.regions = Regions(
            regions,
            *(self.buffer((nests, size), np.int32) for size in (roads.nodes, roads.nodes, regions + 1, regions)),
            self.buffer(nests, np.int32),
        )
        self.dealing = Dealing(*(scratch(dtype, roads.nodes) for dtype in (np.int32, np.int64, np.int64)))
        self.leader = Leader(self, roads.nodes, count=nests)
        self._width = 0
        self.sampled = min(ants, _SAMPLED_ANTS) if regions == 1 and self.settings["partition"] else 0
        self._prepare_habits()
        self.pool = RoutePool(self, roads)
        self.memo["arc"] = 0.0

    def _size_nests(self) -> tuple[int, int]:
        """Settles the number of ants, and returns the regions in a nest and the number of nests."""
        network, cores, wide = self.roads.network, usable_cores(), self.backend.wide
        customers = network.customers
        by_load = customers * network.capacity / max(network.demand.sum(dtype=np.int64), 1) or customers
        by_time = network.closes[0] / max(network.service.mean(), 1)
        size = self.setting("region", int(np.clip(10 * min(by_load, by_time), 125, 350)))
        regions = 1 if customers <= max(size, _LARGEST_WHOLE * (size >= 125)) else -(-customers // size)
        default = max(4, cores) if regions == 1 else regions * -(-cores // regions)
        scratch_bytes = 200 * min(self.roads.nodes, 2 * size) + 4 * min(customers, 2 * size) ** 2
        ants = self.size_colony(32 * self.roads.nodes // regions, scratch_bytes, None if wide else default)
        regions = min(regions, ants)
        return regions, min(self.setting("nests", max(1, ants // (regions * (4 if wide else 1)))), ants // regions)

    def _prepare_habits(self) -> None:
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
        ruin = Ruin(
            settings["strings"],
            settings["string"],
            *(fixed_probability(settings[name]) for name in ("stretching", "crossing", "seeking", "splitting")),
        )
        self.habits = Habits(
            self.constant(priority),
            self.trail.tickets,
            ruin,
            burst=settings["burst"],
            temperature=0.0,
            pull=0,
            following=fixed_probability(settings["following"]),
            doubts=settings["doubts"],
            shortcut=0 if self.problem._distance is None else self._greatest_shortcut(),
            evaluations=self.state("evaluations", np.zeros(self.ants, np.int64)),
            samples=self.state("samples", np.full((max(self.sampled * SAMPLES, 1), self.roads.nodes), -1, np.int32)),
            sampled=self.sampled,
        )

    def _greatest_shortcut(self) -> int:
        """The most that a detour saves, on a sample of triangles."""
        distance = self.roads.network.distance
        one, via, other = np.random.default_rng(0).integers(0, len(distance), (3, 2000))
        saved = distance[one, other].astype(np.int64) - distance[one, via] - distance[via, other]
        return int(np.clip(np.quantile(saved, 0.99), 0, HORIZON))

    def _make_room(self, width: int) -> None:
        """Sizes the ants' memory for the widest region, with some to spare."""
        if not self._width // 2 < padded(width) <= self._width:
            self._width = width = padded(width + width // 8)
            network, starts = self.roads.network, {}
            for matrix in network.distance, network.distance_into, network.travel, network.travel_into:
                starts.setdefault(id(matrix), len(starts) * width * width)
            cells = self.buffer((self.nest_count * self.regions.count, len(starts) * width * width), np.int32)
            others = network.distance_into, network.travel, network.travel_into
            self.arcs = Arcs(cells, width, *(starts[id(matrix)] for matrix in others))
            self.last, self.best = (
                Changes(self.buffer((self.ants, width), np.int32), *(self.buffer(self.ants, np.int64) for _ in "12"))
                for _ in "12"
            )

    def _work(self, width: int) -> Work:
        width = padded(width)
        line, block = scratch(np.int32, width), scratch(np.int32, (FIELDS + 1) * width)
        return Work(line, block, scratch(np.uint32, width), line, scratch(np.int64, width), block, line, line, line)

    def step(self, key: int) -> None:
        settings, nests, nodes = self.settings, self.nest_count, self.roads.nodes
        arc, groups = self.memo["arc"], nests * self.regions.count
        cycle, phase = divmod(self.iteration, settings["cycle"])
        # The first cycle ends in time, however short the run.
        progress = max(phase / max(settings["cycle"] - 1, 1), 0 if cycle else self.progress)
        cooling = settings["hot"] * (settings["cold"] / settings["hot"]) ** progress
        # Rounded, so that one library's powers are as good as another's.
        habits = self.habits._replace(temperature=float(np.float32(cooling * arc)), pull=int(settings["pull"] * arc))
        if self.iteration == 0:
            habits = habits._replace(burst=1)
        places, alpha = self.roads.places, float(settings["alpha"])
        weights = scratch(np.float64, CHOICES, 32)
        self.launch(print_tickets, -(-places // 32), self.trail, places, alpha, weights)
        self.launch(deal, nests, self.network, self.nests, self.regions, self.dealing, places - 1, key)
        width = int(self.backend.download(self.regions.widest).max())
        self._make_room(width)
        self.launch(copy_arcs, groups * self._width // PADDING, self.network, self.regions, self.arcs)
        shared = self.network, self._work(width), habits, self.nests, self.regions, self.arcs, groups
        self.launch(forage, self.ants, *shared, self.last, self.best, key)
        self.launch(copy_rows, nests, self.candidates, self.nests, nodes)
        self.launch(merge, groups, self.regions, groups, self.ants, self.best, self.candidates)
        self.launch(merge, groups, self.regions, groups, self.ants, self.last, self.nests)
        self.launch(measure, nests, self.network, self.candidates, self.costs)
        self.leader.follow(self.costs, self.candidates)
        self._lay_trail()
        self.memo["arc"] = self.leader.cost() % STRANDED / self.problem.customers + 1
        if self.sampled and self.best_cost() is not None:
            self._recombine()
        culled = int((self.iteration + 1) * settings["cull"] * nests / 8) - int(self.iteration * settings["cull"] * nests / 8)
        self.launch(replace_worst, min(culled, nests // 2), self.nests, nests, nodes, self.leader.ranking)

    def _lay_trail(self) -> None:
        lost, elite = self.settings["evaporation"], -(-self.nest_count // 2)
        self.launch(evaporate, self.roads.places, self.trail.level, CHOICES, fixed_share(1 - lost), ONE, 1 << 40)
        amount = int(64 * ONE * lost / elite)
        self.launch(lay_trail, elite, self.network, self.trail, self.candidates, self.leader.ranking, amount)

    def _recombine(self) -> None:
        self.pool.add(self.backend.download(self.habits.samples))
        cycle = self.settings["cycle"]
        phase, ending = self.iteration % cycle, self.passed("ending", (0.88, 0.96))
        if ending or phase == cycle - 1 or phase == cycle // 2:
            if routes := self.pool.finish_partition():
                self._settle(routes)
            if ending == 0.88 or (phase == cycle - 1 and self.progress < 0.8):
                self.pool.start_partition(self.leader.solution())

    def _settle(self, routes: list[list[int]]) -> None:
        """Makes these routes the best solution and the first nest, if they are better."""
        successor = self.roads.encode(routes)
        if self.leader.offer(self.roads.length(routes), successor):
            nests = self.backend.download(self.nests)
            first = self.backend.scalar(self.leader.ranking) if self.iteration else slice(None)
            nests[first] = successor
            self.backend.overwrite(self.nests, nests)

    def best_cost(self) -> int | None:
        cost = self.leader.cost()
        return cost if cost is not None and cost < STRANDED else None

    def best_solution(self) -> dict[str, Any]:
        return {"routes": self.roads.decode(self.leader.solution())}

    def adopt(self, solution: RoutingSolution) -> None:
        if all(map(self.roads.fits, solution.routes)):
            self._settle(solution.routes)
