"""What a search needs from a target: memory and launches."""

import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuants.kernels.arguments import Buffer

logger = logging.getLogger("gpuants")

Memory = Any  # A `Buffer`, perhaps from a field that kernels see as a `Vector` or a `Matrix`.


class BackendError(RuntimeError):
    """A backend that is not available here, or that ran out of memory."""


class LaunchAbandoned(Exception):
    """A launch gave up between ants because the run is over. Its arrays are left half written."""


class Compilation:
    """Keeps the time spent compiling apart, as time limits leave it out."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.under_way = False

    @contextmanager
    def timed(self) -> Iterator[None]:
        if not self.seconds:
            logger.info("compiling kernels; later runs reuse them")
        started, self.under_way = time.perf_counter(), True
        try:
            yield
        finally:
            self.seconds, self.under_way = self.seconds + time.perf_counter() - started, False


class Backend(ABC):
    name: str
    wide: bool  # Whether it wants thousands of ants with short bursts.
    threads: int | None = None
    cores = 2  # That a narrow colony is sized for. Not `threads`, so that they never change an answer.

    def __init__(self) -> None:
        self.compilation = Compilation()
        self.run_is_over: Callable[[], bool] = lambda: False

    @abstractmethod
    def upload(self, array: NDArray[Any], *, constant: bool = False) -> Buffer:
        """A copy on the device. A `constant` array, which nobody will change, may be shared instead."""

    @abstractmethod
    def download(self, buffer: Memory) -> NDArray[Any]:
        """A copy on the host, once earlier launches have ended."""

    @abstractmethod
    def overwrite(self, buffer: Memory, array: NDArray[Any]) -> None:
        """Replaces a buffer's contents with an array of the same shape."""

    @abstractmethod
    def launch(self, kernel: Callable[..., None], count: int, *arguments: Any) -> None:
        """Runs `kernel(ant, *arguments)` for each ant in `range(count)`. It may return before they end."""

    def default_ants(self, bytes_per_ant: int) -> int:
        """How many ants keep this target busy and fit in its memory."""
        return max(8, 2 * self.cores)

    def scalar(self, buffer: Memory, index: int = 0) -> Any:
        return self.download(buffer)[index].item()

    def close(self) -> None:  # noqa: B027
        """Releases threads and memory."""

    def companion(self, other: "Backend") -> "Backend":
        """Makes another backend's compilations count with ours."""
        other.compilation = self.compilation
        return other


def contiguous(array: NDArray[Any], buffer: Buffer) -> NDArray[Any]:
    """`array` in the buffer's own shape and type."""
    return np.ascontiguousarray(np.broadcast_to(array, buffer.shape), dtype=buffer.dtype)
