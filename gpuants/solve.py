"""Assembles a run."""

import time
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from gpuants import validation
from gpuants.backends import open_backend
from gpuants.checking import check_start
from gpuants.checkpoint import Checkpoint
from gpuants.colony import Callback, Colony
from gpuants.errors import InputError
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
    checkpoint: str | Path | None = None,
    client: Any = None,
    islands: int | None = None,
) -> Result:
    """Searches until the first limit is met, the answer is proven optimal, or Ctrl-C.

    With no limit the run picks its own. `stagnation` counts iterations without a better answer. `start` is
    anything that `check` takes, and the answer is never worse than it. `callback` gets a `Progress` after
    each iteration and stops the run by returning True. `checkpoint` is a file to save to and resume from;
    `iterations` then counts from the first run's start, and `time_limit` from this one's. With a Dask
    `client`, `islands` colonies (one for each worker by default) trade their best answers between rounds.
    """
    started, limits = time.perf_counter(), Limits(time_limit, iterations, target, stagnation)
    plan = Plan(problem, method, limits, ants, seed, settings or {})
    threads = None if threads is None else validation.whole_number("threads", threads, least=1, most=4096)
    warm_start = None if start is None else check_start(problem, start)
    store = None if checkpoint is None else Checkpoint(checkpoint, plan)
    callbacks = [callback] if callback else []
    if client is not None:
        from gpuants.cluster.islands import Archipelago

        return Archipelago(client, plan, backend, threads, islands, store, started).run(warm_start, callbacks)
    if islands is not None:
        raise InputError("islands need a cluster: a Dask client, --workers or --scheduler")
    resumed = store.load(islands=1) if store else []
    with closing(open_backend(backend, threads)) as device:
        clock = Clock(device.compilation, started)
        if cause := problem._why_impossible():
            return plan.impossible(cause, device.name, clock())
        colony = plan.build(device, clock, *resumed)
        if warm_start:
            colony.adopt(warm_start)
        return plan.result(
            colony, _run_saving(colony, limits, callbacks, store) if store else colony.run(limits, callbacks)
        )


def _run_saving(colony: Colony, limits: Limits, callbacks: list[Callback], store: Checkpoint) -> str:
    try:
        return colony.run(limits, [lambda _: store.save_if_due(lambda: [colony.save()]), *callbacks])
    finally:
        if colony.consistent or colony.last_saved:
            store.save([colony.save()])
