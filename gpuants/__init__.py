"""Hybrid ant colonies on a GPU or the CPU. The names listed here are the whole public interface."""

from gpuants.checking import check
from gpuants.errors import InfeasibleSolutionError, InputError
from gpuants.files.instances import read
from gpuants.generating import generate
from gpuants.kernels.backend import BackendError
from gpuants.problems.cpmp.instance import PMedian
from gpuants.problems.ufl.instance import FacilityLocation
from gpuants.problems.vrptw.instance import VehicleRouting
from gpuants.result import Progress, Result
from gpuants.solve import solve

__version__ = "0.1.0"

__all__ = [
    "BackendError",
    "FacilityLocation",
    "InfeasibleSolutionError",
    "InputError",
    "PMedian",
    "Progress",
    "Result",
    "VehicleRouting",
    "check",
    "generate",
    "read",
    "solve",
]
