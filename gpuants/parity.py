"""Runs a method on another backend and on the CPU, and compares all of its state."""

from collections.abc import Mapping
from contextlib import closing
from typing import Any

import numpy as np

from gpuants.colony import Colony
from gpuants.cpu_reference.backend import CpuBackend
from gpuants.kernels.backend import Backend
from gpuants.plan import Plan
from gpuants.problem import Problem
from gpuants.stopping import Clock, Limits


def compare_with_cpu(
    problem: Problem,
    backend: Backend,
    *,
    ants: int,
    iterations: int,
    settings: Mapping[str, Any],
    method: str = "colony",
) -> list[str]:
    """The names of the arrays that differ at the first iteration where any do."""
    limits = Limits(iterations=iterations)

    def build(target: Backend, chosen: Mapping[str, Any]) -> Colony:
        return Plan(problem, method, limits, ants, 1, chosen).build(target, Clock(target.compilation))

    with closing(CpuBackend()) as cpu:
        other = build(backend, settings)
        reference = build(cpu, other.search.settings)
        for _ in range(iterations):
            other.advance(limits)
            reference.advance(limits)
            ours, theirs = reference.search.snapshot(), other.search.snapshot()
            if different := [name for name in ours if not np.array_equal(ours[name], theirs[name])]:
                return different
    return []
