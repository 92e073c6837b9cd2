"""The CPU target: threads, the interpreter's share, growth with size, and the dense loops."""

import re
import tracemalloc
from argparse import Namespace
from contextlib import closing
from typing import Any
from unittest import mock

import numpy as np

from bench.common import LARGE, Stepper, generated, header, row, stopwatch
from gpuants.cpu_reference import compiler, machine
from gpuants.cpu_reference.backend import CpuBackend


def _measure(problem: Any, threads: int, seconds: float, iterations: int = 0) -> tuple[int, float, float, int]:
    """Iterations, their time, the share of it outside compiled code, and the ants."""
    with closing(CpuBackend(threads)) as backend:
        stepper, inside, run = Stepper(problem, backend, None), [0.0], backend._run
        stepper.step(2)

        def timed(*arguments: Any) -> None:
            watch = stopwatch()
            run(*arguments)
            inside[0] += watch()

        with mock.patch.object(backend, "_run", timed):
            count, spent = (iterations, stepper.step(iterations)) if iterations else stepper.run_for(seconds)
        stepper.search.close()
        return count, spent, 1 - inside[0] / spent, stepper.search.ants


def _threads(options: Namespace) -> None:
    header("instance", "ants/s, one thread", "two threads over one", "% in the interpreter, two threads")
    for name in options.problems:
        problem = generated(name, LARGE[name])
        count, one, _, ants = _measure(problem, 1, options.seconds)
        _, two, outside, _ = _measure(problem, 2, 0, count)
        row(f"{name}-{LARGE[name]}", ants * count / one, one / two, 100 * outside)


def _growth(options: Namespace) -> None:
    header("problem", "sizes", "ns an evaluation", "peak MB")
    for name in options.problems:
        sizes, costs, peaks = (LARGE[name] // 5, LARGE[name] * 2), [], []
        for size in sizes:
            with closing(CpuBackend(1)) as backend:
                tracemalloc.start()
                stepper = Stepper(generated(name, size), backend, None)
                peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
                tracemalloc.stop()
                stepper.step()
                before = stepper.evaluations()
                costs.append(1e9 * stepper.run_for(options.seconds)[1] / (stepper.evaluations() - before))
                stepper.search.close()
        row(
            name,
            *(" to ".join(f"{value:.4g}" for value in pair) for pair in (sizes, np.round(costs, 1), np.round(peaks))),
        )


def _loops(options: Namespace) -> None:
    block = np.ones(1 << 16, np.int32)
    watch = stopwatch()
    for _ in range(5000):
        block.min()
    limit = 5000 * block.size / watch() / 1e9
    print(f"\nThis core's limit for a scan: NumPy takes the minimum of {limit:.1f} G int32/s in cache.")
    header("instance", "vector loops in forage", "widest register, bits", "G evaluations/s, one thread")
    for name in options.problems:
        with closing(CpuBackend(1)) as backend, mock.patch.object(backend, "_load", wraps=backend._load) as load:
            stepper = Stepper(generated(name, LARGE[name]), backend, None)
            stepper.step(2)
            before = stepper.evaluations()
            rate = stepper.run_for(options.seconds)[1] ** -1 * (stepper.evaluations() - before) / 1e9
            signature = next(call.args[0] for call in load.call_args_list if call.args[0].kernel.__name__ == "forage")
        module = compiler.compile_module(signature)
        loops, assembly = (
            len(re.findall(r"(?m)^vector\.body\d*:", str(module))),
            machine.target_machine().emit_assembly(module),
        )
        row(f"{name}-{LARGE[name]}", loops, 512 if "zmm" in assembly else 256 if "ymm" in assembly else 128, rate)


def run(options: Namespace) -> None:
    for part, table in {"threads": _threads, "growth": _growth, "loops": _loops}.items():
        if options.part in (None, part):
            table(options)
