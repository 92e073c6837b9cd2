"""Random capacitated p-median instances."""

from typing import Any

import numpy as np

from gpuants import validation
from gpuants.problems.cpmp.instance import PMedian


def _draw(random: np.random.Generator, size: int, p: int | None, tightness: float) -> dict[str, Any]:
    p = max(1, size // 15) if p is None else validation.whole_number("p", p, least=1, most=size)
    demand = random.integers(1, 21, size)
    capacity = max(20, np.ceil(demand.sum() / p / validation.number("tightness", tightness, least=1e-6)))
    return {
        "customer_coordinates": random.integers(0, 10_000, (size, 2)),
        "demand": demand,
        "capacity": capacity,
        "p": p,
    }


def uniform(random: np.random.Generator, size: int, p: int | None = None, tightness: float = 0.9) -> PMedian:
    """Points in a square, and equal capacities of which the demand fills the share `tightness`."""
    return PMedian(**_draw(random, size, p, tightness), rounding="round")


def budgeted(random: np.random.Generator, size: int, p: int | None = None, tightness: float = 0.8) -> PMedian:
    """Larger sites cost more to open, and the budget buys p of the average."""
    arguments, scale = _draw(random, size, p, tightness), random.uniform(0.6, 1.4, size)
    opening_cost = np.rint(5000 * scale * random.uniform(0.7, 1.3, size))
    arguments["capacity"] = np.ceil(np.maximum(arguments["capacity"] * scale, 20))
    budget = np.ceil(arguments["p"] * opening_cost.mean())
    return PMedian(**arguments, opening_cost=opening_cost, budget=budget, opening_weight=0.2, rounding="round")
