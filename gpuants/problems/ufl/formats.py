"""The two public layouts: OR-Library's, and UflLib's simple one. Also tables."""

import re
from typing import Any

from gpuants.files.tokens import Tokens
from gpuants.problems.location.tables import LocationTables
from gpuants.problems.ufl.instance import FacilityLocation
from gpuants.tables.sheets import Source
from gpuants.tables.table import Style


def read_text(text: str) -> FacilityLocation:
    if title := re.match(r"\s*FILE\b[^\n]*", text, re.IGNORECASE):
        return _read_ufllib(Tokens("\n" * title[0].count("\n") + text[title.end() :]))
    return _read_or_library(Tokens(re.sub("(?i)capacity", "0", text)))


def _read_ufllib(tokens: Tokens) -> FacilityLocation:
    sites, customers = tokens.count("the number of sites"), tokens.count("the number of customers")
    tokens.take(1, "the header's three fields")
    rows = tokens.table(sites, customers + 2, f"{sites:,} sites with {customers:,} costs each")
    tokens.require_numbering(rows[:, 0], customers + 2, "site")
    tokens.finish()
    return FacilityLocation(rows[:, 2:].T, rows[:, 1])


def _read_or_library(tokens: Tokens) -> FacilityLocation:
    """Capacities and demands are ignored, as the costs already cover a customer's whole demand."""
    sites, customers = tokens.count("the number of sites"), tokens.count("the number of customers")
    opening_cost = tokens.table(sites, 2, f"{sites:,} sites")[:, 1]
    cost = tokens.table(customers, sites + 1, f"{customers:,} customers with {sites:,} costs each")[:, 1:]
    tokens.finish()
    return FacilityLocation(cost, opening_cost)


def read_tables(
    source: Source,
    style: Style,
    sites: Any = None,
    matrix: Any = None,
    opening_cost: float | None = None,
    rounding: str = "none",
) -> FacilityLocation:
    tables = LocationTables(source, style, sites, matrix, opening_cost, rounding)
    if tables.arguments["opening_cost"] is None:
        tables.sites.refuse("there is no column named opening_cost; give one, or --opening-cost")
    tables.note_unused()
    return FacilityLocation(**tables.arguments)
