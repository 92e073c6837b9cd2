"""Turns real-valued data into the whole numbers that kernels work in."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuants.validation import Floats, Integers

_NOISE = 2.0**-50  # Relative error that writing a decimal in binary, and a little arithmetic, can leave.
_CHUNK = 1 << 16


def row_blocks(rows: int, width: int) -> Iterator[slice]:
    """Slices that cut a matrix into pieces small enough for temporaries not to matter."""
    step = max(1, (1 << 19) // max(width, 1))
    return (slice(first, min(first + step, rows)) for first in range(0, rows, step))


def _chunks(arrays: Iterable[ArrayLike]) -> Iterator[Floats]:
    for array in arrays:
        flat = np.asarray(array, np.float64).reshape(-1)
        for first in range(0, flat.size, _CHUNK):
            chunk = flat[first : first + _CHUNK]
            yield chunk[np.isfinite(chunk)]


def _whole(values: Floats) -> Any:
    return np.abs(values - np.rint(values)) <= _NOISE * np.abs(values)


@dataclass(frozen=True)
class Scale:
    factor: float
    grain: int  # Every value is a multiple of this many units; 0 if values had to be rounded.

    def nearest(self, values: ArrayLike) -> Integers:
        return np.rint(np.multiply(values, self.factor)).astype(np.int64)

    def up(self, values: ArrayLike) -> Integers:
        """For what a constraint uses up. A value that is whole but for binary noise stays as it is."""
        scaled = np.multiply(values, self.factor)
        return np.where(_whole(scaled), np.rint(scaled), np.ceil(scaled)).astype(np.int64)

    def down(self, values: ArrayLike) -> Integers:
        """For what a constraint allows."""
        return -self.up(np.negative(values))


def choose_scale(arrays: Iterable[ArrayLike], largest: float, limit: int, *, fine: bool = False) -> Scale:
    """The least power of ten that makes all values whole, or else the largest that keeps `largest` in `limit`.

    With `fine`, spare room is used for further binary digits, which prices and averages need.
    """
    room = limit / max(largest, 1e-200) if largest > 0 else float(limit)
    most = math.floor(math.log10(room))
    decimals = min(0, most)
    for chunk in _chunks(arrays):
        while not _whole(chunk * 10.0**decimals).all():
            decimals += 1
            if decimals > most:
                return Scale(10.0**most, 0)
    grain = 1 << int(math.log2(room / 10.0**decimals)) if fine else 1
    return Scale(10.0**decimals * grain, grain)


def exceeds(value: ArrayLike, limit: ArrayLike, noise: float = 1e-12) -> Any:
    """Whether a sum of the user's numbers is over a limit by more than binary arithmetic explains."""
    return np.greater(value, np.add(limit, noise * np.abs(limit)))


def shifted(values: Floats, origin: float) -> Floats:
    """`values - origin`, without the noise that subtracting a large origin leaves in short decimals."""
    differences = values - origin
    noise = 2 * np.spacing(abs(origin))
    tidy = np.round(differences, max(0, min(15, -math.ceil(math.log10(8 * noise)))))
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(tidy - differences) <= noise, tidy, differences)
