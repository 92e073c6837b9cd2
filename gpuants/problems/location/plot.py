"""A map of the clusters, or their sizes where there are no coordinates."""

from typing import Any

import numpy as np

from gpuants.plotting import MOST_LABELS, colours, label_points, map_axes
from gpuants.problems.location.instance import LocationProblem, LocationSolution


def draw_clusters(axes: Any, problem: LocationProblem, solution: LocationSolution) -> None:
    from matplotlib.collections import LineCollection

    cluster = np.searchsorted(solution.open, solution.assignment)
    names = [problem._site(site) for site in solution.open]
    places = np.arange(len(names))
    if problem.customer_coordinates is None or problem.site_coordinates is None:
        axes.bar(places, np.bincount(cluster, minlength=len(names)), color=colours(places))
        shown = len(names) <= MOST_LABELS
        axes.set_xticks(places if shown else [], names if shown else [], rotation=90)
        axes.set(xlabel="open site", ylabel="customers served")
        return
    sites = map_axes(axes, problem.site_coordinates, problem.metric)
    customers = map_axes(axes, problem.customer_coordinates, problem.metric)
    spokes = np.stack([customers, sites[solution.assignment]], axis=1)
    axes.add_collection(LineCollection(list(spokes), colors=colours(cluster), linewidths=0.7))
    axes.scatter(*sites.T, marker="s", s=14, facecolors="none", edgecolors="lightgrey")
    axes.scatter(*customers.T, s=10, color=colours(cluster))
    size = 70 if len(names) <= MOST_LABELS else 20
    axes.scatter(*sites[solution.open].T, marker="s", s=size, color=colours(places), edgecolors="black", zorder=3)
    label_points(axes, sites[solution.open], names)
