"""Keeps a colony's best solution on the device."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuants.kernels.ranking import keep_best, rank_ants
from gpuants.kernels.warp import HUGE
from gpuants.search import Search


class Leader:
    """A cost of `HUGE` marks an ant that has no feasible solution."""

    def __init__(
        self, search: Search, width: int, dtype: Any = np.int32, cost_dtype: Any = np.int64, count: int = 0
    ) -> None:
        """It ranks `count` solutions, or one for each ant."""
        self._search, self._width, self._count = search, width, count or search.ants
        self._none = HUGE if cost_dtype is np.int64 else np.inf
        self.best = search.state("best", np.zeros(width, dtype))
        self.best_cost = search.state("best_cost", np.full(1, self._none, cost_dtype))
        self.ranking = search.state("ranking", np.arange(self._count, dtype=np.int32))

    def rank(self, costs: Any) -> None:
        self._search.launch(rank_ants, self._count, costs, self._count, self.ranking)

    def follow(self, costs: Any, solutions: Any) -> None:
        """Ranks the ants, and keeps the first one's solution if it is the best yet."""
        self.rank(costs)
        self._search.launch(keep_best, 1, costs, self.ranking, solutions, self._width, self.best_cost, self.best)

    def offer(self, cost: float, solution: NDArray[Any]) -> bool:
        backend = self._search.backend
        better = bool(cost < backend.scalar(self.best_cost))
        if better:
            backend.overwrite(self.best, solution)
            backend.overwrite(self.best_cost, np.array(cost))
        return better

    def cost(self) -> Any:
        cost = self._search.backend.scalar(self.best_cost)
        return cost if cost < self._none else None

    def solution(self) -> NDArray[Any]:
        return self._search.backend.download(self.best)
