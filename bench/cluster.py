"""Islands on one and on two workers of one thread, and what a round costs."""

import pickle
from argparse import Namespace

import gpuants
from bench.common import LARGE, generated, header, row
from gpuants.cluster.connect import local_cluster
from gpuants.cpu_reference.backend import CpuBackend
from gpuants.plan import Plan
from gpuants.stopping import Clock, Limits


def run(options: Namespace) -> None:
    header("instance", "islands", "ants/s", "overhead %", "ms lost a round", "KB of state, 8 / 4,096 ants")
    with local_cluster(2) as client:
        for name in options.problems:
            problem, sizes = generated(name, LARGE[name]), []
            for ants in 8, 4096:
                backend = CpuBackend(1)
                backend.wide = ants > 8
                colony = Plan(problem, "colony", Limits(), ants, 1, {}).build(backend, Clock(backend.compilation))
                sizes.append(f"{len(pickle.dumps(colony.save())) >> 10:,}")
            gpuants.solve(problem, client=client, threads=1, iterations=1, ants=8)
            for islands in 1, 2:
                result = gpuants.solve(
                    problem, client=client, islands=islands, threads=1, ants=8, time_limit=options.seconds, seed=1
                )
                details = result.details
                lost = result.seconds - details["busy_seconds"] / islands
                rate = 8 * details["island_iterations"] / result.seconds
                row(
                    f"{name}-{LARGE[name]}",
                    islands,
                    rate,
                    100 * lost / result.seconds,
                    1e3 * lost / details["rounds"],
                    " / ".join(sizes),
                )
