"""Saves results, and reads solutions back."""

import csv
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpuants.errors import InputError
from gpuants.files.text import decode, is_json, naming, parse_json, read_bytes, require_version
from gpuants.files.writing import write_atomically
from gpuants.problem import Problem
from gpuants.problems import family
from gpuants.result import FORMAT_VERSION, Result


def require_result_format(problem: Problem, path: Path) -> None:
    ending = path.suffix.lower()
    if ending == ".geojson" and not problem._is_geographic():
        raise InputError(f"{path}: GeoJSON needs an instance with latitudes and longitudes")
    if ending == ".sol" and family(problem.name).sol_format is None:
        raise InputError(f"{path}: .sol files are for routing; use .json or .csv")
    if ending in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: write .csv, which spreadsheets open")


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.15g}"
    # A spreadsheet would run such text as a formula.
    return "'" + value if isinstance(value, str) and value.lstrip(" ")[:1] in tuple("=+-@\t\r") else value


def table_bytes(rows: list[dict[str, Any]], path: Path) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t" if path.suffix.lower() == ".tsv" else ",")
    writer.writerows([list(rows[0]), *([_cell(value) for value in row.values()] for row in rows)] if rows else [])
    # Without the mark, Excel reads UTF-8 as a legacy code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def save_result(result: Result, path: Path) -> None:
    problem, ending = result.instance, path.suffix.lower()
    require_result_format(problem, path)
    sol_format = family(problem.name).sol_format
    if ending not in (".csv", ".tsv", ".geojson", ".sol"):
        content = (json.dumps(result.to_dict(), allow_nan=False) + "\n").encode()
    elif not result.feasible:
        raise InputError(f"{path} was not written: {result.cause}")
    elif ending == ".geojson":
        content = json.dumps({"type": "FeatureCollection", "features": problem._features(result.solution)}).encode()
    elif ending == ".sol" and sol_format:
        content = sol_format.write(result.solution).encode()
    else:
        content = table_bytes(problem._table(result.solution), path)
    write_atomically(path, content)


def solution_in(problem: Problem, content: Mapping[str, Any]) -> Mapping[str, Any]:
    """The solution's own fields, from either a solution or a whole result."""
    require_version(content, FORMAT_VERSION)
    if content.get("problem", problem.name) != problem.name:
        raise InputError(f"that is a result for {content['problem']}, not {problem.name}")
    solution = content.get("solution", content)
    if not isinstance(solution, Mapping):
        raise InputError("that result holds no solution")
    return solution


def read_solution(problem: Problem, path: Path) -> Mapping[str, Any]:
    with naming(path):
        text = decode(read_bytes(path))
        sol_format = family(problem.name).sol_format
        return solution_in(problem, sol_format.read(text) if sol_format and not is_json(text) else parse_json(text))
