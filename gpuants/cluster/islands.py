"""One colony for each island, in rounds. After a round each takes in the best answer of the one before it."""

import logging
import uuid
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from gpuants import validation
from gpuants.backends import BACKENDS
from gpuants.checkpoint import Checkpoint
from gpuants.cluster.connect import distributed, worker_addresses
from gpuants.cluster.island import Orders, Report, forget, run_round
from gpuants.colony import Callback
from gpuants.errors import InputError
from gpuants.kernels.backend import BackendError, Compilation
from gpuants.kernels.random import iteration_key
from gpuants.plan import NONE_FOUND, Plan
from gpuants.result import Progress, Result
from gpuants.saved import Saved
from gpuants.stopping import Clock

logger = logging.getLogger("gpuants")

ROUND_SECONDS = 2.0
ROUND_ITERATIONS = 32  # In place of the seconds where the run has an iteration limit, so that it repeats.
_ATTEMPTS = 3


class Archipelago:
    """Each round's state comes back to the client, so a lost worker costs only the round that it was in."""

    def __init__(
        self,
        client: Any,
        plan: Plan,
        backend: str,
        threads: int | None,
        islands: int | None,
        store: Checkpoint | None,
        started: float,
    ) -> None:
        if not isinstance(client, distributed().Client):
            raise InputError(f"client must be a dask.distributed.Client, not a {type(client).__name__}")
        self._client, self._plan, self._store, self._threads = client, plan, store, threads
        self._backend, self._run = validation.choice("backend", backend, BACKENDS), uuid.uuid4().hex
        islands = None if islands is None else validation.whole_number("islands", islands, least=1, most=100_000)
        resumed = store.load(islands) if store else []
        self._saved: list[Saved | None] = [*resumed] or [None] * (islands or len(worker_addresses(client)))
        self._earlier = max((saved.seconds for saved in resumed), default=0.0)
        self._compilation = Compilation()
        self._clock = Clock(self._compilation, started)
        self._instance: Any = None
        self._reports: list[Report] = []
        self._best: Any = None
        self._history = [Progress(*moment) for moment in resumed[0].history] if resumed else []
        self._rounds, self._busy = 0, 0.0
        for saved in resumed:
            self._best = self._better(self._best, saved.best and plan.problem._check(saved.best))

    @staticmethod
    def _better(one: Any, other: Any) -> Any:
        return other if other and (one is None or other.objective < one.objective) else one

    def _iteration(self) -> int:
        return min(saved.iteration if saved else 0 for saved in self._saved)

    def _orders(self, island: int, start: Any) -> Orders:
        plan, now, iteration = self._plan, self._clock(), self._iteration()
        limits, neighbour = plan.limits, self._saved[island - 1]
        seconds = None if limits.seconds is None else max(limits.seconds - now, 0)
        # The first round is one iteration, so that there is soon an answer to fall back on.
        until = None if iteration else 1
        if iteration and limits.iterations is not None:
            until = (iteration // ROUND_ITERATIONS + 1) * ROUND_ITERATIONS
        elif iteration:
            seconds = min(ROUND_SECONDS, ROUND_SECONDS if seconds is None else seconds)
        trading = neighbour and (limits.iterations is None or iteration % ROUND_ITERATIONS == 0)
        immigrant = start.to_dict() if start else neighbour.best if neighbour and trading else None
        seed = iteration_key(plan.seed, (1 << 40) + island) if island else plan.seed
        fields = {
            "method": plan.method,
            "limits": limits,
            "ants": plan.ants,
            "seed": seed,
            "settings": dict(plan.settings),
        }
        return Orders(self._run, island, fields, self._backend, self._threads, now, until, seconds, immigrant)

    def _round(self, start: Any) -> list[Report]:
        client, dask = self._client, distributed()
        orders = [self._orders(island, start) for island in range(len(self._saved))]
        for _ in range(_ATTEMPTS):
            workers = worker_addresses(client)
            try:
                if self._instance is None or self._instance.status != "finished":
                    (self._instance,) = client.scatter([self._plan.problem], broadcast=True, hash=False)
                # Dask reruns a task whose worker dies.
                tasks = [
                    client.submit(
                        run_round,
                        self._instance,
                        own,
                        saved,
                        pure=False,
                        workers=[workers[own.island % len(workers)]],
                        allow_other_workers=True,
                    )
                    for own, saved in zip(orders, self._saved, strict=True)
                ]
                return list(client.gather(tasks))
            except (CancelledError, dask.KilledWorker, OSError) as error:
                logger.warning("a round was lost, and is run again: %s", error)
                self._instance = None
        raise BackendError(f"the cluster failed {_ATTEMPTS} times in one round")

    def _moment(self) -> Progress:
        objective = self._best.objective if self._best else None
        bound = max((report.lower_bound for report in self._reports if report.lower_bound is not None), default=None)
        bound = bound if bound is None or objective is None else min(bound, objective)
        return Progress(self._iteration(), self._earlier + self._clock(), objective, bound)

    def _take_in(self, reports: list[Report]) -> None:
        self._reports, self._saved = reports, [report.saved for report in reports]
        self._compilation.seconds += max(report.compiling for report in reports)
        self._rounds, self._busy = self._rounds + 1, self._busy + sum(report.busy for report in reports)
        self._plan.limits = reports[0].limits
        leader = min((r for r in reports if r.objective is not None), key=lambda r: r.objective or 0, default=None)
        before = self._best
        if leader and leader.saved.best and (before is None or leader.objective < before.objective):
            self._best = self._plan.problem._check(leader.saved.best)
            self._history.append(self._moment())

    def _stop_reason(self) -> str | None:
        reasons, iteration = [report.stop_reason for report in self._reports], self._iteration()
        if any(reasons):
            return "optimal" if "optimal" in reasons else next(filter(None, reasons))
        idle = iteration - (self._history[-1].iteration if self._history else 0)
        return self._plan.limits.reached(self._clock(), iteration, self._moment().objective, idle)

    def _colonies(self) -> list[Saved]:
        colonies = [saved for saved in self._saved if saved]
        for saved in colonies:
            saved.seconds, saved.history = self._moment().seconds, self._history
        return colonies

    def _search(self, start: Any, callbacks: list[Callback]) -> str:
        try:
            while True:
                self._take_in(self._round(None if self._reports else start))
                if self._store:
                    self._store.save_if_due(self._colonies)
                stopped = [callback(self._moment()) for callback in callbacks]
                if reason := self._stop_reason() or ("callback" if any(stopped) else None):
                    return reason
        except KeyboardInterrupt:
            return "interrupted"
        except BackendError as error:
            if not self._reports or self._best is None:
                raise
            logger.warning("%s", error)
            return "cluster_lost"
        finally:
            if self._store and self._reports:
                self._store.save(self._colonies())
            with suppress(Exception):  # The cluster may be gone, and the answer matters more.
                self._client.run(forget, self._run, on_error="ignore")

    def run(self, start: Any, callbacks: list[Callback]) -> Result:
        plan = self._plan
        if cause := plan.problem._why_impossible():
            return plan.impossible(cause, "cpu", self._clock())
        if start and self._better(self._best, start) is start:
            self._best = start
            self._history.append(self._moment())
        reason, end = self._search(start, callbacks), self._moment()
        backends, colonies = ({report.backend for report in self._reports}, [saved for saved in self._saved if saved])
        details = {
            "islands": len(self._saved),
            "rounds": self._rounds,
            "island_iterations": sum(saved.iteration for saved in colonies),
        }
        details["busy_seconds"] = round(self._busy, 3)  # type: ignore[assignment]
        return Result(
            **plan.common(backends.pop() if len(backends) == 1 else "mixed", self._threads),
            solution=self._best,
            lower_bound=end.lower_bound,
            stop_reason=reason,
            cause=None if self._best else NONE_FOUND,
            seconds=end.seconds,
            iterations=end.iteration,
            ants=sum(saved.ants for saved in colonies),
            settings=colonies[0].settings if colonies else {},
            details=plan.problem.notes | (self._reports[0].details if self._reports else {}) | details,
            history=self._history,
        )
