"""Random facility location instances."""

import math

import numpy as np

from gpuants import validation
from gpuants.errors import InputError
from gpuants.memory import require_matrix
from gpuants.problems.ufl.instance import FacilityLocation

_LEAST_OPENING_COST = {"a": 100, "b": 1_000, "c": 10_000}


def euclidean(
    random: np.random.Generator, size: int, sites: int | None = None, divisor: float = 10
) -> FacilityLocation:
    """Ahn, Cooper, Cornuejols and Frieze: points in a square, each site costing sqrt(size) / divisor sides."""
    side = 10_000
    customers = random.integers(0, side, (size, 2))
    places = (
        None
        if sites is None
        else random.integers(0, side, (validation.whole_number("sites", sites, least=1, most=10**6), 2))
    )
    opening_cost = round(side * math.sqrt(size) / validation.number("divisor", divisor, least=1e-6))
    return FacilityLocation(
        None, opening_cost, customer_coordinates=customers, site_coordinates=places, rounding="round"
    )


def koerkel_ghosh(
    random: np.random.Generator, size: int, sites: int | None = None, kind: str = "a", symmetric: bool = False
) -> FacilityLocation:
    """Costs from 1,000 to 2,000; opening costs from 100 to 200 for kind a, and tenfold for b and again for c."""
    sites = size if sites is None else validation.whole_number("sites", sites, least=1)
    least = _LEAST_OPENING_COST[validation.choice("kind", kind, list(_LEAST_OPENING_COST))]
    require_matrix(size, sites, 24, "customers")
    cost = random.integers(1000, 2001, (size, sites), np.int16)
    if symmetric:
        if sites != size:
            raise InputError("a symmetric instance needs as many sites as customers")
        cost = np.triu(cost) + np.triu(cost, 1).T
    return FacilityLocation(cost, random.integers(least, 2 * least + 1, sites))
