"""Solomon's layout, VRPLIB, and `.sol` files.

The vrplib package reads solutions. Its instance parser drops node numbers and passes over what it does not
know, so it would solve the wrong problem in silence.
"""

import re
from typing import Any

import numpy as np

from gpuants import validation
from gpuants.errors import InputError
from gpuants.files.tokens import Tokens
from gpuants.problems.vrptw.instance import RoutingSolution, VehicleRouting
from gpuants.problems.vrptw.vrplib_format import read_vrplib


def read_text(text: str, customers: int | None = None, rounding: str | None = None) -> VehicleRouting:
    is_vrplib = re.search(r"(?im)^\s*(DIMENSION|NAME\s*:|\w+_SECTION)", text)
    arguments = read_vrplib(text) if is_vrplib else _read_solomon(text)
    if customers is not None:
        kept = 1 + validation.whole_number("customers", customers, least=1, most=len(arguments["demand"]) - 1)
        for name, value in arguments.items():
            if isinstance(value, np.ndarray):
                arguments[name] = value[:kept, :kept] if name == "distance" else value[:kept]
    arguments["rounding"] = rounding or arguments["rounding"]
    problem = VehicleRouting(**arguments)
    problem.notes["rounding"] = arguments["rounding"]
    return problem


def _read_solomon(text: str) -> dict[str, Any]:
    fleet = re.search(r"(?im)^\s*VEHICLE", text)
    if not fleet:
        raise InputError("it is neither a Solomon file (no VEHICLE line) nor a VRPLIB one (no DIMENSION line)")
    body = re.sub(r"(?im)^[ \t]*(VEHICLE|NUMBER|CUST).*$", "", text[fleet.start() :])
    tokens = Tokens("\n" * text.count("\n", 0, fleet.start()) + body)
    vehicles, capacity = tokens.count("the number of vehicles"), tokens.take(1, "the capacity")[0]
    places = max(-(-tokens.left // 7), 2)
    rows = tokens.table(places, 7, f"{places} places with 7 columns each")
    tokens.require_numbering(rows[:, 0], 7, "customer")
    return {
        "coordinates": rows[:, 1:3],
        "demand": rows[:, 3],
        "capacity": capacity,
        "time_window": rows[:, 4:6],
        "service_time": rows[:, 6],
        "vehicles": vehicles,
        "rounding": "none",
    }


def read_sol(text: str) -> dict[str, Any]:
    from vrplib.parse import parse_solution

    try:
        routes = parse_solution(text.replace("\t", " "))["routes"]
    except (ValueError, IndexError):
        routes = []
    if not routes:
        raise InputError("expected JSON, or lines like 'Route #1: 5 3 7'")
    return {"routes": routes}


def write_sol(solution: RoutingSolution) -> str:
    lines = [f"Route #{index}: {' '.join(map(str, route))}" for index, route in enumerate(solution.routes, 1)]
    return "\n".join([*lines, f"Cost {solution.objective:.12g}", ""])
