"""When a run stops, and how far along it is."""

import bisect
import math
import time
from dataclasses import dataclass, field
from typing import Any

from gpuants import validation
from gpuants.errors import InputError
from gpuants.kernels.backend import Compilation

_STAGES = 64
_FIRST_CYCLE = 16


class Clock:
    """Seconds since the run began, less those spent compiling."""

    def __init__(self, compilation: Compilation, started: float | None = None) -> None:
        self._compilation = compilation
        self._started = started or time.perf_counter()

    def __call__(self) -> float:
        return time.perf_counter() - self._started - self._compilation.seconds


@dataclass
class Limits:
    seconds: float | None = None
    iterations: int | None = None
    target: float | None = None
    stagnation: int | None = None

    def __post_init__(self) -> None:
        if self.seconds is not None:
            self.seconds = validation.number("time_limit", self.seconds, least=0)
        if self.iterations is not None:
            self.iterations = validation.whole_number("iterations", self.iterations, least=1)
        if self.target is not None:
            self.target = validation.number("target", self.target)
        if self.stagnation is not None:
            self.stagnation = validation.whole_number("stagnation", self.stagnation, least=1)

    def ensure_an_end(self, iterations: int | None, seconds: float) -> None:
        """A target may never be reached, so it does not count as a limit."""
        if self.seconds is None and self.iterations is None and self.stagnation is None:
            self.iterations, self.seconds = iterations, None if iterations else seconds

    def reached(self, seconds: float, iterations: int, objective: float | None, idle: int) -> str | None:
        if self.target is not None and objective is not None and objective <= self.target + 1e-10 * abs(self.target):
            return "target"
        if iterations >= (self.iterations or math.inf):
            return "iterations"
        if idle >= (self.stagnation or math.inf):
            return "stagnation"
        return "time_limit" if self.seconds is not None and seconds >= self.seconds else None


@dataclass
class Schedule:
    """How far an annealing method has cooled.

    Under a time limit alone it cools once, by the clock, and notes the iteration at which each stage began;
    given those as the setting `schedule`, a later run repeats it exactly. Otherwise it cools in cycles that
    end at iterations 16, 32, 64 and so on, so that a short run is the start of a longer one.
    """

    stages: list[int] = field(default_factory=list)
    by_clock: bool = False
    _origin: tuple[float, int] | None = None

    @classmethod
    def parse(cls, setting: Any, limits: Limits) -> "Schedule":
        stages = validation.indices("schedule", setting.split(",") if isinstance(setting, str) else setting).tolist()
        if stages != sorted(stages):
            raise InputError("schedule must list iterations in rising order")
        return cls(stages, not stages and limits.iterations is None and limits.seconds is not None)

    def progress(self, iteration: int, seconds: float, limit: float | None) -> float:
        if self.by_clock:
            # A resumed run spreads what is left of its cycle over the time that it is given.
            began, stage = self._origin = self._origin or (seconds, len(self.stages))
            spent = (seconds - began) / max((limit or 0) - began, 1e-9)
            left = _STAGES - stage % _STAGES
            self.stages += [iteration] * (stage + min(int(spent * left) + 1, left) - len(self.stages))
        if self.stages:
            return max(bisect.bisect_right(self.stages, iteration) - 1, 0) % _STAGES / (_STAGES - 1)
        length = max(_FIRST_CYCLE, 1 << iteration.bit_length() >> 1)
        return iteration % length / (length - 1)
