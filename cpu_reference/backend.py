"""The CPU backend: NumPy arrays for memory, and a pool of threads that share out the ants."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuants.cpu_reference.machine import LoadedKernel, processor
from gpuants.kernels.arguments import Buffer, Packing, Signature
from gpuants.kernels.backend import Backend, LaunchAbandoned
from gpuants.kernels.cache import cached, digest_of_sources

_WORTH_A_THREAD = 3e-4  # Seconds. Waking a thread costs about a third of this.
_SLICE = 0.25  # Seconds between looks at the clock within a long launch.

_loaded: dict[Signature, LoadedKernel] = {}


def usable_cores() -> int:
    """The cores that this process may use, under its affinity mask and a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(cores, -(-int(quota) // int(period)))
    except (OSError, ValueError):
        return cores


class CpuBackend(Backend):
    name = "cpu"
    wide = False
    threads: int

    def __init__(self, threads: int | None = None) -> None:
        super().__init__()
        self.cores = usable_cores()
        self.threads = threads or self.cores
        self._helpers = ThreadPoolExecutor(max(self.threads - 1, 1), "gpuants")
        self._workspaces = [np.empty(0, np.uint8)] * self.threads
        self._seconds_per_ant: dict[Callable[..., None], float] = {}

    def upload(self, array: NDArray[Any], *, constant: bool = False) -> Buffer:
        owner = np.array(array, order="C", copy=None if constant else True)
        return Buffer(owner.ctypes.data, owner.shape, owner.dtype, owner)

    def download(self, buffer: Buffer) -> NDArray[Any]:
        return np.array(buffer.owner)

    def overwrite(self, buffer: Buffer, array: NDArray[Any]) -> None:
        buffer.owner[...] = array

    def close(self) -> None:
        self._helpers.shutdown()

    def launch(self, kernel: Callable[..., None], count: int, *arguments: Any) -> None:
        # Compiles even for no ants, so that all of a method's kernels are built in its first run.
        packing = Packing()
        code = self._load(packing.pack(kernel, arguments))
        if self._workspaces[0].size < packing.slow_bytes + 128:
            self._workspaces = [np.empty(packing.slow_bytes + 128, np.uint8) for _ in range(self.threads)]
        words = np.array(packing.words, np.int64)
        done = 0
        while done < count:
            if done and self.run_is_over():
                raise LaunchAbandoned
            pace = self._seconds_per_ant.get(kernel, _SLICE)
            size = min(count - done, self.threads * max(1, int(_SLICE / pace)))
            threads = min(self.threads, size) if size * pace > _WORTH_A_THREAD else 1
            started = time.perf_counter()
            self._run(code, words, done, done + size, threads)
            self._seconds_per_ant[kernel] = (time.perf_counter() - started) * threads / size + 1e-9
            done += size

    def _run(self, code: LoadedKernel, words: NDArray[np.int64], first: int, stop: int, threads: int) -> None:
        counter = np.array([first], np.int64)
        shared = words.ctypes.data, counter.ctypes.data, stop
        spaces = [(space.ctypes.data + 127) & ~127 for space in self._workspaces[:threads]]
        helpers = [self._helpers.submit(code, *shared, space) for space in spaces[1:]]
        try:
            code(*shared, spaces[0])
        finally:
            wait(helpers)  # They hold bare addresses of our arrays.
        for helper in helpers:
            helper.result()

    def _load(self, signature: Signature) -> LoadedKernel:
        def build() -> bytes:
            with self.compilation.timed():
                from gpuants.cpu_reference.compiler import compile_object

                return compile_object(signature)

        if signature not in _loaded:
            target = " ".join([*processor(), digest_of_sources(Path(__file__).parent)])
            _loaded[signature] = LoadedKernel(cached(signature, target, build))
        return _loaded[signature]
