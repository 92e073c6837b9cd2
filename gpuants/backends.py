"""Chooses where the kernels run."""

import ctypes
import logging
import sys

from gpuants import validation
from gpuants.cpu_reference.backend import CpuBackend
from gpuants.kernels.backend import Backend, BackendError
from gpuants.kernels.cuda.backend import CudaBackend

logger = logging.getLogger("gpuants")

BACKENDS = ("auto", "cuda", "cpu")


def _require_driver() -> None:
    """Importing CuPy only to learn this can take a second, which a short time limit cannot spare."""
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        raise BackendError("no usable CUDA device (no NVIDIA driver is installed)") from None


def open_backend(name: str, threads: int | None) -> Backend:
    if validation.choice("backend", name, BACKENDS) != "cpu":
        try:
            _require_driver()
            return CudaBackend()
        except BackendError as error:
            if name == "cuda":
                raise
            logger.info("running on the CPU: %s", error)
    return CpuBackend(threads)
