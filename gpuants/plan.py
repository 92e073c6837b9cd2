"""A run's validated choices, from which its colony and its result are made."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gpuants import validation
from gpuants.colony import Colony
from gpuants.errors import InputError
from gpuants.kernels.backend import Backend
from gpuants.problem import Problem
from gpuants.problems import family
from gpuants.result import Result
from gpuants.saved import Saved
from gpuants.search import Search, resolve_settings
from gpuants.stopping import Clock, Limits, Schedule

MOST_ANTS = 1 << 20
NONE_FOUND = "no feasible solution was found in time; one may still exist"


@dataclass
class Plan:
    problem: Problem
    method: str
    limits: Limits
    ants: int | None
    seed: int
    settings: Mapping[str, Any]

    def __post_init__(self) -> None:
        if not isinstance(self.problem, Problem):
            raise InputError(f"problem is a {type(self.problem).__name__}; build one, or open one with gpuants.read")
        if not isinstance(self.settings, Mapping):
            raise InputError("settings must map names to values")
        validation.choice("method", self.method, list(family(self.problem.name).methods))
        self.seed = validation.whole_number("seed", self.seed, most=2**63 - 1)
        if self.ants is not None:
            self.ants = validation.whole_number("ants", self.ants, least=1, most=MOST_ANTS)
        self.resolved_settings()

    @property
    def search_class(self) -> type[Search]:
        kind = family(self.problem.name)
        return {**kind.methods, **kind.special_methods(self.problem)}[self.method]

    def resolved_settings(self) -> dict[str, Any]:
        given = dict(self.settings)
        if self.search_class.anneals:
            Schedule.parse(given.pop("schedule", None), self.limits)
        return resolve_settings(self.search_class.options, given)

    def build(self, backend: Backend, clock: Clock, saved: Saved | None = None) -> Colony:
        """A saved colony keeps its ants and settings, whatever this backend would choose."""
        settings = resolve_settings(self.search_class.options, saved.settings) if saved else self.resolved_settings()
        search = self.search_class(self.problem, backend, saved.ants if saved else self.ants, settings)
        self.limits.ensure_an_end(search.default_iterations, search.default_seconds)
        colony = Colony(search, self.seed, Schedule.parse(self.settings.get("schedule"), self.limits), clock)
        if saved:
            colony.resume(saved)
        return colony

    def impossible(self, cause: str, backend: str, seconds: float) -> Result:
        return Result(
            **self.common(backend, None),
            solution=None,
            lower_bound=None,
            stop_reason="infeasible",
            cause=f"no solution exists: {cause}",
            seconds=seconds,
            iterations=0,
            ants=0,
            settings={},
            details=dict(self.problem.notes),
            history=[],
        )

    def result(self, colony: Colony, stop_reason: str) -> Result:
        search, end = colony.search, colony.moment()
        schedule = {"schedule": colony.schedule.stages} if colony.schedule.stages else {}
        return Result(
            **self.common(search.backend.name, search.backend.threads),
            solution=colony.best,
            lower_bound=end.lower_bound,
            stop_reason=stop_reason,
            cause=None if colony.best else NONE_FOUND,
            seconds=end.seconds,
            iterations=end.iteration,
            ants=search.ants,
            settings=search.settings | schedule,
            details=self.problem.notes | search.details(),
            history=colony.history,
        )

    def common(self, backend: str, threads: int | None) -> dict[str, Any]:
        run = {"method": self.method, "seed": self.seed, "backend": backend, "threads": threads}
        return {"problem": self.problem.name, "instance": self.problem, **run}
