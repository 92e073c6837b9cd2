"""Customers, sites and the cost of serving one from the other."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuants import geometry, validation
from gpuants.errors import InfeasibleSolutionError, InputError
from gpuants.memory import require_matrix
from gpuants.problem import Problem, Solution
from gpuants.scaling import row_blocks
from gpuants.validation import Floats, Integers


@dataclass(frozen=True)
class LocationSolution(Solution):
    open: list[int]
    assignment: list[int]
    open_ids: list[str] | None  # The same two in the user's own names, where sites have them.
    assignment_ids: list[str] | None


class LocationProblem(Problem):
    def __init__(
        self,
        *,
        cost: ArrayLike | None,
        opening_cost: ArrayLike | None,
        customer_coordinates: ArrayLike | None,
        site_coordinates: ArrayLike | None,
        metric: str,
        rounding: str,
        weight: ArrayLike | None,
        forbidden: ArrayLike | None,
        forced_open: ArrayLike | None,
        forced_closed: ArrayLike | None,
        customer_ids: Any,
        site_ids: Any,
    ) -> None:
        super().__init__()
        self.metric = validation.choice("metric", metric, geometry.METRICS)
        self._rounding = validation.choice("rounding", rounding, geometry.ROUNDINGS)
        self._given = None if cost is None else validation.numbers("cost", cost, (None, None), infinity=math.inf)
        self._locate(customer_coordinates, site_coordinates)
        self.customers, self.sites = self._shape()
        self.opening_cost = validation.numbers("opening_cost", opening_cost, (self.sites,))
        self.weight = None if weight is None else validation.numbers("weight", weight, (self.customers,), least=0)
        self._forbidden = self._pairs(forbidden)
        self.forced_open = np.unique(validation.indices("forced_open", forced_open, self.sites))
        self.forced_closed = np.unique(validation.indices("forced_closed", forced_closed, self.sites))
        self.customer_ids = validation.labels("customer_ids", customer_ids, self.customers)
        self.site_ids = validation.labels("site_ids", site_ids, self.sites)
        if len(both := np.intersect1d(self.forced_open, self.forced_closed)):
            raise InputError(f"site {self._site(both[0])} is in both forced_open and forced_closed")
        self.cost = self._effective_cost()
        if rounding != "none":
            self.notes["rounding"] = rounding

    def _locate(self, customers: ArrayLike | None, sites: ArrayLike | None) -> None:
        self.customer_coordinates: Floats | None = None
        self.site_coordinates: Floats | None = None
        if customers is None:
            if self._given is None or sites is not None:
                raise InputError("give cost, or customer_coordinates (with site_coordinates if sites lie elsewhere)")
            return
        rows, columns = (None, None) if self._given is None else self._given.shape
        self.customer_coordinates = geometry.points("customer_coordinates", customers, self.metric, rows)
        self.site_coordinates = geometry.points(
            "site_coordinates", customers if sites is None else sites, self.metric, columns
        )

    def _shape(self) -> tuple[int, int]:
        if self.customer_coordinates is not None and self.site_coordinates is not None:
            return len(self.customer_coordinates), len(self.site_coordinates)
        assert self._given is not None
        return self._given.shape[0], self._given.shape[1]

    def _pairs(self, forbidden: Any) -> Integers:
        """(customer, site) rows, from such rows or from a matrix of true and false."""
        if forbidden is None or (hasattr(forbidden, "__len__") and len(forbidden) == 0):
            return np.zeros((0, 2), np.int64)
        if isinstance(np.array(forbidden, object).flat[0], bool | np.bool_):
            return np.argwhere(validation.numbers("forbidden", forbidden, (self.customers, self.sites)))
        pairs = validation.numbers("forbidden", forbidden, (None, 2))
        wrong = (pairs != np.rint(pairs)) | (pairs < 0) | (pairs >= (self.customers, self.sites))
        validation.refuse("forbidden", pairs, wrong, "rows must be (customer, site), counted from 0")
        return pairs.astype(np.int64)

    def _effective_cost(self) -> Floats:
        """Rounded, weighted, and infinite for a forbidden pair."""
        if self._given is None:
            assert self.customer_coordinates is not None and self.site_coordinates is not None
            require_matrix(self.customers, self.sites, 16, "customers")
            cost = geometry.distance_matrix(
                self.customer_coordinates, self.site_coordinates, self.metric, self._rounding
            )
        elif self.weight is None and not len(self._forbidden) and self._rounding == "none":
            return self._given
        else:
            cost = np.array(geometry.rounded(self._given, self._rounding))
        if self.weight is not None:
            np.multiply(cost, self.weight[:, None], out=cost, where=np.isfinite(cost))
        cost[self._forbidden[:, 0], self._forbidden[:, 1]] = math.inf
        cost.flags.writeable = False
        return cost

    def _usable_sites(self) -> Integers:
        return np.setdiff1d(np.arange(self.sites), self.forced_closed)

    def _cheapest(self, extra: Floats) -> tuple[Integers, Floats]:
        """Each customer's cheapest site that may open, with `extra` added to each site, and that cost."""
        extra = np.where(np.isin(np.arange(self.sites), self.forced_closed), math.inf, extra)
        blocks = row_blocks(self.customers, self.sites)
        site = np.concatenate([np.argmin(self.cost[rows] + extra, axis=1) for rows in blocks])
        return site, self.cost[np.arange(self.customers), site] + extra[site]

    def _nearest_of(self, sites: Integers) -> Integers:
        blocks = row_blocks(self.customers, len(sites))
        return sites[np.concatenate([np.argmin(self.cost[rows][:, sites], axis=1) for rows in blocks])]

    def _site(self, index: Any) -> str:
        return self.site_ids[index] if self.site_ids else str(index)

    def _customer(self, index: Any) -> str:
        return self.customer_ids[index] if self.customer_ids else str(index)

    def _size(self) -> str:
        return f"{self.customers:,} customers, {self.sites:,} sites"

    def _arguments(self) -> dict[str, Any]:
        lists = {"forbidden": self._forbidden, "forced_open": self.forced_open, "forced_closed": self.forced_closed}
        return {
            "cost": self._given,
            "opening_cost": self.opening_cost,
            "customer_coordinates": self.customer_coordinates,
            "site_coordinates": self.site_coordinates,
            "metric": None if self.metric == "euclidean" else self.metric,
            "rounding": None if self._rounding == "none" else self._rounding,
            "weight": self.weight,
            **{name: values for name, values in lists.items() if len(values)},
            "customer_ids": self.customer_ids,
            "site_ids": self.site_ids,
        }

    def _check_sites(self, listed: Any) -> Integers:
        sites = validation.indices("open", listed)
        for site in sites[(sites < 0) | (sites >= self.sites)][:1]:
            raise InfeasibleSolutionError(f"there is no site {site}; sites run from 0 to {self.sites - 1}")
        unique, counts = np.unique(sites, return_counts=True)
        faults = [
            (unique[counts > 1], "is listed twice as open"),
            (np.intersect1d(unique, self.forced_closed), "is open but forced closed"),
            (np.setdiff1d(self.forced_open, unique), "is closed but forced open"),
        ]
        for culprits, fault in faults:
            if len(culprits):
                raise InfeasibleSolutionError(f"site {self._site(culprits[0])} {fault}")
        if not len(unique):
            raise InfeasibleSolutionError("no site is open")
        return unique

    def _check_assignment(self, sites: Integers, listed: Any) -> tuple[Integers, float]:
        """The assignment and its cost."""
        assignment = validation.indices("assignment", listed)
        if len(assignment) != self.customers:
            raise InfeasibleSolutionError(f"{len(assignment)} customers are assigned, and there are {self.customers}")
        for customer in np.flatnonzero(~np.isin(assignment, sites))[:1]:
            site = assignment[customer]
            name = self._site(site) if 0 <= site < self.sites else site
            raise InfeasibleSolutionError(f"customer {self._customer(customer)} is at site {name}, which is not open")
        costs = self.cost[np.arange(self.customers), assignment]
        for customer in np.flatnonzero(np.isinf(costs))[:1]:
            site = self._site(assignment[customer])
            raise InfeasibleSolutionError(f"customer {self._customer(customer)} may not be served by site {site}")
        return assignment, math.fsum(costs.tolist())

    def _fields(self, sites: Integers, assignment: Integers) -> Mapping[str, Any]:
        named = self.site_ids is not None
        return {
            "open": sites.tolist(),
            "assignment": assignment.tolist(),
            "open_ids": [self._site(site) for site in sites] if named else None,
            "assignment_ids": [self._site(site) for site in assignment] if named else None,
        }

    def _summary(self, solution: LocationSolution) -> str:
        names = [self._site(site) for site in solution.open]
        return f"{len(names)} open: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}"

    def _table(self, solution: LocationSolution) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = [
            {"customer": self._customer(customer), "site": self._site(site), "cost": float(self.cost[customer, site])}
            for customer, site in enumerate(solution.assignment)
        ]
        idle = sorted(set(solution.open) - set(solution.assignment))
        return rows + [{"customer": None, "site": self._site(site), "cost": None} for site in idle]

    def _is_geographic(self) -> bool:
        return self.metric == "haversine" and self.customer_coordinates is not None

    def _features(self, solution: LocationSolution) -> list[dict[str, Any]]:
        customers, sites = self.customer_coordinates, self.site_coordinates
        assert customers is not None and sites is not None
        opened = [
            geometry.feature("Point", sites[site], {"role": "site", "site": self._site(site)}) for site in solution.open
        ]
        rows = zip(customers, self._table(solution), strict=False)
        return opened + [geometry.feature("Point", point, {"role": "customer", **row}) for point, row in rows]
