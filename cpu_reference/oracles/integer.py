"""A function's least value on a box, by trying every point."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np


def least_value(function: Callable[[Any], float], lower: Any, upper: Any) -> float:
    axes = (range(int(low), int(high) + 1) for low, high in zip(lower, upper, strict=True))
    return float(min(function(np.array(point)) for point in itertools.product(*axes)))
