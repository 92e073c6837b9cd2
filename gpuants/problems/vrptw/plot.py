"""A map of the routes, or their timetable where there are no coordinates."""

from typing import Any

import numpy as np

from gpuants.plotting import MOST_LABELS, colours, label_points, map_axes
from gpuants.problems.vrptw.instance import RoutingSolution, VehicleRouting


def draw_routes(axes: Any, problem: VehicleRouting, solution: RoutingSolution) -> None:
    if problem.coordinates is None:
        _draw_timetable(axes, problem, solution)
        return
    points = map_axes(axes, problem.coordinates, problem.metric)
    small = problem.customers <= 300
    for index, route in enumerate(solution.routes):
        colour = colours(index)
        axes.plot(*points[route].T, marker="o", markersize=4 if small else 1.5, linewidth=1.2, color=colour)
        for end in route[0], route[-1]:
            axes.plot(*points[[0, end]].T, linewidth=0.7, linestyle="--", color=colour, alpha=0.8 if small else 0.2)
    axes.scatter(*points[0], marker="s", s=80, color="black", zorder=3)
    label_points(axes, points, [problem._id(place) for place in range(len(points))])


def _draw_timetable(axes: Any, problem: VehicleRouting, solution: RoutingSolution) -> None:
    for index, (route, starts) in enumerate(zip(solution.routes, solution.start, strict=True)):
        rows = np.full(len(route), index + 1)
        axes.hlines(index + 1, problem._dawn, solution.return_time[index], color=colours(index))
        axes.scatter(starts, rows, s=20, color=colours(index))
        if problem.customers <= MOST_LABELS:
            label_points(axes, np.column_stack([starts, rows]), [problem._id(stop) for stop in route])
    axes.yaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="start of service", ylabel="route", ylim=(len(solution.routes) + 0.6, 0.4))
