"""Whether more ants pay at equal iterations, and whether pheromone pays at equal time.

Gaps are from the known best, or else from the best of all these runs.
"""

from argparse import Namespace
from collections.abc import Callable
from contextlib import closing
from typing import Any

import numpy as np

import gpuants
from bench.common import Stepper, cases, gap, header, row
from gpuants.cpu_reference.backend import CpuBackend

_SIZES = {"ufl": 500, "cpmp": 600, "vrptw": 400, "tardiness": 400, "convex": 100}
_WIDTH_ITERATIONS = 4


def _compare(options: Namespace, titles: list[str], attempt: Callable[[Any, int, int], float | None]) -> None:
    header("instance", *(f"gap %, {title}" for title in titles), "ratio")
    for name in options.problems:
        for case in cases(options, name, [_SIZES[name]]):
            values = [[attempt(case.problem, side, seed) for seed in range(1, options.seeds + 1)] for side in (0, 1)]
            best = case.best or min(value for side in values for value in side if value is not None)
            gaps = [float(np.mean([gap(value, best) for value in side])) for side in values]
            row(case.name, *gaps, gaps[1] / gaps[0] if gaps[0] else "-")


def run(options: Namespace) -> None:
    widths = options.ants or (32, 2048)

    def by_width(problem: Any, side: int, seed: int) -> float | None:
        with closing(CpuBackend(options.threads)) as backend:
            backend.wide = True
            stepper = Stepper(problem, backend, widths[side], seed=seed)
            for done in range(_WIDTH_ITERATIONS):
                # One cooling over these few iterations.
                stepper.colony.schedule.stages = [done] * (1 + 63 * done // (_WIDTH_ITERATIONS - 1))
                stepper.step()
            stepper.search.close()
            return stepper.colony.moment().objective

    def by_trail(problem: Any, side: int, seed: int) -> float | None:
        settings = ({} if side else {"alpha": 0}) | ({"exact": 0} if problem.name in ("tardiness", "convex") else {})
        limits = {"time_limit": options.seconds, "threads": options.threads}
        return gpuants.solve(problem, backend="cpu", seed=seed, settings=settings, **limits).objective

    if options.part in (None, "width"):
        _compare(options, [f"{ants:,} ants" for ants in widths], by_width)
    if options.part in (None, "pheromone"):
        _compare(options, ["alpha=0", "default"], by_trail)
