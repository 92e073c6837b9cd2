"""The registry: each name is a folder here that defines `FAMILY`."""

import importlib

from gpuants import validation
from gpuants.problem import Family

PROBLEMS = ("ufl", "cpmp", "vrptw", "tardiness", "convex")


def family(name: str) -> Family:
    module = importlib.import_module(f"{__name__}.{validation.choice('problem', name, PROBLEMS)}")
    found: Family = module.FAMILY
    return found
