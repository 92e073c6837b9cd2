"""What each budget, or each number of sites, buys."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpuants.errors import InfeasibleSolutionError, InputError
from gpuants.files.results import table_bytes
from gpuants.files.writing import write_atomically
from gpuants.plotting import save_figure
from gpuants.problems.cpmp.instance import PMedian
from gpuants.result import FORMAT_VERSION, Result
from gpuants.solve import solve

MOST_VALUES = 10_000


def require_sweep_format(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".tsv", ".json"):
        raise InputError(f"{path}: a sweep is saved as .csv, .tsv or .json")


@dataclass(frozen=True)
class Sweep:
    """A result for each value of `parameter`, in rising order."""

    parameter: str
    values: list[float]
    results: list[Result]

    def table(self) -> list[dict[str, Any]]:
        return [
            {
                self.parameter: value,
                "objective": result.objective,
                **{name: getattr(result.solution, name, None) for name in ("serving_cost", "opening_cost")},
                "lower_bound": result.lower_bound,
                "note": result.cause or ("optimal" if result.optimal else ""),
            }
            for value, result in zip(self.values, self.results, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        results = [result.to_dict() for result in self.results]
        return {
            "format_version": FORMAT_VERSION,
            "parameter": self.parameter,
            "table": self.table(),
            "results": results,
        }

    def save(self, path: str | Path) -> None:
        """Writes the table as CSV or TSV, or every result as JSON."""
        require_sweep_format(path := Path(path))
        is_json = path.suffix.lower() == ".json"
        write_atomically(path, json.dumps(self.to_dict()).encode() if is_json else table_bytes(self.table(), path))

    def plot(self, path: str | Path) -> None:
        def draw(axes: Any) -> None:
            rows = self.table()
            styles = {"objective": "o-", "lower_bound": "_--", "serving_cost": ".:", "opening_cost": ".:"}
            for name, style in styles.items():
                if any(row[name] for row in rows) and (name != "serving_cost" or any(r["opening_cost"] for r in rows)):
                    heights = [float("nan") if row[name] is None else row[name] for row in rows]
                    axes.plot(self.values, heights, style, label=name.replace("_", " "))
            if missing := [row[self.parameter] for row in rows if row["objective"] is None]:
                foot = axes.get_xaxis_transform()
                axes.plot(missing, [0.02] * len(missing), "x", color="black", label="no solution", transform=foot)
            axes.xaxis.get_major_locator().set_params(integer=self.parameter == "p")
            axes.set(xlabel=self.parameter, ylabel="cost", title=f"What each {self.parameter} buys")
            axes.legend()

        save_figure(Path(path), draw, (8,))


def sweep(
    problem: PMedian, *, p: Iterable[int] | None = None, budget: Iterable[float] | None = None, **options: Any
) -> Sweep:
    """Solves a p-median instance for each of several values of `p` or of `budget`.

    `options` are those of `solve`, and its limits apply to each value. A larger budget starts from the
    answer for the last, so it never does worse. Ctrl-C ends the sweep with the values done so far.
    """
    if not isinstance(problem, PMedian):
        raise InputError("a sweep needs a p-median instance")
    name, given = ("p", p) if budget is None else ("budget", budget)
    if (p is None) == (budget is None) or not isinstance(given, Iterable) or not (listed := list(given)):
        raise InputError("give a list of values for either p or budget")
    if options.get("checkpoint") or options.pop("start", None):
        raise InputError("a sweep takes no checkpoint and no start")
    variants = {getattr(variant, name): variant for variant in (problem._with(**{name: value}) for value in listed)}
    values, results = sorted(variants), list[Result]()
    for value in values:
        try:
            start = variants[value]._check(results[-1].solution.to_dict()) if results and results[-1].feasible else None
        except InfeasibleSolutionError:
            start = None
        try:
            results.append(solve(variants[value], start=start, **options))
        except KeyboardInterrupt:
            if not results:
                raise
            break
        if results[-1].stop_reason == "interrupted":
            break
    return Sweep(name, values[: len(results)], results)
