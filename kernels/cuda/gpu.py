"""Every line that only a real GPU can run. The tests' emulator stands in for this class alone."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuants.kernels.backend import BackendError
from gpuants.kernels.cuda.layout import ENTRY


def count_gpus() -> int:
    try:
        import cupy

        return int(cupy.cuda.runtime.getDeviceCount())
    except (ImportError, RuntimeError):
        return 0


class Gpu:
    """CuPy's current device. Its `OutOfMemoryError` is a `MemoryError`."""

    def __init__(self) -> None:
        try:
            import cupy
        except ImportError as error:
            raise BackendError("CuPy is not installed; install the cuda12 or cuda13 extra") from error
        try:
            self._device = cupy.cuda.Device()
            properties = cupy.cuda.runtime.getDeviceProperties(self._device.id)
        except RuntimeError as error:
            raise BackendError(f"no usable CUDA device ({error})") from error
        self._cupy = cupy
        self.name: str = properties["name"].decode()
        self.capability: tuple[int, int] = properties["major"], properties["minor"]
        self.multiprocessors: int = properties["multiProcessorCount"]

    def free_bytes(self) -> int:
        return int(self._device.mem_info[0] + self._cupy.get_default_memory_pool().free_bytes())

    def allocate(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> tuple[Any, int]:
        """Uninitialised memory, and its address."""
        array = self._cupy.empty(shape, dtype)
        return array, array.data.ptr

    def write(self, memory: Any, array: NDArray[Any]) -> None:
        memory.set(array)

    def read(self, memory: Any) -> NDArray[Any]:
        return np.asarray(memory.get())

    def load(self, ptx: str, cubin: bytes) -> Any:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "kernel.cubin"
            path.write_bytes(cubin)
            return self._cupy.RawModule(path=str(path)).get_function(ENTRY)

    def launch(self, function: Any, blocks: int, threads: int, shared_bytes: int, words: list[int]) -> None:
        function((blocks,), (threads,), tuple(map(np.int64, words)), shared_mem=shared_bytes)
