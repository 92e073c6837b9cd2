"""What a worker runs: one round of one island."""

import threading
import time
from dataclasses import dataclass, replace
from typing import Any

from gpuants.backends import open_backend
from gpuants.cluster.connect import distributed
from gpuants.colony import Colony
from gpuants.plan import Plan
from gpuants.problem import Problem
from gpuants.saved import Saved
from gpuants.stopping import Clock, Limits

_WIDE_FROM = 256  # Ants at which portable defaults are those of a GPU.

# Prepared colonies stay on the worker between rounds. Losing one costs only its preparation.
_colonies: dict[tuple[str, int], Colony] = {}
_finished: list[str] = []
_lock = threading.Lock()


@dataclass(frozen=True)
class Orders:
    """For one round."""

    run: str
    island: int
    plan: dict[str, Any]  # `Plan`'s fields, less the problem.
    backend: str
    threads: int | None
    elapsed: float
    until_iteration: int | None
    seconds: float | None
    immigrant: dict[str, Any] | None


@dataclass(frozen=True)
class Report:
    saved: Saved
    objective: float | None
    lower_bound: float | None
    stop_reason: str | None  # If the island can go no further.
    limits: Limits  # With the method's own end, where the user gave none.
    backend: str
    details: dict[str, Any]
    compiling: float
    busy: float


def _build(problem: Problem, orders: Orders, saved: Saved | None) -> Colony:
    plan = Plan(problem, **orders.plan)
    backend = open_backend(orders.backend, orders.threads or distributed().get_worker().state.nthreads)
    backend.cores = backend.threads or backend.cores
    if plan.limits.iterations is not None:
        # The same defaults on every worker, so that the answer does not depend on which runs an island.
        backend.cores, backend.wide = 2, (plan.ants or 0) >= _WIDE_FROM
    colony = plan.build(backend, Clock(backend.compilation), saved)
    colony.earlier_seconds = 0.0
    return colony


def _close(colony: Colony) -> None:
    colony.search.close()
    colony.search.backend.close()


def run_round(problem: Problem, orders: Orders, saved: Saved | None) -> Report:
    started = time.perf_counter()
    with _lock:
        colony = _colonies.pop((orders.run, orders.island), None)
    if colony and (saved is None or colony.search.iteration != saved.iteration):
        _close(colony)
        colony = None
    compiled = colony.search.backend.compilation.seconds if colony else 0.0
    colony = colony or _build(problem, orders, saved)
    search, limits = colony.search, replace(orders.plan["limits"])
    limits.ensure_an_end(search.default_iterations, search.default_seconds)
    colony.clock = Clock(search.backend.compilation, started - orders.elapsed - compiled)
    if orders.immigrant:
        colony.adopt(problem._check(orders.immigrant))
    first = search.iteration
    while not (colony.proven() or search.gave_up() or orders.run in _finished):
        late = orders.seconds is not None and colony.clock() >= orders.elapsed + orders.seconds
        if search.iteration >= min(orders.until_iteration or 1 << 62, limits.iterations or 1 << 62) or (
            late and search.iteration > first
        ):
            break
        colony.advance(limits)
    compiling = search.backend.compilation.seconds - compiled
    report = Report(
        colony.save(),
        colony.best.objective if colony.best else None,
        colony.lower_bound(),
        "optimal" if colony.proven() else search.gave_up(),
        limits,
        search.backend.name,
        search.details(),
        compiling,
        time.perf_counter() - started - compiling,
    )
    with _lock:
        if orders.run not in _finished:
            _colonies[orders.run, orders.island] = colony
            return report
    _close(colony)
    return report


def forget(run: str) -> None:
    """Ends a run's rounds on this worker, and frees its colonies."""
    with _lock:
        _finished[:] = [*_finished[-100:], run]
        done = [_colonies.pop(key) for key in list(_colonies) if key[0] == run]
    for colony in done:
        _close(colony)
