"""Quality against time beside other solvers, one after another on the same cores."""

from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from multiprocessing import get_context
from typing import Any

import numpy as np

import gpuants
from bench.common import cases, gap, header, row
from bench.solvers import PEERS, Trace
from gpuants.cpu_reference.backend import usable_cores
from gpuants.plotting import save_figure

_SIZES = {"ufl": [250], "cpmp": [150], "vrptw": [400], "tardiness": [200], "convex": [100, 300]}


def _ours(problem: Any, seconds: float, threads: int, seed: int) -> Trace:
    result = gpuants.solve(problem, backend="cpu", time_limit=seconds, threads=threads, seed=seed)
    return [
        (min(moment.seconds, seconds), moment.objective) for moment in result.history if moment.objective is not None
    ]


def _gap_at(trace: Trace, seconds: float, best: float) -> float:
    return gap(min((value for when, value in trace if when <= seconds), default=None), best)


def run(options: Namespace) -> None:
    print("; ".join(f"{package} {version(package)}" for package in ("pyvrp", "ortools", "pyscipopt", "scipy")))
    threads, curves = options.threads or usable_cores(), dict[str, dict[str, Any]]()
    # A little past the limit, for an answer that a solver reports as it stops.
    times = np.append(np.geomspace(options.seconds / 100, options.seconds, 40), 1.05 * options.seconds)
    header(
        "instances",
        "solver",
        f"mean gap % at {options.seconds / 10:g} s",
        f"at {options.seconds:g} s",
        "mean objective",
    )
    for name in options.problems:
        solvers, groups = {"gpuants": _ours, **PEERS[name]}, dict[str, list[Any]]()
        # OR-Tools and highspy each bring their own HiGHS, and cannot share a process.
        with ProcessPoolExecutor(1, get_context("spawn")) as apart:
            for case in cases(options, name, _SIZES[name]):
                for seed in range(1, options.seeds + 1):
                    arguments = case.problem, options.seconds, threads, seed
                    traces = [
                        _ours(*arguments),
                        *(apart.submit(peer, *arguments).result() for peer in PEERS[name].values()),
                    ]
                    ends = [min((value for _, value in trace), default=np.nan) for trace in traces]
                    best = case.best or float(np.nanmin(ends))
                    gaps = [[_gap_at(trace, when, best) for when in times] for trace in traces]
                    groups.setdefault(name if options.data else case.name, []).append((gaps, ends))
        for title, runs in groups.items():
            mean_gaps, mean_ends = (np.mean(part, axis=0) for part in zip(*runs, strict=True))
            curves[title] = dict(zip(solvers, mean_gaps, strict=True))
            for solver, curve, end in zip(solvers, mean_gaps, mean_ends, strict=True):
                row(f"{title} ({len(runs)})", solver, float(curve[20]), float(curve[-1]), f"{end:,.2f}")

    def draw(*panels: Any) -> None:
        for axes, (title, own) in zip(panels, curves.items(), strict=True):
            for solver, curve in own.items():
                axes.step(times, curve, where="post", label=solver)
            axes.set(title=title, xscale="log", xlabel="seconds", ylabel="gap, % (100 with no answer)")
            axes.set_yscale("symlog", linthresh=0.01)
            axes.set_ylim(bottom=-0.001)
            axes.legend()

    if options.plot:
        save_figure(options.plot, draw, (4,) * len(curves))
