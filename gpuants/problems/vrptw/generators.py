"""Random routing instances, in the manner of Solomon's classes."""

import math
from functools import partial

import numpy as np

from gpuants import geometry, validation
from gpuants.problems.vrptw.instance import VehicleRouting


def _generate(
    clustered: float,
    random: np.random.Generator,
    size: int,
    stops: int = 10,
    windows: float = 0.75,
    width: float = 0.15,
) -> VehicleRouting:
    """A vehicle holds about `stops` customers; the share `windows` have a window, `width` of the day wide."""
    stops = validation.whole_number("stops", stops, least=1, most=10**6)
    side = round(100 * max(1, math.sqrt(size / 100)))
    centres = random.uniform(0.1 * side, 0.9 * side, (max(1, size // 10), 2))
    near = centres[random.integers(0, len(centres), size)] + random.normal(0, 4, (size, 2))
    points = np.where(random.random((size, 1)) < clustered, near, random.uniform(0, side, (size, 2)))
    points = np.rint(np.vstack([[side / 2, side / 2], np.clip(points, 0, side)]))
    trip, service = np.ceil(geometry.between(points[0], points)), 10
    day = 2 * trip.max() + service + 20 * stops
    middle = random.uniform(trip, day - trip - service)
    half = validation.number("width", width, least=0) * day / 2
    timed = random.random(size + 1) < validation.number("windows", windows, least=0)
    timed[0] = False
    window = np.where(timed[:, None], np.clip(np.rint([middle - half, middle + half]).T, 0, day), (0, day))
    demand = np.append(0, random.integers(1, 30, size))
    service_time = np.append(0, np.full(size, service))
    return VehicleRouting(
        None, demand, max(30, 15 * stops), window, service_time, coordinates=points, rounding="dimacs"
    )


GENERATORS = {"mixed": partial(_generate, 0.5), "random": partial(_generate, 0.0), "clustered": partial(_generate, 1.0)}
