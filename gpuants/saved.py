"""A colony between two iterations, as plain data: what a checkpoint holds and what an island sends."""

from dataclasses import dataclass
from typing import Any


@dataclass
class Saved:
    ants: int
    settings: dict[str, Any]
    iteration: int
    seconds: float
    stages: list[int]  # Of the annealing schedule.
    history: list[Any]
    best: dict[str, Any] | None
    state: dict[str, Any]  # The search's arrays and JSON values.
