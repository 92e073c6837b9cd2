"""The exact method: the decomposition with remembered subproblems, on the CPU."""

from typing import Any

import numpy as np

from gpuants.kernels.tardiness import decomposition as tree
from gpuants.memory import require_memory
from gpuants.problems.tardiness.base import TardinessSearch
from gpuants.search import count

_SLICE = 50_000_000  # Effort between looks at the clock, about a tenth of a second.
_ENTRY_BYTES = 24


class Decomposition:
    """Its table is no part of a checkpoint. A resumed run repeats the same effort, and so the same steps."""

    def __init__(self, search: TardinessSearch, megabytes: int) -> None:
        self._search, size = search, search.size
        fitting = (megabytes << 20) * 7 // 8 // _ENTRY_BYTES
        slots = 1 << (min(fitting, max(size**3 // 4, 1 << 14)).bit_length() - 1)
        room = min(2 * size * size + 16 * size, (megabytes << 20) // 64) + size + 16
        require_memory(slots * _ENTRY_BYTES + 8 * room, "the exact method's table", ("MB", 1 << 20))
        lists, frames = np.zeros(room, np.int64), np.zeros((size + 2, tree.FRAME), np.int64)
        lists[:size], frames[0, [tree.COUNT, tree.FREE]] = np.arange(size), size
        arrays: Any = (
            np.zeros((slots, 3), np.int64),
            slots,
            np.zeros(tree.STATUS, np.int64),
            np.zeros(size + 1, np.int64),
        )
        # Shared and not copied, so that memory is taken only as it is touched.
        self._tree = search.upload_constants(tree.Tree(frames, lists, room, *arrays), search.host)
        self._jobs = search.upload_constants(search.scaled.jobs, search.host)
        search.memo["exact_effort"] = 0

    def _status(self, field: int) -> int:
        return int(self._search.host.scalar(self._tree.status, field))

    def is_full(self) -> bool:
        return self._status(tree.OUTCOME) == tree.FULL

    def advance(self, effort: int) -> None:
        search = self._search
        search.memo["exact_effort"] = until = search.memo["exact_effort"] + effort
        while self._status(tree.OUTCOME) == tree.RUNNING and (spent := self._status(tree.EFFORT)) < until:
            search.host.launch(tree.search, 1, self._jobs, self._tree, min(until, spent + _SLICE))
            if spent + _SLICE < until and search.backend.run_is_over():
                search.repeatable = False
                return
        if self._status(tree.OUTCOME) == tree.SOLVED:
            search.offer(search.host.download(self._tree.order)[:-1], "the exact method")
            search.memo["bound"] = self._status(tree.VALUE)


class Exact(TardinessSearch):
    options = {"memory": count(2048, 1, 1 << 24)}  # noqa: RUF012

    def prepare(self) -> None:
        self.scale_jobs()
        self.scaled.require_unweighted("exact")
        self.default_seconds = 600.0
        self.decomposition = Decomposition(self, self.settings["memory"])
        self.offer(self.scaled.first_order(), "a dispatching rule")

    def step(self, key: int) -> None:
        if not self.solved():
            self.decomposition.advance(_SLICE)

    def gave_up(self) -> str | None:
        return "memory_limit" if self.decomposition.is_full() else super().gave_up()
