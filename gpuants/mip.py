"""Small linear and 0-1 programmes on HiGHS, and a way to solve them while the ants work."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpuants.validation import Floats, Integers

if TYPE_CHECKING:
    from gpuants.search import Search

Stop = Callable[[], bool]


class Programme(NamedTuple):
    """Least `cost @ x` with x in [0, 1] and `lower <= A @ x <= upper`. A is given column by column."""

    cost: Floats
    column_start: Integers
    row: Integers
    value: Floats
    lower: Floats
    upper: Floats


def _load(programme: Programme, stop: Stop, most: float, options: dict[str, Any]) -> Any:
    import highspy

    columns = len(programme.cost)
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = columns, len(programme.lower)
    model.col_cost_, model.col_lower_, model.col_upper_ = programme.cost, np.zeros(columns), np.full(columns, most)
    model.row_lower_, model.row_upper_ = programme.lower, programme.upper
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = programme.column_start, programme.row, programme.value
    if most == 1:
        model.integrality_ = [highspy.HighsVarType.kInteger] * columns
    highs = highspy.Highs()
    for name, value in ({"output_flag": False} | options).items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    if most == 1:
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop()))
    return highs


def relax(programme: Programme, feasible: int, stop: Stop) -> tuple[float, Floats] | None:
    """The linear optimum with no upper limit on x, and its reduced costs.

    It starts from the first `feasible` columns and prices the others in, which suits many columns and few rows.
    """
    cost, start, row, value = programme[:4]
    inside = np.arange(len(cost)) < max(feasible, 4 * len(programme.lower))
    count = int(inside.sum())
    first = Programme(cost[:count], start[: count + 1], row[: start[count]], value[: start[count]], *programme[4:])
    highs = _load(first, stop, np.inf, {"presolve": "off", "solver": "simplex"})
    while not stop():
        highs.run()
        if not (solution := highs.getSolution()).dual_valid:
            return None
        reduced = cost - np.add.reduceat(np.array(solution.row_dual)[row] * value, start[:-1])
        entering = np.argsort(np.where(inside, 0, reduced), kind="stable")[: 2 * len(programme.lower)]
        entering = entering[(reduced[entering] < -1e-6) & ~inside[entering]]
        if not len(entering):
            return float(highs.getObjectiveValue()), reduced
        inside[entering], sizes = True, np.diff(start)[entering]
        cells = ranges(start[entering], sizes)
        bounds = np.zeros(len(sizes)), np.full(len(sizes), np.inf)
        highs.addCols(len(sizes), cost[entering], *bounds, len(cells), np.cumsum(sizes) - sizes, row[cells], value[cells])
    return None


def ranges(starts: Integers, sizes: Integers) -> Integers:
    """`range(start, start + size)` for each pair, end to end."""
    return np.repeat(starts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())


def improve(programme: Programme, start: Any, nodes: int, stop: Stop) -> Any:
    """The best 0-1 point found within a number of nodes, so that runs repeat. `start` must be feasible."""
    options = {"mip_max_nodes": nodes, "mip_rel_gap": 0.0, "mip_allow_restart": False}
    options |= {"mip_pscost_minreliable": 0, "mip_detect_symmetry": False, "mip_pool_soft_limit": 50}
    highs = _load(programme, stop, 1, options)
    highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start.astype(np.float64))
    highs.run()
    solution = highs.getSolution()
    return np.array(solution.col_value) > 0.5 if solution.value_valid else start


class Errand:
    """Host work that runs beside the ants. Its inputs are in the search's memo, so a checkpoint holds them.

    The search says when the answer is due and waits for it then, which keeps the clock out of the result.
    """

    def __init__(self, search: "Search", name: str, work: Callable[..., Any]) -> None:
        self._search, self._prefix, self._work = search, f"{name}.", work
        self._answer: Future[Any] | None = None
        self._cancelled = False
        search.cleanups.append(self._cancel)

    def _inputs(self) -> dict[str, Any]:
        memo = self._search.memo
        return {name.removeprefix(self._prefix): memo[name] for name in memo if name.startswith(self._prefix)}

    def _stop(self) -> bool:
        return self._cancelled or self._search.backend.run_is_over()

    def _cancel(self) -> None:
        self._cancelled = True
        if self._answer:
            self._answer.exception()
        self._answer, self._cancelled = None, False

    def start(self, **inputs: Any) -> None:
        self._search.memo.update({self._prefix + name: value for name, value in inputs.items()})
        if self._search.backend.threads != 1:
            self._answer = answer = Future()

            def run() -> None:
                try:
                    answer.set_result(self._work(self._stop, **inputs))
                except Exception as error:
                    answer.set_exception(error)

            threading.Thread(target=run, name="gpuants-errand").start()

    def collect(self) -> Any:
        """The answer to the last `start`, or None if there is none to collect."""
        if not (inputs := self._inputs()):
            return None
        answer = self._answer.result() if self._answer else self._work(self._stop, **inputs)
        self._answer = None
        for name in inputs:
            del self._search.memo[self._prefix + name]
        if self._stop():
            self._search.repeatable = False  # The work may have been cut short.
        return answer
