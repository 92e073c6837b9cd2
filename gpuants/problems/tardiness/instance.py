"""The total tardiness instance and its check."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuants import validation
from gpuants.clock_times import TimeOrigin
from gpuants.errors import InfeasibleSolutionError, InputError
from gpuants.problem import Problem, Solution
from gpuants.scaling import exceeds

MOST_JOBS = 1_000_000


@dataclass(frozen=True)
class Schedule(Solution):
    """`start`, `end` and `tardiness` are by job, like the instance's arrays."""

    order: list[int]
    order_ids: list[str] | None
    start: list[float]
    end: list[float]
    tardiness: list[float]


class Tardiness(Problem):
    """Order jobs on one machine, from time 0, so that the sum of `weight` x time past `due_date` is least.

    With `time_origin`, a clock time or a date, times count from then in `time_unit`, and tables show them
    as clock times or dates.
    """

    name = "tardiness"

    def __init__(
        self,
        processing_time: ArrayLike,
        due_date: ArrayLike,
        weight: ArrayLike | None = None,
        *,
        ids: Sequence[Any] | None = None,
        time_origin: str | None = None,
        time_unit: str = "minutes",
    ) -> None:
        super().__init__()
        sized = (len(part) for part in (processing_time, due_date, weight, ids) if _is_list(part))  # type: ignore[arg-type]
        self.jobs = next(sized, 1)
        if not 1 <= self.jobs <= MOST_JOBS:
            raise InputError(f"there are {self.jobs:,} jobs; there must be from 1 to {MOST_JOBS:,}")
        self.processing_time = validation.numbers("processing_time", processing_time, (self.jobs,), least=0)
        self.due_date = validation.numbers("due_date", due_date, (self.jobs,))
        self.weight = validation.numbers("weight", 1 if weight is None else weight, (self.jobs,), least=0)
        self.ids = validation.labels("ids", ids, self.jobs)
        self._origin = TimeOrigin(time_origin, time_unit)

    def _job(self, job: Any) -> str:
        return self.ids[job] if self.ids else str(job)

    def _size(self) -> str:
        return f"{self.jobs:,} jobs"

    def _arguments(self) -> dict[str, Any]:
        return {
            "processing_time": self.processing_time,
            "due_date": self.due_date,
            "weight": None if (self.weight == 1).all() else self.weight,
            "ids": self.ids,
            **self._origin.arguments(),
        }

    def _check(self, solution: Mapping[str, Any]) -> Schedule:
        order = validation.indices("order", validation.field(solution, "order"))
        for job in order[(order < 0) | (order >= self.jobs)][:1]:
            raise InfeasibleSolutionError(f"there is no job {job}; jobs run from 0 to {self.jobs - 1}")
        counts = np.bincount(order, minlength=self.jobs)
        for job in np.flatnonzero(counts != 1)[:1]:
            fault = f"is done {counts[job]} times" if counts[job] else "is left out"
            raise InfeasibleSolutionError(f"job {self._job(job)} {fault}")
        start, end = np.zeros((2, self.jobs))
        end[order] = np.cumsum(self.processing_time[order])
        start[order[1:]] = end[order[:-1]]
        late = np.where(exceeds(end, self.due_date, 1e-14), end - self.due_date, 0)
        names = [self._job(job) for job in order] if self.ids else None
        objective = math.fsum((late * self.weight).tolist())
        return Schedule(objective, order.tolist(), names, start.tolist(), end.tolist(), late.tolist())

    def _summary(self, solution: Schedule) -> str:
        shown = ", ".join(map(self._job, solution.order[:20])) + (", ..." if self.jobs > 20 else "")
        return f"{np.count_nonzero(solution.tardiness)} late; order {shown}"

    def _table(self, solution: Schedule) -> list[dict[str, Any]]:
        return [
            {
                "position": position,
                "id": self._job(job),
                "start": self._origin.cell(solution.start[job]),
                "end": self._origin.cell(solution.end[job]),
                "due_date": self._origin.cell(float(self.due_date[job])),
                "tardiness": solution.tardiness[job],
            }
            for position, job in enumerate(solution.order, 1)
        ]


def _is_list(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | Mapping) and getattr(value, "ndim", 1) > 0
