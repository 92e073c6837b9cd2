"""The facility location instance and its check."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuants import validation
from gpuants.errors import InputError
from gpuants.problems.location.instance import LocationProblem, LocationSolution


class FacilityLocation(LocationProblem):
    """Open sites so that their opening costs, plus each customer's cost at its site, are least.

    `cost` is customers x sites, with infinity or None where a site may not serve a customer; `forbidden`
    lists such (customer, site) pairs. Without `cost`, it is the distance between the coordinates: (x, y), or
    (latitude, longitude) in km with `metric="haversine"`. Sites default to the customers' own places.
    `weight` multiplies each customer's costs.
    """

    name = "ufl"

    def __init__(
        self,
        cost: ArrayLike | None = None,
        opening_cost: ArrayLike | None = None,
        *,
        customer_coordinates: ArrayLike | None = None,
        site_coordinates: ArrayLike | None = None,
        metric: str = "euclidean",
        rounding: str = "none",
        weight: ArrayLike | None = None,
        forbidden: ArrayLike | None = None,
        forced_open: ArrayLike | None = None,
        forced_closed: ArrayLike | None = None,
        customer_ids: Sequence[Any] | None = None,
        site_ids: Sequence[Any] | None = None,
    ) -> None:
        if opening_cost is None:
            raise InputError("opening_cost is missing; give one number, or one for each site")
        super().__init__(
            cost=cost,
            opening_cost=opening_cost,
            customer_coordinates=customer_coordinates,
            site_coordinates=site_coordinates,
            metric=metric,
            rounding=rounding,
            weight=weight,
            forbidden=forbidden,
            forced_open=forced_open,
            forced_closed=forced_closed,
            customer_ids=customer_ids,
            site_ids=site_ids,
        )
        for customer in np.flatnonzero(np.isinf(self._cheapest(np.zeros(self.sites))[1]))[:1]:
            raise InputError(
                f"cost[{customer}]: no site may serve customer {self._customer(customer)}; "
                "each is forbidden to it or forced closed"
            )

    def _check(self, solution: Mapping[str, Any]) -> LocationSolution:
        """Either of `open` and `assignment` is enough."""
        listed, assigned = solution.get("open"), solution.get("assignment")
        if listed is None:
            listed = np.union1d(
                validation.indices("assignment", validation.field(solution, "assignment")), self.forced_open
            )
        sites = self._check_sites(listed)
        assignment, serving = self._check_assignment(sites, self._nearest_of(sites) if assigned is None else assigned)
        objective = serving + math.fsum(self.opening_cost[sites].tolist())
        return LocationSolution(objective, **self._fields(sites, assignment))
