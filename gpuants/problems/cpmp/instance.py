"""The capacitated p-median instance and its check."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuants import validation
from gpuants.errors import InfeasibleSolutionError, InputError
from gpuants.problems.location.instance import LocationProblem, LocationSolution
from gpuants.scaling import exceeds, row_blocks
from gpuants.validation import Floats

MOST_SITES = 100_000


@dataclass(frozen=True)
class MedianSolution(LocationSolution):
    load: list[float]  # Of each open site.
    serving_cost: float  # The objective's two parts, before their weights.
    opening_cost: float


class PMedian(LocationProblem):
    """Open exactly `p` sites within a budget, and give each customer one that has room for its demand.

    The objective is `cost_weight` x the customers' costs + `opening_weight` x the opening costs. Demand
    does not weight the cost; pass it as `weight` too if it should. The other keywords are those of
    `FacilityLocation`.
    """

    name = "cpmp"

    def __init__(
        self,
        cost: ArrayLike | None = None,
        demand: ArrayLike | None = None,
        capacity: ArrayLike | None = None,
        p: int | None = None,
        opening_cost: ArrayLike = 0,
        budget: float | None = None,
        cost_weight: float = 1,
        opening_weight: float = 1,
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
        for name, value in ("demand", demand), ("p", p):
            if value is None:
                raise InputError(f"{name} is missing")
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
        if self.sites > MOST_SITES:
            raise InputError(f"there are {self.sites:,} sites; the limit is {MOST_SITES:,}")
        validation.refuse("opening_cost", self.opening_cost, self.opening_cost < 0, "it must be at least 0")
        self.demand = validation.numbers("demand", demand, (self.customers,), least=0)
        self.capacity = validation.numbers("capacity", capacity, (self.sites,), least=0, infinity=math.inf)
        self.cost_weight = validation.number("cost_weight", cost_weight, least=0)
        self.opening_weight = validation.number("opening_weight", opening_weight, least=0)
        self._set_limits(p, budget)

    def _set_limits(self, p: Any, budget: Any) -> None:
        self.p = validation.whole_number("p", p, least=1, most=self.sites)
        self.budget = validation.number("budget", budget, least=0, infinity=math.inf)

    def _with(self, **limits: Any) -> "PMedian":
        """The same instance under another `p` or `budget`. It shares the cost matrix."""
        other = copy.copy(self)
        other._set_limits(**({"p": self.p, "budget": self.budget} | limits))
        return other

    def _size(self) -> str:
        return f"{super()._size()}, p = {self.p}"

    def _arguments(self) -> dict[str, Any]:
        names = "demand", "capacity", "p", "budget", "cost_weight", "opening_weight"
        return super()._arguments() | {name: getattr(self, name) for name in names}

    def _best_total(self, values: Floats, sign: int) -> float:
        """The least (sign 1) or greatest (sign -1) total of a quantity over any p sites that may open."""
        free = np.sort(sign * values[np.setdiff1d(self._usable_sites(), self.forced_open)])
        return float(values[self.forced_open].sum() + sign * free[: self.p - len(self.forced_open)].sum())

    def _why_impossible(self) -> str | None:
        usable, p = self._usable_sites(), self.p
        if not len(self.forced_open) <= p <= len(usable):
            return f"p is {p}, {len(self.forced_open)} sites are forced open, and {len(usable)} may open"
        allowed = " that the forced sites allow" if len(self.forced_open) else ""
        if exceeds(cheapest := self._best_total(self.opening_cost, 1), self.budget):
            return f"the {p} cheapest sites{allowed} cost {cheapest:.15g}, over the budget of {self.budget:.15g}"
        for rows in row_blocks(self.customers, self.sites):
            fits = np.isfinite(self.cost[rows]) & ~exceeds(self.demand[rows, None], self.capacity)
            fits[:, self.forced_closed] = False
            for customer in rows.start + np.flatnonzero(~fits.any(axis=1))[:1]:
                return (
                    f"customer {self._customer(customer)} fits nowhere: no site that may serve it "
                    f"has room for its demand of {self.demand[customer]:.15g}"
                )
        if exceeds(total := math.fsum(self.demand.tolist()), largest := self._best_total(self.capacity, -1)):
            return f"the {p} largest capacities{allowed} hold {largest:.15g}, short of the total demand of {total:.15g}"
        return None

    def _check(self, solution: Mapping[str, Any]) -> MedianSolution:
        assigned = validation.field(solution, "assignment")
        listed = solution.get("open")
        if listed is None:
            listed = np.union1d(validation.indices("assignment", assigned), self.forced_open)
        sites = self._check_sites(listed)
        if len(sites) != self.p:
            raise InfeasibleSolutionError(f"{len(sites)} sites are open, and p is {self.p}")
        assignment, serving = self._check_assignment(sites, assigned)
        load = np.bincount(assignment, self.demand, self.sites)
        for site in np.flatnonzero(exceeds(load, self.capacity))[:1]:
            raise InfeasibleSolutionError(
                f"site {self._site(site)} has load {load[site]:.15g}, above its capacity of {self.capacity[site]:.15g}"
            )
        if exceeds(opening := math.fsum(self.opening_cost[sites].tolist()), self.budget):
            raise InfeasibleSolutionError(f"the open sites cost {opening:.15g}, over the budget of {self.budget:.15g}")
        return MedianSolution(
            self.cost_weight * serving + self.opening_weight * opening,
            **self._fields(sites, assignment),
            load=load[sites].tolist(),
            serving_cost=serving,
            opening_cost=opening,
        )

    def _table(self, solution: Any) -> list[dict[str, Any]]:
        loads = {self._site(site): load for site, load in zip(solution.open, solution.load, strict=True)}
        return [row | {"site_load": loads[row["site"]]} for row in super()._table(solution)]
