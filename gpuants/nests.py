"""The host's side of a colony whose ants anneal regions of shared solutions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuants.kernels.ranking import copy_rows
from gpuants.kernels.regions import STRANDED, Changes, Regions, merge, replace_worst
from gpuants.leader import Leader
from gpuants.search import Search

_CREW = 4  # Ants that share a region on a GPU.
_CULLS_PER_CYCLE = 12


class Nests:
    """Reads the search's settings `nests`, `cycle`, `hot` and `cold`.

    `current` is where the annealing stands, and `candidates` the best that each nest passed in an iteration.
    """

    def __init__(
        self, search: Search, first: NDArray[np.int32], regions: int, ant_bytes: int, fewest_regions: int = 1
    ) -> None:
        self._search, self._nodes, self._width = search, len(first), 0
        cores = search.backend.cores
        # One nest goes further than two that each get half the moves, unless it is small enough to converge.
        default = max(4, cores) if regions == 1 else regions * -(-cores // regions)
        wide = search.backend.wide
        ants = search.size_colony(32 * len(first) // regions, ant_bytes, None if wide else default)
        search.ants = ants = max(ants, fewest_regions)
        regions = min(regions, ants)
        most = ants // regions
        self.count = count = min(search.setting("nests", max(1, most // (_CREW if wide else 1))), most)
        self.groups = count * regions
        self.current = search.state("nests", np.tile(first, (count, 1)))
        self.candidates = search.buffer((count, len(first)), np.int32)
        self.costs = search.buffer(count, np.int64)
        sizes = len(first), len(first), regions + 1, regions
        arrays = [search.buffer((count, size), np.int32) for size in sizes]
        self.regions = Regions(regions, *arrays, search.buffer(count, np.int32))  # type: ignore[call-arg]
        self.leader = Leader(search, len(first), count=count)

    def widest(self) -> int:
        """The nodes in the largest region just dealt. Makes room for the ants' reports on it."""
        search = self._search
        width = int(search.backend.download(self.regions.widest).max())
        if width > self._width:
            self._width = width + width // 4
            self.last, self.best = self._changes(), self._changes()
        return width

    def _changes(self) -> Changes:
        buffer, ants = self._search.buffer, self._search.ants
        return Changes(buffer((ants, self._width), np.int32), buffer(ants, np.int64), buffer(ants, np.int64))

    def heat(self) -> float:
        """Falls from `hot` to `cold` in each cycle. The first cycle ends in time, however short the run."""
        search, settings = self._search, self._search.settings
        cycle, phase = divmod(search.iteration, settings["cycle"])
        cooled = max(phase / max(settings["cycle"] - 1, 1), 0 if cycle else search.progress)
        # Rounded, so that one library's powers are as good as another's.
        return float(np.float32(settings["hot"] * (settings["cold"] / settings["hot"]) ** cooled))

    def merge(self) -> None:
        launch, shared = self._search.launch, (self.regions, self.groups, self._search.ants)
        launch(copy_rows, self.count, self.candidates, self.current, self._nodes)
        launch(merge, self.groups, *shared, self.best, self.candidates)
        launch(merge, self.groups, *shared, self.last, self.current)

    def follow(self) -> None:
        """Takes in `costs`. Now and then the worst nests give way to copies of the best."""
        search, cycle = self._search, self._search.settings["cycle"]
        self.leader.follow(self.costs, self.candidates)
        due = search.iteration * _CULLS_PER_CYCLE % cycle < _CULLS_PER_CYCLE
        due = search.passed("culled", tuple(np.arange(1, _CULLS_PER_CYCLE) / _CULLS_PER_CYCLE)) is not None or due
        culled = self.count // 6 if due else 0
        search.launch(replace_worst, culled, self.current, self.count, self._nodes, self.leader.ranking)

    def settle(self, cost: int, solution: NDArray[np.int32]) -> None:
        """If this solution is the best yet, it takes over the leading nest, or all before the first iteration."""
        backend = self._search.backend
        if self.leader.offer(cost, solution):
            current = backend.download(self.current)
            current[backend.scalar(self.leader.ranking) if self._search.iteration else slice(None)] = solution
            backend.overwrite(self.current, current)

    def best_cost(self) -> Any:
        cost = self.leader.cost()
        return cost if cost is not None and cost < STRANDED else None
