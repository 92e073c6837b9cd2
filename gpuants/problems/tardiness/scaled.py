"""Prepares an instance for the tardiness kernels, and the search that all its methods start from."""

import heapq
import math
from typing import Any

import numpy as np

from gpuants.errors import InputError
from gpuants.kernels.arguments import scratch
from gpuants.kernels.tardiness.sequence import Jobs, Sequence
from gpuants.problems.tardiness.instance import Tardiness
from gpuants.scaling import choose_scale
from gpuants.validation import Integers


class ScaledJobs:
    """Whole numbers, in due-date order. Due dates are cut to the schedule's span, which `offset` makes up for.

    Jobs that take no time go first and those with no weight last, so the kernels see neither.
    """

    def __init__(self, problem: Tardiness) -> None:
        length, weight = problem.processing_time, problem.weight
        self._first, self._last = np.flatnonzero(length == 0), np.flatnonzero((length > 0) & (weight == 0))
        self.offset = math.fsum((weight * np.maximum(-problem.due_date, 0)).tolist())
        kept = np.flatnonzero((length > 0) & (weight > 0))
        length, weight = length[kept], weight[kept]
        self.weighted = len(set(weight.tolist())) > 1
        unit = float(weight[0]) if len(kept) and not self.weighted else 1.0
        worth = choose_scale([weight / unit], weight.sum() / unit, 1 << 27)
        weights = np.maximum(worth.nearest(weight / unit), 1)
        span = math.ceil(length.sum()) if length.sum() > 1 else 2 * length.sum()
        due = np.clip(problem.due_date[kept], 0, span)
        clock = choose_scale([length, due], span, min(1 << 41, (1 << 59) // int(weights.sum() + 1)))
        lengths, dues = np.maximum(clock.nearest(length), 1), clock.nearest(due)
        order = np.lexsort((lengths, dues))
        self._kept, self.size = kept[order], len(kept)
        self.jobs: Any = Jobs(self.size, lengths[order], dues[order], weights[order])
        self._worth_of_unit = unit / clock.factor / worth.factor
        # What rounding may add to a cost: a unit for each job's length, due date and weight.
        self.error = 0 if clock.grain else (self.size + 1) * int(weights.sum())
        self.error += 0 if worth.grain else self.size * int(lengths.sum())

    def require_unweighted(self, method: str) -> None:
        if self.weighted:
            raise InputError(f"{method} rests on a decomposition that holds only for equal weights; use colony")

    def cost(self, order: Integers) -> int:
        jobs = self.jobs
        return int(jobs.weight[order] @ np.maximum(np.cumsum(jobs.length[order]) - jobs.due[order], 0))

    def bound(self) -> int:
        """The better of two bounds: lateness by Smith's rule, and the k-th end against the k-th due date."""
        jobs = self.jobs
        smith = np.argsort(jobs.length / jobs.weight, kind="stable")
        lateness = int(jobs.weight[smith] @ (np.cumsum(jobs.length[smith]) - jobs.due[smith]))
        paired = np.maximum(np.cumsum(np.sort(jobs.length)) - jobs.due, 0).sum()
        worst = np.max(np.cumsum(jobs.length) - jobs.due, initial=0)
        return max(lateness, int(max(paired, worst) * jobs.weight.min(initial=1 << 30)))

    def objective_at_least(self, cost: int) -> float:
        return self.offset + max(cost - self.error, 0) * self._worth_of_unit

    def proves(self, bound: int, cost: int) -> bool:
        """Data that are not short decimals are rounded, and then a proof holds to one part in a billion."""
        return bound >= cost and (self.error * 10**9 <= cost or cost == 0)

    def modified_due_date_order(self) -> Integers:
        """Next is the job with the least max(length, time to its due date) / weight, as near as heaps allow."""
        length, due, weight = (part.tolist() for part in self.jobs[1:])
        by_slack = np.argsort(self.jobs.due - self.jobs.length, kind="stable").tolist()[::-1]
        pressed: list[tuple[float, int]] = []
        taken, order, now, soonest = [False] * self.size, list[int](), 0, 0
        while len(order) < self.size:
            while by_slack and due[by_slack[-1]] - length[by_slack[-1]] <= now:
                if not taken[job := by_slack.pop()]:
                    heapq.heappush(pressed, (length[job] / weight[job], job))
                    taken[job] = True
            while soonest < self.size and taken[soonest]:
                soonest += 1
            waiting = (due[soonest] - now) / weight[soonest] if soonest < self.size else math.inf
            job = heapq.heappop(pressed)[1] if pressed and pressed[0][0] <= waiting else soonest
            taken[job], now = True, now + length[job]
            order.append(job)
        return np.array(order, np.int64)

    def first_order(self) -> Integers:
        smith = np.argsort(self.jobs.length / self.jobs.weight, kind="stable")
        return min(np.arange(self.size), self.modified_due_date_order(), smith, key=self.cost)

    def sequence_scratch(self) -> Sequence:
        size = max(self.size, 1)
        return Sequence(scratch(np.int32, size), *(scratch(np.int64, size) for _ in range(5)), scratch(np.int32, size))  # type: ignore[call-arg]

    def encode(self, order: list[int]) -> Integers:
        return np.argsort(np.argsort(order)[self._kept])

    def decode(self, order: Any) -> dict[str, Any]:
        return {"order": np.concatenate([self._first, self._kept[order], self._last])}
