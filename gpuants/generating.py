"""Random instances of each problem's published families."""

from typing import Any

import numpy as np

from gpuants import validation
from gpuants.options import call_with_options
from gpuants.problem import Problem
from gpuants.problems import family as problem_family

LARGEST_SIZE = 1_000_000


def generate(problem: str, family: str | None = None, *, size: int = 100, seed: int = 0, **options: Any) -> Problem:
    """A random instance with `size` customers, jobs or variables. Each family has options of its own."""
    generators = problem_family(problem).generators
    family = validation.choice("family", family or next(iter(generators)), list(generators))
    size = validation.whole_number("size", size, least=1, most=LARGEST_SIZE)
    random = np.random.default_rng(validation.whole_number("seed", seed))
    return call_with_options(generators[family], f"the {family} family", options, random, size)
