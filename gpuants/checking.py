"""Checks a solution from anywhere against an instance."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpuants.errors import InfeasibleSolutionError, InputError
from gpuants.files.results import read_solution, solution_in
from gpuants.problem import Problem, Solution
from gpuants.result import Result


def check(problem: Problem, solution: Any) -> Any:
    """Returns the solution with its `objective` and all that follows from it, worked out afresh.

    It may be a result, a solution, a mapping like the JSON of either, or the path of a saved one. Raises
    `InfeasibleSolutionError` naming the first broken constraint.
    """
    if isinstance(solution, str | Path):
        solution = read_solution(problem, Path(solution))
    elif isinstance(solution, Result | Solution):
        solution = solution.to_dict()
    if not isinstance(solution, Mapping):
        raise InputError(f"a solution must be a result, a mapping or a path, not a {type(solution).__name__}")
    return problem._check(solution_in(problem, solution))


def check_start(problem: Problem, start: Any) -> Any:
    try:
        return check(problem, start)
    except InfeasibleSolutionError as error:
        raise InputError(f"the start is not feasible: {error}") from None
