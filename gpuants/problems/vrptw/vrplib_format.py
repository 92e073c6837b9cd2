"""VRPLIB instances. Whatever would change the problem is either honoured or refused."""

import math
import re
from typing import Any

import numpy as np

from gpuants import geometry, validation
from gpuants.errors import InputError
from gpuants.files.tokens import Tokens
from gpuants.problems.vrptw.instance import MOST_CUSTOMERS
from gpuants.validation import Floats

_REMARKS = {"NAME", "COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE", "DISPLAY_DATA_SECTION"}
_FIELDS = {"TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "SERVICE_TIME", "SCALE"}
_FIELDS |= {"EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"}
_SECTIONS = {
    f"{name}_SECTION" for name in ("NODE_COORD", "EDGE_WEIGHT", "DEMAND", "TIME_WINDOW", "SERVICE_TIME", "DEPOT")
}
_UNSUPPORTED = {
    "RELEASE_TIME_SECTION": "release times",
    "VEHICLES_DEPOT_SECTION": "several depots",
    "DISTANCE": "a limit on a route's length",
    "BACKHAUL_SECTION": "backhauls",
    "PRIZE_SECTION": "optional customers",
}
_ROUNDINGS = {"EUC_2D": "round", "FLOOR_2D": "floor", "EXACT_2D": "none", "CEIL_2D": "none", "EXPLICIT": "none"}
_TYPES = ("CVRP", "VRP", "VRPTW", "CVRPTW", "ACVRP", "DCVRP")


class _File:
    def __init__(self, text: str) -> None:
        self.fields: dict[str, str] = {}
        self.sections: dict[str, Tokens] = {}
        text = re.sub(r"(?m)^[ \t]*#.*$", "", text)
        heads = list(re.finditer(r"(?m)^[ \t]*([A-Za-z]\w*)[ \t]*(:?)(.*)$", text))
        if text[: heads[0].start()].strip():
            raise InputError("line 1: expected a field, such as NAME : ...")
        line, counted = 1, 0
        for head, following in zip(heads, [*heads[1:], None], strict=True):
            line, counted = line + text.count("\n", counted, head.start()), head.start()
            name, body = head[1].upper(), text[head.end() : following.start() if following else None]
            if name == "EOF":
                if following or body.strip():
                    raise InputError(f"line {line}: there is more after EOF")
            elif name not in _REMARKS:
                self._add(name, head, body, line)

    def _add(self, name: str, head: re.Match[str], body: str, line: int) -> None:
        if name not in _FIELDS | _SECTIONS:
            what = f" ({_UNSUPPORTED[name]})" if name in _UNSUPPORTED else ""
            raise InputError(
                f"line {line}: {name[:40]}{what} is not supported, and ignoring it could change the problem"
            )
        if name in self.fields or name in self.sections:
            raise InputError(f"line {line}: {name} is given twice")
        if name in _SECTIONS:
            self.sections[name] = Tokens("\n" * (line - 1) + head[3] + body)
        elif body.strip():
            raise InputError(f"line {line}: {name} is followed by numbers that belong to no section")
        else:
            self.fields[name] = head[3].strip().strip('"')

    def field(self, name: str) -> str:
        if name not in self.fields:
            raise InputError(f"{name} is missing")
        return self.fields[name]

    def per_node(self, name: str, places: int, columns: int) -> Any:
        """A section's rows in the order of their node numbers, or None."""
        if (tokens := self.sections.get(name)) is None:
            return None
        rows = tokens.table(places, columns + 1, f"the {places:,} nodes of {name}")
        tokens.finish()
        for node in np.setdiff1d(np.arange(places) + (rows[:, 0].min() != 0), rows[:, 0])[:1]:
            raise InputError(f"{name} has no row for node {node}")
        values = rows[np.argsort(rows[:, 0]), 1:]
        return values[:, 0] if columns == 1 else values


def _explicit(file: _File, places: int) -> Floats:
    layouts = ["FULL_MATRIX", "LOWER_ROW", "UPPER_ROW", "LOWER_DIAG_ROW", "UPPER_DIAG_ROW"]
    layout = validation.choice("EDGE_WEIGHT_FORMAT", file.field("EDGE_WEIGHT_FORMAT").upper(), layouts)
    if (tokens := file.sections.get("EDGE_WEIGHT_SECTION")) is None:
        raise InputError("EDGE_WEIGHT_SECTION is missing")
    offset = 0 if "DIAG" in layout else 1
    count = places * places if layout == "FULL_MATRIX" else places * (places + 1 - 2 * offset) // 2
    values = tokens.take(count, f"the distances of {places:,} nodes")
    tokens.finish()
    if layout == "FULL_MATRIX":
        return values.reshape(places, places)
    matrix = np.zeros((places, places))
    rows, columns = np.tril_indices(places, -offset) if "LOWER" in layout else np.triu_indices(places, offset)
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix


def _depot(file: _File, places: int) -> int:
    tokens = file.sections.get("DEPOT_SECTION")
    depots = [node for node in tokens.peek(tokens.left) if node != -1] if tokens else [1]
    if len(depots) != 1:
        raise InputError(f"DEPOT_SECTION lists {len(depots)} depots; gpuants solves problems with one")
    return validation.whole_number("the depot", depots[0], least=1, most=places) - 1


def read_vrplib(text: str) -> dict[str, Any]:
    """`VehicleRouting`'s arguments. A depot that is not node 1 moves to the front, and ids keep the numbers."""
    file = _File(text)
    validation.choice("TYPE", file.fields.get("TYPE", "CVRP").upper(), _TYPES)
    places = validation.whole_number("DIMENSION", file.field("DIMENSION"), least=2, most=MOST_CUSTOMERS + 1)
    kind = validation.choice("EDGE_WEIGHT_TYPE", file.field("EDGE_WEIGHT_TYPE").upper(), list(_ROUNDINGS))
    arrays = {
        "coordinates": file.per_node("NODE_COORD_SECTION", places, 2),
        "distance": _explicit(file, places) if kind == "EXPLICIT" else None,
        "demand": file.per_node("DEMAND_SECTION", places, 1),
        "time_window": file.per_node("TIME_WINDOW_SECTION", places, 2),
        "service_time": file.per_node("SERVICE_TIME_SECTION", places, 1),
    }
    if kind != "EXPLICIT" and (arrays["coordinates"] is None or "EDGE_WEIGHT_SECTION" in file.sections):
        raise InputError(f"EDGE_WEIGHT_TYPE {kind} needs a NODE_COORD_SECTION, and no EDGE_WEIGHT_SECTION")
    if arrays["demand"] is None:
        if "CAPACITY" in file.fields and arrays["time_window"] is None:
            raise InputError("DEMAND_SECTION is missing")
        arrays["demand"] = np.zeros(places)
    depot = _depot(file, places)
    if "SERVICE_TIME" in file.fields:
        if arrays["service_time"] is not None:
            raise InputError("both SERVICE_TIME and SERVICE_TIME_SECTION are given")
        service = validation.number("SERVICE_TIME", file.field("SERVICE_TIME"), least=0)
        arrays["service_time"] = np.where(np.arange(places) == depot, 0, service)
    rounding = _ROUNDINGS[kind]
    if "SCALE" in file.fields:
        # LKH multiplies distances and times by SCALE before it rounds, and divides its answer again.
        scale = validation.number("SCALE", file.field("SCALE"))
        if scale != 1 and (scale, kind) != (10, "FLOOR_2D"):
            raise InputError("SCALE is supported only as 10 with FLOOR_2D, which cuts distances to one decimal")
        rounding = rounding if scale == 1 else "dimacs"
    if kind == "CEIL_2D":
        arrays["distance"] = np.ceil(geometry.distance_matrix(arrays["coordinates"], arrays["coordinates"]))
    if depot:
        order = np.append(depot, np.delete(np.arange(places), depot))
        arrays = {name: None if value is None else value[order] for name, value in arrays.items()}
        arrays["ids"] = order + 1
        if arrays["distance"] is not None:
            arrays["distance"] = arrays["distance"][:, order]
    capacity = file.field("CAPACITY") if arrays["demand"].any() else math.inf
    return arrays | {"capacity": capacity, "vehicles": file.fields.get("VEHICLES"), "rounding": rounding}
