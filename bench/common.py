"""Instances, tables and a timed colony, for every benchmark."""

import csv
import re
import time
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import gpuants
from gpuants.colony import Colony
from gpuants.kernels.backend import Backend
from gpuants.plan import Plan
from gpuants.problem import Problem
from gpuants.stopping import Clock, Limits

LARGE = {"ufl": 750, "cpmp": 1000, "vrptw": 1000, "tardiness": 1000, "convex": 300}
_FAMILY: dict[str, dict[str, Any]] = {"ufl": {"family": "koerkel-ghosh"}, "tardiness": {"weighted": True}}


class Case(NamedTuple):
    name: str
    problem: Any
    best: float | None  # Known to the benchmark, and never to a solver.


def generated(name: str, size: int, seed: int = 1) -> Problem:
    return gpuants.generate(name, size=size, seed=seed, **_FAMILY.get(name, {}))


def cases(options: Namespace, name: str, sizes: Iterable[int]) -> Iterator[Case]:
    """From `--data`: the rows of its cases.csv, or else all its files. Without it, generated ones."""
    if options.data is None:
        yield from (Case(f"{name}-{size}", generated(name, size), None) for size in options.sizes or sizes)
        return
    listing = options.data / "cases.csv"
    files = ({"problem": name, "file": path.name} for path in sorted(options.data.iterdir()) if path.suffix != ".sol")
    for row in csv.DictReader(listing.read_text().splitlines()) if listing.exists() else files:
        words = row.get("options", "").split()
        if row["problem"] == name and re.search(options.only, " ".join([row.get("suite", ""), row["file"], *words])):
            chosen = {
                key[2:]: int(word) if word.isdigit() else word
                for key, word in zip(words[::2], words[1::2], strict=True)
            }
            problem = gpuants.read(name, options.data / row["file"], **chosen)
            title = row["file"].split("/")[-1] + (f" #{chosen['instance']}" if "instance" in chosen else "")
            yield Case(title, problem, float(row["best"]) if row.get("best") else None)


def gap(value: float | None, best: float) -> float:
    """In percent. No answer counts as 100."""
    return 100.0 if value is None else max(100 * (value - best) / (abs(best) or 1), 0)


def header(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|{'---|' * len(names)}")


def row(*cells: Any) -> None:
    texts = [
        (f"{cell:,.0f}" if abs(cell) >= 1000 else f"{cell:.3g}") if isinstance(cell, float) else str(cell)
        for cell in cells
    ]
    print(f"| {' | '.join(texts)} |", flush=True)


class Stepper:
    """A colony driven by hand, with the time in each kernel."""

    def __init__(
        self, problem: Problem, backend: Backend, ants: int | None, iterations: int = 16, seed: int = 1, **settings: Any
    ) -> None:
        self.limits, self.phases, self.clock = Limits(iterations=iterations), Counter[str](), Clock(backend.compilation)
        if problem.name in ("tardiness", "convex"):
            settings["exact"] = 0
        self.colony: Colony = Plan(problem, "colony", self.limits, ants, seed, settings).build(backend, self.clock)
        self.search = self.colony.search

    def time_phases(self) -> None:
        """Waits after each launch, which a real run does not."""
        search, marker = self.search, self.search.buffer(1, "i4")

        def timed(backend: Backend) -> Any:
            launch = backend.launch

            def call(kernel: Any, *arguments: Any) -> None:
                started = self.clock()
                launch(kernel, *arguments)
                search.backend.download(marker)
                self.phases[kernel.__name__] += self.clock() - started  # type: ignore[assignment]

            return call

        for backend in {search.backend, search.host}:
            backend.launch = timed(backend)  # type: ignore[method-assign]
        search.launch = search.backend.launch

    def evaluations(self) -> int:
        return int(self.search.snapshot()["device.evaluations"].sum())

    def step(self, count: int = 1) -> float:
        started = self.clock()
        for _ in range(count):
            self.colony.advance(self.limits)
        return self.clock() - started

    def run_for(self, seconds: float) -> tuple[int, float]:
        """Whole iterations, and the time that they took."""
        count, spent = 0, 0.0
        while spent < seconds:
            count, spent = count + 1, spent + self.step()
        return count, spent


def stopwatch() -> Any:
    started = time.perf_counter()
    return lambda: time.perf_counter() - started
