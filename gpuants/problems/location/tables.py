"""Location problems from a table of customers, perhaps one of sites, and perhaps a cost matrix."""

import math
from typing import Any

from gpuants.errors import InputError
from gpuants.tables.matrix import MatrixFile
from gpuants.tables.sheets import Source
from gpuants.tables.table import PLACE_COLUMNS, Style, Table, require_known_columns, scorer

COLUMNS = {
    "id": "customerid siteid customer site facility warehouse location name code city no",
    **PLACE_COLUMNS,
    "demand": "quantity qty load volume population",
    "weight": "costweight importance",
    "opening_cost": "fixedcost setupcost opencost buildcost investment rent cost",
    "capacity": "cap maxload supply",
    "forced_open": "mustopen forceopen",
    "forced_closed": "mustclose forceclosed",
}


class LocationTables:
    """`arguments` holds what both problems take. Without a table of sites, every customer is a site."""

    def __init__(self, source: Source, style: Style, sites: Any, matrix: Any, opening_cost: Any, rounding: str) -> None:
        score = scorer(COLUMNS, style)
        site_source = source.named_sheet("sites", "facilities") if sites is None else style.open(sites, "sites")
        matrix_source = (
            source.named_sheet("matrix", "cost", "costs", "distance", "distances")
            if matrix is None
            else style.open(matrix, "matrix")
        )
        self.customers = Table(source.sheet(score, style.sheet), COLUMNS, style)
        self.sites = Table(site_source.sheet(score), COLUMNS, style) if site_source else self.customers
        require_known_columns(style, COLUMNS, self.customers, self.sites)
        (customer_points, metric), (site_points, site_metric) = (self.customers.coordinates(), self.sites.coordinates())
        located = customer_points is not None and site_points is not None and metric == site_metric
        if not located and matrix_source is None:
            raise InputError(
                "customers and sites both need columns x and y, or latitude and longitude; or give --matrix"
            )
        ids = self.customers.ids(), self.sites.ids()
        self.arguments: dict[str, Any] = {
            "cost": MatrixFile(matrix_source, *ids, style).values("distance") if matrix_source else None,
            "opening_cost": self.sites.numbers_or("opening_cost", opening_cost),
            "customer_coordinates": customer_points if located else None,
            "site_coordinates": site_points if located and site_source else None,
            "metric": metric,
            "rounding": rounding,
            "weight": self.customers.numbers_or("weight", None, least=0),
            "forced_open": self.sites.flagged("forced_open"),
            "forced_closed": self.sites.flagged("forced_closed"),
            "customer_ids": ids[0],
            "site_ids": ids[1],
        }
        if metric == "haversine" and matrix_source is None:
            style.notes["distances"] = "great-circle, in km"

    def capacity(self, option: Any) -> Any:
        if option is None and "capacity" not in self.sites:
            self.sites.refuse("there is no column named capacity; give one, or --capacity")
        return self.sites.numbers_or("capacity", option, least=0, most=math.inf)

    def note_unused(self) -> None:
        self.customers.note_unused()
        if self.sites is not self.customers:
            self.sites.note_unused("unused_site_columns")
