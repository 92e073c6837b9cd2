"""solve, sweep, check, generate and demo."""

import json
import logging
import time
from argparse import Namespace
from pathlib import Path
from typing import Any

import gpuants
from gpuants.cli.display import figure, print_fields, print_summary, print_table, progress_bar
from gpuants.cluster.connect import connect
from gpuants.errors import InfeasibleSolutionError, InputError
from gpuants.files.instances import instance_json
from gpuants.files.results import require_result_format
from gpuants.files.writing import require_writable
from gpuants.plotting import require_image_path
from gpuants.problem import Problem
from gpuants.result import Result
from gpuants.sweeping import require_sweep_format

logger = logging.getLogger("gpuants")


def reader_options(options: Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in options.reader_options}


def search_options(options: Namespace) -> dict[str, Any]:
    names = "method", "backend", "time_limit", "iterations", "target", "stagnation", "ants", "threads", "seed"
    return {name: getattr(options, name) for name in names} | {"settings": dict(options.set)}


def require_outputs(options: Namespace) -> None:
    """Fails before the search for an output that could not be written, or that would replace another file in use."""
    given = vars(options)
    inputs = [given.get(name) for name in ("file", *given.get("reader_options", ()))]
    taken = [path.resolve() for path in inputs if isinstance(path, Path)]
    for path in filter(None, map(given.get, ("out", "plot", "checkpoint"))):
        if path.resolve() in taken:
            raise InputError(f"{path} is named twice, and writing it would lose the other file")
        require_writable(path)
        taken.append(path.resolve())
    if options.plot:
        require_image_path(options.plot)


def _report(result: Result, options: Namespace) -> int:
    try:
        # An earlier answer in the file is worth more than news of a failure.
        if options.out and result.feasible:
            result.save(options.out)
    finally:
        if options.json:
            print(json.dumps(result.to_dict()), flush=True)
        else:
            print_summary(result)
    if not result.feasible:
        logger.error("%s", result.cause)
    elif options.plot:
        result.plot(options.plot)
    return 130 if result.stop_reason == "interrupted" else 0 if result.feasible else 1


def _search(problem: Problem, options: Namespace, arguments: dict[str, Any]) -> int:
    if options.out:
        require_result_format(problem, options.out)
    with progress_bar(arguments["time_limit"], options.iterations) as show:
        result = gpuants.solve(problem, callback=show, **arguments)
    return _report(result, options)


def solve(options: Namespace) -> int:
    require_outputs(options)
    started = time.perf_counter()
    problem = gpuants.read(options.problem, options.file, **reader_options(options))
    arguments = search_options(options) | {name: getattr(options, name) for name in ("start", "checkpoint", "islands")}
    with connect(options.scheduler, options.workers) as client:
        if options.time_limit is not None and options.time_limit > 0:
            arguments["time_limit"] = max(options.time_limit - (time.perf_counter() - started), 0)
        return _search(problem, options, arguments | {"client": client})


def sweep(options: Namespace) -> int:
    require_outputs(options)
    if options.out:
        require_sweep_format(options.out)
    name, values = options.vary
    problem: Any = gpuants.read(options.problem, options.file, **reader_options(options) | {name: values[0]})
    with progress_bar(options.time_limit, options.iterations) as show:
        found = gpuants.sweep(problem, **{name: values}, callback=show, **search_options(options))
    if options.json:
        print(json.dumps(found.to_dict()))
    else:
        print_table(found.table())
        print_fields(problem.notes)
    if options.out:
        found.save(options.out)
    if options.plot:
        found.plot(options.plot)
    if len(found.values) < len(set(values)) or found.results[-1].stop_reason == "interrupted":
        return 130
    return 0 if any(result.feasible for result in found.results) else 1


def demo(options: Namespace) -> int:
    require_outputs(options)
    arguments = search_options(options)
    if options.time_limit is None and options.iterations is None:
        arguments["time_limit"] = 3
    return _search(gpuants.generate(options.problem, size=200 if options.problem == "ufl" else 50), options, arguments)


def check(options: Namespace) -> int:
    problem = gpuants.read(options.problem, options.file, **reader_options(options))
    try:
        objective, cause = gpuants.check(problem, options.solution).objective, None
    except InfeasibleSolutionError as error:
        objective, cause = None, str(error)
    if options.json:
        print(json.dumps({"feasible": cause is None, "objective": objective, "cause": cause}))
    else:
        verdict = {"infeasible": cause} if cause else {"feasible": "yes", "objective": figure(objective)}
        print_fields(verdict | problem.notes)
    return 1 if cause else 0


def generate(options: Namespace) -> int:
    extra = dict(options.set)
    if clash := extra.keys() & {"problem", "family", "size", "seed"}:
        raise InputError(f"give {min(clash)} as its own argument, not with --set")
    problem = gpuants.generate(options.problem, options.family, size=options.size, seed=options.seed, **extra)
    if options.out:
        problem.save(options.out)
    else:
        print(instance_json(problem), end="")
    return 0
