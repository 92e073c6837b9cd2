"""Assembles a run."""

import time
from collections.abc import Mapping
from contextlib import closing
from typing import Any

from gpuants import validation
from gpuants.backends import open_backend
from gpuants.checking import check_start
from gpuants.colony import Callback
from gpuants.plan import Plan
from gpuants.problem import Problem
from gpuants.result import Result
from gpuants.stopping import Clock, Limits


def solve(
    problem: Problem,
    *,
    method: str = "colony",
    backend: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    stagnation: int | None = None,
    ants: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    start: Any = None,
    callback: Callback | None = None,
) -> Result:
    """Searches until the first limit is met, the answer is proven optimal, or Ctrl-C.

    With no limit the run picks its own. `stagnation` counts iterations without a better answer. `start` is
    anything that `check` takes, and the answer is never worse than it. `callback` gets a `Progress` after
    each iteration and stops the run by returning True.
    """
    started = time.perf_counter()
    plan = Plan(
        problem, method, Limits(time_limit, iterations, target, stagnation), ants, seed, settings or {}
    )
    threads = None if threads is None else validation.whole_number("threads", threads, least=1, most=4096)
    warm_start = None if start is None else check_start(problem, start)
    with closing(open_backend(backend, threads)) as device:
        clock = Clock(device.compilation, started)
        if cause := problem._why_impossible():
            return plan.impossible(cause, device, clock())
        colony = plan.build(device, clock)
        if warm_start:
            colony.adopt(warm_start)
        return plan.result(colony, colony.run(plan.limits, [callback] if callback else []))
