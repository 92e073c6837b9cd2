"""Time to a first answer and peak memory at the largest sizes, each in a process of its own."""

import resource
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import gpuants
from bench.common import header, row, stopwatch

_SIZES: dict[str, dict[str, Any]] = {
    "ufl": {"size": 5000, "family": "koerkel-ghosh"},
    "cpmp": {"size": 10_000, "p": 500},
    "vrptw": {"size": 10_000},
    "tardiness": {"size": 10_000},
    "convex": {"size": 1000},
}


def _measure(name: str, threads: int | None) -> tuple[float, float, float]:
    watch = stopwatch()
    problem = gpuants.generate(name, **_SIZES[name])
    building = watch()
    result = gpuants.solve(
        problem, threads=threads, time_limit=120, callback=lambda moment: moment.objective is not None
    )
    return building, result.history[0].seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def run(options: Namespace) -> None:
    header("instance", "s to build it", "s more to a first answer", "peak GB")
    for name in options.problems:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            row(f"{name}-{_SIZES[name]['size']}", *process.submit(_measure, name, options.threads).result())
