"""The lane primitives, declared. Each target supplies their bodies.

An ant is a warp: 32 lanes on CUDA, one on the CPU. Code outside a `lanes` loop runs on every lane with
the same values. A lane may touch memory that another lane wrote, or overwrite what another read, only
after a `sync`.

Nothing here imports numba, so a run whose kernels are cached never pays for loading it.
"""

from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypeVar

Number = TypeVar("Number", int, float)
Function = TypeVar("Function", bound=Callable[..., Any])

BLOCK = 32  # Items behind one `lane_mask`, on every target.
HUGE = 1 << 61  # Above every cost, and safe to add to itself.

DEVICE_FUNCTIONS: list[Callable[..., Any]] = []


def device(function: Function) -> Function:
    """Marks a function as one that kernels may call, or that may be launched."""
    DEVICE_FUNCTIONS.append(function)
    return function


class Vector(Protocol):
    """A bare pointer: no length, no negative indices. Reads widen to 64 bits and writes narrow."""

    def __getitem__(self, index: int) -> Any: ...
    def __setitem__(self, index: int, value: Any) -> None: ...


class Matrix(Protocol):
    """Rows laid end to end. `matrix[row]` is a `Vector` and `matrix[row, column]` a number."""

    def __getitem__(self, index: int | tuple[int, int]) -> Any: ...
    def __setitem__(self, index: tuple[int, int], value: Any) -> None: ...


def lane() -> int:
    """This lane's number, from 0."""
    raise NotImplementedError


def lane_count() -> int:
    """Lanes in an ant. A result must never depend on it."""
    raise NotImplementedError


def lanes(count: int) -> Iterable[int]:
    """This lane's share of `range(count)`."""
    raise NotImplementedError


def broadcast(value: Number, source: int) -> Number:
    """The `value` held by lane `source`. Every lane must call it."""
    raise NotImplementedError


def lane_mask(bits: int) -> int:
    """Joins the bits that a `for k in lanes(BLOCK)` loop set as `flag << k`. Every lane must call it."""
    raise NotImplementedError


def sync() -> None:
    """Waits for every lane, and orders their memory accesses."""
    raise NotImplementedError


def lane_add(vector: Vector, index: int, amount: int) -> None:
    """Adds to a cell that other lanes of this ant may be adding to."""
    raise NotImplementedError


def lane_lower(vector: Vector, index: int, value: int) -> None:
    """Lowers a cell to at most `value`, while other lanes of this ant may be lowering it."""
    raise NotImplementedError


def atomic_add(vector: Vector, index: int, amount: int) -> int:
    """Adds to a cell that other ants may be adding to. The old value it returns depends on timing."""
    raise NotImplementedError


def count_bits(mask: int) -> int:
    """How many bits are set."""
    raise NotImplementedError


def tail(vector: Vector, start: int) -> Vector:
    """The vector from `start` onward."""
    raise NotImplementedError


def narrow(value: int) -> int:
    """The low 32 bits. Comparing two such values, and the sums behind them, takes narrow, fast instructions."""
    raise NotImplementedError


def as_array(vector: Vector, size: int) -> Any:
    """A read-only NumPy array over a vector, for a user's function."""
    raise NotImplementedError


def call_native(address: int, vector: Vector, size: int) -> float:
    """Calls the C function `double f(void *, int64_t)` at this address. For the CPU only."""
    raise NotImplementedError
