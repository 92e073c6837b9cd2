"""What a run returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from gpuants.problem import Problem

FORMAT_VERSION = 1


class Progress(NamedTuple):
    """A moment in a run: what a callback receives, and what a history lists."""

    iteration: int
    seconds: float
    objective: float | None
    lower_bound: float | None


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best answer found, checked against the original data, and how it was found.

    Without one, `solution` and `objective` are None and `cause` says why.
    """

    problem: str
    method: str
    solution: Any = field(repr=False)
    lower_bound: float | None
    stop_reason: str
    cause: str | None
    seconds: float
    iterations: int
    ants: int
    seed: int
    backend: str
    threads: int | None
    settings: dict[str, Any] = field(repr=False)
    details: dict[str, Any] = field(repr=False)
    history: list[Progress] = field(repr=False)
    instance: Problem = field(repr=False)
    objective: float | None = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "objective", self.solution.objective if self.solution else None)

    @property
    def feasible(self) -> bool:
        return self.solution is not None

    @property
    def optimal(self) -> bool:
        return self.stop_reason == "optimal"

    @property
    def gap(self) -> float | None:
        """The most that the objective can be above the optimum, as a share of the objective."""
        if self.objective is None or self.lower_bound is None:
            return None
        return (self.objective - self.lower_bound) / (abs(self.objective) or 1)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        names = "problem method objective feasible optimal lower_bound gap stop_reason cause seconds iterations"
        names += " ants seed backend threads settings details"
        return {
            "format_version": FORMAT_VERSION,
            **{name: getattr(self, name) for name in names.split()},
            "solution": self.solution.to_dict() if self.solution else None,
            "history": [moment._asdict() for moment in self.history],
        }

    def save(self, path: str | Path) -> None:
        """Writes JSON, or by the file's ending CSV, GeoJSON or a routing `.sol` file."""
        from gpuants.files.results import save_result

        save_result(self, Path(path))

    def plot(self, path: str | Path) -> None:
        """Draws the solution and the run's progress into an image file."""
        from gpuants.plotting import save_plot

        save_plot(self, Path(path))
