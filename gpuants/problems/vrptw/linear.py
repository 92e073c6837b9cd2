"""Linear programmes with many columns, on HiGHS."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpuants.validation import Floats, Integers

Stop = Callable[[], bool]


class Programme(NamedTuple):
    """Least `cost @ x` with x >= 0 and `lower <= A @ x <= upper`. A is given column by column."""

    cost: Floats
    column_start: Integers
    row: Integers
    value: Floats
    lower: Floats
    upper: Floats


def _load(programme: Programme) -> Any:
    import highspy

    columns, model, highs = len(programme.cost), highspy.HighsLp(), highspy.Highs()
    model.num_col_, model.num_row_ = columns, len(programme.lower)
    model.col_cost_, model.col_lower_, model.col_upper_ = (programme.cost, np.zeros(columns), np.full(columns, np.inf))
    model.row_lower_, model.row_upper_ = programme.lower, programme.upper
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = programme.column_start, programme.row, programme.value
    for name, value in {"output_flag": False, "presolve": "off", "solver": "simplex"}.items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    return highs


def relax(programme: Programme, feasible: int, stop: Stop) -> tuple[float, Floats] | None:
    """The linear optimum and its reduced costs.

    It starts from the first `feasible` columns and prices the others in, which suits many columns and few rows.
    """
    cost, start, row, value = programme[:4]
    inside = np.arange(len(cost)) < max(feasible, 4 * len(programme.lower))
    count = int(inside.sum())
    first = Programme(cost[:count], start[: count + 1], row[: start[count]], value[: start[count]], *programme[4:])
    highs = _load(first)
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
        highs.addCols(
            len(sizes), cost[entering], *bounds, len(cells), np.cumsum(sizes) - sizes, row[cells], value[cells]
        )
    return None


def ranges(starts: Integers, sizes: Integers) -> Integers:
    """`range(start, start + size)` for each pair, end to end."""
    return np.repeat(starts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
