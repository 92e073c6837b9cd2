"""The two public layouts: OR-Library's, of several instances, and Lorena and Senne's. Also tables."""

from typing import Any

from gpuants import validation
from gpuants.errors import InputError
from gpuants.files.tokens import Tokens
from gpuants.problems.cpmp.instance import PMedian
from gpuants.problems.location.tables import LocationTables
from gpuants.tables.sheets import Source
from gpuants.tables.table import Style


def read_text(
    text: str,
    instance: int | None = None,
    rounding: str | None = None,
    p: int | None = None,
    budget: float | None = None,
) -> PMedian:
    tokens = Tokens(text)
    first_line = len(text.lstrip().split("\n", 1)[0].split())
    if first_line == 1 or (first_line != 2 and tokens.left != 2 + 4 * tokens.peek(1)[0]):
        count = tokens.count("the number of instances")
        if instance is None and count > 1:
            raise InputError(f"it holds {count} instances; choose one with --instance")
        for _ in range(validation.whole_number("instance", 1 if instance is None else instance, least=1, most=count)):
            tokens.take(2, "an instance's number and value")
            size, own_p = tokens.count("the number of points"), tokens.count("p")
            capacity = tokens.take(1, "the capacity")[0]
            rows = tokens.table(size, 4, f"{size:,} points")
            tokens.require_numbering(rows[:, 0], 4, "point")
        points, rounding = rows[:, 1:3], rounding or "floor"
    else:
        validation.whole_number("instance", 1 if instance is None else instance, least=1, most=1)
        size, own_p = tokens.count("the number of points"), tokens.count("p")
        rows = tokens.table(size, 4, f"{size:,} points")
        tokens.finish()
        points, capacity, rounding = rows[:, :2], rows[:, 2], rounding or "none"
    p = own_p if p is None else p
    problem = PMedian(None, rows[:, 3], capacity, p, budget=budget, customer_coordinates=points, rounding=rounding)
    problem.notes["rounding"] = rounding
    return problem


def read_tables(
    source: Source,
    style: Style,
    p: int,
    sites: Any = None,
    matrix: Any = None,
    capacity: float | None = None,
    opening_cost: float | None = None,
    budget: float | None = None,
    cost_weight: float = 1,
    opening_weight: float = 1,
    rounding: str = "none",
) -> PMedian:
    tables = LocationTables(source, style, sites, matrix, opening_cost, rounding)
    if tables.arguments["opening_cost"] is None:
        if budget is not None:
            tables.sites.refuse("a budget needs a column named opening_cost")
        tables.arguments["opening_cost"] = 0
    demand, capacities = tables.customers.numbers("demand", least=0), tables.capacity(capacity)
    tables.note_unused()
    weights: Any = {"cost_weight": cost_weight, "opening_weight": opening_weight}
    return PMedian(demand=demand, capacity=capacities, p=p, budget=budget, **weights, **tables.arguments)
