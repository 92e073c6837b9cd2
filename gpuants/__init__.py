"""Hybrid ant colonies on a GPU or the CPU. The names listed here are the whole public interface."""

from gpuants.checking import check
from gpuants.errors import InfeasibleSolutionError, InputError
from gpuants.files.instances import read
from gpuants.generating import generate
from gpuants.kernels.backend import BackendError
from gpuants.problems.convex.instance import ConvexInteger
from gpuants.problems.cpmp.instance import PMedian
from gpuants.problems.tardiness.instance import Tardiness
from gpuants.problems.ufl.instance import FacilityLocation
from gpuants.problems.vrptw.instance import VehicleRouting
from gpuants.result import Progress, Result
from gpuants.solve import solve
from gpuants.sweeping import Sweep, sweep

__version__ = "0.1.0"

__all__ = [
    "BackendError",
    "ConvexInteger",
    "FacilityLocation",
    "InfeasibleSolutionError",
    "InputError",
    "PMedian",
    "Progress",
    "Result",
    "Sweep",
    "Tardiness",
    "VehicleRouting",
    "check",
    "generate",
    "read",
    "solve",
    "sweep",
]
