"""The papers' experiments. The figures that the papers print are in docs/, beside ours."""

import re
from argparse import Namespace
from collections import defaultdict
from typing import Any

import numpy as np

import gpuants
from bench.common import Case, cases, gap, header, row
from gpuants.problems.vrptw.presets import PRESETS


def _solve(options: Namespace, problem: Any, method: str, seed: int = 1, **more: Any) -> gpuants.Result:
    return gpuants.solve(problem, method=method, threads=options.threads, seed=seed, **more)


def _gap_table(options: Namespace, name: str, sizes: list[int], methods: list[str]) -> None:
    header("instance", *(f"{method}: gap %" for method in methods))
    for case in cases(options, name, sizes):
        best = case.best or _solve(options, case.problem, "colony", time_limit=options.seconds).objective or 0
        results = [_solve(options, case.problem, method) for method in methods]
        row(case.name, *(f"{gap(result.objective, best):.2f}" for result in results))


def _ufl(options: Namespace) -> None:
    _gap_table(options, "ufl", [250], ["paper-aco", "paper-hybrid"])


def _cpmp(options: Namespace) -> None:
    methods = ["paper-lagrangian", "paper-aco", "paper-hybrid"]
    _gap_table(options, "cpmp", [50], methods)
    # Table 4: the first instance of 100 points, with opening costs drawn afresh.
    base = next((case.problem for case in cases(options, "cpmp", [100]) if case.problem.customers == 100), None)
    if base:
        opening = np.random.default_rng(1).integers(500, 1501, 100)
        header("p", *methods, "colony, 1 s")
        for p in range(11, 16):
            problem = gpuants.PMedian(base.cost, base.demand, base.capacity, p, opening, 12_000)
            ours = _solve(options, problem, "colony", time_limit=1)
            row(p, *(_solve(options, problem, method).objective for method in methods), ours.objective)


def _vrptw(options: Namespace) -> None:
    """Solomon's class, from the benchmark's own name for a case, chooses the preset as the paper does."""
    groups = defaultdict[str, list[Case]](list)
    for case in cases(options, "vrptw", [25, 50]):
        kind = re.match(r"(?i)(rc|r|c)[12]", case.name)
        preset = f"{kind[0].lower() if kind else 'rc1'}-{case.problem.customers}"
        groups[preset if preset in PRESETS else "r1-100"].append(case)
    header("class", "instances", "gap %", "at the best", "s to the last gain", "gap % without relaxed ants")
    for preset, members in groups.items():
        figures = []
        for case in members:
            best = case.best or _solve(options, case.problem, "colony", time_limit=options.seconds).objective or 0
            settings = {"preset": preset, "trial_iterations": 3}
            full, strict = (
                _solve(options, case.problem, "paper-hybrid", time_limit=options.seconds, settings=settings | more)
                for more in ({}, {"relaxed_share": 0})
            )
            figures.append((gap(full.objective, best), full.history[-1].seconds, gap(strict.objective, best)))
        gaps, seconds, strict_gaps = np.array(figures).T
        row(
            preset,
            len(members),
            round(gaps.mean(), 4),
            (gaps < 1e-6).sum(),
            seconds.mean(),
            round(strict_gaps.mean(), 4),
        )


def _ants_needed(options: Namespace, problem: Any, best: float, method: str, searching: bool) -> tuple[float, int]:
    """One run of up to 100 ants. The benchmark, and not the solver, notices when it has the optimum."""
    settings = {"local_search": searching}
    result = _solve(options, problem, method, settings=settings, callback=lambda moment: moment.objective <= best)
    return gap(result.objective, best), result.iterations


def _tardiness(options: Namespace) -> None:
    if options.data:
        header("jobs", "instances", "exact: solved", "mean s", "most s", "disagreeing with the known value")
        sizes = defaultdict[int, list[Any]](list)
        for case in cases(options, "tardiness", []):
            result = _solve(options, case.problem, "exact", time_limit=options.seconds)
            sizes[case.problem.jobs].append(
                (result.optimal, result.seconds, result.optimal and result.objective != case.best)
            )
        for size, figures in sizes.items():
            solved, seconds, differing = np.array(figures).T
            row(size, len(figures), int(solved.sum()), seconds.mean(), seconds.max(), int(differing.sum()))
        return
    shares = 0.2, 0.4, 0.6, 0.8, 1.0
    potts = [
        gpuants.generate("tardiness", seed=seed, tardiness=a, spread=b)
        for a in shares
        for b in shares
        for seed in range(4)
    ]
    b1, du_leung = (
        [gpuants.generate("tardiness", kind, size=size, seed=seed) for seed in range(50)]
        for kind, size in (("b1", 50), ("du-leung", 25))
    )
    header("family", "instances", "method", "% solved", "worst error %", "mean ants")
    for title, problems, searching in (
        ("Potts, 100", potts, True),
        ("B-1, 50", b1, True),
        ("Du-Leung, 25", du_leung, True),
        ("the same, no local search", du_leung, False),
    ):
        optima = [(problem, best) for problem in problems if (best := _solve(options, problem, "exact").objective)]
        for method in "paper-aco", "paper-hybrid":
            gaps, ants = np.array([_ants_needed(options, *pair, method, searching) for pair in optima]).T
            row(title, len(optima), method, 100 * np.mean(gaps == 0), gaps.max(), ants.mean())


def _convex(options: Namespace) -> None:
    methods = ["paper-multistart", "paper-aco", "paper-hybrid"]
    header("instance", "iterations", *(f"{method}: best [runs], mean" for method in methods))
    family = [Case(f"lin-zhu-{size}", gpuants.generate("convex", "lin-zhu", size=size), 1) for size in (5, 10)]
    for case in cases(options, "convex", []) if options.data else family:
        runs = [[_solve(options, case.problem, method, seed=seed) for seed in range(1, 16)] for method in methods]
        for limit in 100, 200:
            values = np.array(
                [[min(m.objective or 0 for m in run.history if m.iteration <= limit) for run in own] for own in runs]
            )
            row(
                case.name,
                limit,
                *(f"{own.min():.5g} [{np.isclose(own, own.min()).sum()}], {own.mean():.5g}" for own in values),
            )


def run(options: Namespace) -> None:
    tables = {"ufl": _ufl, "cpmp": _cpmp, "vrptw": _vrptw, "tardiness": _tardiness, "convex": _convex}
    for name in options.problems:
        tables[name](options)
