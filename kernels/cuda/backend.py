"""The CUDA backend: sizes launches, and keeps compiled kernels and the ants' scratch memory."""

import functools
from collections.abc import Callable
from importlib.metadata import PackageNotFoundError, version
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuants.kernels.arguments import Buffer, Packing, Signature
from gpuants.kernels.backend import Backend, BackendError, contiguous
from gpuants.kernels.cache import cached
from gpuants.kernels.cuda.gpu import Gpu
from gpuants.kernels.cuda.layout import OLDEST_CAPABILITY, SHARED_BYTES_PER_ANT, WARP, WARPS_PER_BLOCK

_ANTS_PER_MULTIPROCESSOR = 32  # Two waves of the sixteen that it holds at once.
_FEWEST_DEFAULT_ANTS = 2048


@functools.cache
def _toolchain() -> str:
    found = []
    for package in "numba-cuda", "nvidia-nvvm", "nvidia-nvjitlink", "nvidia-nvjitlink-cu12":
        try:
            found.append(f"{package} {version(package)}")
        except PackageNotFoundError:
            if package == "numba-cuda":
                raise BackendError("numba-cuda is not installed; install the cuda12 or cuda13 extra") from None
    return " ".join(found)


def _compiler() -> ModuleType:
    from gpuants.kernels.cuda import compiler

    return compiler


class CudaBackend(Backend):
    name = "cuda"
    wide = True

    def __init__(self, gpu: Gpu | None = None) -> None:
        super().__init__()
        self.gpu = gpu or Gpu()
        if self.gpu.capability < OLDEST_CAPABILITY:
            oldest = "{}.{}".format(*OLDEST_CAPABILITY)
            raise BackendError(f"{self.gpu.name} is too old: compute capability {oldest} is the least supported")
        self._toolchain = _toolchain()
        self._functions: dict[Signature, Any] = {}
        self._slab: Buffer | None = None

    def upload(self, array: NDArray[Any], *, constant: bool = False) -> Buffer:
        buffer = self._allocate(array.shape, array.dtype)
        self.overwrite(buffer, array)
        return buffer

    def download(self, buffer: Buffer) -> NDArray[Any]:
        return self.gpu.read(buffer.owner)

    def overwrite(self, buffer: Buffer, array: NDArray[Any]) -> None:
        self.gpu.write(buffer.owner, contiguous(array, buffer))

    def default_ants(self, bytes_per_ant: int) -> int:
        if not self.wide:
            return super().default_ants(bytes_per_ant)
        wanted = max(_FEWEST_DEFAULT_ANTS, _ANTS_PER_MULTIPROCESSOR * self.gpu.multiprocessors)
        return max(1, min(wanted, self.gpu.free_bytes() // 2 // max(bytes_per_ant, 1)))

    def close(self) -> None:
        self._slab = None

    def launch(self, kernel: Callable[..., None], count: int, *arguments: Any) -> None:
        if count == 0:
            return
        packing = Packing(SHARED_BYTES_PER_ANT)
        function = self._load(packing.pack(kernel, arguments))
        words = [count, self._slab_address(count * packing.slow_bytes), packing.slow_bytes, packing.fast_bytes]
        blocks = -(-count // WARPS_PER_BLOCK)
        shared_bytes = WARPS_PER_BLOCK * packing.fast_bytes
        self.gpu.launch(function, blocks, WARP * WARPS_PER_BLOCK, shared_bytes, words + packing.words)

    def _allocate(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Buffer:
        try:
            owner, address = self.gpu.allocate(shape, dtype)
        except MemoryError:
            needed, free = np.prod(shape) * dtype.itemsize / 2**20, self.gpu.free_bytes() / 2**20
            raise BackendError(
                f"{self.gpu.name} is out of memory: {needed:,.0f} MB more needed, {free:,.0f} MB free; "
                "use fewer ants, or the cpu backend"
            ) from None
        return Buffer(address, shape, dtype, owner)

    def _slab_address(self, size: int) -> int:
        if self._slab is None or self._slab.shape[0] < size:
            self._slab = None  # Free the old one first.
            self._slab = self._allocate((max(size, 1),), np.dtype(np.uint8))
        return self._slab.address

    def ptx(self, signature: Signature) -> str:
        def build() -> bytes:
            with self.compilation.timed():
                return str(_compiler().compile_ptx(signature)).encode()

        return cached(signature, f"ptx {self._toolchain}", build).decode()

    def _load(self, signature: Signature) -> Any:
        if signature not in self._functions:
            ptx = self.ptx(signature)
            architecture = "sm_{}{}".format(*self.gpu.capability)

            def build() -> bytes:
                with self.compilation.timed():
                    return bytes(_compiler().link(ptx, architecture).code)

            cubin = cached(signature, f"{architecture} {self._toolchain}", build)
            self._functions[signature] = self.gpu.load(ptx, cubin)
        return self._functions[signature]
