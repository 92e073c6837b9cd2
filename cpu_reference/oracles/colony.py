"""The roulette and the trail, one step at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def roulette(weights: Sequence[int], pointer: int) -> int:
    """The item whose stretch of the wheel holds the pointer, or -1."""
    for item, weight in enumerate(weights):
        if pointer < weight:
            return item
        pointer -= weight
    return -1


def updated_trail(trail: Any, kept: float, floor: int, ceiling: int, choices: Any, amounts: Any) -> Any:
    """After evaporation, and each ant's deposit on the column that it chose in each row."""
    levels = np.clip(np.floor(trail * kept), floor, ceiling).astype(np.int64)
    for chosen, amount in zip(choices, amounts, strict=True):
        for row, column in enumerate(chosen):
            if column >= 0:
                levels[row, column] += amount
    return levels
