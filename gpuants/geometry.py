"""Distances between points on a plane or on the globe."""

from typing import Any

import numpy as np

from gpuants import validation
from gpuants.scaling import row_blocks
from gpuants.validation import Floats

METRICS = ("euclidean", "haversine")
ROUNDINGS = ("none", "floor", "round", "dimacs")
EARTH_RADIUS_KM = 6371.0088


def points(name: str, value: Any, metric: str, count: int | None = None) -> Floats:
    """Rows of (x, y), or of (latitude, longitude) in degrees for the haversine metric."""
    array = validation.numbers(name, value, (count, 2))
    if validation.choice("metric", metric, METRICS) == "haversine":
        validation.refuse(name, array, np.abs(array) > (90, 360), "rows must be (latitude, longitude) in degrees")
    return array


def rounded(values: Floats, rounding: str) -> Floats:
    if validation.choice("rounding", rounding, ROUNDINGS) == "none":
        return values
    if rounding == "dimacs":
        return np.floor(10 * values) / 10
    return np.floor(values + 0.5 if rounding == "round" else values)


def between(origins: Floats, targets: Floats, metric: str = "euclidean", rounding: str = "none") -> Floats:
    """The distance from each origin to its own target, broadcasting as NumPy does. Haversine gives km."""
    if metric == "euclidean":
        across, up = origins[..., 0] - targets[..., 0], origins[..., 1] - targets[..., 1]
        return rounded(np.sqrt(across * across + up * up), rounding)
    one, other = np.radians(origins), np.radians(targets)
    north, east = (np.sin((one[..., axis] - other[..., axis]) / 2) ** 2 for axis in range(2))
    chord = north + np.cos(one[..., 0]) * np.cos(other[..., 0]) * east
    return rounded(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1))), rounding)


def distance_matrix(origins: Floats, targets: Floats, metric: str = "euclidean", rounding: str = "none") -> Floats:
    matrix = np.empty((len(origins), len(targets)))
    for rows in row_blocks(*matrix.shape):
        matrix[rows] = between(origins[rows, None], targets[None], metric, rounding)
    return matrix


def feature(kind: str, latitude_longitude: Floats, properties: dict[str, Any]) -> dict[str, Any]:
    """A GeoJSON feature, which puts longitude first."""
    geometry = {"type": kind, "coordinates": latitude_longitude[..., ::-1].tolist()}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
