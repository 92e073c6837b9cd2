"""Ants and move evaluations per second. Every backend runs a GPU's short bursts, so that rows compare."""

from argparse import Namespace
from contextlib import closing, suppress

from bench.common import LARGE, Stepper, cases, header, row
from gpuants.backends import open_backend
from gpuants.kernels.backend import BackendError


def run(options: Namespace) -> None:
    backends = ["cpu"]
    with suppress(BackendError):
        backends.append(open_backend("cuda", None).name)
    header("instance", "backend", "ants", "ants/s", "M evaluations/s", "ms an iteration", "host only, ms", "phases")
    for name in options.problems:
        for case in cases(options, name, (LARGE[name] // 5, LARGE[name])):
            for ants in options.ants or (32, 512, 4096, 16384):
                for target in backends:
                    with closing(open_backend(target, options.threads)) as backend:
                        backend.wide = True
                        stepper = Stepper(case.problem, backend, ants)
                        stepper.step()
                        stepper.time_phases()
                        before = stepper.evaluations()
                        count, spent = stepper.run_for(options.seconds)
                        rate = (stepper.evaluations() - before) / spent / 1e6
                        stepper.search.close()
                    phases = stepper.phases
                    # What a GPU would wait for: the interpreter, and the sequential kernels.
                    host = spent - sum(phases.values()) + sum(phases[kernel] for kernel in ("raise_bound", "partition"))
                    shares = ", ".join(f"{kernel} {seconds / spent:.0%}" for kernel, seconds in phases.most_common(2))
                    row(
                        case.name,
                        target,
                        ants,
                        ants * count / spent,
                        rate,
                        1e3 * spent / count,
                        1e3 * host / count,
                        shares,
                    )
