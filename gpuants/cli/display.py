"""What the command shows: a progress bar on a terminal, and a short summary."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpuants.colony import Callback
from gpuants.result import Progress, Result

_REASONS = {
    "optimal": "proven optimal",
    "time_limit": "time limit",
    "iterations": "iteration limit",
    "target": "target reached",
    "stagnation": "no more improvement",
    "precision_limit": "best for the data as rounded",
    "cluster_lost": "the cluster was lost",
    "memory_limit": "memory limit",
}


def printable(text: str) -> str:
    """One line that any terminal can show, and in which a user's name cannot hide an escape code."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def figure(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e10 <= abs(value) < 1e18 else f"{value:,.10g}"
    return "-" if value is None else str(value)


def print_fields(fields: dict[str, str]) -> None:
    for name, value in fields.items():
        print(printable(f"{name:<13} {value}"))


def print_table(rows: list[dict[str, Any]]) -> None:
    cells = [list(rows[0]), *([printable(figure(value)) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def print_summary(result: Result) -> None:
    fields = {"problem": f"{result.problem}: {result.instance._size()}"}
    if result.feasible:
        fields["objective"] = figure(result.objective)
        if result.gap is not None and not result.optimal:
            fields["lower bound"] = f"{figure(result.lower_bound)} (at most {result.gap:.3%} from the optimum)"
        fields["solution"] = result.instance._summary(result.solution)
    reason = _REASONS.get(result.stop_reason, result.stop_reason)
    fields["stopped"] = f"{reason}, after {result.seconds:.2f} s and {result.iterations:,} iterations"
    fields["method"] = f"{result.method}, {result.ants:,} ants on {result.backend}, seed {result.seed}"
    print_fields(fields | {name.replace("_", " "): figure(value) for name, value in result.details.items()})


@contextmanager
def progress_bar(time_limit: float | None, iterations: int | None) -> Iterator[Callback | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=1 if time_limit or iterations else None)

        def show(moment: Progress) -> None:
            done = max(moment.seconds / time_limit if time_limit else 0, moment.iteration / (iterations or 1e99))
            bound = "" if moment.lower_bound is None else f", bound {figure(moment.lower_bound)}"
            bar.update(task, completed=done, description=f"best {figure(moment.objective)}{bound}")

        yield show
