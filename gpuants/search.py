"""What every method provides, and the parts of a run that it may use."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from gpuants import validation
from gpuants.cpu_reference.backend import CpuBackend
from gpuants.errors import InputError
from gpuants.kernels.arguments import Buffer, Scratch
from gpuants.kernels.backend import Backend
from gpuants.memory import require_memory


@dataclass(frozen=True)
class Option:
    """A setting that `--set` can change. With no default, the method works one out."""

    default: float | str | None
    least: float = 0
    most: float = math.inf
    whole: bool = False
    choices: tuple[str, ...] = ()

    def parse(self, name: str, value: Any) -> float | str:
        if self.choices:
            return validation.choice(name, value, self.choices)
        if self.whole:
            value = int(value) if isinstance(value, bool) else value
            return validation.whole_number(name, value, least=int(self.least), most=int(min(self.most, 2**40)))
        parsed = validation.number(name, value, least=self.least)
        if parsed > self.most:
            raise InputError(f"{name} is {parsed:g}; it must be at most {self.most:g}")
        return parsed


def share(default: float | None) -> Option:
    return Option(default, 0, 1)


def exponent(default: float) -> Option:
    return Option(default, 0, 10)


def count(default: int | None, least: int = 1, most: float = math.inf) -> Option:
    return Option(default, least, most, whole=True)


def switch(default: bool) -> Option:
    return Option(int(default), 0, 1, whole=True)


def resolve_settings(options: Mapping[str, Option], given: Mapping[str, Any]) -> dict[str, Any]:
    for name in given:
        if name not in options:
            raise InputError(f"this method has no setting '{name}'; it has {', '.join(options) or 'none'}")
    return {
        name: option.default if given.get(name) is None else option.parse(name, given[name])
        for name, option in options.items()
    }


def scratch_bytes(*layouts: tuple[Any, ...]) -> int:
    return sum(part.size for layout in layouts for part in layout if isinstance(part, Scratch))


class Search(ABC):
    """One method at work on one instance.

    All that changes from one iteration to the next lives in arrays from `state`, or in `memo`, which is
    what makes checkpoints and the comparison of backends possible. Nothing may depend on the clock.
    """

    options: ClassVar[dict[str, Option]] = {}
    anneals: ClassVar[bool] = False  # Whether `step` reads `progress`.
    default_iterations: ClassVar[int | None] = None  # A paper's own stopping rule.

    def __init__(self, problem: Any, backend: Backend, ants: int | None, settings: dict[str, Any]) -> None:
        self.problem = problem
        self.backend = backend
        self.launch = backend.launch
        # Sequential work, such as a lower bound, runs here while a GPU's ants are busy.
        self.host = backend if isinstance(backend, CpuBackend) else backend.companion(CpuBackend(1))
        self.settings = settings
        self.ants = ants or 0
        self.iteration = 0
        self.progress = 0.0  # From 0 to 1 over a cycle of annealing.
        self.default_seconds = 10.0
        self.memo: dict[str, Any] = {}  # Host arrays and JSON values.
        self.repeatable = True  # False once the clock has cut some work short.
        self.cleanups: list[Callable[[], None]] = []
        self._state: dict[str, tuple[Backend, Buffer]] = {}
        self.prepare()

    @abstractmethod
    def prepare(self) -> None:
        """Builds the method's data, and fills in `ants` and any setting left open."""

    @abstractmethod
    def step(self, key: int) -> None:
        """One iteration. `key` seeds its random numbers."""

    @abstractmethod
    def best_cost(self) -> float | None:
        """The best cost so far in the method's own units, or None. It must be cheap to ask."""

    @abstractmethod
    def best_solution(self) -> dict[str, Any]:
        """The solution behind `best_cost`, as the problem's check takes it."""

    @abstractmethod
    def adopt(self, solution: Any) -> None:
        """Takes in a checked solution from outside: a warm start, or another island's best."""

    def lower_bound(self) -> float | None:
        """In the user's units."""
        return None

    def proven(self) -> bool:
        """Whether the best solution is known to be optimal."""
        return False

    def gave_up(self) -> str | None:
        """A stop reason, once the method can go no further."""
        return None

    def details(self) -> dict[str, Any]:
        """Anything else that the result should record."""
        return {}

    def move_to_cpu(self, threads: int | None = None) -> None:
        """For work that the chosen backend turns out not to take. No state may exist yet."""
        self.backend = self.host = self.backend.companion(CpuBackend(threads or self.backend.threads))
        self.launch = self.backend.launch

    def close(self) -> None:
        """Ends any work that is running beside the ants."""
        for cleanup in self.cleanups:
            cleanup()

    def passed(self, name: str, marks: tuple[float, ...]) -> float | None:
        """The last of these values of `progress` that was reached since the previous call, if any was."""
        before, self.memo[name] = self.memo.get(name, 0.0), self.progress
        return max((mark for mark in marks if before < mark <= self.progress), default=None)

    def setting(self, name: str, fallback: Any) -> Any:
        """A setting's value, recording `fallback` as it if it was left open."""
        if self.settings[name] is None:
            self.settings[name] = fallback
        return self.settings[name]

    def size_colony(self, state_bytes: int, scratch: int, default: int | None = None) -> int:
        """Settles the number of ants, given the bytes that each keeps and those it works in."""
        self.ants = self.ants or default or self.backend.default_ants(state_bytes + scratch)
        require_memory(self.ants * state_bytes, f"{self.ants:,} ants", ("ants", state_bytes))
        return self.ants

    def constant(self, array: NDArray[Any]) -> Any:
        return self.backend.upload(array, constant=True)

    def upload_constants(self, fields: Any, backend: Backend | None = None) -> Any:
        """A named tuple of host arrays and numbers, as one that kernels can take."""
        backend = backend or self.backend
        uploaded: dict[int, Buffer] = {}  # Two fields may share one large matrix.
        for part in fields:
            if isinstance(part, np.ndarray) and id(part) not in uploaded:
                uploaded[id(part)] = backend.upload(part, constant=True)
        return type(fields)(*(uploaded.get(id(part), part) for part in fields))

    def state(self, name: str, array: NDArray[Any], backend: Backend | None = None) -> Any:
        backend = backend or self.backend
        self._state[name] = backend, backend.upload(array)
        return self._state[name][1]

    def buffer(self, shape: int | tuple[int, ...], dtype: Any) -> Any:
        """Device memory that every iteration writes before it reads, and so is no part of the state."""
        return self.backend.upload(np.zeros(shape, dtype))

    def snapshot(self) -> dict[str, Any]:
        arrays = {f"device.{name}": backend.download(buffer) for name, (backend, buffer) in self._state.items()}
        return arrays | self.memo

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.close()
        for name, (backend, buffer) in self._state.items():
            if np.shape(snapshot.get(f"device.{name}", ())) != buffer.shape:
                raise InputError(f"the checkpoint's array '{name}' is missing or has the wrong shape")
            backend.overwrite(buffer, snapshot[f"device.{name}"])
        self.memo = {name: value for name, value in snapshot.items() if not name.startswith("device.")}


def first_row(matrix: Buffer) -> Any:
    """A one-row matrix as a vector over the same memory."""
    return Buffer(matrix.address, matrix.shape[1:], matrix.dtype, matrix.owner)


def merge_levels(ants: int) -> list[tuple[int, int]]:
    """(pairs, gap) for each launch of a knockout in which row 0 ends up having met every ant."""
    gaps = [1 << level for level in range((ants - 1).bit_length())]
    return [((ants + gap - 1) // (2 * gap), gap) for gap in gaps]
