"""Benchmark layouts are streams of numbers. This reads one, and says on which line it goes wrong."""

import itertools
import math
import re

import numpy as np

from gpuants.errors import InputError
from gpuants.validation import Floats

_CHUNK = 1 << 22


class Tokens:
    def __init__(self, text: str) -> None:
        self._text = text
        self._taken = 0
        parts, begin = [], 0
        # In pieces, as a list of strings takes many times the memory of its numbers.
        while begin < len(text):
            gap = re.compile(r"\s|$").search(text, min(begin + _CHUNK, len(text)))
            end = gap.end() if gap else len(text)
            words = text[begin:end].split()
            try:
                parts.append(np.array(words, np.float64))
            except ValueError:
                parts.append(np.array([_number_or_nan(word) for word in words]))
            begin = end
        self._values = np.concatenate([np.zeros(0), *parts])
        if np.isnan(self._values).any():
            line, word = self._locate(int(np.argmax(np.isnan(self._values))))
            hint = "; write decimals with a point, and no thousands separators" if "," in word else ""
            raise InputError(f"line {line}: {word[:30]!r} is not a number{hint}")

    @property
    def left(self) -> int:
        return len(self._values) - self._taken

    def peek(self, count: int) -> list[float]:
        return [float(value) for value in self._values[self._taken : self._taken + count]]

    def take(self, count: int, what: str) -> Floats:
        if count > self.left:
            last = self._text.rstrip().count("\n") + 1
            raise InputError(
                f"line {last}: the file ends early: {what} need {count:,} numbers, and {self.left:,} remain"
            )
        self._taken += count
        return self._values[self._taken - count : self._taken]

    def table(self, rows: int, columns: int, what: str) -> Floats:
        return self.take(rows * columns, what).reshape(rows, columns)

    def count(self, what: str) -> int:
        value = float(self.take(1, what)[0])
        if not 1 <= value < 2**53 or value != int(value):
            line, word = self._locate(self._taken - 1)
            raise InputError(f"line {line}: {what} is {word[:30]}; it must be a whole number above 0")
        return int(value)

    def require_numbering(self, column: Floats, width: int, what: str) -> None:
        """The rows just taken, `width` numbers each, must start with 1, 2, 3 or with 0, 1, 2."""
        wrong = column != np.arange(len(column)) + (column[0] != 0)
        if wrong.any():
            row = int(np.argmax(wrong))
            line, word = self._locate(self._taken - (len(column) - row) * width)
            raise InputError(
                f"line {line}: expected the number of {what} {row + int(column[0] != 0)}, found {word[:30]}"
            )

    def finish(self) -> None:
        if self.left:
            line = self._locate(self._taken)[0]
            raise InputError(f"line {line}: {self.left:,} more numbers than the header announces")

    def _locate(self, index: int) -> tuple[int, str]:
        match = next(itertools.islice(re.finditer(r"\S+", self._text), index, None))
        return self._text.count("\n", 0, match.start()) + 1, match[0]


def _number_or_nan(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan
