"""Reports what is installed, and compares a GPU with the CPU."""

import platform
from argparse import Namespace
from contextlib import closing, suppress
from importlib.metadata import PackageNotFoundError, version

import gpuants
from gpuants.cli.display import print_fields
from gpuants.cpu_reference.backend import usable_cores
from gpuants.cpu_reference.machine import processor
from gpuants.kernels.backend import BackendError
from gpuants.kernels.cache import cache_folder
from gpuants.kernels.cuda.backend import CudaBackend
from gpuants.parity import compare_with_cpu
from gpuants.problems import PROBLEMS

_PACKAGES = ("numpy", "numba", "llvmlite", "highspy", "numba-cuda", "cupy-cuda12x", "cupy-cuda13x", "distributed")


def environment() -> dict[str, str]:
    fields = {"gpuants": gpuants.__version__, "python": f"{platform.python_version()} on {platform.platform()}"}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            fields[package] = version(package)
    return fields | {"cpu": f"{processor()[0]}, {usable_cores()} usable cores"}


def run(options: Namespace) -> int:
    print_fields(environment() | {"cache": str(cache_folder())})
    try:
        backend = CudaBackend()
    except BackendError as error:
        print_fields({"gpu": f"none in use: {error}"})
        return 0
    gpu, faults = backend.gpu, 0
    size = f"{gpu.multiprocessors} multiprocessors, {gpu.free_bytes() / 2**30:.1f} GB free"
    print_fields({"gpu": "{}, compute capability {}.{}, {}".format(gpu.name, *gpu.capability, size)})
    with closing(backend):
        for name in PROBLEMS:
            problem = gpuants.generate(name, size=33)
            different = compare_with_cpu(problem, backend, ants=5, iterations=2, settings={"burst": 4})
            print_fields(
                {name: f"DIFFERS from the CPU in {', '.join(different)}" if different else "identical to the CPU"}
            )
            faults += bool(different)
    return 1 if faults else 0
