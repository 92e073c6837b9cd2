"""A Gantt chart, with each job's due date."""

from typing import Any

import numpy as np

from gpuants.plotting import MOST_LABELS
from gpuants.problems.tardiness.instance import Schedule, Tardiness


def draw_gantt(axes: Any, problem: Tardiness, solution: Schedule) -> None:
    order = np.array(solution.order)
    start, end, due = np.array(solution.start)[order], np.array(solution.end)[order], problem.due_date[order]
    rows, late = np.arange(problem.jobs), np.array(solution.tardiness)[order] > 0
    thickness, labelled = max(1.5, min(18, 260 / problem.jobs)), problem.jobs <= MOST_LABELS
    for chosen, colour, label in (~late, "tab:blue", "on time"), (late, "tab:red", "late"):
        axes.hlines(rows[chosen], start[chosen], end[chosen], colour, linewidth=thickness, label=label)
    axes.hlines(rows[late], due[late], end[late], "tab:red", linewidth=0.6, alpha=0.6 if labelled else 0.1)
    axes.scatter(due, rows, marker="|", s=60 if labelled else 6, color="black", label="due", zorder=3)
    if labelled:
        axes.set_yticks(rows, [problem._job(job) for job in order])
    origin = problem._origin.given
    axes.set(
        xlabel=f"{problem._origin.unit} from {origin}" if origin else "time", ylabel="job" if labelled else "position"
    )
    axes.invert_yaxis()
    axes.legend(loc="upper right")
