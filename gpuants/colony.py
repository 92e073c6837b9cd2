"""The loop that every method runs in: step, check, report, stop."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gpuants.errors import InfeasibleSolutionError
from gpuants.interrupts import deferred_interrupts
from gpuants.kernels.backend import LaunchAbandoned
from gpuants.kernels.random import iteration_key
from gpuants.result import Progress
from gpuants.saved import Saved
from gpuants.search import Search
from gpuants.stopping import Clock, Limits, Schedule

Callback = Callable[[Progress], bool | None]


class Colony:
    """A search, and the best checked answer that it has given."""

    def __init__(self, search: Search, seed: int, schedule: Schedule, clock: Clock) -> None:
        self.search = search
        self.seed = seed
        self.schedule = schedule
        self.clock = clock
        self.best: Any = None
        self.history: list[Progress] = []
        self.earlier_seconds = 0.0  # Spent before a checkpoint.
        self.consistent = True  # False while an iteration is half done.
        self.last_saved: Saved | None = None
        self._checked_cost: float | None = None

    def adopt(self, solution: Any) -> None:
        self.search.adopt(solution)
        self._keep(solution)

    def save(self) -> Saved:
        """After an iteration that was cut short, it has the state last saved, with the best answer since."""
        search, best = self.search, self.best.to_dict() if self.best else None
        if self.consistent or self.last_saved is None:
            state: Any = search.iteration, 0.0, list(self.schedule.stages), [], None, search.snapshot()
            self.last_saved = Saved(search.ants, dict(search.settings), *state)
        return replace(self.last_saved, seconds=self.moment().seconds, history=list(self.history), best=best)

    def resume(self, saved: Saved) -> None:
        self.search.restore(saved.state)
        self.search.iteration, self.earlier_seconds = saved.iteration, saved.seconds
        self.history = [Progress(*moment) for moment in saved.history]
        self.best = self.search.problem._check(saved.best) if saved.best else None
        self.last_saved = saved
        if self.schedule.by_clock:
            self.schedule.stages = list(saved.stages)

    def lower_bound(self) -> float | None:
        bound = self.search.lower_bound()
        if self.best is None:
            return bound
        if self.proven():
            return float(self.best.objective)
        return None if bound is None else float(min(bound, self.best.objective))

    def proven(self) -> bool:
        return self.best is not None and self.consistent and self.search.proven()

    def moment(self) -> Progress:
        objective = self.best.objective if self.best else None
        return Progress(self.search.iteration, self.earlier_seconds + self.clock(), objective, self.lower_bound())

    def advance(self, limits: Limits) -> None:
        search = self.search
        if search.anneals:
            search.progress = self.schedule.progress(search.iteration, self.clock(), limits.seconds)
        self.consistent = False
        search.step(iteration_key(self.seed, search.iteration))
        search.iteration += 1
        self.collect()
        self.consistent = search.repeatable

    def collect(self) -> None:
        """Checks the search's best solution if it is new, and keeps it if it is better."""
        cost = self.search.best_cost()
        if cost is not None and cost != self._checked_cost:
            try:
                self._keep(self.search.problem._check(self.search.best_solution()))
            except InfeasibleSolutionError as error:
                raise RuntimeError(f"gpuants built an answer that fails its check, a bug: {error}") from error
            self._checked_cost = cost

    def stop_reason(self, limits: Limits) -> str | None:
        if self.proven():
            return "optimal"
        iteration = self.search.iteration
        idle = iteration - (self.history[-1].iteration if self.history else 0)
        # Even a limit of no time at all allows one iteration.
        seconds = self.clock() if iteration or self.best else -1
        objective = self.best.objective if self.best else None
        return self.search.gave_up() or limits.reached(seconds, iteration, objective, idle)

    def run(self, limits: Limits, callbacks: list[Callback]) -> str:
        """Iterates until a rule says to stop, and returns which."""
        compilation = self.search.backend.compilation
        with deferred_interrupts(lambda: self.best is None or compilation.under_way) as interrupted:

            def over() -> bool:
                late = limits.seconds is not None and self.clock() >= limits.seconds
                return interrupted.is_set() or (late and self.best is not None)

            self.search.backend.run_is_over = over
            try:
                while not (reason := "interrupted" if interrupted.is_set() else self.stop_reason(limits)):
                    self.advance(limits)
                    moment = self.moment()
                    if any([callback(moment) for callback in callbacks]):  # noqa: C419
                        return "optimal" if self.proven() else "callback"
            except LaunchAbandoned:
                return "interrupted" if interrupted.is_set() else "time_limit"
            except KeyboardInterrupt:
                return "interrupted"
            finally:
                self.search.close()
        return reason

    def _keep(self, solution: Any) -> None:
        if self.best is None or solution.objective < self.best.objective:
            self.best = solution
            self.history.append(self.moment())
