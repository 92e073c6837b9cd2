"""Chooses where the kernels run."""

import logging

from gpuants import validation
from gpuants.cpu_reference.backend import CpuBackend
from gpuants.kernels.backend import Backend, BackendError
from gpuants.kernels.cuda.backend import CudaBackend

logger = logging.getLogger("gpuants")

BACKENDS = ("auto", "cuda", "cpu")


def open_backend(name: str, threads: int | None) -> Backend:
    if validation.choice("backend", name, BACKENDS) != "cpu":
        try:
            return CudaBackend()
        except BackendError as error:
            if name == "cuda":
                raise
            logger.info("running on the CPU: %s", error)
    return CpuBackend(threads)
