"""How a launch's arguments reach a kernel: as a flat list of 64-bit words, on every target."""

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

_LINE = 128  # Scratch arrays start on a cache line.


@dataclass(frozen=True, eq=False)
class Buffer:
    """An array in a backend's memory. A kernel sees a `Vector` or a `Matrix`."""

    address: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    owner: Any  # Keeps the memory alive.


@dataclass(frozen=True, eq=False)
class Scratch:
    """An array that each ant gets to itself for one launch. It starts out as garbage."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @property
    def size(self) -> int:
        return -(-math.prod(self.shape) * self.dtype.itemsize // _LINE) * _LINE


def scratch(dtype: DTypeLike, *shape: int) -> Any:
    return Scratch(shape, np.dtype(dtype))


class Signature(NamedTuple):
    """All that the compiled code depends on. `arguments` is Python source that rebuilds them from words."""

    kernel: Callable[..., None]
    arguments: str
    word_count: int
    names: tuple[tuple[str, Any], ...]  # The tuple classes and functions that the source mentions.


@dataclass
class Packing:
    """Flattens one launch's arguments.

    Scratch arrays go to fast memory in the order given, while they fit in `fast_limit` bytes an ant.
    Their word is then the complement of their offset, and so negative.
    """

    fast_limit: int = 0
    fast_bytes: int = 0
    slow_bytes: int = 0
    words: list[int] = field(default_factory=list)
    names: dict[str, Any] = field(default_factory=dict)

    def pack(self, kernel: Callable[..., None], arguments: tuple[Any, ...]) -> Signature:
        source = ", ".join([self._add(argument) for argument in arguments])
        return Signature(kernel, source, len(self.words), tuple(self.names.items()))

    def _word(self, value: int) -> str:
        self.words.append(value)
        return f"w{len(self.words) - 1}"

    def _name(self, thing: Any) -> str:
        name = f"named{len(self.names)}"
        self.names[name] = thing
        return name

    def _place(self, array: Scratch) -> int:
        size = array.size
        if self.fast_bytes + size <= self.fast_limit:
            self.fast_bytes += size
            return ~(self.fast_bytes - size)
        self.slow_bytes += size
        return self.slow_bytes - size

    def _add(self, value: Any) -> str:
        if isinstance(value, Buffer | Scratch):
            if isinstance(value, Buffer):
                vector = f"device_{value.dtype.char}({self._word(value.address)})"
            else:
                vector = f"scratch_{value.dtype.char}(place(slow, fast, {self._word(self._place(value))}))"
            return vector if len(value.shape) == 1 else f"matrix({vector}, {self._word(value.shape[1])})"
        if isinstance(value, int | np.integer):
            return self._word(int(value))
        if isinstance(value, float):
            return f"real({self._word(struct.unpack('q', struct.pack('d', value))[0])})"
        if isinstance(value, tuple):
            return f"{self._name(type(value))}({', '.join([self._add(part) for part in value])})"
        if callable(value):
            return self._name(value)
        raise TypeError(f"a kernel cannot take a {type(value).__name__}")
